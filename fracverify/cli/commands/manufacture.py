"""`fracverify manufacture`: the source term of a chosen solution, as code."""

import re
import warnings

import click

from fracverify.base.errors import InputError


def _box(text: str) -> object:
    from fracverify.formulas.parser import parse_constant
    from fracverify.problems.domains import Box

    ranges = [side.split(":") for side in text.split(",")]
    if any(len(ends) != 2 for ends in ranges):
        raise InputError(f"--box takes a range for each axis, as in 0:pi,-1:1; got {text!r:.40}")
    lower, upper = ([parse_constant(ends[side], "--box") for ends in ranges] for side in (0, 1))
    return Box(lower, upper)


class _WithSignedFormulas(click.Command):
    def parse_args(self, ctx: click.Context, args: list[str]) -> list[str]:
        """A leading space keeps a formula such as -t*x*(1-x) from being read as options."""
        return super().parse_args(ctx, [re.sub(r"^(?=-[^-].)", " ", arg) for arg in args])


@click.command(cls=_WithSignedFormulas)
@click.argument("expr")
@click.option("--alpha", metavar="A", help="The order. Without it, alpha stays an argument.")
@click.option("--coefficient", default="1", metavar="K", help="A formula, or [[a, b], [b, c]].")
@click.option("--reaction", default="0", metavar="C", help="A formula.")
@click.option("--box", metavar="RANGES", help="The domain, as in 0:pi,-1:1. Default: the unit box.")
@click.option(
    "--language",
    type=click.Choice(["python", "c", "julia", "matlab", "latex"], case_sensitive=False),
    default="python",
    show_default=True,
)
def command(
    expr: str, alpha: str | None, coefficient: str, reaction: str, box: str | None, language: str
) -> None:
    """Print the source term of a chosen solution, as code.

    EXPR is u in x, y, z, t and alpha, and must vanish on the boundary. The output is a complete
    file with the functions source, initial and exact of d_t^alpha u - div(K grad u) + C u = f.

    \b
    Examples:
      fracverify manufacture "t^alpha*sin(pi*x)"
      fracverify manufacture "t^alpha*x*(1-x)" --alpha 0.3 --coefficient "1+x" --language c
    """
    from fracverify.formulas.parser import parse_constant
    from fracverify.problems.symbolic.derivation import derive
    from fracverify.problems.symbolic.listing import listing

    order = None if alpha is None else parse_constant(alpha, "--alpha")
    with warnings.catch_warnings(record=True, action="always", category=UserWarning) as caught:
        derivation = derive(expr, order, None if box is None else _box(box), coefficient, reaction)
    click.echo(listing(derivation, language))
    for warning in caught:
        click.echo(f"Warning: {warning.message}", err=True)

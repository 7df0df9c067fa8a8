"""`fracverify manufacture`: the source term of a chosen solution, as code."""

import re
import warnings

import click

from fracverify.base.errors import InputError


def _box(text: str) -> object:
    from fracverify.formulas.parser import parse_constant
    from fracverify.problems.domains import Box

    if "[" in text:  # [[0, 1], [2, 3]] could be ranges or corners
        raise InputError(f"--box takes a range for each axis, as in 0:pi,-1:1; got {text!r:.40}")
    ranges = _pairs(text, "--box", "a range for each axis, as in 0:pi,-1:1") or []
    lower, upper = ([parse_constant(ends[side], "--box") for ends in ranges] for side in (0, 1))
    return Box(lower, upper)


class _WithSignedFormulas(click.Command):
    def parse_args(self, ctx: click.Context, args: list[str]) -> list[str]:
        """A leading space keeps a formula such as -t*x*(1-x) from being read as options."""
        return super().parse_args(ctx, [re.sub(r"^(?=-[^-].)", " ", arg) for arg in args])


def _pairs(text: str | None, option: str, example: str) -> list[list[str]] | None:
    """The pairs in a list such as 0.8:1,0.3:0.5, or [[0.8, 1], [0.3, 0.5]] as in a file."""
    if text is None:
        return None
    plain = re.sub(r"\[([^\[\],]*),([^\[\],]*)\]", r"\1:\2", text).strip("[] ")
    pairs = [entry.split(":") for entry in plain.split(",")]
    if any(len(pair) != 2 for pair in pairs):
        raise InputError(f"{option} takes {example}; got {text!r:.40}")
    return pairs


def _boundary(texts: tuple[str, ...]) -> dict[str, object] | None:
    conditions: dict[str, object] = {}
    for entry in (entry for text in texts for entry in text.split(",")):
        side, _, condition = entry.rpartition("=")
        kind, _, robin = condition.partition(":")
        side, kind = side.strip().lower() or "all", kind.strip().lower()
        if side in conditions or side == "robin" or (kind == "robin") != bool(robin):
            raise InputError(
                "--boundary takes one condition for a side, as in left=neumann,right=robin:3; "
                f"got {entry!r:.40}"
            )
        conditions[side] = {"robin": robin} if robin else kind
    return conditions or None


@click.command(cls=_WithSignedFormulas)
@click.argument("expr")
@click.option(
    "--alpha",
    metavar="A",
    help="The order: a number below 2, or a formula in t. Without it, alpha stays an argument.",
)
@click.option("--coefficient", default="1", metavar="K", help="A formula, or [[a, b], [b, c]].")
@click.option("--reaction", default="0", metavar="C", help="A formula.")
@click.option("--box", metavar="RANGES", help="The domain, as in 0:pi,-1:1. Default: the unit box.")
@click.option(
    "--boundary",
    multiple=True,
    metavar="SIDE=KIND",
    help="As in left=neumann,right=robin:3, or dirichlet or periodic for all. Default: u = 0.",
)
@click.option("--convection", metavar="B", help="A formula, or [b1, b2].")
@click.option("--nonlinearity", metavar="G", help="A formula in u.")
@click.option("--orders", metavar="TERMS", help="Orders and their weights, as in 0.8:1,0.3:0.5.")
@click.option("--order-density", metavar="W", help="A distributed order's weight, in alpha.")
@click.option("--order-range", metavar="RANGE", help="Its orders. Default: 0:1.")
@click.option("--tempering", metavar="RHO", help="D u = exp(-RHO t) d_t^alpha (exp(RHO t) u).")
@click.option(
    "--language",
    type=click.Choice(["python", "c", "fortran", "julia", "matlab", "latex"], case_sensitive=False),
    default="python",
    show_default=True,
)
def command(
    expr: str,
    box: str | None,
    boundary: tuple[str, ...],
    orders: str | None,
    order_range: str | None,
    language: str,
    **equation: str | None,
) -> None:
    """Print the source term of a chosen solution, as code.

    EXPR is u in x, y, z, t and alpha. The output is a complete file with the functions source,
    initial and exact of D u - div(K grad u) + B . grad u + C u = f + G(u), and with the boundary
    values and the initial velocity if there are any.

    \b
    Examples:
      fracverify manufacture "t^alpha*sin(pi*x)"
      fracverify manufacture "t^alpha*x*(1-x)" --alpha 0.3 --coefficient "1+x" --language c
      fracverify manufacture "(t+t^alpha)*exp(x)" --alpha 1.5 --boundary left=neumann
    """
    from fracverify.problems.symbolic.derivation import derive
    from fracverify.problems.symbolic.listing import listing

    span = _pairs(order_range, "--order-range", "two orders, as in 0:1")
    with warnings.catch_warnings(record=True, action="always", category=UserWarning) as caught:
        derivation = derive(
            expr,
            None if box is None else _box(box),
            boundary=_boundary(boundary),
            orders=_pairs(orders, "--orders", "pairs, as in 0.8:1,0.3:0.5"),
            order_range=span[0] if span and len(span) == 1 else span,
            **equation,
        )
    click.echo(listing(derivation, language))
    for warning in caught:
        click.echo(f"Warning: {warning.message}", err=True)

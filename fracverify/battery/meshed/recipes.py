"""The battery's trials, and how each adapts to the features that a solver supports.

Short times or a small k give the time derivative about half the weight in the equation, so that a
fault in it shows. Two sine modes with different histories leave no symmetry in space or time.
"""

import math
from dataclasses import dataclass, replace
from typing import Literal

from fracverify.battery.features import TimeOrder, order_at
from fracverify.battery.meshed.trial import REPEAT, Family, MeshedTrial, Term
from fracverify.battery.runs import LONG_STEPS, Ladders, Run

_CELLS = {1: (16, 32, 64, 128), 2: (4, 8, 16, 32), 3: (3, 6, 12)}
# Meshes that are not nested settle later.
_IRREGULAR_CELLS = _CELLS | {3: (4, 8, 16)}
_STEPS = {1: (16, 32, 64, 128, 256, 512), 2: (8, 16, 32, 64, 128, 256), 3: (8, 16, 32, 64, 128)}
_COMMON_STEPS = 64
_ANY_ORDER = 6.0

STEEP, LONG_RUN = "steep-grading", "long-run"

Data = Literal["smooth", "linear", "square", "sudden", "none", "jump", "box", "cut box", "points"]


@dataclass(frozen=True)
class Recipe:
    """Without the feature that it `needs` it is left out; other features are only used if there."""

    name: str
    title: str
    exposes: str
    needs: str | None = None
    data: Data = "sudden"
    alpha: float = 0.5
    final_time: float = 1.0
    initial: bool = False
    diffusion: float = 1.0
    grading: float = 1.0


RECIPES = (
    Recipe(
        "smooth",
        "Smooth source that starts from 0",
        "the matrices, the load and the boundary condition",
        data="smooth",
    ),
    Recipe(
        "linear",
        "Solution linear in time",
        "single weights, the length of the history and the Γ factors",
        data="linear",
        alpha=0.75,
        final_time=0.04,
    ),
    Recipe(
        "singular",
        "The t^α singularity",
        "the first steps, the Γ factors and the mass matrix",
        "singular",
        final_time=0.01,
    ),
    Recipe(
        "initial",
        "Initial data and no source",
        "the projection of the initial data and their weight in the history",
        "initial",
        "none",
        alpha=0.6,
        final_time=0.03,
        initial=True,
    ),
    Recipe(
        "small-alpha",
        "α = 0.1",
        "α against 1 − α in the powers and the Γ factors, and the far history",
        "alpha",
        alpha=0.1,
        initial=True,
        diffusion=0.125,
    ),
    Recipe(
        "large-alpha",
        "α = 0.95",
        "α against 1 − α in the powers and the Γ factors",
        "alpha",
        alpha=0.95,
        final_time=0.1,
    ),
    Recipe(
        "long-time",
        "Final time 2.5",
        "a step or a final time that is not taken from the time grid",
        "final-time",
        final_time=2.5,
        diffusion=0.0625,
    ),
    Recipe(
        "rough-space",
        "Source with a jump in space",
        "the load of a source that is discontinuous and does not vanish on the boundary",
        "rough",
        "box",
        alpha=0.6,
        final_time=0.1,
    ),
    Recipe(
        "rough-time",
        "Source with a jump in time",
        "the times at which the source is evaluated",
        "rough",
        "jump",
        alpha=0.4,
    ),
    Recipe(
        "dirac",
        "Point sources, on and between vertices",
        "the load of a point source, which is the value of each hat function at the point",
        "dirac",
        "points",
        alpha=0.7,
        final_time=0.2,
    ),
    Recipe(
        "coefficient",
        "Variable coefficient",
        "where k is evaluated, and the form −∇·(k∇u)",
        "coefficient",
        "square",
        alpha=0.4,
    ),
    Recipe(
        "irregular",
        "Nonuniform meshes",
        "one h used for all cells, or the size of a neighbouring cell",
        "irregular",
        final_time=0.02,
        initial=True,
    ),
    Recipe(
        "shuffled",
        "Vertices and cells in random order",
        "vertices assumed to be sorted, signed cell sizes, and the order of the result",
        "shuffled",
        final_time=0.02,
        initial=True,
    ),
    Recipe(
        "graded",
        "Graded time grids",
        "weights or a step that are right only for uniform time grids",
        "graded",
        alpha=0.6,
        final_time=0.05,
        initial=True,
        grading=2.0,
    ),
    Recipe(
        STEEP,
        "α = 0.2 on time grids graded with r = 9",
        "weights written as plain differences, which cancel on the shortest steps",
        "graded",
        alpha=0.2,
        initial=True,
        grading=9.0,
    ),
    Recipe(
        "reaction",
        "Variable reaction",
        "the sign and the quadrature of the term cu",
        "reaction",
        "square",
        alpha=0.6,
    ),
    Recipe(
        "domain",
        "A box other than the unit one",
        "a length, a boundary or an h that belongs to the unit box",
        "domain",
        alpha=0.7,
        final_time=0.3,
        initial=True,
    ),
    Recipe(
        "cut-cells",
        "Source with jumps inside cells",
        "quadrature across a jump of the source, which costs one order",
        "cut-cells",
        "cut box",
        final_time=0.1,
    ),
    Recipe(
        LONG_RUN,
        "Thousands of steps",
        "a history that is cut short, weights that overflow, and errors that add up",
        final_time=0.01,
        initial=True,
    ),
    Recipe(REPEAT, "The same call again", "state that is kept", data="smooth", initial=True),
)


def make_trial(
    recipe: Recipe, dim: int, features: frozenset[str], time_order: TimeOrder | str, claimed: bool
) -> MeshedTrial:
    alpha = recipe.alpha if "alpha" in features else 0.5
    final_time = recipe.final_time if "final-time" in features else 1.0
    diffusion = recipe.diffusion if "coefficient" in features else 1.0
    data = "smooth" if recipe.data == "sudden" and "singular" not in features else recipe.data
    has_initial = recipe.initial and "initial" in features
    flat = (0.0,) * dim
    lower, upper = flat, (1.0,) * dim
    if recipe.needs == "domain":
        lower, upper = (-0.5, 0.25, 1.0)[:dim], (1.5, 1.75, 2.25)[:dim]
    growth = (0.9, -0.6, 0.4)[:dim]
    coefficient = (0.7, *growth) if recipe.needs == "coefficient" else (diffusion, *flat)
    # With a source of this size the solution is a little below 1, whatever α and T are.
    size = diffusion * dim * (math.pi / (upper[0] - lower[0])) ** 2 + final_time**-alpha
    source, solution = _terms(data, dim, alpha, final_time, float(f"{size:.2g}"))
    first, second = _modes(dim)
    initial = (Term("sine", first, 0.6), Term("sine", second, -0.45)) if has_initial else ()
    singular = has_initial or data not in ("smooth", "linear", "square")
    # A source like t^p holds convolution quadrature to the order 1 + p.
    highest = {"linear": 1.0, "square": 2.0, "jump": 0.0}.get(data, _ANY_ORDER)
    if singular and "singular" not in features:
        highest = min(highest, 1.0)
    order = min(order_at(time_order, alpha), highest)
    used = {
        recipe.needs: recipe.needs is not None,
        "source": bool(source),
        "singular": singular,
        "initial": has_initial,
        "alpha": alpha != 0.5,
        "final-time": final_time != 1,
        "coefficient": coefficient != (1.0, *flat),
        "variable": any(coefficient[1:]),
        "steep": recipe.name == STEEP,
        "long-run": recipe.name == LONG_RUN,
    }
    families: dict[str | None, Family] = {"irregular": "irregular", "shuffled": "shuffled"}
    return MeshedTrial(
        name=recipe.name,
        title=recipe.title,
        traits=frozenset(name for name, is_used in used.items() if name and is_used),
        alpha=alpha,
        final_time=final_time,
        lower=lower,
        upper=upper,
        time_order=order or None,
        is_slow=dim > 1 and 0 < order < 1,
        ladders=_ladders(recipe, dim),
        exposes=recipe.exposes,
        coefficient=coefficient,
        reaction=(6.0, *(-rate for rate in growth)) if recipe.needs == "reaction" else (0.0, *flat),
        source=source,
        initial=initial,
        solution=solution,
        family=families.get(recipe.needs, "uniform"),
        grading=recipe.grading,
        # Sampling a jump at the vertices is a valid method of order 1.
        space_order={"box": 1.0, "points": 1.5}.get(data, 2.0),
        claimed=claimed,
    )


def _ladders(recipe: Recipe, dim: int) -> Ladders:
    cells = (_IRREGULAR_CELLS if recipe.needs == "irregular" else _CELLS)[dim]
    steps: tuple[int, ...] = _STEPS[dim]
    common = _COMMON_STEPS
    if recipe.name == LONG_RUN:
        cells, steps, common = cells[:1], LONG_STEPS, LONG_STEPS[0]
    return Ladders(tuple(Run(n, common) for n in cells), tuple(Run(cells[-1], n) for n in steps))


def _modes(dim: int) -> tuple[tuple[float, ...], tuple[float, ...]]:
    return (1.0,) * dim, (2.0, 1.0, 1.0)[:dim]


def _terms(
    data: Data, dim: int, alpha: float, final_time: float, size: float
) -> tuple[tuple[Term, ...], tuple[Term, ...]]:
    """The terms of the source, and those of the solution if the source is made from it."""
    first, second = _modes(dim)

    def sine(mode: tuple[float, ...], factor: float, exponent: float = 0.0) -> Term:
        return Term("sine", mode, factor / final_time**exponent, exponent)

    if data in ("linear", "square"):
        power = 1.0 if data == "linear" else 2.0
        solution = sine(first, 0.7, power), sine(second, 0.3, power)
        caputo = math.gamma(power + 1) / math.gamma(power + 1 - alpha)
        rates = [replace(u, factor=u.factor * caputo, exponent=power - alpha) for u in solution]
        if data == "square":
            return (*rates, *(replace(u, shape="operator") for u in solution)), solution
        laplacians = [
            replace(u, factor=u.factor * (math.pi * math.hypot(*u.numbers)) ** 2) for u in solution
        ]
        return (*rates, *laplacians), solution
    # Whole numbers of these parts fall on vertices; thirds keep their place in a cell on halving.
    parts = 3 if dim == 3 else 4

    def at(*counts: float) -> tuple[float, ...]:
        return tuple(count / parts for count in counts[:dim])

    sources = {
        "none": (),
        "smooth": (sine(first, 0.7 * size, 2.0), sine(second, size, 3.0)),
        "sudden": (sine(first, 0.6 * size), sine(second, size, 1.0)),
        "jump": (sine(second, size), Term("sine", first, 0.7 * size, start=final_time / 2)),
        "box": (Term("box", at(0, 1, 0) + at(2, parts, 2), size),),
        "cut box": (Term("box", at(4 / 3, 0, 2 / 3) + at(parts, 8 / 3, parts), size),),
        "points": (
            Term("point", at(4 / 3, 8 / 3 if dim == 2 else 5 / 3, 2), size / 4**dim),
            Term("point", at(parts - 1, 1, 1), size / 4**dim / 2),
        ),
    }
    return sources[data], ()

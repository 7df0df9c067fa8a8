"""The checks that a declared solver can be given."""

from dataclasses import dataclass
from typing import Literal

# In time: u smooth and flat at 0; smooth with u_t(0) ≠ 0; from data that are smooth in t, so that
# u starts like t^α; and u = 1 + t^α + t.
Start = Literal["flat", "sloped", "sudden", "power"]
# In space: a few eigenfunctions; sin³, which is flat at the boundary; and any other shape.
Shape = Literal["modes", "interior", "general"]
Method = Literal["refine", "long-run", "rough", "scale", "repeat"]
Alpha = Literal["usual", "smallest", "small", "large", "largest"]


@dataclass(frozen=True)
class Recipe:
    """It is left out without all that it `needs`, and takes what it can of what it `likes`.

    `traits` are further marks of its problem. One that comes out the same as an earlier one is
    dropped.
    """

    name: str
    title: str
    needs: tuple[str, ...] = ()
    likes: tuple[str, ...] = ("source",)
    start: Start = "flat"
    shape: Shape = "modes"
    alpha: Alpha = "usual"
    traits: tuple[str, ...] = ()
    method: Method = "refine"


_DATA = ("source", "initial")
_EVERYTHING = (*_DATA, "domain", "reaction", "coefficient")


def _general(
    name: str, title: str, needs: tuple[str, ...], likes: tuple[str, ...] = _EVERYTHING
) -> Recipe:
    """A solution that is no sum of modes, so that k and c can vary."""
    return Recipe(name, title, needs, likes, shape="general", traits=("variable", "varying"))


RECIPES = (
    Recipe("smooth", "Solution smooth in time", ("source",)),
    Recipe("initial", "Initial data and no source", ("initial", "singular"), (), "sudden"),
    Recipe("singular", "Source switched on at 0", ("source", "singular"), (), "sudden"),
    Recipe("smooth-initial", "Smooth solution with u(0) ≠ 0", _DATA),
    Recipe(
        "slope", "Smooth solution with a slope at t = 0", ("source",), start="sloped", alpha="large"
    ),
    Recipe("linear", "Solution linear in time", ("source",), start="sloped", traits=("linear",)),
    Recipe(
        "boundary-source",
        "Source that does not vanish on the boundary",
        ("source",),
        shape="general",
        traits=("boundary-source",),
    ),
    Recipe("small-alpha", "Small α", ("alpha",), _DATA, "sudden", alpha="small"),
    Recipe("large-alpha", "Large α", ("alpha",), _DATA, "sudden", alpha="largest"),
    Recipe("small-alpha-smooth", "Small α, smooth solution", ("alpha", "source"), alpha="smallest"),
    Recipe("large-alpha-smooth", "Large α, smooth solution", ("alpha", "source"), alpha="large"),
    Recipe("power", "Solution like 1 + t^α + t", ("source", "singular"), _DATA, "power"),
    Recipe(
        "interior",
        "Solution that is flat at the boundary",
        ("source",),
        shape="interior",
        traits=("interior",),
    ),
    Recipe("long-time", "A late final time", ("final-time",), _DATA, "sudden", traits=("late",)),
    Recipe("domain", "A box other than the unit one", ("domain",)),
    _general("reaction", "Variable reaction", ("reaction",), _DATA),
    _general("coefficient", "Variable coefficient", ("coefficient",), _DATA),
    _general("matrix", "Coefficient that is a full matrix", ("coefficient", "matrix"), ("source",)),
    Recipe(
        "domain-initial",
        "Initial data on another box",
        ("domain", "initial", "singular"),
        (),
        "sudden",
    ),
    _general("domain-reaction", "Variable reaction on another box", ("domain", "reaction"), _DATA),
    _general(
        "domain-coefficient",
        "Variable coefficient on another box",
        ("domain", "coefficient"),
        _DATA,
    ),
    Recipe("together", "All declared features at once", (), _EVERYTHING, "sudden"),
    _general("combined", "The same with variable k and c", (), (*_EVERYTHING, "matrix")),
    Recipe("high-mode", "A mode of short waves", (), _DATA, "sudden", traits=("high-mode",)),
    Recipe("rough", "Source with jumps", ("rough", "source"), start="sudden", method="rough"),
    _general("dirichlet", "Nonzero Dirichlet data", ("dirichlet",)),
    _general("neumann", "Neumann conditions", ("neumann",)),
    _general("robin", "Robin conditions", ("robin",)),
    _general(
        "mixed",
        "Different conditions on different sides",
        ("mixed",),
        ("source", "dirichlet", "neumann", "robin"),
    ),
    Recipe("periodic", "Periodic conditions", ("periodic",), _DATA, "sudden"),
    _general("periodic-smooth", "Periodic conditions, smooth solution", ("periodic", "source")),
    _general("convection", "Variable convection", ("convection",)),
    Recipe("multi-term", "Two orders in time", ("multi-term",), _EVERYTHING, "sudden"),
    Recipe("multi-term-smooth", "Two orders in time, smooth solution", ("multi-term", "source")),
    Recipe("distributed", "Distributed order", ("distributed",), _EVERYTHING, "sudden"),
    Recipe("tempered", "Tempered derivative", ("tempered",), _EVERYTHING, "sudden"),
    Recipe(
        "tempered-initial",
        "Tempered derivative, no source",
        ("tempered", "initial", "singular"),
        (),
        "sudden",
    ),
    Recipe("tempered-smooth", "Tempered derivative, smooth solution", ("tempered", "source")),
    Recipe(
        "velocity",
        "Initial velocity",
        ("wave", "initial"),
        _EVERYTHING,
        "sudden",
        traits=("velocity",),
    ),
    _general("nonlinear", "Nonlinear term", ("nonlinear",)),
    _general("variable-order", "Order that varies in time", ("variable-order",)),
    Recipe("scale", "Data far larger and far smaller than 1", likes=_DATA, method="scale"),
    Recipe("repeat", "The same call again", likes=_DATA, method="repeat"),
    Recipe(
        "long-run",
        "Thousands of steps",
        likes=_DATA,
        start="sudden",
        traits=("long-run",),
        method="long-run",
    ),
)
FIXED = (
    Recipe("problem", "The problem of the file", start="sudden", shape="general"),
    Recipe("repeat", "The same call again", method="repeat"),
    Recipe(
        "long-run", "Thousands of steps", (), (), "sudden", traits=("long-run",), method="long-run"
    ),
)

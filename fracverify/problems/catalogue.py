"""Named problems; see docs/reference/catalogue.md. 1a to 2b are the examples of the paper."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import partial

import numpy as np

from fracverify.base.arguments import finite_number, fractional_order
from fracverify.base.arrays import Array
from fracverify.base.errors import InputError, unknown_name
from fracverify.problems.domains import Box, Polygon
from fracverify.problems.problem import Problem, Term
from fracverify.problems.profiles import Steps
from fracverify.problems.spatial import Indicator, PointMass, SineSeries, Spatial, SurfaceMeasure

PAPER_PROFILE = Steps([0.0, 0.5], [1.0, 2.0])
# An affine image of the regular hexagon, so its uniform meshes are symmetric at every vertex.
HEXAGON = Polygon([(0, 0), (0.5, 0), (1, 0.5), (1, 1), (0.5, 1), (0, 0.5)])

_ROUGH_MODES = 40
_DEFAULT_Q = -0.5
_LOGARITHM_MODES = 16


def rough_series(q: float, dim: int = 1) -> SineSeries:
    """Σ j^(−q) φ_j over j = 2^k − 1, which lies in Ḣ^s exactly for s < q.

    For q = 0 that sum misses L², and its error has a factor |ln h|^½ that no theorem speaks of.
    The amplitudes are then 1/k: in L², and in no Ḣ^s with s > 0. In 2D and 3D φ_j has the mode
    number j along every axis.
    """
    q = finite_number(q, "q")
    if not -1 < q <= 1:
        raise InputError(f"q must lie in (-1, 1], got {q:g}")
    octaves = np.arange(1.0, _ROUGH_MODES + 1)
    modes = 2**octaves - 1
    amplitudes = modes**-q if q else 1 / octaves
    return SineSeries(np.tile(modes, (Box.unit(dim).dim, 1)), amplitudes, regularity=q)


def logarithm_source(alpha: float, q: float = 0.0) -> list[Term]:
    """Sine modes of unit Ḣ^q norm, each alone over the lags at which t = 1 still remembers it."""
    octaves = np.arange(_LOGARITHM_MODES + 1.0)
    modes = np.append([1, 2], 2 ** octaves[2:-1] + 1)
    lags = np.append(1.0, (np.pi * 2 ** (octaves[1:] - 0.5)) ** (-2 / fractional_order(alpha)))
    if lags[-1] < np.finfo(float).tiny:
        raise InputError(
            "the case logarithm needs alpha >= 0.034, or its switching times underflow"
        )
    return [
        Term(
            Steps(-lags[k : k + 2], [1, 0], origin=1.0),
            SineSeries(mode, (np.pi * mode) ** -q, regularity=q),
        )
        for k, mode in enumerate(modes)
    ]


def _logarithm(alpha: float, name: str) -> Problem:
    return Problem(alpha, 1, source=logarithm_source(alpha), name=name)


def _wavy_coefficient(x: Array) -> Array:
    return 3 + np.sin(2 * np.pi * x[0])


def _full_coefficient(x: Array) -> Array:
    mixed = (1 + x[0] * x[1]) / 4
    return np.array([[2 + x[0], mixed], [mixed, 1 + x[1] ** 2]])


def _reaction(x: Array) -> Array:
    return 10 * (1 + x[0] - x[1])


def _like_paper(domain: int | Polygon, spatial: Spatial) -> partial[Problem]:
    return partial(Problem, domain=domain, source=[(PAPER_PROFILE, spatial)])


def _middle(dim: int) -> tuple[list[float], list[float]]:
    return [0.25] * dim, [0.75] * dim


def _rough(alpha: float, name: str, q: float = _DEFAULT_Q, dim: int = 1) -> Problem:
    return _like_paper(dim, rough_series(q, dim))(alpha, name=name)


@dataclass(frozen=True)
class _Entry:
    description: str
    build: Callable[..., Problem]


_CASES = {
    "1a": _Entry("1D, source with a jump", _like_paper(1, Indicator(0.0, 0.5))),
    "1b": _Entry("1D, point source", _like_paper(1, PointMass(0.5))),
    "1c": _Entry(
        "1D, source with a jump, variable coefficient",
        partial(_like_paper(1, Indicator(0.0, 0.5)), coefficient=_wavy_coefficient),
    ),
    "2a": _Entry("2D, source on a square", _like_paper(2, Indicator(*_middle(2)))),
    "2b": _Entry(
        "2D, source on the edges of a square",
        _like_paper(2, SurfaceMeasure.box_boundary(*_middle(2))),
    ),
    "3a": _Entry("3D, source on a cube", _like_paper(3, Indicator(*_middle(3)))),
    "3b": _Entry(
        "3D, source on the faces of a cube",
        _like_paper(3, SurfaceMeasure.box_boundary(*_middle(3))),
    ),
    "smooth": _Entry(
        "1D, two sine modes, constant in time",
        partial(Problem, domain=1, source=[(1.0, SineSeries([1, 2], [1.0, 1.0]))]),
    ),
    "initial": _Entry(
        "1D, initial data with a jump, no source",
        partial(Problem, domain=1, initial=Indicator(0.0, 0.5)),
    ),
    "rough": _Entry("1D, 2D or 3D, source of any regularity q in (-1, 1]", _rough),
    "logarithm": _Entry(
        "1D, source bounded in L2 whose error at t = 1 has a logarithm", _logarithm
    ),
    "anisotropic": _Entry(
        "2D, source on a square, full matrix k(x) and a reaction",
        partial(
            _like_paper(2, Indicator(*_middle(2))),
            coefficient=_full_coefficient,
            reaction=_reaction,
        ),
    ),
    "hexagon": _Entry(
        "2D, source on a square inside a convex hexagon",
        _like_paper(HEXAGON, Indicator([0.375] * 2, [0.625] * 2)),
    ),
}


def cases() -> dict[str, str]:
    """The names that `case` knows, each with a one-line description."""
    return {name: entry.description for name, entry in _CASES.items()}


def case(
    name: str, alpha: float = 0.5, *, q: float | None = None, dim: int | None = None
) -> Problem:
    """The catalogue's problem of that name, in any letter case.

    Only "rough" takes `q`, the regularity of its source, and `dim`; they are −0.5 and 1 by default.
    """
    key = str(name).lower()
    if key not in _CASES:
        raise unknown_name("case", name, _CASES)
    given = {option: value for option, value in (("q", q), ("dim", dim)) if value is not None}
    if given and key != "rough":
        raise InputError(f"the case {key} has no parameter {min(given)}; only the case rough has")
    return _CASES[key].build(alpha, name=key, **given)

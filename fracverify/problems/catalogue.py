"""Named problems. 1a to 2b are the examples of section 5 of the paper."""

from collections.abc import Callable

import numpy as np

from fracverify.base.arrays import Array
from fracverify.base.errors import unknown_name
from fracverify.problems.problem import Problem
from fracverify.problems.profiles import Steps
from fracverify.problems.spatial import Indicator, PointMass, Spatial, SurfaceMeasure

PAPER_PROFILE = Steps([0.0, 0.5], [1.0, 2.0])


def _wavy_coefficient(x: Array) -> Array:
    return 3 + np.sin(2 * np.pi * x[0])


# The dimension, the spatial part of the source and the coefficient k.
_CASES: dict[str, tuple[int, Spatial, float | Callable[[Array], Array]]] = {
    "1a": (1, Indicator(0.0, 0.5), 1.0),
    "1b": (1, PointMass(0.5), 1.0),
    "1c": (1, Indicator(0.0, 0.5), _wavy_coefficient),
    "2a": (2, Indicator([0.25] * 2, [0.75] * 2), 1.0),
    "2b": (2, SurfaceMeasure.box_boundary([0.25] * 2, [0.75] * 2), 1.0),
    "3a": (3, Indicator([0.25] * 3, [0.75] * 3), 1.0),
    "3b": (3, SurfaceMeasure.box_boundary([0.25] * 3, [0.75] * 3), 1.0),
}


def case(name: str, alpha: float = 0.5) -> Problem:
    """The catalogue's problem of that name, in any letter case."""
    key = str(name).lower()
    if key not in _CASES:
        raise unknown_name("case", name, _CASES)
    dim, spatial, coefficient = _CASES[key]
    return Problem(alpha, dim, source=[(PAPER_PROFILE, spatial)], coefficient=coefficient, name=key)

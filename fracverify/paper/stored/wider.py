"""The wider equations whose solutions are stored to 30 digits, all on the unit interval."""

from collections.abc import Iterator
from typing import Any

from fracverify.exact.digits.series import DIGITS, Real
from fracverify.exact.digits.transform import transform_solution
from fracverify.problems.problem import Problem
from fracverify.problems.profiles import Power, Steps
from fracverify.problems.spatial import Indicator, PointMass

_HALF, _QUARTER = Indicator(0.0, 0.5), Indicator(0.0, 0.25)
_START: dict[str, Any] = {"initial": _HALF}
_SOURCE: dict[str, Any] = {"source": [(1.0, _HALF)]}
_USUAL = ((0.375, 0.1), (0.75, 1.0), (0.4995, 1e-6))

# The arguments of each problem, and its pairs (x, t). The first nine are those of
# reference_data/wider_values.json.
WIDER: dict[str, tuple[dict[str, Any], tuple[tuple[float, float], ...]]] = {
    "dirichlet-step": (
        {"alpha": 0.5, "boundary": {"left": {"dirichlet": 1}}},
        (*_USUAL[:2], (0.01, 1e-6)),
    ),
    "neumann": (
        {"alpha": 0.5, "boundary": {"left": "neumann", "right": {"neumann": 0.5}}} | _START,
        _USUAL,
    ),
    "robin": (
        {"alpha": 0.7, "coefficient": 2}
        | {"boundary": {"left": {"robin": 3, "value": 1}, "right": "neumann"}}
        | _SOURCE,
        _USUAL,
    ),
    "periodic": (
        {"alpha": 0.4, "boundary": "periodic", "initial": _QUARTER, "source": [(1.0, _QUARTER)]},
        (*_USUAL[:2], (0.99, 1e-6)),
    ),
    "convection": ({"alpha": 0.6, "convection": 5, "reaction": 1} | _SOURCE, _USUAL),
    "two-terms": ({"orders": [[0.8, 1], [0.3, 0.5]]} | _START | _SOURCE, _USUAL),
    "distributed": ({"order_density": 1, "order_range": [0, 1]} | _START, _USUAL),
    "tempered": ({"alpha": 0.6, "tempering": 2} | _START | _SOURCE, _USUAL),
    "wave": (
        {"alpha": 1.5, "initial_velocity": _HALF} | _START | _SOURCE,
        (*_USUAL[:2], (0.49998, 1e-6)),
    ),
    "sharp-wave": ({"alpha": 1.9} | _START, ((0.625, 0.1),)),
    "strong-convection": ({"alpha": 0.9, "convection": 100} | _START, ((0.995, 0.005),)),
    "periodic-convection": (
        {"alpha": 0.8, "convection": -6, "boundary": "periodic"} | _START,
        ((0.375, 0.1),),
    ),
    "combined": (
        {"orders": [[1.4, 1], [1, 2], [0.3, 0.5]], "tempering": 1, "convection": 3}
        | {"initial": _QUARTER, "source": [(Power(-0.25), PointMass(0.75))]}
        | {"boundary": {"left": {"dirichlet": Steps([0.25], [2])}, "right": {"robin": 2}}},
        ((0.375, 0.5),),
    ),
}


def wider_problem(name: str) -> Problem:
    return Problem(domain=1, name=name, **WIDER[name][0])


def wider_values() -> Iterator[tuple[tuple[str, ...], Real]]:
    for name, (_, places) in WIDER.items():
        for x, t in places:
            values = transform_solution(wider_problem(name), x, t, DIGITS + 3)
            for quantity, value in zip(("u", "du/dx"), values, strict=True):
                yield (name, str(t), str(x), quantity), value

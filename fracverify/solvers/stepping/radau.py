"""Caputo derivatives of piecewise polynomials, which are given by their changes at Radau points."""

import numpy as np
from numpy.polynomial import legendre
from scipy.special import gamma, ive, rgamma

from fracverify.base.arrays import Array
from fracverify.fem.memory import require_memory
from fracverify.problems.time_operator import TimeOperator
from fracverify.solvers.stepping.derivative import terms_at
from fracverify.solvers.stepping.exponentials import Exponentials

DEGREE = 6
NODES = np.append((legendre.legroots([0] * (DEGREE - 1) + [1, -1])[:-1] + 1) / 2, 1.0)
_POWERS = np.arange(1, DEGREE + 1)
_TO_POWERS = np.linalg.inv(NODES[:, None] ** _POWERS)
_TO_LEGENDRE = np.linalg.inv(legendre.legvander(2 * np.append(0, NODES) - 1, DEGREE))
# From the changes since the start of a step of length 1 to the slopes at the nodes, to the
# Legendre coefficients of the slope, and to the highest such coefficient of the polynomial itself.
_SLOPE_TERMS = 2 * legendre.legder(_TO_LEGENDRE[:, 1:])
SLOPES = legendre.legvander(2 * NODES - 1, DEGREE - 1) @ _SLOPE_TERMS
TOP = _TO_LEGENDRE[-1, 1:]
_LARGEST_DECAY = 1e8  # beyond which scipy's Bessel functions give up


def shapes(fractions: Array) -> Array:
    """From the values at the start and the nodes to those at these fractions of the step."""
    return legendre.legvander(2 * fractions - 1, DEGREE) @ _TO_LEGENDRE


class Memory:
    """The operator's terms of orders between `above` and `above` + 1, each less `above`.

    They act on a function whose past is kept as one state for each exponential of their kernels.
    """

    def __init__(
        self, operator: TimeOperator, above: int, width: int, final_time: float, shortest: float
    ) -> None:
        self._operator, self._above, self._unit = operator, above, final_time
        orders = [np.min(alpha) for alpha, _ in self._terms(np.linspace(0, final_time, 1001))]
        self._kernel = Exponentials(min(orders, default=1.0) / 2, shortest / final_time)
        self._rates = self._kernel.rates / final_time
        require_memory(24 * len(self._rates) * width, "the history of the steps")
        self._states = np.zeros((len(self._rates), width))

    def derivative(self, times: Array, length: float) -> tuple[Array, Array]:
        """At the nodes of the next step: the matrix for its changes, and the part from the past."""
        local, sizes = np.zeros((DEGREE, DEGREE)), np.zeros((DEGREE, len(self._rates)))
        for alpha, weight in self._terms(times):
            powers = gamma(_POWERS + 1) * rgamma(_POWERS + 1 - alpha) * NODES[:, None] ** _POWERS
            local += weight * powers * (length * NODES[:, None]) ** -alpha
            sizes += weight * self._unit**-alpha * self._kernel.weights(alpha)
        decays = np.exp(-np.outer(length * NODES, self._rates))
        return local @ _TO_POWERS, (sizes * decays) @ self._states

    def add(self, changes: Array, length: float) -> None:
        """∫ e^(−z(1−x)) P_m(2x − 1) dx over (0, 1) is a modified spherical Bessel function."""
        decays = (length * self._rates[:, None]).clip(1e-100)
        z = decays.clip(max=_LARGEST_DECAY)
        moments = np.sqrt(np.pi * z) * ive(_POWERS - 0.5, z / 2) / decays
        self._states *= np.exp(-decays)
        self._states += moments @ _SLOPE_TERMS @ changes

    def _terms(self, times: Array) -> list[tuple[float | Array, float]]:
        terms = terms_at(self._operator, times)
        return [(a - self._above, q) for a, q in terms if (np.max(a) > 1) == self._above]

"""Laplace inversion by the midpoint rule, on a Talbot contour or on a hyperbola."""

from dataclasses import dataclass
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import ArrayLike, NDArray

from fracverify.base.arguments import finite_array, whole_number
from fracverify.base.errors import InputError

Complex: TypeAlias = NDArray[Any]  # numpy's stubs take an array times 1j to be real

# Rounding errors grow like e^(0.34 · points), so a longer rule could only be worse.
_MOST_POINTS = 32
NEGLIGIBLE = 41.0  # what a hyperbola leaves out is below e^−41, before factors of up to e^6
_REACH = 6.0  # μ · longest


def contour(t: ArrayLike, points: int = 16) -> tuple[Complex, Complex]:
    """Nodes and weights with f(t) = Re Σ weights · F(nodes), F being the transform of a real f.

    F must be analytic off the negative real axis. The error falls like 15^(−points), to about
    1e-13 of the size of f over (0, t) at the default. For an array of times the nodes run along a
    new last axis.

    The contour is the cotangent one of Trefethen, Weideman and Schmelzer, of which
    symmetry leaves the upper half.
    """
    times = finite_array(t, "t")[..., None]
    if (times <= 0).any():
        raise InputError(f"t must be positive, got {times.min():g}")
    if whole_number(points, "points") > _MOST_POINTS:
        raise InputError(f"points must be at most {_MOST_POINTS}, got {points}")
    angle = np.pi * (np.arange(points) + 0.5) / points
    cotangent = 1 / np.tan(0.6407 * angle)
    s = 2 * points * (0.5017 * angle * cotangent - 0.6122 + 0.2645j * angle)
    slope = 0.5017 * (cotangent - 0.6407 * angle * (1 + cotangent**2)) + 0.2645j
    return s / times, -2j * np.exp(s) * slope / times


@dataclass(frozen=True)
class Hyperbola:
    """The midpoint rule on z(u) = shift + μ (1 + sin(iu − gap/2)), for a range of times.

    It inverts to round-off, for `shortest` ≤ t ≤ `longest`, a transform that is analytic where
    |arg(z − shift)| < π/2 + gap. The number of nodes grows like log(longest/shortest) / gap. Poles
    inside that sector are allowed if they are known: see `missed`.
    """

    shortest: float
    longest: float
    gap: float = 1.0
    shift: float = 0.0

    @property
    def _scale(self) -> float:
        return _REACH * max(self.gap, 0.3) / self.longest

    @property
    def _step(self) -> float:
        return np.pi * self.gap / NEGLIGIBLE

    @property
    def size(self) -> int:
        decay = self._scale * self.shortest * np.sin(self.gap / 2)
        return int(np.arccosh((NEGLIGIBLE + self.shift * self.shortest) / decay) / self._step) + 1

    def rule(self) -> tuple[Complex, Complex]:
        """The upper half: f(t) = 2 Re Σ weights · exp(nodes · t) F(nodes), for a real f."""
        angles = 1j * self._step * (np.arange(self.size) + 0.5) - self.gap / 2
        nodes = self.shift + self._scale * (1 + np.sin(angles))
        return nodes, self._scale * self._step / (2 * np.pi) * np.cos(angles)

    def missed(self, poles: Complex) -> Complex:
        """The share of a simple pole's residue that the whole rule misses.

        It is 1 far to the right of the contour, 0 far to the left, and large only near a node.
        """
        angles = np.arcsin((poles - self.shift) / self._scale - 1) + self.gap / 2
        exponents = -2 * np.pi * angles / self._step
        near = exponents.real < NEGLIGIBLE
        return np.where(near, 1 / (1 + np.exp(np.where(near, exponents, 0))), 0)

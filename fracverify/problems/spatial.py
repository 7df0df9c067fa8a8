"""The spatial parts of sources and initial data."""

import numbers
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import TypeAlias

import numpy as np
from numpy.typing import ArrayLike

from fracverify.base.arguments import finite_array, finite_number, frozen_array
from fracverify.base.arrays import Array
from fracverify.base.errors import InputError
from fracverify.base.simplices import measures
from fracverify.problems.domains import Box


@dataclass(frozen=True)
class Function:
    """A function from (dim, n) points to n values.

    `kinks` lists for each axis the coordinates across which it is not smooth, such as
    ``[[0.3], []]`` for a jump on the line x = 0.3. Integrals are split there.
    """

    function: Callable[[Array], ArrayLike]
    kinks: Sequence[Sequence[float]] = ()

    def __post_init__(self) -> None:
        if not callable(self.function):
            raise InputError(f"expected a function of x, got {self.function!r:.80}")
        kinks = [finite_array(axis, "kinks").ravel().tolist() for axis in self.kinks]
        object.__setattr__(self, "kinks", tuple(map(tuple, kinks)))

    def __call__(self, x: Array) -> Array:
        return one_value_per_point(self.function(x), x.shape[1], "a function of x")


def one_value_per_point(result: ArrayLike, count: int, name: str) -> Array:
    values = finite_array(result, f"the values of {name}")
    if values.shape not in [(), (count,), (1, count)]:
        raise InputError(f"{name} must return {count} values for {count} points: {values.shape}")
    return np.full(count, values) if values.ndim == 0 else values.ravel()


@dataclass(frozen=True, init=False)
class Indicator:
    """1 on the closed box between two corners, and 0 elsewhere."""

    box: Box

    def __init__(self, lower: ArrayLike, upper: ArrayLike) -> None:
        object.__setattr__(self, "box", Box(lower, upper))

    def __call__(self, x: Array) -> Array:
        return ((self.box.lower <= x.T) & (self.box.upper >= x.T)).all(axis=1).astype(float)


@dataclass(frozen=True, init=False)
class PointMass:
    """Dirac's δ at a point: ⟨δ, φ⟩ = φ(point)."""

    point: tuple[float, ...]

    def __init__(self, point: ArrayLike) -> None:
        object.__setattr__(self, "point", tuple(finite_array(point, "the point").ravel().tolist()))

    @property
    def simplices(self) -> Array:
        return np.array([[self.point]])


@dataclass(frozen=True, eq=False, init=False)
class SurfaceMeasure:
    """Length on a curve or area on a surface Γ: ⟨δ_Γ, φ⟩ = ∫_Γ φ ds.

    `simplices` lists the segments or triangles of Γ, as (count, corners, dim).
    """

    simplices: Array

    def __init__(self, simplices: ArrayLike) -> None:
        pieces = frozen_array(simplices, "the pieces of a curve or surface")
        if pieces.shape[1:] not in [(2, 2), (2, 3), (3, 3)] or not len(pieces):
            raise InputError(
                "a curve or surface is a list of segments in 2D or 3D, or of triangles in 3D; "
                f"got shape {pieces.shape}"
            )
        if not measures(pieces).all():
            raise InputError("a piece of the curve or surface has no length or area")
        object.__setattr__(self, "simplices", pieces)

    @classmethod
    def polyline(cls, points: ArrayLike) -> "SurfaceMeasure":
        """The curve through the (dim, n) points in order."""
        path = np.atleast_2d(finite_array(points, "the points of a curve")).T
        return cls(np.stack([path[:-1], path[1:]], axis=1))

    @classmethod
    def box_boundary(cls, lower: ArrayLike, upper: ArrayLike) -> "SurfaceMeasure":
        """The boundary of a rectangle or a cuboid."""
        return cls(Box(lower, upper).facets)


@dataclass(frozen=True, eq=False, init=False)
class SineSeries:
    """Σ amplitudes[m] φ_m, where φ_m = Π_i √(2/L_i) sin(π modes[i, m] (x_i − a_i)/L_i).

    The φ_m are the eigenfunctions of −Δ on `box` (the unit box by default), of unit L² norm.
    `modes` is (dim, count); in 1D a flat list will do. Repeated modes are merged.
    `regularity` is the q of the infinite series in Ḣ^q that this one stands for, if it is rough;
    studies take their predicted order from it.
    """

    modes: Array
    amplitudes: Array
    box: Box
    regularity: float

    def __init__(
        self,
        modes: ArrayLike,
        amplitudes: ArrayLike,
        box: Box | None = None,
        *,
        regularity: float = 1.0,
    ) -> None:
        numbers = np.atleast_2d(finite_array(modes, "modes"))
        sizes = np.atleast_1d(finite_array(amplitudes, "amplitudes"))
        box = box or Box.unit(len(numbers))
        if numbers.shape != (box.dim, *sizes.shape) or not sizes.size:
            raise InputError(f"modes must have shape ({box.dim}, {sizes.size}): {numbers.shape}")
        if (numbers < 1).any() or (numbers % 1).any():
            raise InputError("modes must be whole numbers, 1 or more")
        numbers, position = np.unique(numbers, axis=1, return_inverse=True)
        merged = np.bincount(position.ravel(), sizes)
        object.__setattr__(self, "modes", frozen_array(numbers, "modes"))
        object.__setattr__(self, "amplitudes", frozen_array(merged, "amplitudes"))
        object.__setattr__(self, "box", box)
        object.__setattr__(self, "regularity", finite_number(regularity, "regularity"))

    @property
    def wave_numbers(self) -> Array:
        """π modes / L, as (dim, count)."""
        return np.pi * self.modes / self.box.sides[:, None]

    def __call__(self, x: Array) -> Array:
        offsets = (x.T - self.box.lower).T
        waves = self.wave_numbers
        total = np.zeros(x.shape[1])
        step = max(1, 2**20 // max(1, x.size))
        for start in range(0, len(self.amplitudes), step):
            phases = waves[:, start : start + step, None] * offsets[:, None]
            total += self.amplitudes[start : start + step] @ np.sin(phases).prod(axis=0)
        return total * np.sqrt(2**self.box.dim / self.box.volume)


Measure: TypeAlias = PointMass | SurfaceMeasure
Spatial: TypeAlias = Function | Indicator | SineSeries | Measure
SpatialLike: TypeAlias = Spatial | Callable[[Array], ArrayLike] | float


def as_spatial(part: SpatialLike) -> Spatial:
    """Plain callables and numbers stand for functions."""
    if isinstance(part, Spatial):
        return part
    if isinstance(part, numbers.Real):
        return Function(_Constant(finite_number(float(part), "a constant")))
    return Function(part)  # type: ignore[arg-type]


@dataclass(frozen=True)
class _Constant:
    value: float

    def __call__(self, x: Array) -> float:
        return self.value


def dimension_of(part: Spatial) -> int | None:
    """The dimension of the space that `part` lives in, if it tells."""
    if isinstance(part, Function):
        return len(part.kinks) or None
    return part.simplices.shape[2] if isinstance(part, Measure) else part.box.dim


def kinks_of(part: Spatial, axis: int) -> list[float]:
    """The coordinates of the planes across `axis` in which `part` is not smooth."""
    if isinstance(part, Function):
        return list(part.kinks[axis]) if part.kinks else []
    if isinstance(part, Indicator):
        return [part.box.lower[axis], part.box.upper[axis]]
    if isinstance(part, Measure):
        coordinates = part.simplices[:, :, axis]
        return coordinates[np.ptp(coordinates, axis=1) == 0, 0].tolist()
    return []

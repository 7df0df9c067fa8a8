"""What every reference solution offers to the code that measures errors."""

from typing import Protocol, runtime_checkable

from fracverify.base.arrays import Array


class Field(Protocol):
    """u at a fixed list of times."""

    @property
    def uncertainty(self) -> Array:
        """Estimates of the field's own L² and H¹ error, (times, 2); infinite if it has none."""

    def __call__(self, x: Array) -> Array:
        """u and ∇u at (dim, n) points of the domain, as (times, 1 + dim, n)."""


@runtime_checkable
class Noisy(Protocol):
    """A field that knows its round-off, which no difference of levels is sure to show."""

    def noise(self, x: Array) -> Array:
        """Bounds for u and ∇u at (dim, n) points, as (times, 2, n)."""


class Reference(Protocol):
    """The solution of a problem, at `levels` levels of rising accuracy and cost."""

    @property
    def method(self) -> str:
        """How it is computed, in words. It starts with "numerical" unless it counts as exact."""

    @property
    def levels(self) -> int: ...

    def field(self, times: Array, level: int) -> Field: ...

"""What a declared solver returns."""

from __future__ import annotations

from dataclasses import dataclass
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from numpy.typing import ArrayLike


@dataclass(frozen=True, eq=False)
class Solution:
    """A solver's answer on its own grid.

    `points` is (dim, n); in 1D a flat list will do, and in 2D and 3D the arrays of a `meshgrid`.
    `values` is (m, n) with the m `times`, the last of which is t, or (n,) at t alone. Boundary
    points and the time 0 may be left out.
    """

    points: ArrayLike
    values: ArrayLike
    times: ArrayLike | None = None

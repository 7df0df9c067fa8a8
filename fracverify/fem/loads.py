"""Load vectors of piecewise linear elements."""

from skfem import Mesh

from fracverify.base.arrays import Array
from fracverify.fem.matrices import LinearSpace
from fracverify.problems.spatial import SpatialLike, as_spatial


def load_vector(spatial: SpatialLike, mesh: Mesh) -> Array:
    """⟨f, φ_i⟩ for the hat function of every vertex, those on the boundary included."""
    return LinearSpace(mesh).load(as_spatial(spatial))

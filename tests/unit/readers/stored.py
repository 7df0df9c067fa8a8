"""Small meshes with a known function on them, and ways to save them."""

from pathlib import Path

import meshio
import numpy as np
from skfem import MeshLine1, MeshTet1, MeshTri1

KINDS = ("vertex", "line", "triangle", "tetra")


def grid(dim, cells=3):
    return (MeshLine1, MeshTri1, MeshTet1)[dim - 1].init_tensor(
        *[np.linspace(0, 1, cells + 1)] * dim
    )


def bubble(x):
    """0 on the boundary of the unit box, and without symmetry."""
    return np.prod(x * (1 - x), axis=0) * np.exp(np.arange(1, len(x) + 1) @ x)


def padded(points):
    return np.pad(points.T, [(0, 0), (0, 3 - len(points))])


def as_meshio(mesh, **fields):
    return meshio.Mesh(padded(mesh.p), [(KINDS[len(mesh.p)], mesh.t.T)], fields)


def rounded(numbers, digits=6):
    return np.vectorize(lambda number: float(f"{number:.{digits}g}"))(numbers)


def assert_same_mesh(found, expected):
    assert type(found) is type(expected)
    np.testing.assert_allclose(found.p, expected.p, atol=1e-11)
    np.testing.assert_array_equal(np.sort(found.t, axis=0), np.sort(expected.t, axis=0))


INPUTS = Path(__file__).parents[2] / "inputs"
FORMATS = sorted(path for path in (INPUTS / "formats").iterdir() if path.suffix != ".md")
SLOPES = np.array([1, 0.7, 0.3])


def exponential(x, t=0.5):
    """What the files of `FORMATS` hold."""
    return np.exp(SLOPES[: len(x)] @ x)

"""What several benchmarks share: the large meshes and the Poisson baseline."""

from functools import cache

import numpy as np
import skfem
from skfem.models.poisson import laplace, unit_load

import fracverify as fv
from fracverify.base.cells import simplex_mesh
from tests.benchmarks.timing import Beside

CELLS = 256
VERTICES = (CELLS + 1) ** 2
_POISSON_PEAK = 0.0736713533  # of −Δu = 1 on the unit square, from its sine series


@cache
def mesh_of(family, dim=2, cells=CELLS):
    return fv.make_mesh(dim, cells, family)


def fresh(name, mesh):
    """Inputs that remember nothing: a problem keeps its reference, and a mesh its facets."""
    return lambda: (fv.case(name), simplex_mesh(mesh.p.copy(), mesh.t.copy()))


def relative_error(values, exact):
    return np.abs(np.asarray(values) / exact - 1).max()


def _poisson(problem, mesh):
    basis = skfem.Basis(mesh, skfem.ElementTriP1())
    matrix, load = laplace.assemble(basis), unit_load.assemble(basis)
    return skfem.solve(*skfem.condense(matrix, load, D=basis.get_dofs()))


def beside_poisson(label, most):
    def agrees(ours, theirs):
        return relative_error(theirs.max(), _POISSON_PEAK) < 1e-3

    return Beside(f"{label}; scikit-fem's Poisson", _poisson, most, agrees)

import math

import numpy as np
import pytest
import skfem
from skfem.models.poisson import mass

import fracverify as fv
from fracverify.fem.elements import forms
from fracverify.fem.elements.lagrange import LagrangeSpace
from fracverify.fem.loads import load_vector
from fracverify.fem.matrices import mass_matrix
from tests.benchmarks.timing import Beside
from tests.benchmarks.workloads import VERTICES, fresh, mesh_of, relative_error


def forms_of_a_sine(problem):
    """(w, w) and a(w, w) for w = Π sin πx_i, by a product of Gauss rules."""
    nodes, weights = np.polynomial.legendre.leggauss(16)
    index = np.indices([len(nodes)] * problem.dim).reshape(problem.dim, -1)
    x, shares = (nodes[index] + 1) / 2, (weights[index] / 2).prod(axis=0)
    w = np.sin(np.pi * x).prod(axis=0)
    gradient = np.pi * w / np.tan(np.pi * x)
    k = problem.coefficient_at(x)
    flux = np.einsum("ijn,jn->in", k, gradient) if k.ndim == 3 else k * gradient
    return shares @ w**2, shares @ ((flux * gradient).sum(axis=0) + problem.reaction_at(x) * w**2)


@pytest.mark.parametrize(("name", "cells"), [("2a", 256), ("anisotropic", 64), ("3a", 20)])
def test_assemble(measure, name, cells):
    mesh = mesh_of("unstructured", fv.case(name).dim, cells)

    def error(system):
        w = np.sin(np.pi * mesh.p[:, system.interior]).prod(axis=0)
        forms = [w @ system.mass @ w, w @ system.stiffness @ w]
        return relative_error(forms, forms_of_a_sine(system.problem))

    # The interpolant of w is off by about (πh)².
    limit, size = (np.pi / cells) ** 2, mesh.nvertices
    measure(fv.assemble, inputs=fresh(name, mesh), error=error, limit=limit, size=size)


def test_mass_matrix(measure):
    """Why the form is integrated on one cell only."""
    mesh = mesh_of("unstructured")
    beside = Beside(
        "mass matrix from one cell; scikit-fem on all",
        lambda problem, mesh: mass.assemble(skfem.Basis(mesh, mesh.elem())),
        most=0.5,
        agrees=lambda ours, theirs: abs(ours - theirs).max() < 1e-13 * ours.max(),
    )
    measure(
        lambda problem, mesh: mass_matrix(mesh),
        inputs=fresh("2a", mesh),
        error=lambda matrix: relative_error(mesh.p[0] @ matrix @ mesh.p[0], 1 / 3),
        limit=1e-12,
        size=VERTICES,
        rounds=15,
        beside=beside,
    )


def test_quartic_stiffness_matrix(measure):
    """Why the numerical reference calls the forms itself."""
    mesh = mesh_of("unstructured", cells=48)

    def theirs(problem, mesh):
        basis = skfem.Basis(mesh, skfem.ElementTriP4())
        k = problem.coefficient_at(basis.global_coordinates())
        return forms.diffusion.assemble(basis, given=k)

    measure(
        lambda problem, mesh: LagrangeSpace(mesh).diffusion(problem.coefficient),
        inputs=fresh("anisotropic", mesh),
        error=lambda matrix: np.abs(matrix.sum(axis=1)).max() / matrix.max(),
        limit=1e-12,
        size=mesh.nvertices,
        beside=Beside(
            "quartic stiffness matrix; scikit-fem's loop",
            theirs,
            most=0.5,
            agrees=lambda ours, theirs: abs(ours - theirs).max() < 1e-11 * ours.max(),
        ),
    )


# Each source with its integrals against 1 and x, which sums of hat functions reproduce.
SOURCES = {
    "jump": (fv.Indicator([0.2, 0.3], [0.7, 0.9]), [0.3, 0.3 * 0.45]),
    "curve": (fv.SurfaceMeasure.box_boundary([0.2, 0.3], [0.7, 0.9]), [2.2, 2.2 * 0.45]),
    "smooth": (fv.Function(lambda x: np.exp(x[0] + x[1])), [(math.e - 1) ** 2, math.e - 1]),
}


@pytest.mark.parametrize("kind", SOURCES)
def test_load(measure, kind):
    (source, moments), mesh = SOURCES[kind], mesh_of("unstructured")
    measure(
        lambda problem, mesh: load_vector(source, mesh),
        inputs=fresh("2a", mesh),
        error=lambda load: relative_error([load.sum(), load @ mesh.p[0]], moments),
        limit=1e-11,
        size=VERTICES,
        rounds=5 if kind == "smooth" else 15,
    )

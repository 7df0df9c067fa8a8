"""Linear elements from scikit-fem with the L1 scheme, in one, two or three dimensions.

Check it with:  fracverify check examples/skfem_solver.py:solver
"""

from math import gamma

import numpy as np
from scipy.sparse.linalg import splu
from skfem import Basis, BilinearForm, LinearForm
from skfem.helpers import dot, grad

import fracverify as fv


def solver(problem, mesh, times):
    """The values at the vertices at times[-1]. The times are equally spaced and start at 0."""
    basis = Basis(mesh, mesh.elem())
    inner = mesh.interior_nodes()

    @BilinearForm
    def operator(u, v, w):
        return (
            problem.coefficient_at(w.x) * dot(grad(u), grad(v)) + problem.reaction_at(w.x) * u * v
        )

    mass = BilinearForm(lambda u, v, w: u * v).assemble(basis)[inner][:, inner]
    stiffness = operator.assemble(basis)[inner][:, inner]

    # The source is a sum of terms g(t) f(x).
    loads = np.zeros((len(times), len(inner)))
    for g, f in problem.source:
        loads += np.outer(g(times), load_vector(f, basis)[inner])

    # L1: the Caputo derivative at step n is the sum of weights[j] (u[n - j] - u[n - j - 1]).
    alpha, steps, tau = problem.alpha, len(times) - 1, times[1]
    weights = np.diff(np.arange(steps + 1) ** (1 - alpha)) / (tau**alpha * gamma(2 - alpha))
    solve = splu((weights[0] * mass + stiffness).tocsc()).solve
    u = problem.initial_at(mesh.p[:, inner])
    increments = np.zeros((steps, len(inner)))
    for n in range(steps):
        history = weights[n:0:-1] @ increments[:n]
        increments[n] = solve(loads[n + 1] - stiffness @ u - mass @ history)
        u = u + increments[n]

    values = np.zeros(mesh.nvertices)
    values[inner] = u
    return values


def load_vector(f, basis):
    """The integral of f against each hat function."""
    if isinstance(f, fv.PointMass):
        return basis.point_source(np.array(f.point))

    @LinearForm
    def load(v, w):
        return f(w.x.reshape(len(w.x), -1)).reshape(w.x.shape[1:]) * v

    return load.assemble(basis)

import numpy as np

import fracverify as fv
from fracverify.fem.meshes import shuffled
from tests.benchmarks.timing import Beside
from tests.benchmarks.workloads import CELLS, VERTICES, beside_poisson, fresh, mesh_of
from tests.unit.solvers.eigenpairs import solve_by_eigenpairs

# Twice the L² error on the uniform mesh, which is h²/8 in reference_data/check_values.csv.
LIMIT = 0.25 / CELLS**2


def test_one_time(measure):
    mesh = mesh_of("unstructured")
    measure(
        fv.solve,
        inputs=fresh("2a", mesh),
        error=lambda u: fv.error(fv.case("2a"), mesh, u).l2,
        limit=LIMIT,
        size=VERTICES,
        beside=beside_poisson("fv.solve of 2a, irregular mesh", 0.5),
    )


def test_a_hundred_times(measure):
    mesh, times = mesh_of("unstructured"), np.linspace(0.01, 1, 100)

    def error(u):
        problem = fv.case("2a")
        return max(fv.error(problem, mesh, u[k], times[k]).l2 for k in (0, 50, 99))

    beside = Beside(
        "100 output times; one",
        fv.solve,
        most=3,
        agrees=lambda every, last: np.abs(every[-1] - last).max() < 1e-10 * last.max(),
    )
    measure(
        lambda problem, mesh: fv.solve(problem, mesh, times),
        inputs=fresh("2a", mesh),
        error=error,
        limit=LIMIT,
        size=VERTICES,
        rounds=4,
        beside=beside,
    )


def test_three_dimensions(measure):
    mesh = shuffled(mesh_of("symmetric", dim=3, cells=24))  # so that multigrid has to solve it
    (exact,) = solve_by_eigenpairs(fv.assemble(fv.case("3a"), mesh, "lumped"), [1.0])
    measure(
        lambda problem, mesh: fv.solve(problem, mesh, scheme="lumped"),
        inputs=fresh("3a", mesh),
        error=lambda u: np.abs(u - exact).max() / exact.max(),
        limit=1e-10,
        size=mesh.nvertices,
        rounds=3,
    )


def test_uniform_mesh(measure):
    mesh = mesh_of("symmetric")
    (exact,) = solve_by_eigenpairs(fv.assemble(fv.case("2b"), mesh, "lumped"), [1.0])
    measure(
        lambda problem, mesh: fv.solve(problem, mesh, scheme="lumped"),
        inputs=fresh("2b", mesh),
        error=lambda u: np.abs(u - exact).max() / exact.max(),
        limit=1e-10,
        size=VERTICES,
        rounds=9,
    )


def test_semilinear(measure):
    """With g(u) = −u, whose solution is known exactly in time."""
    mesh, source = mesh_of("symmetric", cells=32), fv.case("2a").source
    exact = fv.solve(fv.Problem(0.5, 2, source=source, reaction=1), mesh)
    measure(
        fv.solve,
        inputs=lambda: (fv.Problem(0.5, 2, source=source, nonlinearity=np.negative), mesh),
        error=lambda u: np.abs(u - exact).max() / exact.max(),
        limit=1e-8,
        size=mesh.nvertices,
        rounds=3,
    )

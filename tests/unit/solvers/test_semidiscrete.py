import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.linalg import eigh, expm

import fracverify as fv
from fracverify.fem import linear
from fracverify.fem.meshes import make_mesh, shuffled
from fracverify.fem.system import SCHEMES
from fracverify.solvers import evolution
from fracverify.solvers.semidiscrete import Semidiscrete
from tests.unit.solvers.contour import solve_by_contour
from tests.unit.solvers.eigenpairs import sine_eigenvalues, solve_by_eigenpairs

TIMES = [0, 1e-200, 1e-12, 1e-6, 1e-3, 0.03, 0.5, 0.5 + 1e-15, 0.5 + 1e-7, 0.501, 1, 1e6]
JUMP = fv.Steps([0, 0.5], [1, 2])
WAVE = fv.TimeFunction(lambda t: np.where(t < 0.5, np.cos(9 * t), 3.0), [0.5])


def data(kind, dim):
    box, point = fv.Indicator([0.2] * dim, [0.6] * dim), fv.PointMass([0.37] * dim)
    return {
        "steps": {"source": [(JUMP, box)]},
        "point": {"source": [(JUMP, point)]},
        "initial": {"initial": point},
        "powers": {"source": [(fv.Power(-0.5), box), (fv.Power(2, 3.0, 0.5), point)]},
        "function": {"source": [(WAVE, box)], "initial": box},
    }[kind]


def assert_close(values, expected, tolerance=1e-10):
    """At every time, relative to the size of the solution at that time."""
    assert (np.abs(values - expected).max(axis=1) <= tolerance * np.abs(expected).max(axis=1)).all()


@pytest.fixture
def factorisations(monkeypatch):
    shapes, splu = [], linear.splu

    def counting(matrix, *arguments, **options):
        shapes.append(matrix.shape)
        return splu(matrix, *arguments, **options)

    monkeypatch.setattr(linear, "splu", counting)
    return shapes


@pytest.mark.parametrize("alpha", [0.01, 0.5, 0.95, 1])
@pytest.mark.parametrize("kind", ["steps", "point", "initial", "powers", "function"])
@pytest.mark.parametrize(("dim", "cells", "scheme"), [(1, 700, "galerkin"), (2, 24, "lumped")])
def test_any_time_agrees_with_the_closed_form_eigenpairs(dim, cells, scheme, kind, alpha):
    problem = fv.Problem(alpha, dim, **data(kind, dim))
    system = fv.assemble(problem, shuffled(fv.uniform_mesh(dim, cells)), scheme)
    expected = solve_by_eigenpairs(system, TIMES)
    assert_close(Semidiscrete(system)(TIMES), expected)
    assert_close(np.vstack([Semidiscrete(system)(t) for t in TIMES]), expected)


@pytest.mark.parametrize("scheme", SCHEMES)
@pytest.mark.parametrize(("dim", "cells"), [(1, 50), (1, 150), (2, 13), (3, 7)])
def test_general_operators_agree_with_the_contour_integral(dim, cells, scheme):
    source = data("powers", dim)["source"] + data("steps", dim)["source"]
    problem = fv.Problem(
        0.7, dim, source=source, initial=1.0, coefficient=lambda x: 1 + x[0], reaction=2.0
    )
    system = fv.assemble(problem, make_mesh(dim, cells, "unstructured"), scheme)
    times = [0, 1e-8, 0.3, 0.5001, 2]
    assert_close(Semidiscrete(system)(times), solve_by_contour(system, times))


def test_alpha_one_is_the_heat_equation():
    system = fv.assemble(fv.Problem(1, 2, initial=1.0), make_mesh(2, 8, "unstructured"))
    generator = np.linalg.solve(system.mass.toarray(), system.stiffness.toarray())
    times = [1e-4, 0.1, 3.0]
    expected = system.extend([expm(-t * generator) @ system.initial for t in times])
    assert_close(Semidiscrete(system)(times), expected)


@given(
    st.floats(0.01, 1),
    st.floats(-6, 6),
    st.floats(-12, 12),
    st.lists(st.floats(-14, 6), min_size=1, max_size=4),
)
def test_any_scale_and_any_order_of_calls(alpha, log_length, log_k, log_times):
    """Stretching x by L and k by L² leaves the eigenvalues as they are."""
    length, k, times = 10**log_length, 10**log_k, 10 ** np.array(log_times)
    box = fv.Box(0, length)
    source = [(JUMP, fv.Indicator(0, length / 3))]
    problem = fv.Problem(alpha, box, source=source, coefficient=k * length**2)
    system = fv.assemble(problem, make_mesh(box, 200))
    eigenvalues = k * sine_eigenvalues(1, 200, "galerkin")
    modes = np.sin(np.pi * np.outer(np.arange(1, 200), np.arange(1, 200)) / 200)
    components = modes @ system.loads[0] / np.diag(modes @ system.mass @ modes)
    expected = system.extend((JUMP.response(alpha, eigenvalues, times) * components) @ modes)
    solution = Semidiscrete(system)
    assert_close(np.vstack([solution(t) for t in times]), expected)


def test_switches_too_close_to_the_end_to_be_told_apart_as_times():
    profile = fv.Steps([-1.0, -1e-10, -1e-20, -1e-40], [1, -50, 1e3, 1e4], origin=1.0)
    problem = fv.Problem(0.3, 1, source=[(profile, fv.PointMass(0.3))])
    system = fv.assemble(problem, fv.uniform_mesh(1, 1000))
    assert_close(Semidiscrete(system)(1.0), solve_by_eigenpairs(system, 1.0))


def test_a_narrow_pulse_that_no_breakpoint_announces():
    profile = fv.TimeFunction(lambda t: np.exp(-1e5 * np.abs(1 - t)))
    system = fv.assemble(fv.Problem(1, 1, source=[(profile, fv.PointMass(0.3))]), make_mesh(1, 900))
    eigenvalues, modes = eigh(system.stiffness.toarray(), system.mass.toarray())
    expected = system.extend(modes @ (system.loads @ modes / (eigenvalues + 1e5)).T[:, 0])
    assert_close(Semidiscrete(system)(1.0), expected[None])


@pytest.mark.parametrize("numbering", [shuffled, lambda mesh: mesh], ids=["multigrid", "sines"])
def test_3d_needs_no_factorisation_for_the_same_accuracy(factorisations, numbering):
    system = fv.assemble(fv.case("3b"), numbering(fv.uniform_mesh(3, 22)), "lumped")
    assert_close(Semidiscrete(system)([1e-9, 1]), solve_by_eigenpairs(system, [1e-9, 1]))
    assert not factorisations


def test_one_factorisation_serves_many_times_and_calls(factorisations):
    solution = Semidiscrete(fv.assemble(fv.case("2a"), make_mesh(2, 32, "unstructured")))
    first = solution(np.geomspace(0.01, 1, 100))
    assert_close(solution(1.0), first[-1:], 1e-11)
    assert len(factorisations) == 1


def test_a_solution_that_has_not_settled_is_not_returned(monkeypatch):
    monkeypatch.setattr(evolution, "_MAX_STEPS", 9)
    with pytest.raises(fv.AccuracyError, match="t = 1e-05 did not settle"):
        fv.solve(fv.case("1b", alpha=1), fv.uniform_mesh(1, 1000), [1.0, 1e-5])


def test_the_cross_checks_refuse_what_they_cannot_do():
    for name, mesh, scheme in [
        ("1c", make_mesh(1, 8), "lumped"),
        ("1a", make_mesh(1, 8, "alternating"), "lumped"),
        ("2a", make_mesh(2, 8), "galerkin"),
        (
            "2a",
            type(make_mesh(2, 8))(make_mesh(2, 8).p, make_mesh(2, 8, "unstructured").t),
            "lumped",
        ),
    ]:
        with pytest.raises(fv.InputError, match="closed-form"):
            solve_by_eigenpairs(fv.assemble(fv.case(name), mesh, scheme), 1.0)
    with pytest.raises(fv.InputError, match="steps, or powers"):
        solve_by_contour(fv.assemble(fv.Problem(1, 1, source=[(WAVE, 1.0)]), make_mesh(1, 4)), 1.0)

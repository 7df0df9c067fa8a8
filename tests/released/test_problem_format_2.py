"""A problem file of version 2. If it no longer opens, mend the code and never the file."""

from pathlib import Path

import fracverify as fv


def test_it_keeps_its_meaning():
    problem = fv.load_problem(Path(__file__).parent / "problem-format-2.toml")
    assert (problem.orders, problem.tempering) == (((1.5, 1), (0.3, 0.5)), 2)
    assert (problem.b(0, 2, 0).tolist(), problem.g(2.0)) == ([1, 2, 0], -6)
    assert (problem.u0(1, 2, 0), problem.u1(0.2, 0.2, 0.2), problem.f(0, 0, 0, 4)) == (2, 1, 8)
    assert [(c.axis, c.kind, c.robin, c.value(0, 2, 0, 3)) for c in problem.boundary.values()] == [
        (0, "dirichlet", 0, 6),
        (0, "robin", 3, 1),
        (1, "periodic", 0, 0),
        (1, "periodic", 0, 0),
        (2, "neumann", 0, 2),
        (2, "dirichlet", 0, 0),
    ]

"""Folders as `fracverify init` first wrote them. Users keep these drivers, so never rewrite one."""

from pathlib import Path

import numpy as np
import pytest

import fracverify as fv
from fracverify.battery.declared.calls import Call
from fracverify.battery.programs.solver_file import load_program
from tests.unit.battery.programs.projects import each_language


@each_language("python", "matlab", "julia", "c", "fortran")
def test_the_first_format_still_runs(language):
    program = load_program(Path(__file__).parent / "solver-1" / language / "solver.toml")
    assert (program.declaration.space_order, program.declaration.time_scheme) == (2, "L1")
    # L1 and central differences are exact on this solution.
    u = "(1 + 3*t)*(1 + x)*(2 - x)"
    with pytest.warns(UserWarning, match="smooth"):
        problem = fv.manufacture(u, 0.4, fv.Box(-1, 2))
    (answer,) = program.runner([Call(problem, 6, 4, 0.7)], 60)
    assert answer.points.ravel() == pytest.approx(np.linspace(-1, 2, 7))
    assert answer.times == pytest.approx(np.linspace(0, 0.7, 5))
    exact = [problem.exact.value(answer.points, t) for t in answer.times]
    assert answer.values == pytest.approx(np.array(exact), abs=1e-12)

import numpy as np
import pytest

import fracverify as fv


def test_levels_run_from_coarse_to_fine_and_hold_the_errors_of_solve():
    problem = fv.case("1c")
    study = fv.study(problem, np.array([32, 8]), scheme="lumped", family="alternating", t=0.7)
    mesh = fv.make_mesh(1, 32, "alternating")
    errors = fv.error(problem, mesh, fv.solve(problem, mesh, 0.7, "lumped"), 0.7)
    assert study.h == pytest.approx([1 / 8, 1 / 32])
    assert (study.l2[1], study.h1[1]) == (errors.l2, errors.h1)


def test_one_mesh_and_several_steppers_measure_the_time_error_alone():
    study = fv.study(fv.case("smooth"), 4, steppers=(fv.BDF(n, 3) for n in (80, 20, 40, 160)), t=2)
    assert study.h == pytest.approx([0.1, 0.05, 0.025, 0.0125])
    fv.assert_order(study.h, study.l2, order=3)


@pytest.mark.parametrize(
    ("arguments", "complaint"),
    [
        ({"cells": []}, "number of cells"),
        ({"cells": [8, 2.5]}, "cells"),
        ({"cells": "8,16"}, "cells"),
        ({"steppers": fv.L1}, "steppers must be"),
        ({"steppers": "l1"}, "steppers must be"),
        ({"steppers": fv.L1(4), "error": print}, "no stepper"),
        ({"error": "l2"}, "error must be a function"),
        ({"in_time": "l3"}, "norm in time"),
        ({"t": 0}, "positive"),
        ({"jobs": 0}, "jobs"),
    ],
)
def test_bad_input(arguments, complaint):
    with pytest.raises(fv.InputError, match=complaint):
        fv.study(fv.case("1a"), **arguments)

import tracemalloc

import numpy as np
import pytest

import fracverify as fv
from tests.benchmarks.timing import Beside, Ratio, clear_caches
from tests.benchmarks.workloads import fresh, mesh_of

# This source has no jump, so it does not matter on which side of a step each code samples it.
CASE = "smooth"
MESH = mesh_of("symmetric", dim=1, cells=64)
inputs = fresh(CASE, MESH)


def stepping(stepper):
    return lambda problem, mesh: fv.solve(problem, mesh, stepper=stepper)


def time_error(u):
    exact = fv.solve(*inputs())
    return np.abs(u - exact).max() / exact.max()


def measure_stepper(measure, stepper, **options):
    limit = stepper.steps ** -stepper.order_on(fv.case(CASE))
    size = stepper.steps
    measure(stepping(stepper), inputs=inputs, error=time_error, limit=limit, size=size, **options)


def peak_megabytes(stepper):
    clear_caches()
    tracemalloc.start()
    try:
        stepping(stepper)(*inputs())
        return tracemalloc.get_traced_memory()[1] / 1e6
    finally:
        tracemalloc.stop()


def test_l1(measure):
    from pycaputo.fode import caputo

    from tests.unit.battery.correct_solvers import through_pycaputo

    stepper, peer = fv.L1(10_000), through_pycaputo(caputo.L1)
    beside = Beside(
        "L1, 63 unknowns, 10,000 steps; pycaputo",
        lambda problem, mesh: peer(problem, mesh, stepper.grid(1.0)),
        most=1 / 30,
        agrees=lambda ours, theirs: np.abs(ours - theirs).max() < 1e-9 * ours.max(),
    )
    measure_stepper(measure, stepper, rounds=15, beside=beside)


def test_l1_with_ten_times_the_steps(measure, ratios):
    few, many = fv.L1(10_000), fv.L1(100_000)
    beside = Beside(
        "L1, 100,000 steps; 10,000",
        stepping(few),
        most=13,
        agrees=lambda fine, coarse: time_error(coarse) / time_error(fine) == pytest.approx(10, 0.1),
    )
    measure_stepper(measure, many, beside=beside)
    if ratios is not None:
        peaks = peak_megabytes(many), peak_megabytes(few)
        ratios.append(Ratio(f"{beside.label}: peak allocation", *peaks, most=2, unit="MB"))


@pytest.mark.parametrize(
    "stepper",
    [fv.L1(10_000, grading=3.0), fv.BDF(10_000, order=2), fv.L21Sigma(10_000, grading=3.0)],
    ids=["graded-l1", "bdf2", "graded-l2-1sigma"],
)
def test_other_steppers(measure, stepper):
    measure_stepper(measure, stepper, rounds=9)

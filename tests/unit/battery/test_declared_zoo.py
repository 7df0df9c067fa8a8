"""The battery's power on declared solvers. A few checks of each kind run on every commit."""

import pytest

import fracverify as fv
from fracverify.battery.check import plan_checks
from tests.unit.battery.zoo import fourth_set, second_set, third_set
from tests.unit.battery.zoo.solvers import CORRECT, FAULTY

ALL_CORRECT, ALL_FAULTY = dict(CORRECT), dict(FAULTY)
for label, unseen in ("second", second_set), ("third", third_set), ("fourth", fourth_set):
    ALL_CORRECT |= {f"{label} set: {name}": entry for name, entry in unseen.CORRECT.items()}
    ALL_FAULTY |= {f"{label} set: {name}": entry for name, entry in unseen.FAULTY.items()}


def report_of(solver, names=""):
    """In this process. `names` are checks without their dimension."""
    dim = solver.declaration.dims[0]
    battery = plan_checks(solver, only=[f"{dim}d-{name}" for name in names.split()])
    found = [check.outcome(lambda request: request.make(solver)) for check in battery.checks]
    return battery.report(found, "", str)


@pytest.mark.full
@pytest.mark.parametrize("name", ALL_CORRECT)
def test_a_correct_solver_passes(name):
    report = fv.check_solver(ALL_CORRECT[name])
    assert report.status == "pass", str(report)


@pytest.mark.full
@pytest.mark.parametrize("name", ALL_FAULTY)
def test_a_faulty_solver_fails_and_no_other_part_is_blamed(name):
    solver, parts = ALL_FAULTY[name]
    report = fv.check_solver(solver)
    assert report.status == "fail" and "raised" not in str(report), str(report)
    assert report.diagnosis.part in ("", *parts.split()), str(report.diagnosis)


@pytest.mark.parametrize(
    ("name", "checks"),
    [
        ("differences, L1", "linear combined rough scale repeat high-mode"),
        ("differences, L1, no source", "coefficient"),
        ("differences, L1, single precision", "smooth initial scale"),
        ("differences, graded L1", "small-alpha power"),
        ("differences, fast L1", "linear long-time"),
        ("differences, explicit L1", "small-alpha-smooth slope reaction"),
        ("compact, Grünwald, T = 1", "boundary-source initial"),
        ("volumes, graded L2-1σ", "singular"),
        ("volumes, BDF2", "slope domain"),
        ("P2, corrected BDF3", "singular coefficient"),
        ("Chebyshev, L1-2", "smooth-initial combined"),
        ("sines, L1", "boundary-source"),
        ("sines, exact in time", "singular"),
        ("2D differences, ADI on the derivative", "initial"),
        ("2D differences, L1-2", "smooth-initial"),
        ("2D P1 on jittered meshes, L1", "matrix"),
        ("3D differences, L1", "domain"),
        ("every condition, with k", "dirichlet neumann robin mixed periodic-smooth long-run"),
        ("only Neumann conditions", "initial coefficient"),
        ("wider classes with no source", "robin nonlinear"),
        *((name, name) for name in ("convection", "multi-term", "distributed", "tempered")),
        *((name, name) for name in ("nonlinear", "variable-order", "periodic")),
        ("wave", "smooth velocity"),
    ],
)
def test_each_method_and_class_fits(name, checks):
    report = report_of(CORRECT[name], checks)
    assert report.status == "pass", str(report)


@pytest.mark.parametrize(
    ("name", "checks", "text"),
    [
        ("Γ(1+α) for Γ(2−α)", "smooth small-alpha", "which is Γ(1+α) where Γ(2−α) belongs"),
        ("weights 0.3% off, T = 1", "smooth", "The time derivative is 1.003 times too large"),
        ("last 1000 steps only", "smooth long-run", "only on runs of thousands of steps"),
        ("stops a step early", "initial", "one step before the final time"),
        ("graded L1: plain differences", "smooth small-alpha", "expm1"),
        ("graded L1: equal times returned", "smooth", "earlier times are wrong"),
        ("L1 declared as of order 2 − α for t^α", "smooth initial", "order 1 in time for 1.6"),
        ("BDF2: declared as of order 2 with a slope", "linear", "in time for 2"),
        ("explicit: no limit declared", "smooth", "too long a step"),
        ("ADI on the value, declared as on the increment", "smooth", "splitting error"),
        ("source ignored", "smooth initial", "The source is ignored"),
        ("source a step early", "smooth initial", "one step too early"),
        ("initial value 0.3% off", "smooth-initial", "initial value is 1.003 times"),
        ("differences declared as of order 4", "smooth initial", "order 2 in space for 4"),
        (
            "k at the left node",
            "smooth coefficient",
            "variable coefficient: order 1 in space for 2",
        ),
        (
            "reaction at x − lower",
            "reaction domain domain-initial domain-reaction",
            "and away from the unit box",
        ),
        ("volumes: wall a whole cell away", "smooth interior", "sits next to the boundary"),
        *(
            (name, f"smooth {name.partition(':')[0]}", "It fails only")
            for name in FAULTY
            if name.partition(":")[0] in CORRECT.keys() - {"wave", "fixed equation"}
        ),
        ("wave: initial velocity forgotten", "smooth velocity", "only with an initial velocity"),
        ("wave: source at t_n", "smooth initial", "too late"),
    ],
)
def test_the_diagnosis_names_the_part(name, checks, text):
    solver, parts = FAULTY[name]
    diagnosis = report_of(solver, checks).diagnosis
    assert diagnosis.part in parts.split() and text in diagnosis.conclusion, str(diagnosis)


@pytest.mark.parametrize(
    ("name", "checks", "text"),
    [
        ("absolute tolerance", "scale", "absolute tolerance"),
        ("wave: source at t_n", "smooth", "or the diffusion term"),
        ("always 200 steps", "smooth", "does not change with the steps"),
        ("compact: f left out on the boundary", "smooth boundary-source", "does not vanish"),
        ("sines: only the first seven are right", "initial high-mode", "short waves"),
    ],
)
def test_where_two_parts_could_be_at_fault_none_is_named(name, checks, text):
    diagnosis = report_of(FAULTY[name][0], checks).diagnosis
    assert not diagnosis.part and text in diagnosis.conclusion, str(diagnosis)


def test_a_grading_that_is_too_weak_fails_over_all_steps_alone():
    (check,) = report_of(FAULTY["graded L1: r = 2 − α"][0], "initial").checks
    assert [item.label for item in check.evidence if item.status != "pass"] == [
        "order over all steps"
    ]


def test_a_fixed_equation_is_held_to_a_numerical_reference():
    right = report_of(CORRECT["fixed equation"], "problem")
    assert right.status == "pass" and "numerical" in right.checks[0].evidence[0].reason
    assert report_of(FAULTY["fixed equation: weights 1% off"][0], "problem").status == "fail"


def test_orders_that_are_not_declared_are_shown_with_their_scheme():
    notes = " ".join(
        report_of(CORRECT["differences, L1, nothing declared"], "smooth initial").notes
    )
    assert "reads 2.00, which suggests central differences" in notes
    assert "suggests time_scheme='L1'" in notes

from fracverify.battery.findings import Finding
from fracverify.battery.meshed.planning import trials_for


def meshed_trials(dim=1, time_order=1.0, supports=None):
    return trials_for(dim, time_order, supports, ())[0]


def planned_check(id, **options):
    """The check with an id such as "2d-smooth", in the battery that the options give."""
    (trial,) = (trial for trial in meshed_trials(int(id[0]), **options) if trial.id == id)
    return trial


def run_here(trial, solver):
    """Its check, or why it is left out, with no child process."""
    outcome = trial.outcome(lambda call: call.make(solver))
    return outcome.check if isinstance(outcome, Finding) else outcome

"""The order in which the rules of the diagnosis are tried. The first that applies decides."""

from collections.abc import Callable, Sequence

from fracverify.battery.diagnosis import contrasts, factors, symptoms
from fracverify.battery.diagnosis.conclusion import Findings, first_failure, ids
from fracverify.battery.findings import Finding
from fracverify.verdicts.results import Diagnosis

_RULES = (
    symptoms.kept_state,
    symptoms.step_too_long,
    symptoms.off_by_one,
    symptoms.absolute_threshold,
    contrasts.rare_trait,
    symptoms.boundary_values,
    symptoms.splitting_error,
    factors.wrong_factor,
    symptoms.late_source,
    contrasts.common_trait,
    symptoms.blow_up,
    symptoms.at_the_boundary,
    symptoms.slow_in_time,
    symptoms.near_zero,
    symptoms.slow_in_space,
    symptoms.ignored_argument,
)


def diagnose(
    found: Sequence[Finding], reproduce: Callable[[str], str]
) -> tuple[Diagnosis, Finding | None]:
    """The diagnosis, and its smallest case. `reproduce(id)` says how to run one check again."""
    findings = Findings.of(found)
    if not findings.failing:
        return Diagnosis(), None
    conclusions = filter(None, (rule(findings) for rule in _RULES))
    text, part, case, facts = next(conclusions, None) or symptoms.anything(findings)
    fault, setting = first_failure(case), case.check.hypotheses.rstrip(".")
    evidence = [
        f"{case.check.id} ({setting}), {fault.label}: {fault.reason}.",
        *facts,
        *[f"It fails in {ids(findings.failing, 6)}."] * (len(findings.failing) > 1),
    ]
    return Diagnosis(text, part, evidence, reproduce(case.check.id)), case

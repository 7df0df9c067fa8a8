"""Conclusions from the way in which the checks fail."""

import numpy as np

from fracverify.battery.diagnosis.conclusion import (
    Conclusion,
    Findings,
    first_failure,
    ids,
    observed,
    orders_in_words,
)
from fracverify.battery.diagnosis.contrasts import RARE
from fracverify.battery.findings import (
    BLOW_UP,
    BOUNDARY,
    CALL,
    EARLIER,
    LIMIT,
    OVERALL,
    REPEAT,
    SCALE,
    SLIP,
    SPACE,
    TIME,
    Finding,
)

_NEAR_ZERO = 0.03
_AT_THE_EDGE = 0.6


def kept_state(findings: Findings) -> Conclusion | None:
    for case in findings.with_failing(REPEAT):
        text = "State is left from earlier calls: look for a global, a cache or a mutable default."
        return Conclusion(text, "", case)
    return None


def step_too_long(findings: Findings) -> Conclusion | None:
    for case in findings.with_failing(BLOW_UP):
        # A wrong sign on one kind of mesh or problem alone makes the answer grow as fast.
        if case.clues.growth == "step ratio" and not case.traits & RARE.keys():
            text = (
                "The answer blows up where τ^α is large beside h², as an explicit scheme does with "
                "too long a step. If it is explicit, declare a step_limit, or a smaller one."
            )
            return Conclusion(text, "time", case)
    return None


def off_by_one(findings: Findings) -> Conclusion | None:
    for case in findings.with_failing(SLIP):
        evidence = case.evidence(SLIP)
        assert evidence is not None
        return Conclusion(
            f"The time grid does not end at the final time: {evidence.reason}.", "time", case
        )
    return None


def absolute_threshold(findings: Findings) -> Conclusion | None:
    if len(findings.with_failing(SCALE)) < len(findings.failing):
        return None
    text = (
        "It fails only for solutions far from the size 1: look for an absolute tolerance, a "
        "threshold or a clipping."
    )
    return Conclusion(text, "", findings.failing[0])


def splitting_error(findings: Findings) -> Conclusion | None:
    for case in findings.slow_in_time:
        if case.clues.likeness and all(found.dim > 1 for found in findings.failing):
            text = (
                f"The error is a splitting error: the answers move like those of "
                f"{case.clues.likeness}. That tends to 0, but more slowly than declared."
            )
            return Conclusion(text, "time", case)
    return None


def boundary_values(findings: Findings) -> Conclusion | None:
    cases = findings.with_failing(BOUNDARY)
    if len(cases) < len(findings.failing) / 2:
        return None
    text = "The values on the boundary are not 0: it is not imposed, or they are in another order."
    return Conclusion(text, "boundary", cases[0])


def blow_up(findings: Findings) -> Conclusion | None:
    cases = findings.with_failing(BLOW_UP)
    if len(cases) < len(findings.failing) / 2:
        return None
    for case in cases:
        if case.clues.growth == "steps":
            text = (
                "The answer is lost once there are many steps: look for weights that overflow or "
                "have the wrong sign."
            )
            return Conclusion(text, "time", case)
    text = (
        "The answer blows up or is no number: look for 0/0, a negative base under a power, a wrong "
        "sign, or a singular matrix."
    )
    return Conclusion(text, "", cases[0])


def near_zero(findings: Findings) -> Conclusion | None:
    cases = [found for found in findings.failing if found.clues.answer_size < _NEAR_ZERO]
    if len(cases) < len(findings.failing) / 2:
        return None
    text = (
        "The answer is near zero: look for a result that is never stored, data that are never "
        "used, or a power of τ or h that is missing from one term."
    )
    return Conclusion(text, "", cases[0])


def ignored_argument(findings: Findings) -> Conclusion | None:
    cases = findings.with_failing(LIMIT)
    ignored = {case.clues.ignores for case in cases}
    if ignored == {"steps"}:
        text = (
            "The answer does not change with the steps, and its error stays. If the solver takes a "
            "fixed number of steps, take the one that it is given."
        )
        # A solver that is exact in time has no use for them, and its fault lies elsewhere.
        return Conclusion(text, "", cases[0])
    if ignored == {"cells"}:
        text = (
            "The answer does not change with the cells: take the number that the solver is given."
        )
        return Conclusion(text, "space", cases[0])
    return None


def late_source(findings: Findings) -> Conclusion | None:
    """With u(0) at rest, a source that comes late and a grid that ends early look the same.

    So, nearly, does a diffusion term that is off in time. Only a check without a source can tell.
    """
    cases = [found for found in findings.with_failing(TIME) if "singular" not in found.traits]
    lagging = [case for case in cases if case.clues.lag]
    if len(lagging) <= sum(case.clues.offset is not None for case in cases) / 2:
        return None
    case = lagging[0]
    free = [f for f in (*findings.failing, *findings.others) if "source" not in f.traits]
    if abs(lag := case.clues.lag) < 0.05 or any(found.fails(TIME) for found in free):
        return None
    whole = abs(abs(lag) - 1) < 0.1
    amount = "one step" if whole else f"{abs(lag):.2f} of a step"
    text = f"The source is taken at a time {amount} too {'early' if lag > 0 else 'late'}"
    sure = any(found.clues.offset or not whole for found in free)
    rival = "the time grid is off by one" if whole else "the diffusion term is off the other way"
    text += "" if sure else f", or {rival}"
    fact = f"The error in time is {-lag:.2f} τ u_t, at α = {case.alpha:g}."
    return Conclusion(
        f"{text}: {orders_in_words(first_failure(case))}.", "source" * sure, case, [fact]
    )


def slow_in_time(findings: Findings) -> Conclusion | None:
    cases = findings.slow_in_time
    if len(cases) <= len(findings.slow_in_space):
        return None
    case = cases[0]
    evidence = next(
        e for e in case.check.evidence_worst_first() if e.label in (TIME, OVERALL, EARLIER)
    )
    seen, due = evidence.observed_order or 0.0, evidence.expected_order or 0.0
    if evidence.label == EARLIER:
        text = "The values at the earlier times are wrong: look at the times that are returned."
        return Conclusion(text, "time", case)
    if evidence.label == OVERALL:
        advice = "Look at the grading of the time grid, and at the first steps."
    elif seen < 0.1:
        advice = (
            "More steps move the answer as much as before, or more: look for weights that do not "
            "sum to 0, a history that is cut short or shifted, or a wrong power of τ."
        )
    elif all("singular" in found.traits for found in cases) and due > 1 and abs(seen - 1) < 0.15:
        advice = (
            "For solutions that start like t^α, L1, L2-1σ and plain BDF on equal steps have the "
            "order 1: declare 1 as time_order. Otherwise look at the grading or the first steps."
        )
    else:
        advice = "Look at single weights, the first step, and the time at which each term is taken."
    near = (
        "The answer is near zero, and there is" if case.clues.answer_size < _NEAR_ZERO else "It has"
    )
    facts = [] if findings.slow_in_space else ["No check shows a loss of order in space."]
    # If it takes a source to lose the order, the slip may be in how that enters the first steps.
    needs_source = all("source" in found.traits for found in cases) and seen > 0.9
    sure = not (needs_source and any("source" not in w.traits for w in findings.witnesses))
    return Conclusion(f"{near} {orders_in_words(evidence)}. {advice}", "time" * sure, case, facts)


def at_the_boundary(findings: Findings) -> Conclusion | None:
    """The modes vanish on the boundary, and so does an error that the inner rows make of them."""
    cases = [found for found in findings.with_failing(SPACE, LIMIT) if found.clues.offset]
    if not cases or np.median([found.clues.edge for found in cases]) < _AT_THE_EDGE:
        return None
    case, flat = cases[0], [found for found in findings.failing if "interior" in found.traits]
    if any(_falls_as_slowly(found, case) for found in flat):
        return None
    fault = first_failure(case)
    symptom = orders_in_words(fault) if fault.label == SPACE else "the limit is wrong"
    text = (
        f"The error sits next to the boundary: {symptom}. Look at the first and last rows, and at "
        "the place where u = 0 is imposed."
    )
    return Conclusion(text, "boundary", case, [f"It is largest there in {ids(cases)}."])


def _falls_as_slowly(flat: Finding, other: Finding) -> bool:
    evidence = flat.evidence(SPACE)
    slow = evidence is not None and evidence.orders[-1] < (observed(other, SPACE) or 0) + 0.5
    return slow and flat.fails(SPACE)


def slow_in_space(findings: Findings) -> Conclusion | None:
    cases = findings.slow_in_space
    if len(cases) <= len(findings.slow_in_time):
        return None
    evidence = cases[0].evidence(SPACE)
    slow = evidence is not None and evidence.status == "fail"
    symptom = orders_in_words(evidence) if evidence and slow else "too large an error in space"
    # Unless it fails without each of the data, a slip in those would look the same.
    sure = all(any(data not in found.traits for found in cases) for data in ("source", "initial"))
    places = "the stencil or the matrices, h, and the points" + ", or at how the data enter" * (
        not sure
    )
    # Only where u = 0 on the boundary does a fault of its rows look different.
    if cases[0].traits & {"other-walls", "fixed"}:
        sure, places = False, f"{places}, or at the rows on the boundary"
    facts = [] if findings.slow_in_time else ["No check shows a loss of order in time."]
    return Conclusion(f"It has {symptom}. Look at {places}.", "space" * sure, cases[0], facts)


def anything(findings: Findings) -> Conclusion:
    case = findings.failing[0]
    fault = first_failure(case)
    if fault.label == CALL:
        return Conclusion(
            f"The solver gives no answer: {fault.reason}. {case.check.hint}".strip(), "", case
        )
    if fault.label == LIMIT:
        text = (
            "The answers converge, but to the solution of another equation, which no single wrong "
            "factor explains."
        )
        return Conclusion(text, "", case)
    return Conclusion(
        f"The failures have no one cause that can be named; {fault.reason}.", "", case
    )

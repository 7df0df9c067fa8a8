"""Claims as independent tasks: measured anywhere, then judged and compared here."""

from collections.abc import Sequence
from dataclasses import replace
from functools import partial

from fracverify.base.errors import AccuracyError
from fracverify.base.isolation.pool import DiedError
from fracverify.base.parallel import Progress, Task, Workers
from fracverify.fem.memory import reuse_freed_memory
from fracverify.paper.claims.claim import Claim, Series
from fracverify.paper.operators.sharing import forget
from fracverify.paper.stored.claims import compare, store
from fracverify.paper.stored.files import StoredDataError
from fracverify.verdicts.results import Check, Evidence, Status

Measured = tuple[Series, ...] | Exception


def measure_claims(
    claims: Sequence[Claim], full: bool, workers: Workers, progress: Progress | None = None
) -> list[Measured]:
    """The series of each claim, or what it raised. The costliest start first."""
    forget()  # no run profits from another
    reuse_freed_memory()
    queue = sorted(claims, key=lambda claim: -claim.cost)
    results = workers.run([Task(claim.id, partial(claim.run, full)) for claim in queue], progress)
    by_id = {claim.id: result for claim, result in zip(queue, results, strict=True)}
    return [by_id[claim.id] for claim in claims]


def explain(error: Exception) -> tuple[Status, str]:
    """A task that died or lacks accuracy refutes nothing; any other exception is a fault."""
    if isinstance(error, AccuracyError | DiedError):
        return "inconclusive", str(error)
    if isinstance(error, StoredDataError):
        return "fail", str(error)
    return "fail", f"{type(error).__name__}: {error}"


def judge_claim(claim: Claim, measured: Measured, full: bool) -> Check:
    """Each series against its expectation, and all of them against the stored values."""
    if isinstance(measured, Exception):
        return claim.unmeasured(*explain(measured))
    if not measured:
        return claim.check([])
    try:
        evidence = [*(item.judge() for item in measured), compare(claim, measured, full)]
        check = claim.check(evidence, claim.exhibits(measured) if claim.exhibits else ())
    except Exception as error:  # one faulty claim must not cost the results of the others
        return claim.unmeasured(*explain(error))
    if [item.status == "pass" for item in evidence] == [True] * len(measured) + [False]:
        update = f"fracverify reference --update {claim.id} --full"
        return replace(check, hint=f"Find the cause first. If the change is meant, run: {update}")
    return check


def check_claims(
    claims: Sequence[Claim], full: bool, workers: Workers, progress: Progress | None = None
) -> list[Check]:
    results = measure_claims(claims, full, workers, progress)
    return [judge_claim(*pair, full) for pair in zip(claims, results, strict=True)]


def update_claim(claim: Claim, quick: Measured, full: Measured | None) -> tuple[Check, list[str]]:
    """Stores the values, and lists the changes, unless a series falls short of its expectation."""
    if isinstance(quick, Exception):
        return claim.unmeasured(*explain(quick)), []
    if isinstance(full, Exception):
        return claim.unmeasured(*explain(full)), []
    evidence: list[Evidence] = [item.judge() for item in dict.fromkeys((*quick, *(full or ())))]
    check = claim.check(evidence)
    if check.status != "pass":
        return replace(check, hint="Nothing was stored for this claim."), []
    try:
        return check, store(claim, quick, full)
    except StoredDataError as error:
        return claim.unmeasured("fail", f"nothing was stored: {error}"), []

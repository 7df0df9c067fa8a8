"""battery.json: which checks a folder holds, and whether they are still this version's."""

import hashlib
import json
from collections.abc import Sequence
from pathlib import Path

from fracverify.base.errors import InputError, located
from fracverify.base.versions import stored_json, versioned_json
from fracverify.battery.check import Battery
from fracverify.battery.exchange.arrays import FORMAT_VERSION, problem_text
from fracverify.battery.features import Selection, TimeOrder
from fracverify.battery.meshed.planning import trials_for
from fracverify.battery.meshed.posing import meshes_of
from fracverify.battery.meshed.recipes import LONG_RUN, STEEP
from fracverify.battery.meshed.trial import REPEAT, MeshedTrial
from fracverify.battery.runs import Run
from fracverify.verdicts.results import LeftOut

MANIFEST, RESULTS = "battery.json", "results"
_MOST_BYTES = 1_000_000
# Few enough for the round-off of another machine to stay out of a fingerprint.
_DIGITS = 8
_ADDED_LATER = (STEEP, LONG_RUN)


def result_stem(trial: MeshedTrial, run: Run) -> str:
    return f"{trial.id}-{run.cells}-{run.steps}"


def file_checks(
    selection: Selection, time_order: TimeOrder = 1.0
) -> tuple[list[MeshedTrial], list[LeftOut]]:
    checks, left_out = trials_for(time_order=time_order, **selection._asdict())
    reason = "a repeated call can be checked only from Python"
    repeats = [LeftOut(item.id, reason) for item in checks if item.name == REPEAT]
    return [item for item in checks if item.name != REPEAT], left_out + repeats


def _fingerprints(checks: Sequence[MeshedTrial]) -> dict[str, str]:
    def of(trial: MeshedTrial) -> str:
        mesh = meshes_of(trial)[trial.ladders.cells[0]]
        rest = [trial.ladders.runs, trial.grading, mesh.p.round(_DIGITS).tolist(), mesh.t.tolist()]
        text = problem_text(trial, _DIGITS) + json.dumps(rest)
        return hashlib.sha256(text.encode()).hexdigest()[:16]

    return {item.id: of(item) for item in checks}


def manifest_text(selection: Selection) -> str:
    checks = _fingerprints(file_checks(selection)[0])
    return versioned_json(FORMAT_VERSION, **selection._asdict(), checks=checks)


def read_battery(folder: Path, time_order: TimeOrder) -> Battery:
    """The battery that was exported to the folder."""
    path = folder / MANIFEST
    advice = "; it is damaged, so export again, and copy your results over"
    with stored_json(path, "the list of an export", FORMAT_VERSION, _MOST_BYTES, advice) as fields:
        selection = Selection(*(fields[name] for name in Selection._fields))
        stored = fields["checks"]
    with located(path):
        checks, left_out = file_checks(selection, time_order)
        later = [item for item in checks if item.name in _ADDED_LATER]
        if stored == _fingerprints(earlier := [item for item in checks if item not in later]):
            reason = "the folder was exported before this check existed; export again to get it"
            checks, left_out = earlier, left_out + [LeftOut(item.id, reason) for item in later]
        elif stored != _fingerprints(checks):
            raise InputError(
                "it lists other problems or meshes than this fracverify poses; grade with the "
                "version that exported them, or export and solve again"
            )
    return Battery(checks, left_out)

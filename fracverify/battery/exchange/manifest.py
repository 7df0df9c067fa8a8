"""battery.json: which checks a folder holds, and whether they are still this version's."""

import hashlib
import json
from dataclasses import replace
from pathlib import Path

from fracverify.base.errors import InputError
from fracverify.base.text import read_text
from fracverify.battery.check import REPEAT, Battery, list_checks
from fracverify.battery.exchange.arrays import FORMAT_VERSION, problem_text
from fracverify.battery.features import Selection, TimeOrder
from fracverify.battery.posing import meshes_of
from fracverify.battery.trial import Run, Trial
from fracverify.readers.fields.contents import about
from fracverify.verdicts.results import LeftOut

MANIFEST, RESULTS = "battery.json", "results"
_MOST_BYTES = 1_000_000
# Few enough for the round-off of another machine to stay out of a fingerprint.
_DIGITS = 8


def result_stem(trial: Trial, run: Run) -> str:
    return f"{trial.id}-{run.cells}-{run.steps}"


def file_battery(selection: Selection, time_order: TimeOrder = 1.0) -> Battery:
    battery = list_checks(time_order=time_order, **selection._asdict())
    reason = "a repeated call can be checked only from Python"
    repeats = [LeftOut(item.id, reason) for item in battery.checks if item.trial.name == REPEAT]
    checks = [item for item in battery.checks if item.trial.name != REPEAT]
    return replace(battery, checks=checks, left_out=[*battery.left_out, *repeats])


def _fingerprints(battery: Battery) -> dict[str, str]:
    def of(trial: Trial) -> str:
        mesh = meshes_of(trial)[trial.cells[0]]
        rest = [trial.runs, trial.grading, mesh.p.round(_DIGITS).tolist(), mesh.t.tolist()]
        text = problem_text(trial, _DIGITS) + json.dumps(rest)
        return hashlib.sha256(text.encode()).hexdigest()[:16]

    return {item.id: of(item.trial) for item in battery.checks}


def manifest_text(selection: Selection) -> str:
    checks = _fingerprints(file_battery(selection))
    fields = {"format_version": FORMAT_VERSION, **selection._asdict(), "checks": checks}
    return json.dumps(fields, indent=1) + "\n"


def read_battery(folder: Path, time_order: TimeOrder) -> Battery:
    """The battery that was exported to the folder."""
    path = folder / MANIFEST
    text = read_text(path, _MOST_BYTES)
    with about(path):
        try:
            fields = json.loads(text)
            if fields["format_version"] != FORMAT_VERSION:
                raise InputError(
                    f"it has format version {fields['format_version']!r:.20}, and this fracverify "
                    f"reads only {FORMAT_VERSION}; upgrade fracverify"
                )
            selection = Selection(*(fields[name] for name in Selection._fields))
            stored = fields["checks"]
        except InputError:
            raise
        except (ValueError, KeyError, TypeError, RecursionError):
            raise InputError("it is damaged; export again, and copy your results over") from None
        if stored != _fingerprints(file_battery(selection)):
            raise InputError(
                "it lists other problems or meshes than this fracverify poses; grade with the "
                "version that exported them, or export and solve again"
            )
    return file_battery(selection, time_order)

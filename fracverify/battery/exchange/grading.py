"""Judging the values that a program wrote to an exported folder."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from pathlib import Path

from fracverify.base.errors import InputError
from fracverify.base.parallel import Progress
from fracverify.battery.check import BatteryCheck
from fracverify.battery.exchange.manifest import RESULTS, read_battery, result_stem
from fracverify.battery.features import TimeOrder
from fracverify.battery.judging import failed, judge_answers
from fracverify.battery.own_meshes.matching import on_mesh
from fracverify.battery.trial import Run, Trial
from fracverify.battery.yardstick import standard_levels
from fracverify.readers.fields.solutions import StoredSolution, read_solution, solution_files
from fracverify.verdicts.results import Check, Report

# Rounding errors above this, in solutions of size 1, start to widen the battery's allowances.
_FELT_ROUNDING = 1e-8


def grade_folder(
    folder: Path, time_order: TimeOrder, field: str | None, progress: Progress
) -> Report:
    battery = read_battery(folder, time_order)
    files: dict[str, list[Path]] = {}
    for path in solution_files(folder / RESULTS) if (folder / RESULTS).is_dir() else []:
        files.setdefault(path.stem.lower(), []).append(path)
    stems = [result_stem(item.trial, run) for item in battery.checks for run in item.trial.runs]
    checks, roundings = [], [0.0]
    for done, planned in enumerate(battery.checks):
        progress(done, len(battery.checks), planned.id)
        try:
            stored = _read_runs(planned.trial, files, field)
        except InputError as error:
            checks.append(Check(planned.id, planned.trial.title, "inconclusive", str(error)))
            continue
        # Values that are short by nature, such as all 0 or 1, say nothing of the file's digits.
        rounding = max((s.rounding for s in stored.values() if s.digits > 1), default=0.0)
        checks.append(_judge(planned, stored, rounding))
        roundings += [rounding] if checks[-1].status != "fail" else []
    notes = []
    if max(roundings) > _FELT_ROUNDING:
        notes.append(
            f"The values were rounded by up to {max(roundings):.0e}. That was allowed for, and "
            "limits the verdict: it may hide small faults. Save 10 digits or more."
        )
    if strays := sorted(files[stem][0].name for stem in files.keys() - stems):
        notes.append(f"These files in {RESULTS}/ belong to no run: {', '.join(strays):.300}.")
    report = battery.report(checks, f"Checks of the results in {folder}", "grade")
    return replace(report, notes=[*report.notes, *notes])


def _read_runs(
    trial: Trial, files: Mapping[str, Sequence[Path]], field: str | None
) -> dict[Run, StoredSolution]:
    stems = {run: result_stem(trial, run) for run in trial.runs}
    if missing := [f"{stem}.txt" for stem in stems.values() if stem not in files]:
        raise InputError(f"missing from {RESULTS}/: {', '.join(missing)}")
    for stem in stems.values():
        if files[stem][1:]:
            names = " and ".join(path.name for path in files[stem])
            raise InputError(f"{names} belong to the same run; keep one of them")
    return {run: read_solution(files[stem][0], field) for run, stem in stems.items()}


def _judge(planned: BatteryCheck, stored: Mapping[Run, StoredSolution], rounding: float) -> Check:
    trial = planned.trial
    levels = standard_levels(trial)
    meshes = {cells: level.mesh for cells, level in zip(trial.cells, levels, strict=True)}
    try:
        answers = {run: on_mesh(solution, meshes[run.cells]) for run, solution in stored.items()}
    except InputError as error:
        hint = "Write one value for each vertex of that run's mesh, at the final time only."
        return failed(trial, str(error), hint)
    return judge_answers(trial, levels, answers, planned.time_order, rounding)

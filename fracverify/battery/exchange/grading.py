"""Judging the values that a program wrote to an exported folder."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from pathlib import Path

from fracverify.base.errors import InputError
from fracverify.base.parallel import Progress
from fracverify.battery.calling import SolverError
from fracverify.battery.exchange.manifest import RESULTS, read_battery, result_stem
from fracverify.battery.features import TimeOrder
from fracverify.battery.findings import Finding
from fracverify.battery.meshed.judging import judge_answers
from fracverify.battery.meshed.trial import MeshedTrial
from fracverify.battery.meshed.yardstick import standard_levels
from fracverify.battery.own_meshes.matching import on_mesh
from fracverify.battery.runs import Run
from fracverify.battery.trial import Outcome
from fracverify.readers.fields.files import solution_files
from fracverify.readers.fields.solutions import StoredSolution, read_solution
from fracverify.verdicts.results import Report

# Rounding errors above this, in solutions of size 1, start to widen the battery's allowances.
_FELT_ROUNDING = 1e-8


def grade_folder(
    folder: Path, time_order: TimeOrder, field: str | None, progress: Progress
) -> Report:
    battery = read_battery(folder, time_order)
    files: dict[str, list[Path]] = {}
    for path in solution_files(folder / RESULTS) if (folder / RESULTS).is_dir() else []:
        files.setdefault(path.stem.lower(), []).append(path)
    trials = [trial for trial in battery.checks if isinstance(trial, MeshedTrial)]
    stems = [result_stem(trial, run) for trial in trials for run in trial.ladders.runs]
    outcomes: list[Outcome] = []
    roundings, notes, read = [0.0], [], list[str]()
    for done, trial in enumerate(trials):
        progress(done, len(trials), trial.id)
        try:
            stored = _read_runs(trial, files, field)
        except InputError as error:
            outcomes.append(trial.undecided(str(error)))
            continue
        # Values that are short by nature, such as all 0 or 1, say nothing of the file's digits.
        rounding = max((s.rounding for s in stored.values() if s.digits > 1), default=0.0)
        outcomes.append(found := _judge(trial, stored, rounding))
        roundings += (
            [rounding] if isinstance(found, Finding) and found.check.status != "fail" else []
        )
        run = trial.ladders.runs[0]
        read = read or [f"Read from {result_stem(trial, run)}: {stored[run].description}."]
    if max(roundings) > _FELT_ROUNDING:
        notes.append(
            f"The values were rounded by up to {max(roundings):.0e}. That was allowed for, and "
            "limits the verdict: it may hide small faults. Save 10 digits or more."
        )
    if strays := sorted(files[stem][0].name for stem in files.keys() - stems):
        notes.append(f"These files in {RESULTS}/ belong to no run: {', '.join(strays):.300}.")

    def reproduce(id: str) -> str:
        return f"# Solve the runs of {id} in runs.txt again; {id}/problem.txt has their problem."

    report = battery.report(outcomes, f"Checks of the results in {folder}", reproduce, "grade")
    return replace(report, notes=[*report.notes, *notes, *read])


def _read_runs(
    trial: MeshedTrial, files: Mapping[str, Sequence[Path]], field: str | None
) -> dict[Run, StoredSolution]:
    stems = {run: result_stem(trial, run) for run in trial.ladders.runs}
    if missing := [f"{stem}.txt" for stem in stems.values() if stem not in files]:
        raise InputError(f"missing from {RESULTS}/: {', '.join(missing)}")
    for stem in stems.values():
        if files[stem][1:]:
            names = " and ".join(path.name for path in files[stem])
            raise InputError(f"{names} belong to the same run; keep one of them")
    return {
        run: read_solution(files[stem][0], field, trial.final_time) for run, stem in stems.items()
    }


def _judge(trial: MeshedTrial, stored: Mapping[Run, StoredSolution], rounding: float) -> Outcome:
    levels = standard_levels(trial)
    try:
        answers = {
            run: on_mesh(solution, levels[run.cells].mesh) for run, solution in stored.items()
        }
    except InputError as error:
        hint = "Write one value for each vertex of that run's mesh, at the final time only."
        return trial.failed(SolverError(str(error), hint))
    return judge_answers(trial, answers, rounding)

"""Writing the battery's problems, meshes and time grids. instructions.txt describes the files."""

from importlib import resources
from pathlib import Path

import numpy as np
from scipy import io, sparse

from fracverify.base.parallel import Progress
from fracverify.base.writing import filling_folder
from fracverify.battery.exchange.arrays import (
    FORMAT_VERSION,
    Tables,
    matrix_tables,
    mesh_tables,
    problem_text,
    time_tables,
    with_a_source,
)
from fracverify.battery.exchange.manifest import MANIFEST, RESULTS, file_checks, manifest_text
from fracverify.battery.features import Selection
from fracverify.battery.meshed.posing import meshes_of, problem_of, time_grid
from fracverify.battery.meshed.trial import MeshedTrial

INSTRUCTIONS = "README.txt"


def export_battery(folder: Path, selection: Selection, matrices: bool, progress: Progress) -> int:
    """Fill a new or empty folder, and return the number of runs. A failure leaves it empty."""
    trials = file_checks(selection)[0]
    runs = [
        f"{trial.id} {run.cells} {run.steps}\n" for trial in trials for run in trial.ladders.runs
    ]
    texts = {
        INSTRUCTIONS: (resources.files(__package__) / "instructions.txt").read_text("ascii"),
        "runs.txt": "".join(runs),
        MANIFEST: manifest_text(selection),
    }
    with filling_folder(folder, last=MANIFEST) as scratch:
        for done, trial in enumerate(trials):
            progress(done, len(trials), trial.id)
            _write_trial(scratch / trial.id, with_a_source(trial), matrices)
        (scratch / RESULTS).mkdir()
        for name, text in texts.items():
            (scratch / name).write_bytes(text.encode())
    return len(runs)


def _write_trial(folder: Path, trial: MeshedTrial, matrices: bool) -> None:
    problem = problem_of(trial)
    in_space = {
        cells: mesh_tables(problem, mesh) | (matrix_tables(problem, mesh) if matrices else {})
        for cells, mesh in meshes_of(trial).items()
    }
    in_time = {
        steps: time_tables(problem, time_grid(trial, steps)) for steps in trial.ladders.steps
    }
    for kind, levels in ("cells", in_space), ("steps", in_time):
        for count, tables in levels.items():
            _write_text_tables(folder / f"{kind}-{count}", tables)
    (folder / "problem.txt").write_bytes(problem_text(trial).encode())
    for cells, steps in trial.ladders.runs:
        tables = in_space[cells] | in_time[steps]
        variables = {name: t + 1.0 if t.dtype.kind in "iu" else t for name, t in tables.items()}
        variables |= {"format_version": float(FORMAT_VERSION), "alpha": trial.alpha}
        path = folder / f"run-{cells}-{steps}.mat"
        io.savemat(path, variables, do_compression=True, oned_as="column")


def _write_text_tables(folder: Path, tables: Tables) -> None:
    folder.mkdir(parents=True)
    for name, table in tables.items():
        rows = np.column_stack(sparse.find(table) if sparse.issparse(table) else [table])
        size = "{} {}".format(*rows.shape)
        np.savetxt(folder / f"{name}.txt", rows, "%.17g", header=size, comments="")

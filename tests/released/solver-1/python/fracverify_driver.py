"""Calls solve for each problem that `fracverify check` poses. You need not edit this file."""

import importlib
import os
import pickle
import sys
from pathlib import Path

import numpy as np


def arrays_of(answer):
    if hasattr(answer, "points"):
        answer = answer.points, answer.values, answer.times
    if not (isinstance(answer, tuple) and len(answer) in (2, 3)):
        sys.exit("solve must return fv.Solution(points, values, times=times)")
    for part in (*answer, None)[:3]:
        array = np.asarray(() if part is None else part)
        if np.linalg.norm(array.imag) > 1e-8 * np.linalg.norm(array.real):
            sys.exit("solve returned complex values")
        yield array.real.astype(float)


def main():
    sys.dont_write_bytecode = True  # an edit within a second of the last could go unseen
    folder, problems = Path(os.environ["FRACVERIFY_FOLDER"]), {}
    for line in (folder / "calls.txt").read_text().splitlines():
        call, number, cells, steps, T = line.split()
        if number not in problems:
            problems = {number: pickle.loads((folder / f"problem_{number}.pickle").read_bytes())}
        with open(folder / f"answer_{call}.bin", "wb") as file:
            solve = importlib.import_module("solve").solve
            for array in arrays_of(solve(problems[number], int(cells), int(steps), float(T))):
                file.write(np.array([array.ndim, *array.shape], float).tobytes())
                file.write(array.tobytes())


if __name__ == "__main__":
    main()

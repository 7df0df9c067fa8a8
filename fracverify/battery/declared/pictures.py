"""Where and when the error of a declared solver sits."""

from collections.abc import Sequence

import numpy as np

from fracverify.base.arrays import Array
from fracverify.battery.declared.calls import Answer
from fracverify.battery.declared.measuring import errors_in_time
from fracverify.battery.declared.problems.references import Truth
from fracverify.battery.runs import Run
from fracverify.verdicts.exhibits import Curve, Exhibit, MeshPicture, Plot

_MOST_TIMES_DRAWN = 120


def where(points: Array, errors: Array) -> Exhibit:
    cells = np.zeros((len(points) + 1, 0), dtype=int)
    label = "error at T without its part in time"
    return MeshPicture.from_mesh("Where the error sits", points, cells, errors, label)


def when(runs: Sequence[Run], answers: Sequence[Answer], truth: Truth) -> list[Exhibit]:
    """Right errors fall from curve to curve at every time."""
    curves = []
    for run, answer in list(zip(runs, answers, strict=True))[:-6:-2][::-1]:
        if (errors := errors_in_time(answer, truth)) is not None:
            blocks = np.array_split(np.flatnonzero(errors > 0), _MOST_TIMES_DRAWN)
            peaks = [block[errors[block].argmax()] for block in blocks if block.size]
            curves.append(Curve(f"{run.steps} steps", answer.times[peaks], errors[peaks]))
    note = f"With {runs[0].cells} cells a side, whose error in space is included."
    plot = Plot("When the error arises", "t", "relative error", curves, "linear", "log", note)
    return [plot] if curves else []

"""Holding the values stored to 30 digits to their enclosures."""

from __future__ import annotations

import importlib.util
from collections.abc import Sequence
from decimal import Decimal
from functools import partial
from typing import TYPE_CHECKING

from fracverify.base.errors import InputError
from fracverify.base.parallel import Progress, Task, Workers
from fracverify.exact.digits.series import DIGITS
from fracverify.paper.claims.running import explain
from fracverify.paper.stored.digits import (
    DIGITS_FILES,
    MITTAG_LEFFLER_DIGITS,
    SOLUTION_DIGITS,
    WIDER_DIGITS,
    DigitsFile,
    Key,
)
from fracverify.paper.stored.files import data_folder
from fracverify.paper.stored.wider import wider_problem
from fracverify.problems.catalogue import case
from fracverify.verdicts.results import Check, LeftOut, Report

if TYPE_CHECKING:
    from flint import arb


def certify_stored(workers: Workers, progress: Progress | None = None) -> Report:
    if importlib.util.find_spec("flint") is None:
        raise InputError(
            '--certify needs python-flint. In fracverify\'s folder, run: pip install ".[certify]"'
        )
    results = workers.run(
        [Task(file.id, partial(_certify, file)) for file in DIGITS_FILES], progress
    )
    checks = [
        Check(file.id, file.title, *explain(result)) if isinstance(result, Exception) else result
        for file, result in zip(DIGITS_FILES, results, strict=True)
    ]
    others = sorted(
        {path.name for path in data_folder().iterdir()} - {f.path.name for f in DIGITS_FILES}
    )
    left_out = [LeftOut(f"{SOLUTION_DIGITS.id} in 2D and 3D", "enclosures exist in 1D only")]
    left_out += [LeftOut(name, "there are no enclosures of these values") for name in others]
    notes = [f"{check.id}: {check.reason}." for check in checks if check.status == "pass"]
    return Report("reference", checks, left_out, notes)


def _certify(file: DigitsFile) -> Check:
    from flint import arb, ctx

    from fracverify.paper.certify.enclosures import BITS

    wrong, unsure, count = [], [], 0
    with ctx.workprec(BITS):
        for key, text in file.read().items():
            if (ball := _enclosure(file, key)) is None:
                continue
            count += 1
            last_digit = arb(10) ** (Decimal(text).adjusted() + 1 - DIGITS)
            distance = abs(ball - arb(text))
            # A comparison of balls is true only if it is certain.
            if distance > last_digit:
                wrong.append(f"{','.join(key)} is stored as {text}, but lies in {ball.str(33)}")
            elif not distance <= last_digit:
                unsure.append(f"the enclosure of {','.join(key)} is too wide: {ball.str(33)}")
    if wrong or unsure:
        return Check(
            file.id, file.title, "fail" if wrong else "inconclusive", _first(wrong + unsure)
        )
    if not count:
        return Check(file.id, file.title, "fail", f"{file.path} holds no value to certify")
    reason = f"all {count} values are proved to lie within one unit of their last digit"
    return Check(file.id, file.title, "pass", reason)


def _enclosure(file: DigitsFile, key: Key) -> arb | None:
    from fracverify.paper.certify.enclosures import mittag_leffler_ball
    from fracverify.paper.certify.interval import solution_ball

    try:
        if file.id == MITTAG_LEFFLER_DIGITS.id:
            return mittag_leffler_ball(*map(float, key))
        name, *alpha, t, point, quantity = key
        problem = wider_problem(name) if file.id == WIDER_DIGITS.id else case(name, float(*alpha))
        if problem.dim > 1:
            return None
        return solution_ball(problem, float(point), float(t), bool(("u", "du/dx").index(quantity)))
    except (ValueError, KeyError) as error:
        raise InputError(
            f"{file.path} has a damaged row for {','.join(key):.80}: {error}"
        ) from None


def _first(faults: Sequence[str]) -> str:
    return faults[0] + (f" (and {len(faults) - 1} more)" if faults[1:] else "")

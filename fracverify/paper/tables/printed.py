"""The printed tables, and ours beside them."""

import re
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from fracverify.base.arrays import Array
from fracverify.measure.orders import NORM_NAMES, NORMS, Norm
from fracverify.paper.claims.claim import Series
from fracverify.paper.stored.files import StoredDataError, data_folder, read_rows
from fracverify.paper.tables.experiments import Experiment
from fracverify.verdicts.exhibits import Cell, Curve, Exhibit, Plot, Table

_COLUMNS = ("table", "case", "alpha", "cells", "norm", "printed", "printed_rate")
_NUMBER = re.compile(r"(\d\.\d\d)e?(-\d)")


@dataclass(frozen=True)
class Printed:
    """`value` is what `text` must have meant, where `misprint` names a slip."""

    text: str
    value: float
    rate: str
    misprint: str


def printed_entries(experiment: Experiment, norm: Norm, alpha: float) -> list[Printed]:
    """One row of a printed table."""
    path = data_folder() / "printed_tables.csv"
    rows = {tuple(row[:5]): row[5:] for row in read_rows(path, _COLUMNS)}
    entries = []
    for cells in experiment.cells:
        key = (str(experiment.number), experiment.case, f"{alpha:g}", str(cells), norm)
        if key not in rows or not (parts := _NUMBER.fullmatch(rows[key][0])):
            raise StoredDataError(f"{path} has no usable entry for {','.join(key)}")
        text, rate = rows[key]
        value, misprint = float("e".join(parts.groups())), "" if "e" in text else "lacks its e"
        # The printed rate and the paper's three coarser columns both call for this reading.
        if (experiment.number, norm) == (4, "h1") and cells >= 64:
            value, misprint = 10 * value, "read as e-2"
        entries.append(Printed(text, value, rate, misprint))
    return entries


def comparison(experiment: Experiment, series: Sequence[Series]) -> list[Exhibit]:
    """A table for each norm, and the log-log figure of both."""
    errors = {item.label: np.array(item.y) for item in series}
    h = 1 / np.array(experiment.cells)
    exhibits: list[Exhibit] = []
    curves = []
    for norm in NORMS:
        ours = {alpha: errors[experiment.label(norm, alpha)] for alpha in experiment.alphas}
        printed = {alpha: printed_entries(experiment, norm, alpha) for alpha in ours}
        exhibits.append(_table(experiment, norm, ours, printed))
        curves += [Curve(experiment.label(norm, alpha), h, y) for alpha, y in ours.items()]
        unscaled = [entry.value * experiment.divisor for row in printed.values() for entry in row]
        label = f"{NORM_NAMES[norm]}, printed × {_divisor(experiment)}"
        curves.append(Curve(label, np.tile(h, len(ours)), unscaled, "markers"))
    title = f"Table {experiment.number}: {experiment.title}"
    return [*exhibits, Plot(title, "h", "error", curves)]


def _divisor(experiment: Experiment) -> str:
    return f"√{experiment.divisor**2:g}" if experiment.over_time else f"{experiment.divisor:g}"


def _table(
    experiment: Experiment,
    norm: Norm,
    ours: dict[float, Array],
    printed: dict[float, list[Printed]],
) -> Table:
    rows: list[list[Cell]] = []
    ratios = []
    for alpha, errors in ours.items():
        orders = [None, *(-np.diff(np.log(errors)) / np.diff(np.log(experiment.cells)))]
        for cells, error, order, entry in zip(
            experiment.cells, errors, orders, printed[alpha], strict=True
        ):
            scaled = error / experiment.divisor
            ratios.append(entry.value / scaled)
            rows.append(
                [alpha, cells, error, order, scaled, entry.text, ratios[-1], entry.misprint]
            )
    width = 8 if any(row[-1] for row in rows) else 7
    scaling = (
        "No scaling is needed."
        if experiment.divisor == 1
        else f"Scaled is computed ÷ {_divisor(experiment)}, the size of the time profile; "
        "we infer this factor, which the paper does not state."
    )
    rates = ", ".join(dict.fromkeys(row[0].rate for row in printed.values()))
    note = (
        f"{scaling}\nRatio is printed ÷ scaled: {min(ratios):.3f} to {max(ratios):.3f}. "
        f"Printed rate: {rates}.\n{experiment.l2_remark if norm == 'l2' else experiment.h1_remark}"
    )
    when = "in L²(0, 1)" if experiment.over_time else "at t = 1"
    return Table(
        f"Table {experiment.number}: case {experiment.case}, {experiment.scheme}, "
        f"{NORM_NAMES[norm]} error {when}",
        ("α", "cells", "computed", "order", "scaled", "printed", "ratio", "misprint")[:width],
        [row[:width] for row in rows],
        ("", "", ".4e", ".2f", ".2e", "", ".3f", "")[:width],
        note.strip(),
    )

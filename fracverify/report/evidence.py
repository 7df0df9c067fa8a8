"""The plots and tables that show a check's evidence, kept few however many series it has."""

import math
from collections.abc import Callable, Hashable, Iterable, Sequence
from dataclasses import replace
from itertools import chain, takewhile, zip_longest

from fracverify.report.wording import expected_order, level_names
from fracverify.verdicts.exhibits import Cell, Curve, Exhibit, Plot, Scale, Table
from fracverify.verdicts.results import Check, Evidence, Report

# These look for faults, which the plots of a passing check cannot show.
_FAULT_FINDERS = ("check", "demo")
_MOST_PLOTS = 3
_MOST_CURVES = 6
_MOST_SEPARATE_TABLES = 4
_MOST_LEVELS_ACROSS = 8
_LONGEST_LABEL = 48


def _grouped(
    series: Iterable[Evidence], key: Callable[[Evidence], Hashable]
) -> list[list[Evidence]]:
    groups: dict[Hashable, list[Evidence]] = {}
    for item in series:
        groups.setdefault(key(item), []).append(item)
    return list(groups.values())


def exhibits_to_show(check: Check, command: str) -> list[Exhibit]:
    if check.status == "pass" and command in _FAULT_FINDERS:
        return [exhibit for exhibit in check.exhibits if isinstance(exhibit, Table)]
    return exhibits_with_plots(check)


def order_plots(report: Report) -> list[Plot]:
    """The observed against the expected order over all checks, if one of those orders is off."""
    measured = _with_orders(item for check in report.checks for item in check.evidence)
    if report.command == "verify" or len(measured) < 3:
        return []
    return [_observed_against_expected(measured)] * any(item.status != "pass" for item in measured)


def _with_orders(series: Iterable[Evidence]) -> list[Evidence]:
    return [item for item in series if None not in (item.expected_order, item.observed_order)]


def exhibits_with_plots(check: Check) -> list[Exhibit]:
    """The check's own exhibits, then the plots of its evidence.

    Where an exhibit already has all the curves of such a plot, it only gains the predictions.
    """
    exhibits = list(check.exhibits)
    for plot in evidence_plots(check):
        predicted = [curve for curve in plot.curves if curve.style == "predicted"]
        measured = {(curve.x, curve.y) for curve in plot.curves if curve.style != "predicted"}
        for k, own in enumerate(check.exhibits):
            if isinstance(own, Plot) and measured <= {(curve.x, curve.y) for curve in own.curves}:
                if all(curve.style != "predicted" for curve in own.curves):
                    exhibits[k] = replace(own, curves=[*own.curves, *predicted])
                break
        else:
            exhibits.append(plot)
    return exhibits


def evidence_plots(check: Check) -> list[Plot]:
    """A plot for each pair of axes, and for many studies one of observed against expected order."""
    series = [item for item in check.evidence_worst_first() if len(item.x) > 1]
    groups = _grouped(series, lambda item: (item.x_label, item.y_label, not item.orders))
    plots = [_plot(group) for group in groups[:_MOST_PLOTS]]
    measured = _with_orders(series)
    if len(measured) > _MOST_CURVES and len({item.expected_order for item in measured}) > 2:
        plots.append(_observed_against_expected(measured))
    return plots


def _prediction(item: Evidence) -> tuple[float | None, float]:
    return item.expected_order, item.log_power


def _plot(group: Sequence[Evidence]) -> Plot:
    """What did not pass comes first; then the predictions take turns, so that each is shown."""
    by_prediction = _grouped((item for item in group if item.status == "pass"), _prediction)
    in_turn = filter(None, chain.from_iterable(zip_longest(*by_prediction)))
    shown = [*(item for item in group if item.status != "pass"), *in_turn][:_MOST_CURVES]
    shared, labels = _without_shared_start([item.label for item in shown])
    curves = [Curve(label, item.x, item.y) for label, item in zip(labels, shown, strict=True)]
    curves += filter(None, map(_predicted_line, _grouped(shown, _prediction)))
    first = group[0]
    notes = [f"All are: {shared}."] if shared else []
    notes += [f"{len(shown)} of {len(group)} series are drawn."] if len(shown) < len(group) else []
    is_study = first.expected_order is not None
    return Plot(
        f"{first.y_label} against {first.x_label}",
        first.x_label,
        first.y_label,
        curves,
        "log" if is_study else _scale([x for item in shown for x in item.x], ratio=7),
        "log" if is_study else _scale([y for item in shown for y in item.y], ratio=30),
        " ".join(notes),
    )


def _without_shared_start(labels: list[str]) -> tuple[str, list[str]]:
    """Labels too long for a line of the legend lose the phrases that they all begin with."""
    if len(labels) < 2 or max(map(len, labels)) <= _LONGEST_LABEL:
        return "", labels
    columns = zip(*(label.split(", ")[:-1] for label in labels), strict=False)
    shared = ", ".join(same[0] for same in takewhile(lambda row: len(set(row)) == 1, columns))
    return shared, [label.removeprefix(f"{shared}, ") for label in labels]


def _scale(values: Sequence[float], ratio: float) -> Scale:
    finite = [value for value in values if math.isfinite(value)] or [0.0]
    return "log" if max(finite) > ratio * min(finite) > 0 else "linear"


def _predicted_line(series: Sequence[Evidence]) -> Curve | None:
    """The predicted slope, a little below the lowest of `series`.

    It starts from the coarsest level of a series that did not pass, to show the gap opening.
    """
    item = min(series, key=lambda item: (item.status == "pass", item.y[-1]))
    order, power = _prediction(item)
    remarks = item.remarks or [""] * len(item.x)
    levels = [
        (h, error)
        for h, error, remark in zip(item.x, item.y, remarks, strict=True)
        if 0 < error < math.inf and 0 < h < (1 if power else math.inf) and not remark
    ]
    if order is None or len(levels) < 2:
        return None
    sizes = [h for h, _ in levels]
    logs = [order * math.log(h) + (power and power * math.log(-math.log(h))) for h in sizes]
    anchor = -1 if item.status == "pass" else 0
    line = [0.7 * levels[anchor][1] * math.exp(min(log - logs[anchor], 700)) for log in logs]
    logarithm = f" with |ln h|^{power:g}" if power else ""
    return Curve(f"order {order:.4g}{logarithm}", sizes, line, "predicted")


def _observed_against_expected(series: Sequence[Evidence]) -> Plot:
    curves = [
        Curve(
            group[0].status,
            [item.expected_order or 0 for item in group],
            [item.observed_order or 0 for item in group],
            "markers",
        )
        for group in _grouped(series[::-1], lambda item: item.status)
    ]
    expected = sorted({order for curve in curves for order in curve.x})
    curves.append(Curve("observed = expected", expected, expected, "predicted"))
    title = f"All {len(series)} orders"
    return Plot(title, "expected order", "observed order", curves, "linear", "linear")


def evidence_tables(check: Check) -> list[Table]:
    """Every number of the evidence: a table a series if they are few, else shared tables."""
    series = [item for item in check.evidence_worst_first() if item.x]
    if len(series) <= _MOST_SEPARATE_TABLES:
        return [item.table() for item in series]
    tables, rest = [], []
    for group in _grouped(series, lambda item: (item.x, item.x_label, item.y_label)):
        if len(group) > 1 and len(group[0].x) <= _MOST_LEVELS_ACROSS:
            tables.append(_levels_across(group))
        else:
            rest += group
    if len(rest) <= _MOST_SEPARATE_TABLES:
        return [item.table() for item in rest] + tables
    return [*tables, *map(_levels_down, _grouped(rest, lambda item: (item.x_label, item.y_label)))]


def _levels_across(group: Sequence[Evidence]) -> Table:
    first = group[0]
    levels = level_names(first.x)
    columns = [first.x_label, *levels]
    formats = ["", *[".3e"] * len(levels)]
    rows: list[list[Cell]] = [[item.label, *item.y] for item in group]
    if any(item.orders for item in group):
        columns += ["pairwise orders", "observed", "expected"]
        formats += ["", ".2f", ""]
        for row, item in zip(rows, group, strict=True):
            pairwise = " ".join(f"{order:z.2f}" for order in item.orders[1:])
            row += [pairwise, item.observed_order, expected_order(item)]
    return Table(f"{first.y_label} by {first.x_label}", columns, rows, formats)


def _levels_down(group: Sequence[Evidence]) -> Table:
    first = group[0]
    rows = [
        (item.label, x, y, None if order is None or math.isnan(order) else order)
        for item in group
        for x, y, order in zip_longest(item.x, item.y, item.orders)
    ]
    width = 4 if any(item.orders for item in group) else 3
    return Table(
        f"{first.y_label} by series and {first.x_label}",
        ("series", first.x_label, first.y_label, "order")[:width],
        [row[:width] for row in rows],
        ("", ".6g", ".4e", ".2f")[:width],
    )

"""Tables 1 to 4 of Lin, Lu, Ng and Sun (2016), reproduced by L1 with five-point differences."""

import math
import warnings
from collections.abc import Iterator, Sequence
from functools import cache, partial
from typing import NamedTuple

import numpy as np

from fracverify.paper.claims.claim import Claim, Series
from fracverify.paper.claims.expectations import AtMost
from fracverify.paper.published.five_point import five_point_l1
from fracverify.paper.stored.files import StoredDataError, data_folder, read_rows
from fracverify.problems.domains import Box
from fracverify.verdicts.exhibits import Cell, Exhibit, Table

_COLUMNS = ("source", "example", "equation", "scheme", "norm", "alpha", "cells", "steps", "error")
_FINAL_TIME = 0.5
# By example: u as a formula and as a function, k, and the interval whose square is the domain.
_EXAMPLES = {
    1: ("t^2*sin(x)*sin(y)", lambda x, y: np.sin(x) * np.sin(y), 2, "1", (0, math.pi)),
    2: ("t^3*x*y", lambda x, y: x * y, 3, "exp(x*y)", (-1, 1)),
}
# Half a unit of the fifth digit is at most 5e-5. As much again is left for their multigrid, whose
# two variants differ by one such unit.
_AGREEMENT = 1e-4
# Table, method, α and cells. An independent direct solve does not give these either.
_NOT_COMPARED = {(1, "AIMGM", 0.99, 512), (2, "AIMGM", 0.01, 8)}


class _Entry(NamedTuple):
    method: str
    example: int
    alpha: float
    cells: int
    steps: int
    error: float


def _entries(table: int) -> list[_Entry]:
    path = data_folder() / "published_errors.csv"
    try:
        return [
            _Entry(scheme.split()[-1], int(example), float(alpha), int(n), int(steps), float(error))
            for source, example, _, scheme, _, alpha, n, steps, error in read_rows(path, _COLUMNS)
            if source.endswith(f"Table {table}")
        ]
    except (ValueError, IndexError) as error:
        raise StoredDataError(f"{path} has a damaged row: {error}") from None


def relative_error(example: int, alpha: float, cells: int, steps: int, adi: bool) -> float:
    """The largest error over steps and inner nodes, over the largest |u(T)| at the inner nodes."""
    from fracverify.problems.symbolic.manufactured import manufacture

    u, shape, power, k, (low, high) = _EXAMPLES[example]
    square = Box([low] * 2, [high] * 2)
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", "u is smooth in time")
        problem = manufacture(u, alpha, square, k, boundary={"all": "dirichlet"})
    points, values, times = five_point_l1(problem, cells, steps, _FINAL_TIME, adi)
    inner = ((points > low) & (points < high)).all(axis=0)
    exact = shape(*points[:, inner])
    gaps = (
        np.abs(row[inner] - t**power * exact).max() for row, t in zip(values, times, strict=True)
    )
    return float(max(gaps) / (_FINAL_TIME**power * np.abs(exact).max()))


def _label(entry: _Entry) -> str:
    return f"{entry.method}, α = {entry.alpha:.3g}, {entry.cells} cells"


def _measure(table: int, full: bool) -> Iterator[Series]:
    """The quick run takes the first entry of each method."""
    computed = cache(relative_error)  # the two multigrid methods solve one system
    seen = set()
    for entry in _entries(table):
        method, example, alpha, cells, steps, published = entry
        if (full or method not in seen) and (table, method, alpha, cells) not in _NOT_COMPARED:
            seen.add(method)
            gap = computed(example, alpha, cells, steps, method == "BD-ADI") / published - 1
            expected = AtMost(_AGREEMENT)
            yield Series(_label(entry), [steps], [gap], expected, "steps", "ours ÷ published − 1")


def _exhibits(table: int, series: Sequence[Series]) -> list[Exhibit]:
    gaps = {item.label: min(item.y) for item in series}
    rows: list[list[Cell]] = []
    for entry in _entries(table):
        method, _, alpha, cells, steps, published = entry
        gap = gaps.get(_label(entry))
        why = "not compared" if (table, method, alpha, cells) in _NOT_COMPARED else "needs --full"
        rows.append(
            [method, alpha, cells, steps, published, why if gap is None else published * (1 + gap)]
        )
    columns = ("method", "α", "cells", "steps", "published", "computed")
    formats = ("", ".3g", "", "", ".4e", ".4e")
    return [Table(f"Table {table} of Lin, Lu, Ng and Sun", columns, rows, formats)]


def _claim(table: int, title: str, problem: str) -> Claim:
    return Claim(
        id=f"published-table-{table}",
        title=title,
        place=f"Lin et al. 2016, Table {table}",
        position=(7, table),
        statement="Uniform L1 with five-point differences gives the published errors to $10^{-4}$ "
        "relative.",
        hypotheses=f"{problem}, $T = 1/2$. The largest error over all steps and inner nodes, "
        "divided by the largest $|u(T)|$ at the inner nodes.",
        finding="values agree",
        method="The example solver against published_errors.csv.",
        accuracy="The differences need only be small, so only their places are stored.",
        measure=partial(_measure, table),
        exhibits=partial(_exhibits, table),
        cost=3.0,
    )


_FIRST = r"$u = t^2 \sin x \sin y$ on $(0, \pi)^2$, $k = 1$"
_SECOND = r"$u = t^3 x y$ on $(-1, 1)^2$, $k = e^{xy}$"

CLAIMS = (
    _claim(1, "L1 and its ADI form: the error in time", _FIRST),
    _claim(2, "L1 and its ADI form: the error in space", _FIRST),
    _claim(3, "L1 with a variable k: the error in time", _SECOND),
    _claim(4, "L1 with a variable k: the error in space", _SECOND),
)

"""Tables, plots and mesh pictures as plain data. Their titles and labels are always plain text."""

from __future__ import annotations

import math
import numbers
import re
from collections.abc import Collection, Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING, Literal, TypeAlias

from fracverify.base.errors import InputError

if TYPE_CHECKING:
    from numpy.typing import ArrayLike

Cell: TypeAlias = str | int | float | None
Scale: TypeAlias = Literal["linear", "log"]

MOST_CELLS_DRAWN = 10_000
_BINS_PER_SIDE = 64
_NUMBER_FORMAT = re.compile(r"(\.1?\d[efg%])?")


def freeze_numbers(record: object, *names: str) -> None:
    """Turn the named fields of a frozen dataclass, which may be arrays, into tuples of floats."""
    for name in names:
        object.__setattr__(record, name, tuple(map(float, getattr(record, name))))


def _plain_cell(cell: object) -> Cell:
    if isinstance(cell, numbers.Integral):
        return int(cell)
    if isinstance(cell, numbers.Real):
        return float(cell)
    return None if cell is None else str(cell)


def _cell_text(cell: Cell, number_format: str) -> str:
    if isinstance(cell, float):
        return format(cell, number_format or ".4g")
    return "" if cell is None else str(cell)


@dataclass(frozen=True)
class Table:
    """Rows of text and numbers. `formats` has one entry a column, such as ".3e", ".2f" or ""."""

    title: str
    columns: Sequence[str]
    rows: Sequence[Sequence[Cell]]
    formats: Sequence[str] = ()
    note: str = ""

    def __post_init__(self) -> None:
        width = len(self.columns)
        object.__setattr__(self, "columns", tuple(self.columns))
        object.__setattr__(self, "rows", tuple(tuple(map(_plain_cell, row)) for row in self.rows))
        object.__setattr__(self, "formats", tuple(self.formats) or ("",) * width)
        if not width or any(len(row) != width for row in (self.formats, *self.rows)):
            raise InputError(f"table {self.title!r:.80} needs one cell and one format a column")
        if not all(map(_NUMBER_FORMAT.fullmatch, self.formats)):
            raise InputError(f"table {self.title!r:.80} has an unknown number format")

    def text_rows(self) -> list[list[str]]:
        return [list(map(_cell_text, row, self.formats)) for row in self.rows]

    def numeric_columns(self) -> list[bool]:
        """For each column, whether it holds numbers and so is aligned to the right."""
        return [
            any(isinstance(row[k], int | float) for row in self.rows)
            for k in range(len(self.columns))
        ]

    def lines(self) -> list[str]:
        """The header and the rows in aligned columns."""
        rows = [list(self.columns), *self.text_rows()]
        widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
        pads = [str.rjust if numeric else str.ljust for numeric in self.numeric_columns()]
        return [
            "  ".join(pads[k](cell, widths[k]) for k, cell in enumerate(row)).rstrip()
            for row in rows
        ]

    def __str__(self) -> str:
        return "\n".join(filter(None, [self.title, *self.lines(), self.note]))


@dataclass(frozen=True)
class Curve:
    """Measured points joined by lines, bare markers, or the dashed line of a prediction."""

    label: str
    x: Collection[float]
    y: Collection[float]
    style: Literal["measured", "markers", "predicted"] = "measured"

    def __post_init__(self) -> None:
        freeze_numbers(self, "x", "y")
        if len(self.x) != len(self.y):
            raise InputError(f"curve {self.label!r:.80} needs as many x as y values")


@dataclass(frozen=True)
class Plot:
    title: str
    x_label: str
    y_label: str
    curves: Sequence[Curve]
    x_scale: Scale = "log"
    y_scale: Scale = "log"
    note: str = ""

    def __post_init__(self) -> None:
        object.__setattr__(self, "curves", tuple(self.curves))


@dataclass(frozen=True)
class MeshPicture:
    """Points on a line (no `y`) or in the plane, with optional triangles and values at points."""

    title: str
    x: Collection[float]
    y: Collection[float] = ()
    triangles: Sequence[Sequence[int]] = ()
    values: Collection[float] = ()
    value_label: str = ""
    note: str = ""

    def __post_init__(self) -> None:
        freeze_numbers(self, "x", "y", "values")
        object.__setattr__(self, "triangles", tuple(tuple(map(int, t)) for t in self.triangles))
        count = len(self.x)
        if not (
            count
            and {len(self.y), len(self.values)} <= {0, count}
            and all(map(math.isfinite, (*self.x, *self.y)))
            and all(len(t) == 3 and min(t) >= 0 and max(t) < len(self.y) for t in self.triangles)
        ):
            raise InputError(f"the points, triangles and values of {self.title!r:.80} do not match")

    @classmethod
    def from_mesh(
        cls,
        title: str,
        points: ArrayLike,
        cells: ArrayLike,
        values: ArrayLike | None = None,
        value_label: str = "",
    ) -> MeshPicture:
        """The picture of `mesh.p` and `mesh.t`, with one value a vertex.

        A mesh that is too fine to draw, or three-dimensional, is seen along z and thinned to the
        vertex of largest |value| in each square of a grid, so that no peak is lost.
        """
        import numpy as np

        vertices, simplices = np.asarray(points, dtype=float), np.asarray(cells)
        data = np.zeros(0) if values is None else np.asarray(values, dtype=float)
        dim, plane = len(vertices), vertices[:2]
        triangles, note = simplices.T.tolist() if dim == 2 else [], ""
        if dim == 3 or simplices.shape[1] > MOST_CELLS_DRAWN:
            bins = _BINS_PER_SIDE if dim > 1 else _BINS_PER_SIDE**2
            unit = (plane - plane.min(axis=1, keepdims=True)) / np.ptp(plane, axis=1, keepdims=True)
            square = bins ** np.arange(len(plane)) @ np.rint(unit * (bins - 1))
            by_size = np.argsort(np.abs(data))[::-1] if data.size else np.arange(square.size)
            kept = by_size[np.unique(square[by_size], return_index=True)[1]]
            plane, data, triangles = plane[:, kept], data[kept] if data.size else data, []
            note = "Seen along z. " if dim == 3 else ""
            note += f"{kept.size} of {square.size} vertices are drawn"
            note += ", each the largest in magnitude of its neighbourhood." if data.size else "."
        return cls(title, plane[0], plane[1] if dim > 1 else (), triangles, data, value_label, note)


Exhibit: TypeAlias = Table | Plot | MeshPicture

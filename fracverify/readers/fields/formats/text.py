"""Solutions in text: a row for each point, and a column for each field, or each field and time."""

import itertools
import re
import unicodedata
from dataclasses import replace
from functools import partial
from pathlib import Path

import numpy as np

from fracverify.base.errors import InputError
from fracverify.base.text import read_text
from fracverify.readers.fields.contents import MESH, Field, Snapshot
from fracverify.readers.fields.formats.octave import is_octave_text, read_octave_text
from fracverify.readers.fields.geometry_arrays import names_an_axis, plain
from fracverify.readers.fields.named_arrays import from_named, from_table, names_a_time
from fracverify.readers.fields.times import TIME, TIMED_NAME, stated_time
from fracverify.readers.tables.table import read_table

# Not "dt = 0.1", nor "CPU time: 3 s".
_IN_TITLE = re.compile(rf"(?im)(?:^\W*|[,;(] *|\d +|\b(?:at|final|end|solution|u) +){TIME}")
# The coordinates' names, or a NaN in the corner, and then two or more times.
_BARE_TIMES = re.compile(
    r"(?i)[#%\s]*(nan|x(?:[,;\s]+y)?(?:[,;\s]+z)?)(?:[\\/]t)?"
    r"[,;\s]+(\d[-+.\de]*[,;\s][-+.\de,;\s]*\d)[,;]*"
)
_ROW = re.compile(r"(?i)[\s\"]*[-+.]*\d[\d.,]*(?:[ed][-+]?\d+)?(?![a-z\d]|[- ]+[a-z]{2}(?<!na|in))")
_LONGEST_HEAD = 200


def read_columns(path: Path, wanted: str | None, axes: str | None) -> list[Field]:
    text = read_text(path)
    if is_octave_text(text):
        return from_named(read_octave_text(text), wanted, axes, by_columns=True)
    lines = unicodedata.normalize("NFKC", text[:300_000]).split("\n")[:_LONGEST_HEAD]
    head = list(itertools.takewhile(lambda line: not _ROW.match(line), lines))
    del text
    table = read_table(path)
    stated_unit = re.search(r"(?im)^\W*time unit\W+(\w+)", "\n".join(head))
    unit = stated_unit[1] if stated_unit else ""
    for line in head[::-1]:
        values = table.values
        found = _BARE_TIMES.fullmatch(line.replace('"', "").strip())
        if found and not (found[1].lower() == "nan" and any(table.names)):
            words = re.split(r"[;\s]+" if re.search(r"[;\t]", line) else r"[,\s]+", found[2])
            line = " ".join([found[1].lower().replace("nan", "x"), *(f"t={w}" for w in words)])
            values = values[1:] if np.isnan(values[0, 0]) else values
        if steps := _timed_columns(line, values, unit):
            return steps
    names = [unicodedata.normalize("NFKC", name) for name in table.names]
    columns = {name or f"column {k + 1}": table.values[:, k] for k, name in enumerate(names)}
    if len(columns) < len(table.names):
        raise InputError(f"two of its columns have the same name: {', '.join(table.names):.200}")
    if any(names_an_axis(name) == "x" for name in names):
        _refuse_unread_time(head, names)
        fields = from_named(columns, wanted, axes)
    else:
        fields = from_table(table.values, table.names[-1] or "u")
    if any(map(TIMED_NAME.search, table.names)):
        return fields
    titled = sorted({stated_time(found, unit) for found in _IN_TITLE.finditer("\n".join(head))})
    stated = partial(replace, times=titled, rival_times=len(titled) > 1)
    return [stated(field) if titled and np.isnan(field.times[0]) else field for field in fields]


def _refuse_unread_time(head: list[str], names: list[str]) -> None:
    """A column of text, such as "500 ms", is left out of a table."""
    header = next((line for line in head[::-1] if all(name in line for name in names)), "")
    if any(map(names_a_time, re.findall(r"\w+", header))) and not any(
        names_a_time(name) or TIMED_NAME.search(name) or re.search(r"\bt\b", name) for name in names
    ):
        raise InputError("its time is not a plain number; put the unit in its name, as in t (ms)")


def _timed_columns(header: str, values: np.ndarray, unit: str) -> list[Field]:
    """The fields under a header that names the coordinates and then a time for each column."""
    columns = list(TIMED_NAME.finditer(header))
    before = re.sub(r"[(\[].*?[)\]]", "", header[: columns[0].start()] if columns else "")
    letters = [names_an_axis(word) for word in re.findall(r"\w+", before)]
    if not 0 < len(letters) <= 3 or sorted(letters) != list("xyz"[: len(letters)]):
        return []
    if len(letters) + len(columns) != values.shape[1]:
        raise InputError(
            f"its header states {len(columns)} times, for {values.shape[1] - len(letters)} columns "
            "of values; give each column its time"
        )
    # In this spelling, `with_named_times` joins them to series.
    names = [f"{plain(found['name'] or 'u')} @ t={stated_time(found, unit)}" for found in columns]
    if repeated := [name for name in names if names.count(name) > 1]:
        raise InputError(f"it has two columns for {repeated[0]!r:.80}; keep one")
    points = values[:, np.argsort(letters)]
    fields = {MESH: None} | dict(zip(names, values.T[len(letters) :], strict=True))
    return [Field.of(name, Snapshot(points, (), column)) for name, column in fields.items()]

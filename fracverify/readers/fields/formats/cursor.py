"""Reading on through a file in which lines of text alternate with tables of numbers."""

import re

import numpy as np

from fracverify.base.errors import InputError

_LINE = re.compile(rb"\s*([^\n]*)\n?")
_WORDS_AT_ONCE = 4096


class Cursor:
    """The numbers are text, or binary in the byte `order` "<" or ">"."""

    def __init__(self, raw: bytes, order: str, at: int = 0) -> None:
        self.raw, self.order, self.at = raw, order, at

    def line(self, start: str = "") -> str:
        """The next that is not blank. It stays unread unless its capitals begin with `start`."""
        found = _LINE.match(self.raw, self.at)
        if not found or not found[1][:20].upper().startswith(start.encode()):
            return ""
        self.at = found.end()
        return found[1][:1000].decode(errors="replace").strip()

    def table(self, rows: int, *columns: tuple[str, int]) -> np.ndarray:
        """Each group of columns is given by its binary type and its width."""
        start, width = self.at, sum(count for _, count in columns)
        size = sum(np.dtype(kind).itemsize * n for kind, n in columns) if self.order else width
        too_few = InputError("it holds fewer numbers than it declares; it may be cut off")
        if min(n for _, n in columns) < 1 or not 0 <= rows * size <= len(self.raw) - start:
            raise too_few
        if self.order:
            row = np.dtype([("", self.order + kind, (count,)) for kind, count in columns])
            records, self.at = np.frombuffer(self.raw, row, rows, start), start + rows * size
            return np.hstack([records[name] for name in row.names or ()])
        for left in range(rows * width, 0, -_WORDS_AT_ONCE):
            words = re.compile(rb"(?:\s*+\S++){%d}" % min(left, _WORDS_AT_ONCE))
            if not (found := words.match(self.raw, self.at)):
                raise too_few
            self.at = found.end()
        numbers = np.fromstring(self.raw[start : self.at], sep=" ").reshape(rows, width)
        return numbers.astype(np.result_type(*(kind for kind, _ in columns)))

    def integers(self, *columns: tuple[str, int]) -> list[int]:
        return list(self.table(1, *columns)[0].tolist())

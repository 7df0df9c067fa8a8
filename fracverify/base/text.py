"""The one place that reads users' text, in whichever encoding it was saved."""

import codecs
import sys
from pathlib import Path
from typing import BinaryIO

from fracverify.base.errors import InputError

MOST_BYTES = 500_000_000
# UTF-32 comes first because its little-endian mark begins with that of UTF-16.
_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
}
_OTHER_FORMATS = {
    b"PK\x03\x04": "a spreadsheet or a zip archive",
    b"\xd0\xcf\x11\xe0": "a spreadsheet",
    b"\x1f\x8b": "compressed",
    b"%PDF-": "a PDF document",
}


def source_name(path: Path | str) -> str:
    """What to call `path` in a message."""
    return "standard input" if str(path) == "-" else str(path)


def read_text(path: Path | str, most_bytes: int = MOST_BYTES) -> str:
    """The text of a file, or of standard input for "-", with "\\n" line ends."""
    return decoded(read_bytes(path, most_bytes), source_name(path))


def decoded(data: bytes, name: str) -> str:
    """The text of the file `name`.

    UTF-8, UTF-16 and UTF-32 are recognised. Anything else is read as Windows-1252, which gets
    numbers and ASCII names right in every legacy code page.
    """
    for start, what in _OTHER_FORMATS.items():
        if data.startswith(start):
            raise InputError(f"{name} is {what}, not text; save it as plain text or CSV")
    encoding = _wide_encoding(data)
    try:
        text = data.decode(encoding or "utf-8")
    except UnicodeDecodeError:
        if encoding:
            raise InputError(f"{name} is binary, or damaged {encoding.upper()} text") from None
        text = data.decode("cp1252", errors="replace")
    text = text.rstrip("\0\x1a").replace("\ufeff", "")
    if "\0" in text:
        raise InputError(f"{name} is a binary file, not text")
    return text.replace("\r\r\n", "\n").replace("\r\n", "\n").replace("\r", "\n")


def read_bytes(path: Path | str, most_bytes: int) -> bytes:
    too_large = InputError(f"{source_name(path)} is over the limit of {most_bytes / 1e6:g} MB")
    try:
        if str(path) == "-":
            data = _in_pieces(sys.stdin.buffer, most_bytes) if sys.stdin else b""
        elif Path(path).stat().st_size > most_bytes:
            raise too_large
        else:
            with open(path, "rb") as file:
                data = _in_pieces(file, most_bytes)
    except OSError as error:
        raise InputError(f"cannot read {source_name(path)}: {error.strerror or error}") from None
    if len(data) > most_bytes:
        raise too_large
    return data


def _in_pieces(stream: BinaryIO, most_bytes: int) -> bytes:
    """One call with the limit would reserve that much memory, however short the file."""
    pieces, length = [], 0
    while length <= most_bytes and (piece := stream.read(2**20)):
        pieces.append(piece)
        length += len(piece)
    return b"".join(pieces)


def _wide_encoding(data: bytes) -> str | None:
    """UTF-16 or UTF-32, from a byte-order mark or from zeros in every other byte."""
    for mark, encoding in _MARKS.items():
        if data.startswith(mark):
            return encoding
    start = data[:1000]
    even, odd = start[::2].count(0), start[1::2].count(0)
    if max(even, odd) > len(start) / 4 and min(even, odd) < len(start) / 20:
        return "utf-16-le" if odd > even else "utf-16-be"
    return None

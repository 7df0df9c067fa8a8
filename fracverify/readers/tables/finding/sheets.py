"""The sheets of .xlsx and .ods files as lines parted by tabs."""

import io
import re
import zipfile
from collections.abc import Iterator
from xml.parsers import expat

from fracverify.base.errors import InputError

MOST_UNPACKED_BYTES = 20_000_000
MOST_CELLS = 200_000
_MOST_CHARACTERS = 50_000_000


def is_spreadsheet(data: bytes) -> bool:
    return data.startswith(b"PK\x03\x04")


def sheets(data: bytes) -> Iterator[tuple[str, list[tuple[int, str]]]]:
    """The name and the numbered rows of each sheet."""
    from python_calamine import CalamineWorkbook

    try:
        failed = _survey(data)
        book = CalamineWorkbook.from_filelike(io.BytesIO(data))
        grids = {name: book.get_sheet_by_name(name).to_python(False) for name in book.sheet_names}
    except (InputError, KeyboardInterrupt):
        raise
    except BaseException as error:  # a panic in the library is no Exception
        raise InputError(f"it is not a sound .xlsx or .ods file ({error!s:.80})") from None
    for name, grid in grids.items():
        texts = (
            [_text(value) or failed.get((row, k), "") for k, value in enumerate(values, 1)]
            for row, values in enumerate(grid, 1)
        )
        yield name, [(row, "\t".join(cells)) for row, cells in enumerate(texts, 1)]


def _text(value: object) -> str:
    text = f"{value:.15g}" if isinstance(value, float) else " ".join(str(value).split())
    return text.replace('"', "")


def _survey(data: bytes) -> dict[tuple[int, int], str]:
    """Refuses what would fill the memory, since the library stores every sheet as a full matrix.

    Returns the cells whose formulas have failed, which the library reports as empty.
    """
    with zipfile.ZipFile(io.BytesIO(data)) as archive:
        if sum(item.file_size for item in archive.infolist()) > MOST_UNPACKED_BYTES:
            raise InputError(f"it unpacks to over the limit of {MOST_UNPACKED_BYTES / 1e6:g} MB")
        survey = _Survey()
        for name in archive.namelist():
            if name.endswith("workbook.bin"):
                raise InputError("it is a binary workbook; save it as .xlsx")
            if (content := archive.read(name)).lstrip(b"\xef\xbb\xbf \r\n").startswith(b"<"):
                parser = expat.ParserCreate()
                parser.StartElementHandler, parser.CharacterDataHandler = survey.open, survey.text
                parser.Parse(content, True)
    return survey.failed


class _Survey:
    """Follows the place of each cell through the XML of either format."""

    def __init__(self) -> None:
        self.failed: dict[tuple[int, int], str] = {}
        self.row = self.column = self.height = self.width = 0
        self.earlier = self.length = self.longest = 0

    def open(self, tag: str, attributes: dict[str, str]) -> None:
        tag = tag.rpartition(":")[2]
        given = {key.rpartition(":")[2]: value for key, value in attributes.items()}
        if tag in ("sheetData", "table"):
            self.earlier += self.height * self.width
            self.row = self.height = self.width = 0
        elif tag in ("row", "table-row"):
            repeats = int(given.get("number-rows-repeated", 1))
            self.row, self.column = int(given.get("r", self.row + repeats)), 0
        elif tag in ("c", "table-cell", "covered-table-cell"):
            self.column += int(given.get("number-columns-repeated", 1))
            if place := re.fullmatch(r"([A-Z]+)(\d+)", given.get("r", "").upper()):
                self.row = int(place[2])
                self.column = sum(26**k * (ord(c) - 64) for k, c in enumerate(place[1][:9][::-1]))
            if given.get("t") == "e":
                self.failed[self.row, self.column] = "#NUM!"
        elif tag == "s":
            self.length += int(given.get("c", 1))
        if tag in ("c", "si", "table-cell"):
            self.length = 0
        if tag in ("v", "is", "f") or given.keys() & {"value-type", "value", "formula"}:
            self.height, self.width = max(self.height, self.row), max(self.width, self.column)
        self.text("")

    def text(self, characters: str) -> None:
        self.length += len(characters.strip())
        self.longest = max(self.longest, self.length)
        cells = self.earlier + self.height * self.width
        if cells > MOST_CELLS or max(cells, 1) * self.longest > _MOST_CHARACTERS:
            raise InputError(
                f"its sheets are over the limit of {MOST_CELLS} short cells, counted from A1; "
                "copy the table to a workbook of its own"
            )

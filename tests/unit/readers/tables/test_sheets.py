import io
import subprocess
import sys
import zipfile

import openpyxl
import pytest
from hypothesis import given
from hypothesis import strategies as st
from odf import opendocument, table, text

from fracverify.base.errors import InputError
from fracverify.readers.tables.studies.reading import Choice, read_errors

N = [8, 16, 32, 64]


def rows(order):
    levels = [[None, n, 0.7 * n**-order, order if n > 8 else None] for n in N]
    return [["Run of Monday"], [], [None, "N", "L2 error", "rate"], *levels]


def xlsx(sheets, **cells):
    book, data = openpyxl.Workbook(), io.BytesIO()
    for name, content in sheets.items():
        sheet = book.create_sheet(name)
        for row in content:
            sheet.append(row)
        for place, value in cells.items():
            sheet[place] = value
    book.save(data)
    return data.getvalue()


def ods(sheets, repeats=1):
    book, data = opendocument.OpenDocumentSpreadsheet(), io.BytesIO()
    for name, content in sheets.items():
        book.spreadsheet.addElement(sheet := table.Table(name=name))
        for values in content:
            sheet.addElement(row := table.TableRow(numberrowsrepeated=repeats))
            for value in values or [None]:
                number = isinstance(value, int | float)
                kind = {"valuetype": "float", "value": value} if number else {"valuetype": "string"}
                row.addElement(cell := table.TableCell(**({} if value is None else kind)))
                if value is not None:
                    cell.addElement(text.P(text=str(value)))
        sheet.addElement(empty := table.TableRow(numberrowsrepeated=1_048_000))
        empty.addElement(table.TableCell(numbercolumnsrepeated=1024))
    book.write(data)
    return data.getvalue()


def read(folder, data):
    (folder / "book").write_bytes(data)
    return read_errors(folder / "book", Choice())[0]


@pytest.mark.parametrize("save", [xlsx, ods])
def test_every_sheet_is_read_with_its_alpha(tmp_path, save):
    series = read(tmp_path, save({"alpha=0.3": rows(2), "alpha 0.7": rows(1)}))
    assert [(item.name, item.alpha) for item in series] == [("L2 error", 0.3), ("L2 error", 0.7)]
    for item, order in zip(series, (2, 1), strict=True):
        assert item.errors == pytest.approx(0.7 * item.h**order, rel=1e-14)
        assert "4 errors in lines 4-7" in item.read and "rates agree" in item.read


def test_a_failed_formula_is_no_missing_level(tmp_path):
    assert read(tmp_path, xlsx({"s": rows(2)}, D4="#DIV/0!"))
    with pytest.raises(InputError, match=r"line 7.*'#NUM!' is not a number"):
        read(tmp_path, xlsx({"s": rows(2)}, C7="#NUM!"))


def bomb():
    data = io.BytesIO()
    with zipfile.ZipFile(data, "w", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr("xl/sharedStrings.xml", " " * 30_000_000)
    return data.getvalue()


@pytest.mark.skipif(sys.platform != "linux", reason="caps the address space")
def test_a_small_file_that_would_fill_the_memory_is_refused(tmp_path):
    books = [xlsx({"s": rows(2)}, XFD1000000=1), ods({"s": rows(2)}, repeats=10**8), bomb()]
    for k, data in enumerate(books):
        (tmp_path / str(k)).write_bytes(data)
    script = (
        "import os, resource; os.environ['OPENBLAS_NUM_THREADS'] = '1'\n"
        "resource.setrlimit(resource.RLIMIT_AS, (2**29, 2**29))\n"
        "from fracverify.cli.main import main\n"
        "for name in '012': print(main(['rates', name, '--order', '2'], standalone_mode=False))"
    )
    result = subprocess.run(
        [sys.executable, "-c", script], cwd=tmp_path, capture_output=True, text=True, check=True
    )
    assert result.stdout.split() == ["2"] * 3 and result.stderr.count("over the limit") == 3


@given(
    st.sampled_from([xlsx, ods]), st.floats(0, 1), st.sampled_from([b"", b"9", b"<", b'"', b"Z"])
)
def test_a_damaged_workbook_gives_series_or_a_message(tmp_path_factory, save, place, splinter):
    data, damaged = save({"s": rows(2)}), io.BytesIO()
    with zipfile.ZipFile(io.BytesIO(data)) as old, zipfile.ZipFile(damaged, "w") as new:
        for name in old.namelist():
            part = old.read(name)
            start = int(place * len(part))
            hit = name.endswith(("sheet2.xml", "content.xml"))
            new.writestr(name, part[:start] + splinter + part[start + 1 :] if hit else part)
    for content in (damaged.getvalue(), data[: int(place * len(data))]):
        try:
            assert read(tmp_path_factory.getbasetemp(), content)
        except InputError as error:
            assert "book" in str(error)

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from fracverify.base.errors import InputError
from fracverify.base.text import read_text
from fracverify.readers.tables.numbers import parse_number
from fracverify.readers.tables.table import read_table

VALUES = [[0.5, 0.012], [0.25, 0.003], [0.125, 0.00075]]


@pytest.fixture
def saved(tmp_path):
    def save(text, encoding="utf-8"):
        path = tmp_path / "table.txt"
        path.write_bytes(text if isinstance(text, bytes) else text.encode(encoding))
        return path

    return save


@pytest.mark.parametrize(
    "encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32", "cp1252"]
)
@pytest.mark.parametrize("line_end", ["\n", "\r\n", "\r"])
def test_text_is_the_same_in_every_encoding(saved, encoding, line_end):
    assert read_text(saved(f"Größe,L²{line_end}1,2{line_end}", encoding)) == "Größe,L²\n1,2\n"


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        (b"PK\x03\x04abc", "spreadsheet"),
        (bytes(range(90)), "binary"),
        (b"\xff\xfe1\x002", "damaged"),
        (b"1" * 101, "over the limit"),
    ],
)
def test_what_is_not_text_is_refused(saved, content, cause):
    with pytest.raises(InputError, match=cause):
        read_text(saved(content), most_bytes=100)


def test_a_missing_file_and_a_folder_are_refused(tmp_path):
    for path in (tmp_path / "absent", tmp_path):
        with pytest.raises(InputError, match="cannot read"):
            read_text(path)


@pytest.mark.parametrize(
    "cell",
    [
        "0.25",
        "0,25",
        ".25",
        "+0.25",
        "1/4",
        "2^-2",
        "2**-2",
        "2^(-2)",
        "$2^{-2}$",
        "2⁻²",
        "1/2^2",
        "2.5D-01",
        "2,5E−1",
        "2.5×10⁻¹",
        "25%",
        "2.5*10^-1",
        "2.5\\times10^{-1}",
        "2.5*^-1",
    ],
)
def test_spellings_of_a_quarter(cell):
    assert parse_number(cell) == 0.25


@pytest.mark.parametrize("cell", ["", "-", "1/0", "9^9^9", "9^999", "1.2.3", "1_0", "2+2", "e5"])
def test_what_is_not_a_number(cell):
    assert parse_number(cell) is None


def test_thousands_follow_the_decimal_mark():
    assert [parse_number("1,024", mark) for mark in ".,"] == [1024, 1.024]
    assert [parse_number("1.024", mark) for mark in ".,"] == [1.024, 1024]
    assert parse_number("1.024,5") == parse_number("1,024.5") == 1024.5


@pytest.mark.parametrize(
    "text",
    [
        "h,error\n0.5,0.012\n0.25,0.003\n0.125,0.00075",
        "h, error,\n0.5, 0.012,\n0.25, 0.003,\n0.125, 0.00075,\n,,\n",
        "sep=;\nh;error\n0,5;0,012\n0,25;0,003\n0,125;0,00075\n",
        'h,error\n"0,5","0,012"\n"0,25","0,003"\n"0,125","0,00075"\n',
        "Table 1\n\nh\terror\n1/2\t0,012\n\n1/4\t0,003\n1/8\t0,00075\nDone in 3 s\n",
        "alpha = 0.5\n  h   error\n------\n 0,5  1,2D-2\n 0,25  3D-3\n 0,125  7,5D-4\n",
        "# made today\n# h error\n2^-1 0.012 # coarse\n% next\n2^-2 0.003\n2^-3 0.00075\n",
        "| h | error |\n|--|--:|\n| 0.5 | 0.012 |\n| 0.25 | 0.003 |\n| 0.125 | 0.00075 |\n",
        "\\toprule\nh & error \\\\\n$1/2$ & 0.012 \\\\\n1/4 & 0.003 \\\\\n1/8 & 7.5e-4 \\\\\\hline",
        "mesh,h,error\ncoarse,0.5,0.012\nmedium,0.25,0.003\nfine,0.125,0.00075\n",
        ";;\n;h;error\n;0.5;0.012\n;0.25;0.003\n;0.125;0.00075\n",
        "h,error\n[m],[-]\n0.5,0.012\n0.25,0.003\n0.125,0.00075",
    ],
)
def test_layouts_give_one_table(saved, text):
    table = read_table(saved(text))
    assert table.names == ("h", "error")
    np.testing.assert_array_equal(table.values, VALUES)


def test_one_column_with_decimal_commas(saved):
    assert read_table(saved("0\n0,5\n0,25\n")).values.tolist() == [[0], [0.5], [0.25]]
    two = read_table(saved("x,u\n8,1e-2\n16,3e-3\n"))
    assert two.values.tolist() == [[8, 1e-2], [16, 3e-3]]


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("", "no rows of numbers"),
        ("h,error\n", "no rows of numbers"),
        ("h,error\n0.5,0.1\n0.25,0.0x3\n", r"line 3, column 2 \(error\): '0.0x3' is not a number"),
        ("h,error\n0.5x,0.1\n0.25,0.03\n0.1,0.01\n", "line 2, column 1"),
        ("0.5 0.1\n0.25 0.03\n0.125 diverged\n", "line 3"),
        ("0.5 0.1\n0.25 0.03\n0.125\n", "line 3, column 2: a value is missing"),
        ("0.5 0.1\nsecond run\n0.25 0.03\n", "line 2.*interrupts"),
        ("h,error\n0,5,0,1\n0,25,0,03\n", "semicolons"),
        ("N;error\n512;4e-3\n1,024;1e-3\n", "decimals or thousands"),
        ("1 " * 60_000, "in columns"),
    ],
    ids=lambda value: value[:30],
)
def test_faults_are_named(saved, text, cause):
    with pytest.raises(InputError, match=cause):
        read_table(saved(text))


@pytest.mark.parametrize("rows", [5, 700])
@pytest.mark.parametrize(
    ("separator", "mark"), [(",", "."), (";", ","), (" ", "."), (" ", ","), ("\t", ",")]
)
@pytest.mark.parametrize("footer", ["", "end of run"])
def test_short_and_long_tables_keep_their_values(saved, rows, separator, mark, footer):
    values = np.random.default_rng(1).normal(size=(rows, 2))
    lines = [f"{x:.17g}{separator}{u:.5e}".replace(".", mark) for x, u in values]
    table = read_table(saved("\n".join([f"x{separator}u", *lines, footer])))
    assert table.names == ("x", "u")
    np.testing.assert_array_equal(table.values[:, 0], values[:, 0])
    np.testing.assert_allclose(table.values[:, 1], values[:, 1], rtol=5e-6)


@given(st.text('0123456789.,;e-/^ \t\n"#|&h', max_size=60))
def test_any_text_gives_a_table_or_a_message(tmp_path_factory, text):
    path = tmp_path_factory.getbasetemp() / "any.txt"
    path.write_text(text)
    try:
        table = read_table(path)
    except InputError as error:
        assert "any.txt" in str(error)
    else:
        assert table.values.shape[1] == len(table.names)


def test_a_first_line_of_sizes_is_no_row(saved):
    assert read_table(saved("3 1\n0.5\n0.25\n1\n")).values.tolist() == [[0.5], [0.25], [1]]
    assert read_table(saved("2 2\n0.5 1\n0.25 3\n")).values.tolist() == [[0.5, 1], [0.25, 3]]
    assert len(read_table(saved("3 2\n0.5 1\n0.25 3\n")).values) == 3


def test_a_title_that_begins_and_ends_with_a_number_is_no_row(saved):
    table = read_table(saved("1D rod at t = 0.5\nx u\n0 1\n1 2"))
    assert (table.names, table.values.tolist()) == (("x", "u"), [[0, 1], [1, 2]])

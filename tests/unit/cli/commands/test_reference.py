import json
from dataclasses import replace
from functools import partial

import pytest
from click.testing import CliRunner

from fracverify.cli.main import main
from fracverify.paper.claims import registry
from fracverify.paper.stored import claims as stored_claims
from fracverify.paper.stored import data as stored_data
from fracverify.paper.stored import digits as stored_digits
from tests.unit.paper.claims.toys import toy, toy_series

FEW_DIGITS = replace(
    stored_digits.MITTAG_LEFFLER_DIGITS,
    id="few-digits",
    values=lambda: [next(stored_digits.MITTAG_LEFFLER_DIGITS.values())],
)


def reference(*arguments):
    return CliRunner().invoke(main, ["reference", "--jobs", "1", *arguments])


@pytest.fixture
def use(monkeypatch):
    def only_claim(measure):
        for module in (registry, stored_data):
            monkeypatch.setattr(module, "all_claims", lambda: (toy(measure=measure),))

    return only_claim


@pytest.fixture
def stored(tmp_path, monkeypatch, use):
    """The file of the only claim, in a fresh folder of data."""
    for module in (stored_claims, stored_digits):
        monkeypatch.setattr(module, "data_folder", lambda: tmp_path)
    monkeypatch.setattr(stored_data, "DIGITS_FILES", (FEW_DIGITS,))
    use(toy_series)
    assert reference("--update", "--full").exit_code == 0
    return tmp_path / "claims" / "toy.csv"


def edit(path, old, new):
    text = path.read_text(encoding="utf-8")
    assert old in text
    path.write_text(text.replace(old, new, 1), encoding="utf-8")


def test_the_shipped_digits_are_what_mpmath_gives():
    result = reference("--check", "*-digits", "--json")
    assert result.exit_code == 0, result.output
    assert "solution-digits" in result.stdout and "mittag-leffler-digits" in result.stdout


def test_fresh_data_pass_and_state_their_origin(stored):
    assert json.loads(reference("--check", "--full", "--json").stdout)["status"] == "pass"
    assert "left aside" in reference("--check").stdout
    assert stored.read_text(encoding="utf-8").splitlines()[:6] == [
        "# format_version: 1",
        "# claim: A parabola (Theorem 9.9)",
        "# method: Squaring.",
        "# accuracy: Exact.",
        "series,x,y,run",
        '"L², α = 0.5",0.0078125,6.103516e-05,full',
    ]


@pytest.mark.parametrize(
    ("old", "new", "complaint"),
    [
        ("1.562500e-02", "1.563000e-02", "but 1.563000e-02 is stored"),
        ("1.562500e-02", "residual", "but residual is stored"),
        ("1.562500e-02", "nan", "damaged row"),
        ("1.562500e-02", "1,5625e-02", "damaged row"),
        ("residual,1,residual,quick\n", "", "has no stored entry"),
        ("residual,1,", "old,1,2.0,quick\nresidual,1,", "stored but not computed"),
        ("residual,1,", "residual,1,2.0,quick\nresidual,1,", "damaged row"),
        ("residual,1,", "residual,one,", "damaged row"),
        ("series,x,y", "series,y,x", "must have the columns"),
        ("# format_version: 1\n", "", "does not begin with"),
    ],
)
def test_damage_fails_the_check_and_only_an_update_repairs_it(stored, old, new, complaint):
    sound = stored.read_bytes()
    edit(stored, old, new)
    damaged = stored.read_bytes()
    result = reference("--check")
    assert result.exit_code == 1 and complaint in result.stdout
    assert stored.read_bytes() == damaged
    assert reference("--update", "--full").exit_code == 0
    assert stored.read_bytes() == sound


@pytest.mark.parametrize("content", [None, b"", b"\xff\xfe\x00"])
def test_a_missing_or_unreadable_file_fails(stored, content):
    stored.unlink() if content is None else stored.write_bytes(content)
    result = reference("--check")
    assert result.exit_code == 1 and "toy.csv" in result.stdout


def test_windows_line_ends_and_a_byte_order_mark_change_nothing(stored):
    stored.write_bytes(b"\xef\xbb\xbf" + stored.read_bytes().replace(b"\n", b"\r\n"))
    assert reference("--check", "--full").exit_code == 0


def test_entries_of_the_full_run_are_checked_by_it_and_kept_by_the_quick_one(stored):
    edit(stored, "6.103516e-05", "7.000000e-05")
    assert reference("--update").exit_code == reference("--check").exit_code == 0
    assert reference("--check", "--full").exit_code == 1


FULL_ROW = '"L², α = 0.5",0.0078125,6.103516e-05,full\n'
QUICK_ROW = '"L², α = 0.5",0.125,1.562500e-02,quick\n'


def conflict(ours, theirs):
    return f"<<<<<<< HEAD\n{ours}=======\n{theirs}>>>>>>> topic\n"


@pytest.mark.parametrize(
    ("old", "new", "note"),
    [
        (FULL_ROW, "<<<<<<< HEAD\n" + FULL_ROW, "dropped line 6"),
        (FULL_ROW, conflict(FULL_ROW, FULL_ROW), "dropped line 10"),
        (QUICK_ROW, conflict(QUICK_ROW.replace("1.56", "9.56"), QUICK_ROW), "9.562500e-02 -> 1.56"),
        ("1.562500e-02", "nan", "is no entry"),
        ("# format_version: 1\n", "", "rewritten"),
        (FULL_ROW, FULL_ROW.replace("full", "quick"), "quick -> full"),
    ],
)
def test_a_quick_update_mends_a_file_and_keeps_what_it_did_not_measure(stored, old, new, note):
    sound = stored.read_bytes()
    edit(stored, old, new)
    result = reference("--update")
    assert result.exit_code == 0 and note in " ".join(result.stdout.split())
    assert stored.read_bytes() == sound


@pytest.mark.parametrize(
    ("new", "encoding"),
    [
        (conflict(FULL_ROW, FULL_ROW.replace("6.1", "7.1")), "utf-8"),
        (FULL_ROW.replace("6.1", "6,1"), "utf-8"),
        (FULL_ROW[:9] + "\n", "utf-8"),
        (FULL_ROW, "utf-16"),
    ],
)
def test_damage_to_what_was_not_measured_needs_the_full_run(stored, new, encoding):
    sound = stored.read_bytes()
    stored.write_bytes(damaged := sound.decode().replace(FULL_ROW, new).encode(encoding))
    result = reference("--update")
    assert result.exit_code == 1 and "--full" in result.stdout
    assert stored.read_bytes() == damaged
    assert reference("--update", "--full").exit_code == 0 and stored.read_bytes() == sound


def test_an_update_shows_changes_and_leaves_values_within_tolerance(stored, use):
    before = stored.read_bytes()
    use(partial(toy_series, size=1.0001))
    assert "Nothing changed." in reference("--update", "--full").stdout
    assert stored.read_bytes() == before
    use(partial(toy_series, size=2))
    assert "reference --update toy" in reference("--check").stdout
    assert "at 0.125: 1.562500e-02 -> 3.125000e-02" in reference("--update", "--full").stdout
    assert reference("--check", "--full").exit_code == 0


@pytest.mark.parametrize(
    ("measure", "complaint"),
    [
        (partial(toy_series, order=1), "too low"),
        (lambda full: toy_series(full, order=2 - full), "too low"),
        (lambda full: toy_series(full, size=2 + full), "not a part of the full one"),
        (lambda full: 1 / 0, "ZeroDivisionError"),
    ],
)
def test_an_update_refuses_what_contradicts_the_claim(stored, use, measure, complaint):
    before = stored.read_bytes()
    use(measure)
    result = reference("--update", "--full")
    assert result.exit_code == 1 and complaint in result.stdout
    assert stored.read_bytes() == before


@pytest.mark.parametrize("mode", ["--check", "--update"])
def test_a_newer_format_is_neither_read_nor_replaced(stored, mode):
    for path in (stored, FEW_DIGITS.path):
        edit(path, "format_version: 1", "format_version: 2")
        before = path.read_bytes()
        result = reference(mode, path.stem)
        assert result.exit_code == 1 and "upgrade fracverify" in result.stdout
        assert path.read_bytes() == before


def test_the_file_of_no_claim_fails_the_check_and_outlives_an_update(stored):
    orphan = stored.with_name("gone.csv")
    orphan.write_bytes(stored.read_bytes())
    assert reference("--check").exit_code == 1
    assert reference("--update", "toy").exit_code == 0 and orphan.exists()
    assert "no claim" in " ".join(reference("--update").stdout.split()) and orphan.exists()


@pytest.mark.parametrize(("ending", "code"), [("661e-2", 0), ("663e-2", 1), ("66e-2", 1)])
def test_all_digits_but_the_last_are_checked(stored, ending, code):
    edit(FEW_DIGITS.path, "660e-2", ending)
    assert reference("--check", "few-digits").exit_code == code
    assert ("Nothing changed." in reference("--update", "few-digits").stdout) == (code == 0)
    assert reference("--check", "few-digits").exit_code == 0


@pytest.mark.parametrize("arguments", [[], ["--check", "--update"], ["--check", "nothing-such"]])
def test_bad_input(stored, arguments):
    result = reference(*arguments)
    assert result.exit_code == 2 and result.stderr.startswith("Error: ")

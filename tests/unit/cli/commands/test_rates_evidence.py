"""Nothing is skipped in silence, nothing is guessed, and what is printed is held to account."""

import csv
import json
import shlex
from pathlib import Path

import pytest
from click.testing import CliRunner

from fracverify.cli.main import main
from tests.unit.cli.commands.test_rates_layouts import rates

INPUTS = Path(__file__).parents[3] / "inputs" / "tables"
CASES = list(csv.DictReader((INPUTS / "cases.csv").read_text(encoding="utf-8").splitlines()))
SECOND = ["1.12e-2", "2.77e-3", "6.88e-4", "1.71e-4"]
FIRST = ["8.97e-2", "4.43e-2", "2.20e-2", "1.10e-2"]


def lines(header, pattern, sizes=(8, 16, 32, 64), errors=SECOND):
    return "\n".join([header, *map(pattern.format, sizes, errors)]) + "\n"


TABLE, LOG = lines("N error", "{} {}"), lines("", "N={} error={}")


def on_file(arguments):
    name, *options = shlex.split(arguments)
    return CliRunner().invoke(main, ["rates", str(INPUTS / name), *options])


@pytest.mark.parametrize("case", CASES, ids=lambda case: case["arguments"].split()[0])
def test_the_samples_give_their_exit_codes(case):
    result = on_file(case["arguments"])
    assert result.exit_code == int(case["exit_code"]), result.output
    assert "not follow" not in result.stdout
    if result.exit_code == 1:
        assert any(
            words in result.stdout
            for words in ("1.00 is", "1.01 is", "0.99 is", "0.50 is", "error grows")
        )


def test_the_tables_of_the_paper_read_with_their_misprints():
    result = on_file("table-6.tex --order 2 --order 1 --sharp")
    assert "6 passed" in result.stdout and "2.48-4 in line 8 was read as 0.000248" in result.stdout
    assert "3 failed" in on_file("table-6.tex --order 2").stdout
    # Its rates were computed as if h were halved.
    report = json.loads(on_file("table-3.tex --order 1.5 --order 0.5 --json").stdout)
    assert report["status"] == "pass"
    assert report["checks"][0]["evidence"][0]["x"][:2] == [1 / 9, 1 / 17]
    assert "rate 1.44 printed in line 8 does not follow" in report["notes"][0]


@pytest.mark.parametrize("text", [TABLE, LOG], ids=["table", "log"])
@pytest.mark.parametrize(
    "last",
    [
        *(f"N=128 error={error}" for error in ("NaN", "3", "****", "1.#INF", "0.12+105", "")),
        *(f"128 {error}" for error in ("Inf", "diverged", "3.1e2 !!! unstable run detected")),
        "N=128 failed to converge",
        "N=128, max error = 3.1",
        "N=*** error=1.0e-3\nN=*** error=1.0e-3",
        "128,3.1e2",
        "error on the finest mesh: 3.1e-3",
        "H1 error = NaN",
        "mean error = 3.0e-3\nmean error = 2.9e-3\nmean error = 2.9e-3",
        "Warning: at N=128 error=3.1e2",
    ],
)
def test_a_last_level_that_went_wrong_never_passes(text, last):
    result = rates(text + last, "--order 2")
    assert result.exit_code in (1, 2, 3), result.output


@pytest.mark.parametrize(
    ("extra", "note"),
    [
        ("# 128 3.1e2", "Not read: line 6, '128 3.1e2'"),
        ("Final error = 1.71e-4", "Not read: line 6"),
        ("Mean error = 3.69e-3", "Not read: line 6"),
        ("Error of the reference: 1.0e-12", "Not read: line 6"),
        ("[2.0155 2.0094 2.0084]", "Not read: line 6"),
        ("Warning: RCOND = 1.0e-17", "Not read: line 6"),
        ("128 -", "no error is given at N = 128"),
        ("mean 2.01", "line 6"),
    ],
)
def test_what_is_left_out_is_named(extra, note):
    result = rates(TABLE + extra, "--order 2")
    assert result.exit_code == 0 and note in result.stdout


@pytest.mark.parametrize(
    ("text", "question", "answer"),
    [
        (lines("", "{} {}", range(3, 7)), "--levels 1 or --counts 1", "--levels 1"),
        (lines("", "n={} err={}", range(3, 7)), "--levels 1", "--levels n"),
        (lines("", "{} {}", [0.213, 0.108, 0.0539, 0.0269]), "hold errors", "--sizes 1"),
        (lines("BE CN", "{} {}", FIRST), "BE could as well hold errors", "--sizes BE"),
        (lines("alpha e", "{} {}", [0.8, 0.4, 0.2, 0.1]), "no column of sizes", "--sizes alpha"),
        (lines("cells e rate", "{} {} 2.01", [4, 16, 64, 256]), "--dim 2", "--dim 2"),
        ("N\\M,8,16,32\n8,64,16,4\n16,4,1,0.25\n32,1,0.25,0.0625", "choose one", "--counts M"),
        (lines("", "N={} error={} mass=0.9991"), "may hold no errors", "--errors error"),
        (TABLE + "error: 1.0e-3\nerror: 9.0e-4", "follow no size", "--errors error"),
    ],
)
def test_sizes_that_are_not_evident_are_asked_for(text, question, answer):
    result = rates(text, "--order 2")
    assert result.exit_code == 2 and question in result.stderr
    assert rates(text, f"--order 1.5 {answer}").exit_code == 0


def test_errors_that_come_before_their_sizes_are_refused():
    assert "before any size" in rates(lines("", "error={1}\nN={0}"), "--order 2").stderr


@pytest.mark.parametrize("sizes", ["N,,16,32,64", "N,8,16,32,", "N,8,16,32,fine"])
def test_an_error_across_needs_its_size(sizes):
    assert "no size above" in rates(f"{sizes}\nBE,{','.join(SECOND)}", "--order 2").stderr


def test_rows_copied_from_a_paper_may_lack_their_label():
    blocks = [lines("", "1/{} {} 2.01", errors=errors)[1:] for errors in (SECOND, FIRST)]
    result = rates("α τ Error Order\n0.3 {}0.7 {}".format(*blocks), "--order 2")
    assert "PASS α=0.3" in result.stdout and "FAIL α=0.7" in result.stdout


def test_rows_copied_from_a_paper_may_lack_both_label_and_rates():
    text = "α N L2 Rate H1 Rate\n0.3 8 1.12e-2 8.97e-2\n"
    text += "\n".join(map("{} {} 2.01 {} 1.01".format, (16, 32, 64), SECOND[1:], FIRST[1:]))
    assert rates(text, "--order 2 --order 1 --sharp").exit_code == 0
    assert "1 failed, 1 passed" in rates(text, "--order 2").stdout


@pytest.mark.parametrize("name", ["p", "conv. error"])
def test_large_errors_under_the_name_of_a_rate_are_judged(name):
    text = lines(f"N,{name},L2", "{0},{1},1/{0}^2", errors=[0.897, 0.443, 0.221, 0.111])
    assert [rates(text, f"--order {order}").exit_code for order in (1, 2)] == [0, 1]


def test_small_errors_that_stall_under_the_name_of_a_rate_fail():
    text = lines("N,L2,high order", "{0},1/{0}^2,{1}", errors=["1.12e-3"] * 4)
    assert "1 failed, 1 passed" in rates(text, "--order 2").stdout


def test_a_title_parts_two_studies_whose_sizes_go_on():
    text = lines("N error", "{} {}", errors=FIRST) + lines("BDF2", "{} {}", (128, 256, 512))
    assert "1 failed, 1 passed" in rates(text, "--order 2").stdout


def test_a_setting_that_changes_with_the_size_is_named_but_not_judged():
    result = rates(lines("N error eps", "{0} {1} 1e-{0}"), "--order 2 --sharp")
    assert result.exit_code == 0 and "Not judged: eps" in result.stdout


def test_a_column_named_time_is_judged_if_it_falls():
    assert rates(lines("N time space", "{0} {1} 1/{0}^2", errors=FIRST), "--order 2").exit_code == 1
    assert (
        rates(lines("N time space", "{0} {1} 1/{0}^2", errors=FIRST[::-1]), "--order 2").exit_code
        == 0
    )


@pytest.mark.parametrize(
    ("printed", "words"),
    [
        (["-", 2.02, 2.01, 2.01], "the printed rates agree"),
        ([2.02, 2.01, 2.01, "-"], "the printed rates agree"),
        (["-", 2.02, 2.31, 2.01], "2.31 printed in line 4 does not follow from the printed errors"),
        (["-", 4.04, 4.03, 4.02], "they are ratios"),
    ],
)
@pytest.mark.parametrize("pattern", ["{} {} {}", "{} {} ({})", "N={} e={} order={}"])
def test_printed_rates_are_held_against_the_errors(printed, words, pattern):
    header = {"{} {} {}": "N error order", "{} {} ({})": "N error"}.get(pattern, "")
    text = "\n".join([header, *map(pattern.format, (8, 16, 32, 64), SECOND, printed)])
    result = rates(text, "--order 2")
    assert result.exit_code == 0 and words in result.stdout


@pytest.mark.parametrize(
    ("errors", "code"),
    [
        ("0.0430 0.0108 0.0027 0.0007 0.0002", 0),
        ("0.0043 0.0011 0.0003 0.0001 0.0000", 3),
        ("0.0064 0.0016 0.0004 0.0001 0.0000", 3),
        ("0.0000 0.0000 0.0000 0.0000 0.0000", 3),
        ("0.0430 0.0108 0.0027 0.0009 0.0009", 1),
        ("0.0043 0.0021 0.0011 0.0005 0.0003", 1),
    ],
)
def test_rounding_neither_fails_a_right_order_nor_hides_a_wrong_one(errors, code):
    sizes = ["0.125", "0.062", "0.031", "0.016", "0.008"]
    result = rates(lines("h error", "{} {}", sizes, errors.split()), "--order 2")
    assert result.exit_code == code and "taken to halve exactly" in result.stdout
    assert ("print them with" in result.stdout) == (code == 3)


def test_short_errors_that_follow_a_power_exactly_were_not_rounded():
    text = "0.4,0.16\n0.2,0.04\n0.1,0.01"
    assert [rates(text, f"--order {order}").exit_code for order in (2, 3)] == [0, 1]


def test_a_next_order_and_an_alpha_may_be_given():
    text = lines("N error", "{} {}", errors=[1.1331e-3, 3.4632e-4, 1.0527e-4, 3.2585e-5])
    assert rates(text, "--order 11/6").exit_code == 1
    assert rates(text, "--order 11/6 --next-order 2").exit_code == 3
    assert rates(text, "--order 2-alpha --next-order 2 --alpha 1/6").exit_code == 3
    assert "give --alpha" in rates(text, "--order 2-alpha").stderr
    assert "states 0.5" in rates("alpha = 0.5\n" + text, "--order 2-alpha --alpha 0.3").stderr


def test_one_table_of_several_may_be_chosen():
    text = TABLE + lines("", "tau=1/{} e={}", errors=FIRST)
    codes = [rates(text, f"--order 2 --table {n}").exit_code for n in (1, 2, 3)]
    assert codes == [0, 1, 2]
    assert rates(text, "--order 2 --order 1 --sharp").exit_code == 0


@pytest.mark.parametrize(
    "text",
    [
        "8 1e-3\n" * 200_000,
        "\n" * 30_000,
        "1 " * 3000,
        ("1 " * 1000 + "\n") * 60,
        "1 " * 300,
        "".join(f"{n} 1e-3\n" for n in range(10, 600, 2)),
        "".join(f"alpha=0.{k}1 N=8 error=1e-3\n" for k in range(600)),
    ],
    ids=["bytes", "lines", "line", "numbers", "columns", "levels", "series"],
)
def test_input_past_a_limit_is_refused(text):
    result = rates(text, "--order 2")
    assert result.exit_code == 2 and "limit" in result.stderr


@pytest.mark.parametrize(
    ("error", "hinted"),
    [
        (lambda h: 0.04 * h**1.5 + 8e-5, True),
        (lambda h: 0.04 * h, False),
        (lambda h: 0.04 * h**0.2, False),
        (lambda h: 0.04 * h**1.5 + 0.004 * h, False),
    ],
)
def test_a_fixed_part_of_the_error_is_named(error, hinted):
    errors = [f"{error(1 / count):.4e}" for count in (8, 16, 32, 64)]
    table = lines("N error", "{} {}", errors=errors)
    result = CliRunner().invoke(main, ["rates", "-", "--order", "1.5"], input=table)
    assert result.exit_code in (1, 3)
    assert ("a fixed part" in result.stdout) == hinted
    assert ("about 8e-05" in result.stdout) == hinted

import csv
import io
import re
from dataclasses import replace
from xml.etree import ElementTree

import click
import pytest
from markdown_it import MarkdownIt

from fracverify.report.junit import write_junit
from fracverify.report.tables import table_files
from fracverify.report.terminal import terminal_text
from fracverify.verdicts.exhibits import Table
from fracverify.verdicts.results import Check, Diagnosis, Report
from tests.unit.report.sample import AWKWARD, H, many_studies, mixed_report, study


def plain(report, tables=False):
    return click.unstyle(terminal_text(report, tables))


def test_the_terminal_has_a_line_a_check_and_details_only_for_trouble():
    text = plain(mixed_report())
    assert re.search(r"PASS +orders +≥ 1.25 to 2 +1.26 to 2.01 +attained", text)
    assert "q = 0" not in text
    assert "1.0610e-03" in text
    assert "Hint: look at L² error" in text
    assert text.endswith("FAIL: 1 failed, 1 inconclusive, 1 passed, 1 left out")
    assert "-1.25e-03" not in text
    assert "-1.25e-03" in plain(mixed_report(), tables=True)


def test_a_single_check_is_shown_in_full():
    for count in (2, 9):
        series = many_studies()[:count]
        text = plain(Report("study", [Check.from_evidence("id", "title", series)]))
        assert all(f"{item.y[-1]:{'.4e' if count == 2 else '.3e'}}" in text for item in series)
        assert text.count("\n") < 25


def test_many_failing_series_stay_short():
    check = Check.from_evidence("id", "title", [study(f"series {k}", H, 2) for k in range(100)])
    text = plain(Report("verify", [check, check]))
    assert text.count("\n") < 50
    assert "98 more did not pass" in text


def test_a_name_cannot_steer_the_terminal(monkeypatch):
    monkeypatch.setenv("NO_COLOR", "1")
    assert "\x1b" not in terminal_text(mixed_report(AWKWARD), tables=True)


def test_junit_counts_and_can_be_written_again(tmp_path):
    for _ in range(2):
        write_junit(mixed_report(AWKWARD), tmp_path / "junit.xml")
    suite = ElementTree.parse(tmp_path / "junit.xml").find("testsuite")
    assert [suite.get(key) for key in ("tests", "failures", "errors", "skipped")] == list("4111")
    assert "1.0610e-03" in suite.find("testcase/failure").text
    assert "<script>" in suite.findall("testcase")[2].get("name")


def test_junit_has_only_the_totals_that_jenkins_allows(tmp_path):
    write_junit(mixed_report(), tmp_path / "junit.xml")
    root = ElementTree.parse(tmp_path / "junit.xml").getroot()
    assert set(root.attrib) == {"name", "tests", "failures", "errors"}


def test_a_junit_failure_opens_with_the_diagnosis(tmp_path):
    report = replace(mixed_report(), diagnosis=Diagnosis("the source is twice too large"))
    write_junit(report, tmp_path / "junit.xml")
    failure = ElementTree.parse(tmp_path / "junit.xml").find(".//failure")
    assert "twice too large" in failure.text.splitlines()[0]


def test_junit_does_not_pass_an_empty_run(tmp_path):
    write_junit(Report("check", []), tmp_path / "junit.xml")
    assert ElementTree.parse(tmp_path / "junit.xml").getroot().get("errors") == "1"


def saved_as(suffix, text):
    table = Table(text, [text, "value"], [[text, -1 / 800]], ["", ".1e"], text)
    return table_files(table)[suffix].decode("utf-8-sig")


@pytest.mark.parametrize(
    ("text", "latex"),
    [
        (r"\input{x}", r"\textbackslash{}input\{x\}"),
        ("50% & $a_b$ #", r"50\% \& \$a\_b\$ \#"),
        ("[1] ^^M", r"{[}1{]} \textasciicircum{}\textasciicircum{}M"),
        ("L² α ≤ é\n日", r"L\textsuperscript{2} $\alpha$ $\leq$ é ?"),
    ],
)
def test_latex_keeps_text_as_text(text, latex):
    table = saved_as("tex", text)
    assert f"\\midrule\n{latex} & $-1.3\\times10^{{-3}}$ \\\\\n\\bottomrule" in table
    assert "^^" not in table


def test_markdown_keeps_text_as_text():
    text = "a|b *c* <i>d</i> [e](f) `g` &amp; \\"
    html = MarkdownIt().enable("table").render(saved_as("md", text))
    cells = ElementTree.fromstring(f"<body>{html}</body>").iter("td")
    assert [cell.text for cell in cells] == [text, "-1.3e-03"]


@pytest.mark.parametrize("text", ["=1+1", "+1", "-1+1", "@SUM(A1)", "\t=1"])
def test_csv_holds_no_formula_and_all_digits(text):
    rows = list(csv.reader(io.StringIO(saved_as("csv", text))))
    assert rows[1] == [f"'{text.strip()}", "-0.00125"]

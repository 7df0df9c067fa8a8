import random
import re
import shutil
import subprocess

import pytest

import fracverify as fv
from fracverify.report.folder import write_report
from fracverify.report.tables import table_files
from fracverify.verdicts.exhibits import Table
from fracverify.verdicts.result_json import Provenance
from fracverify.verdicts.results import Check, LeftOut, Report
from tests.unit.report.sample import AWKWARD, mixed_report

needs_latex = pytest.mark.skipif(not shutil.which("pdflatex"), reason="LaTeX is not installed")


def overfull_boxes(folder, tables):
    body = "\n\n\\noindent\n".join(["", *tables])
    preamble = r"\documentclass{article}\usepackage{booktabs}\begin{document}"
    source = preamble + body + r"\end{document}"
    (folder / "paper.tex").write_text(source, encoding="utf-8")
    command = ["pdflatex", "-no-shell-escape", "-interaction=nonstopmode", "paper.tex"]
    done = subprocess.run(command, cwd=folder, capture_output=True, timeout=120, check=False)
    log = done.stdout.decode(errors="replace")
    assert done.returncode == 0, log
    return re.findall(r"Overfull .*", log)


def random_table(seed):
    pick = random.Random(seed)
    words = ["L²,", "α = 0.5,", "galerkin", "WWMM", "≥ 1.83", "x" * 40, "0.98 1.00", "‖∇u‖ ≤ ℓ"]
    kinds = [
        lambda: " ".join(pick.choices(words, k=pick.choice([1, 2, 12]))),
        lambda: pick.uniform(-1, 1) * 10.0 ** pick.randint(-14, 3),
    ]
    columns = pick.choices(kinds, [1, 3], k=pick.randint(1, 12))
    rows = [[cell() for cell in columns] for _ in range(pick.choice([1, 5, 70]))]
    return Table("", [f"column {k}" for k in range(len(columns))], rows, [".3e"] * len(columns))


@needs_latex
def test_tables_of_any_shape_compile_and_fit_the_page(tmp_path):
    write_report(mixed_report(AWKWARD), Provenance.now(""), tmp_path)
    tables = [path.read_text(encoding="utf-8") for path in tmp_path.glob("tables/*.tex")]
    tables += [table_files(random_table(seed))["tex"].decode() for seed in range(25)]
    assert overfull_boxes(tmp_path, tables) == []


@needs_latex
def test_a_table_that_is_too_wide_is_noticed(tmp_path):
    assert overfull_boxes(tmp_path, [f"\\begin{{tabular}}{{l}}{'wide ' * 30}\\end{{tabular}}"])


def test_cutting_a_table_loses_no_number():
    rows = [[f"row {i}", *(1000 * i + k + 0.5 for k in range(20))] for i in range(100)]
    latex = table_files(Table("", ["name"] * 21, rows, [".1f"] * 21))["tex"].decode()
    assert sorted(map(float, re.findall(r"\$(.*?)\$", latex))) == [x for r in rows for x in r[1:]]


def test_the_paragraph_for_a_paper_hides_neither_a_failure_nor_a_gap(tmp_path):
    evidence = fv.judge([1 / 8, 1 / 16, 1 / 32, 1 / 64], [8, 4, 2, 1], 2).evidence("L²")
    checks = [Check.from_evidence("space", "The order in space", [evidence])]
    provenance = Provenance.now("")
    write_report(Report("check", checks, [LeftOut("rough", "")]), provenance, tmp_path)
    text = (tmp_path / "tables/for-a-paper-1.md").read_text(encoding="utf-8")
    assert f"fracverify {provenance.versions['fracverify']}" in text
    assert "1 failed, 1 left out. Not checked: rough." in text
    assert "| The order in space | ≥ 2 | 1.00 | fail |" in text

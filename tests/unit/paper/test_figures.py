import re
import runpy
from pathlib import Path

PAGES = Path(__file__).parents[3] / "docs" / "paper"


def test_the_script_draws_every_figure_of_the_theorems(tmp_path, monkeypatch):
    monkeypatch.setattr("sys.argv", ["figures.py", str(tmp_path)])
    runpy.run_path(str(PAGES / "figures.py"), run_name="__main__")
    shown = re.findall(r"\(figures/(\S+)\)", (PAGES / "theorems.md").read_text(encoding="utf-8"))
    assert sorted(shown) == sorted(path.name for path in tmp_path.iterdir())

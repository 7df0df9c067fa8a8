import runpy
from pathlib import Path

import pytest

import fracverify as fv
from fracverify.paper.claims import published
from fracverify.paper.claims.registry import select

EXAMPLE = Path(__file__).parents[3] / "examples" / "published.py"


@pytest.mark.parametrize("quick", [True, pytest.param(False, marks=pytest.mark.full)])
@pytest.mark.parametrize("name", ["direct", "adi"])
def test_the_battery_passes_the_solver(name, quick):
    report = fv.check_solver(runpy.run_path(str(EXAMPLE))[name], quick=quick)
    assert report.status == "pass", str(report)


def test_the_other_scheme_does_not_give_the_published_errors(monkeypatch):
    right = published.five_point_l1
    monkeypatch.setattr(
        published, "five_point_l1", lambda *given: right(*given[:-1], not given[-1])
    )
    (claim,) = select(["published-table-2"])
    assert [series.judge().status for series in claim.run()] == ["fail", "fail"]

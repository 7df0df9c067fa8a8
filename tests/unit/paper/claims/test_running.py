import os

import pytest

from fracverify.base.errors import AccuracyError, InputError
from fracverify.base.parallel import Workers
from fracverify.paper.claims.registry import all_claims, select
from fracverify.paper.claims.running import check_claims, measure_claims
from fracverify.paper.stored import claims as stored_claims
from tests.unit.paper.claims.toys import toy, toy_series


def test_a_claim_that_dies_or_raises_costs_no_other(tmp_path, monkeypatch):
    def too_coarse(full):
        raise AccuracyError("too coarse")

    monkeypatch.setattr(stored_claims, "data_folder", lambda: tmp_path)
    stored_claims.store(toy(), toy().run(), None)
    claims = [
        toy("dies", lambda full: os._exit(1)),
        toy("coarse", too_coarse),
        toy("faulty", lambda full: 1 / 0),
        toy("twice", lambda full: [*toy_series(full), *toy_series(full)]),
        toy("empty", lambda full: []),
        toy(),
    ]
    checks = check_claims(claims, False, Workers(2))
    expected = [
        ("inconclusive", "died"),
        ("inconclusive", "too coarse"),
        ("fail", "ZeroDivisionError"),
        ("fail", "2 series labelled"),
        ("inconclusive", "nothing was measured"),
        ("pass", "pass"),
    ]
    for check, (status, words) in zip(checks, expected, strict=True):
        assert check.status == status and words in check.reason
        assert bool(check.finding) == (status == "pass")


def test_the_costliest_claim_starts_first():
    finished = []
    claims = [toy("cheap"), toy("dear", cost=9)]
    measure_claims(claims, False, Workers(), lambda done, total, label: finished.append(label))
    assert finished == ["dear", "cheap"]


@pytest.mark.parametrize(
    ("patterns", "numbers"),
    [
        (["TABLE-2"], [2]),
        (["able-6"], [6]),
        (["table-[57]"], [5, 7]),
        (["table-8", "table-1", "table-8"], [1, 8]),
        (["a point source on a node"], [4]),
    ],
)
def test_patterns_select_claims_in_the_order_of_the_paper(patterns, numbers):
    assert [claim.id for claim in select(patterns)] == [f"table-{n}" for n in numbers]


def test_no_pattern_selects_everything():
    assert select([]) == list(all_claims())


@pytest.mark.parametrize("pattern", ["", " ", "table-9", "[", "zz*"])
def test_each_pattern_must_match(pattern):
    with pytest.raises(InputError, match="unknown claim"):
        select(["table-1", pattern])

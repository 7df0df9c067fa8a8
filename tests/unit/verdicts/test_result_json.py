import json
from dataclasses import replace

import pytest
from hypothesis import given
from hypothesis import strategies as st

from fracverify.base.errors import InputError
from fracverify.verdicts.result_json import Provenance, read_result, result_json
from tests.unit.report.sample import AWKWARD, mixed_report, pictures

PROVENANCE = Provenance.now("fracverify verify")
SAVED = result_json(mixed_report(), PROVENANCE)


def read(folder, text):
    (folder / "result.json").write_text(text)
    return read_result(folder / "result.json")


@pytest.mark.parametrize(("command", "key"), [("verify", "claims"), ("check", "checks")])
def test_a_result_is_strict_json_and_is_read_back(tmp_path, command, key):
    report = replace(mixed_report(f"{AWKWARD} [\n 1 ]"), command=command, exhibits=pictures())
    text = result_json(report, PROVENANCE)
    fields = json.loads(text, parse_constant=pytest.fail)
    assert (fields["format_version"], fields["status"]) == (1, "fail")
    assert [(c["id"], c["status"]) for c in fields[key]] == [
        (c.id, c.status) for c in report.checks
    ]
    again, provenance = read(tmp_path, text)
    assert (again.exhibits, provenance) == (report.exhibits, PROVENANCE)
    assert result_json(again, provenance) == text


@pytest.mark.parametrize(
    ("old", "new", "cause"),
    [
        ("{", "", "not JSON"),
        ('"format_version": 1', '"format_version": 2', "upgrade"),
        ('"format_version": 1', '"version": 1', "not a result"),
        ('"status": "fail"', '"status": "pass"', "status is not that of its claims"),
        ('"status": "pass"', '"status": "fine"', r'claims\[0\].status cannot be "fine"'),
        ('"id": "orders",', "", "has no 'id'"),
        ('"x": [0.125,', '"x": ["a",', r"evidence\[0\].x\[0\]"),
        ('"x": [0.125,', '"x": [', "differ in length"),
        ('"x": [0.125,', f'"x": [{"9" * 400},', "too large"),
        ('"kind": "table"', '"kind": "film"', r"exhibits\[0\]"),
    ],
    ids=lambda value: value[:25],
)
def test_a_damaged_result_is_refused(tmp_path, old, new, cause):
    with pytest.raises(InputError, match=cause):
        read(tmp_path, SAVED.replace(old, new, 1))


@given(st.randoms(), st.sampled_from([None, True, -1, 1e300, "x", [], {}, [[None]], {"kind": []}]))
def test_any_changed_value_is_read_or_refused(tmp_path_factory, random, value):
    fields = parent = json.loads(SAVED)
    while True:
        key = random.choice(list(parent) if isinstance(parent, dict) else range(len(parent)))
        if not (parent[key] and isinstance(parent[key], dict | list)) or random.random() < 0.1:
            break
        parent = parent[key]
    parent[key] = value
    try:
        report, _ = read(tmp_path_factory.getbasetemp(), json.dumps(fields))
    except InputError as error:
        assert "result.json" in str(error)
    else:
        assert str(report).splitlines()[-1].startswith("FAIL")

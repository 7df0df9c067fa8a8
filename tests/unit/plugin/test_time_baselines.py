import json
import math

import pytest

from fracverify import InputError
from fracverify.plugin.regressions import Timing
from fracverify.plugin.time_baselines import read_timings, write_timings

TIMINGS = {"test_α.py::test[a b]": Timing(1.25, 3e-7, 100), "bare": Timing(2.0)}


def with_entry(**changes):
    entry = {"cost": 1.0, "error": None, "size": None} | changes
    return json.dumps({"format_version": 1, "benchmarks": {"a": entry}})


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16"])
def test_a_baseline_comes_back_however_it_was_saved_again(tmp_path, encoding):
    path = tmp_path / "baseline.json"
    write_timings(path, TIMINGS, replace=False)
    path.write_text(path.read_text(), encoding=encoding, newline="\r\n")
    assert read_timings(path) == TIMINGS


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("", "not a baseline"),
        ("[1]", "not a baseline"),
        ('{"benchmarks": []}', "lacks 'format_version'"),
        ('{"format_version": 2}', "format version 2"),
        ('{"format_version": 1, "benchmarks": {}}', "lists none"),
        (with_entry(cost=math.inf), "the cost is inf"),
        (with_entry(cost=0), "the cost is 0"),
        (with_entry(cost=None), "not a baseline"),
        (with_entry(cost=10**400), "not a baseline"),
        (with_entry(error="small"), "not a baseline"),
    ],
)
def test_a_file_that_could_pass_anything_is_refused(tmp_path, text, cause):
    (tmp_path / "baseline.json").write_text(text)
    with pytest.raises(InputError, match=cause):
        read_timings(tmp_path / "baseline.json")


def test_an_error_that_is_not_finite_is_not_saved(tmp_path):
    with pytest.raises(InputError, match=r"a cannot serve .* the error is nan"):
        write_timings(tmp_path / "baseline.json", {"a": Timing(1.0, math.nan)}, replace=False)
    assert not list(tmp_path.iterdir())

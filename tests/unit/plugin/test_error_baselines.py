import numpy as np
import pandas as pd
import pytest
from scipy import sparse

from fracverify import InputError
from fracverify.plugin.error_baselines import compare_with_baseline

VERSION_1 = '{"format_version": 1, "errors": {"errors[0]": 0.004, "errors[1]": 0.001}}'


@pytest.fixture
def path(tmp_path):
    (tmp_path / "b.json").write_text(VERSION_1)
    return tmp_path / "b.json"


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16"])
def test_version_one_opens_and_agreement_leaves_it_alone(path, encoding):
    path.write_text(VERSION_1, encoding=encoding)
    assert not compare_with_baseline(path, np.array([0.004, 0.0010005]), 1e-3, update=True)
    assert path.read_text(encoding) == VERSION_1


@pytest.mark.parametrize("errors", [[0.004], [0.004, 0.001, 1], [0.004, 0.0009], [0.004, 0]])
def test_missing_extra_and_smaller_errors_all_differ(path, errors):
    assert "differ from the baseline" in compare_with_baseline(path, errors, 1e-3, update=False)
    assert "differ from the baseline" in compare_with_baseline(path, errors, 1e-3, update=True)
    assert not compare_with_baseline(path, errors, 0.0, update=False)


@pytest.mark.parametrize(
    ("text", "cause"),
    [('{"format_version": 2}', "newer"), ("[]", "not a baseline"), ("<<<<<<<", "not a baseline")],
)
def test_a_file_that_cannot_be_read_is_never_overwritten(path, text, cause):
    path.write_text(text)
    with pytest.raises(InputError, match=cause):
        compare_with_baseline(path, [1.0], 1e-3, update=True)
    assert path.read_text() == text


@pytest.mark.parametrize(
    "errors",
    [[], "0.1", b"0.1", [np.inf], None, np.ma.array([1, 2], mask=[0, 1]), sparse.eye(2).tocsr()],
)
def test_only_finite_numbers_are_errors(path, errors):
    with pytest.raises(InputError):
        compare_with_baseline(path, errors, 1e-3, update=True)


def named(rows):
    return pd.DataFrame(rows, columns=["a", "b"])


@pytest.mark.parametrize("table", [pd.DataFrame, named, lambda rows: named(rows)["b"], np.array])
def test_the_values_of_a_table_are_compared_and_not_its_labels(path, table):
    compare_with_baseline(path, table([[1.0, 2.0], [3.0, 4.0]]), 1e-3, update=True)
    assert not compare_with_baseline(path, table([[1.0, 2.0], [3.0, 4.0]]), 1e-3, update=False)
    assert "5.000" in compare_with_baseline(path, table([[1, 2], [3, 5]]), 1e-3, update=False)


def test_a_column_is_stored_by_position(path):
    assert not compare_with_baseline(path, pd.Series([0.004, 0.001], [8, 16]), 1e-3, update=False)


@pytest.mark.parametrize(
    "errors",
    [{1: 0.1, "1": 0.2}, {"a": [0.1], "a][0": 0.2}, pd.DataFrame([[1, 2]], columns=["a", "a"])],
)
def test_keys_that_would_collapse_are_refused(path, errors):
    with pytest.raises(InputError, match="two values would be stored as"):
        compare_with_baseline(path, errors, 1e-3, update=True)

import numpy as np
import pytest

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
    assert not compare_with_baseline(path, errors, 1e-3, update=True)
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


@pytest.mark.parametrize("errors", [[], "0.1", [np.inf], None])
def test_only_finite_numbers_are_errors(path, errors):
    with pytest.raises(InputError):
        compare_with_baseline(path, errors, 1e-3, update=True)

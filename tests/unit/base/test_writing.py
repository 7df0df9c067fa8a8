import pytest

from fracverify import InputError
from fracverify.base.writing import atomic_path, write_text


def test_an_existing_file_is_kept(tmp_path):
    path = tmp_path / "deep" / "result.txt"
    write_text(path, "mine")
    with pytest.raises(InputError, match="already exists"):
        write_text(path, "other")
    assert path.read_text() == "mine"


def test_an_interrupted_write_leaves_the_old_file_and_nothing_else(tmp_path):
    path = tmp_path / "result.txt"
    write_text(path, "old")
    with pytest.raises(KeyboardInterrupt), atomic_path(path, replace=True) as scratch:
        scratch.write_text("half")
        raise KeyboardInterrupt
    assert [(p.name, p.read_text()) for p in tmp_path.iterdir()] == [("result.txt", "old")]


def test_an_unwritable_place_is_named(tmp_path):
    (tmp_path / "file").write_text("")
    with pytest.raises(InputError, match=r"cannot write .*result\.txt"):
        write_text(tmp_path / "file" / "result.txt", "")

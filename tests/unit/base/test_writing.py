import os
import subprocess
import sys

import pytest

from fracverify import InputError
from fracverify.base.writing import atomic_path, filling_folder, write_text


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


def test_what_a_killed_run_left_does_not_block_the_next(tmp_path):
    script = (
        "import os, pathlib, sys; from fracverify.base.writing import filling_folder\n"
        "with filling_folder(pathlib.Path(sys.argv[1])) as to: (to / 'half').touch(); os._exit(0)"
    )
    subprocess.run([sys.executable, "-c", script, tmp_path], check=True)
    assert len(list(tmp_path.glob(".*/half"))) == 1
    (tmp_path / ".k3_x9qab").mkdir()
    with filling_folder(tmp_path) as scratch:
        (scratch / "whole").touch()
    assert sorted(path.name for path in tmp_path.iterdir()) == [".k3_x9qab", "whole"]


@pytest.mark.parametrize(
    ("name", "cause"),
    [("mine", "not an empty"), (".git", "not an empty"), (".fracverify-partial-{}", "is writing")],
)
def test_a_folder_in_use_is_left_alone(tmp_path, name, cause):
    (entry := tmp_path / name.format(os.getppid())).mkdir()
    with pytest.raises(InputError, match=cause), filling_folder(tmp_path):
        pass
    assert list(tmp_path.iterdir()) == [entry]

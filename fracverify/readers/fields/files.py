"""Which reader opens which file."""

import contextlib
import html
import re
from collections.abc import Callable, Iterable, Iterator, Sequence
from pathlib import Path

from fracverify.base.errors import InputError, located, unknown_name
from fracverify.readers.fields.contents import Field, check_file, gathered, parsing
from fracverify.readers.fields.formats.arrays import read_matlab, read_numpy
from fracverify.readers.fields.formats.gmsh import read_gmsh
from fracverify.readers.fields.formats.hdf5 import read_hdf5
from fracverify.readers.fields.formats.text import read_columns
from fracverify.readers.fields.formats.vtk_legacy import read_vtk_legacy
from fracverify.readers.fields.formats.vtk_xml import read_vtk_xml
from fracverify.readers.fields.formats.xdmf import read_xdmf
from fracverify.readers.fields.named_arrays import from_named
from fracverify.readers.fields.times import with_named_times

_VTK_PIECES = ".vtu .vti .vtr .vts .vtp"
_VTK_LISTS = ".pvtu .pvti .pvtr .pvts .pvtp .pvd .vtm"
_XDMF = ".xdmf .xmf"
# From the path, the field asked for and the order of an array's indices.
_Reader = Callable[[Path, str | None, str | None], Iterable[Field]]
_FORMATS: list[tuple[str, str, _Reader]] = [
    (f"{_VTK_PIECES} {_VTK_LISTS}", "VTK", lambda path, *_: read_vtk_xml(path, {path.resolve()})),
    (".vtk", "legacy VTK", lambda path, *_: read_vtk_legacy(path)),
    (_XDMF, "XDMF", lambda path, *_: read_xdmf(path)),
    (".msh", "Gmsh", lambda path, *_: read_gmsh(path)),
    (".npy .npz", "a numpy file", lambda path, *asked: from_named(read_numpy(path), *asked)),
    (".mat", "a MATLAB file", lambda p, field, axes: from_named(read_matlab(p), field, axes, True)),
    (".h5 .hdf5 .hdf .jld2", "HDF5", lambda path, *asked: from_named(read_hdf5(path), *asked)),
    (".csv .tsv .txt .dat .out .xyz", "a table", read_columns),
]
_READERS = {end: (kind, reader) for ends, kind, reader in _FORMATS for end in ends.split()}
SOLUTION_SUFFIXES = tuple(_READERS)
_NAMED_FILE = re.compile(r"""\b(?:file|Source) ?= ?["']([^"'<>]+)|>\s*([^\s<>:][^<>:\n]{0,255}):""")


@contextlib.contextmanager
def opened(
    path: Path, field: str | None = None, axes: str | None = None
) -> Iterator[dict[str, Field]]:
    """The fields of a file. Whatever goes wrong in the block becomes a message that names it."""
    with located(path):
        check_file(path)
        if path.suffix.lower() not in _READERS:
            raise unknown_name("file type", path.suffix, _READERS)
        kind, reader = _READERS[path.suffix.lower()]
        with parsing(kind):
            if not (fields := gathered(reader(path, field, axes))):
                raise InputError("it has no points")
            yield gathered(with_named_times(fields))


def solution_files(folder: Path) -> list[Path]:
    """The files in a folder with a known ending, except hidden ones and parts of others."""
    try:
        paths = sorted(folder.iterdir())
    except OSError as error:
        raise InputError(f"cannot read {folder}: {error.strerror or error}") from None
    return without_parts(
        [p for p in paths if p.suffix.lower() in _READERS and not p.name.startswith((".", "~$"))]
    )


def without_parts(paths: Sequence[Path]) -> list[Path]:
    """Without the files that others among them name, such as the steps of a .pvd."""
    parts = set()
    for path in paths:
        if path.suffix.lower() in f"{_VTK_LISTS} {_XDMF}".split() and path.is_file():
            with located(path):
                check_file(path)
            found = _NAMED_FILE.findall(path.read_text("utf-8", "replace"))
            names = {html.unescape("".join(name)).replace("\\", "/") for name in found}
            parts |= {path.parent / name for name in names} - {path}
    return [path for path in paths if path not in parts]

"""The named numeric arrays in .npy, .npz and .mat files. Nothing is unpickled."""

import math
import struct
import warnings
import zipfile
import zlib
from pathlib import Path
from typing import IO

import numpy as np

from fracverify.base.errors import InputError
from fracverify.base.text import read_text
from fracverify.readers.fields.contents import check_bytes
from fracverify.readers.fields.formats.hdf5 import MATLAB_NUMBERS, read_hdf5
from fracverify.readers.fields.formats.octave import read_octave_text

_COMPRESSED_ELEMENT = 15


def read_numpy(path: Path) -> dict[str, np.ndarray]:
    """The one array of a .npy file has the name "", unless it has named columns."""
    if not zipfile.is_zipfile(path):
        with path.open("rb") as stream:
            array = _read_array(stream)
        return {name: array[name] for name in array.dtype.names or ()} or {"": array}
    with zipfile.ZipFile(path) as archive:
        # zipfile never returns more than the size that a member declares.
        check_bytes(sum(member.file_size for member in archive.infolist()))
        return {
            name.removesuffix(".npy"): _read_array(archive.open(name))
            for name in archive.namelist()
        }


def _read_array(stream: IO[bytes]) -> np.ndarray:
    formats = np.lib.format
    oldest = formats.read_magic(stream) == (1, 0)
    read_header = formats.read_array_header_1_0 if oldest else formats.read_array_header_2_0
    shape, _, dtype = read_header(stream)
    if dtype.hasobject:
        raise InputError("it holds pickled Python objects, which are never loaded; save arrays")
    check_bytes(math.prod(shape) * dtype.itemsize)
    stream.seek(0)
    return formats.read_array(stream, allow_pickle=False)


def read_matlab(path: Path) -> dict[str, np.ndarray]:
    """The full numeric arrays, and those one level down in structures, shaped as in MATLAB."""
    import h5py
    import scipy.io

    if h5py.is_hdf5(path):
        return read_hdf5(path)
    with path.open("rb") as stream:
        start = stream.read(128)
    if start.startswith((b"Octave-1", b"\x1f\x8b")):
        raise InputError("it is in Octave's binary or zipped format; write it with save -v7")
    if b"# " in start.replace(b"\0", b"")[:6]:
        return read_octave_text(read_text(path))
    check_bytes(_expanded_size(path))
    wanted = [
        name
        for name, _, kind in scipy.io.whosmat(path)
        if kind.startswith((*MATLAB_NUMBERS, "struct"))
    ]
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")  # about variables that are of no use here
        stored = scipy.io.loadmat(path, variable_names=wanted)
    arrays = {name: stored[name] for name in wanted if not stored[name].dtype.names}
    for name in wanted:
        if stored[name].size == 1:
            members = stored[name].dtype.names or ()
            arrays |= {f"{name}.{member}": stored[name].flat[0][member] for member in members}
    return {name: array for name, array in arrays.items() if isinstance(array, np.ndarray)}


def _expanded_size(path: Path) -> int:
    """The bytes that the variables of a version 5 to 7 file declare; scipy reads no more."""
    with path.open("rb") as stream:
        order = {b"IM": "<", b"MI": ">"}.get(stream.read(128)[126:])
        total = 0
        while order and len(tag := stream.read(8)) == 8:
            kind, length = struct.unpack(order + "II", tag)
            end = stream.tell() + length
            if kind == _COMPRESSED_ELEMENT:
                tag = zlib.decompressobj().decompress(stream.read(min(length, 4096)), 8)
            total += struct.unpack(order + "II", tag)[1]
            stream.seek(end)
    return total

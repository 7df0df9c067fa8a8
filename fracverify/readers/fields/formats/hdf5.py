"""HDF5 files as h5py, MATLAB, Octave and Julia write them. No link is followed."""

from pathlib import Path
from typing import Any

import numpy as np

from fracverify.base.errors import InputError
from fracverify.readers.fields.contents import check_bytes, check_parts
from fracverify.readers.fields.formats.octave import expand_range, is_numeric_type

MATLAB_NUMBERS = ("double", "single", "int", "uint")


def read_hdf5(path: Path) -> dict[str, np.ndarray]:
    """The data sets, and attributes that are single numbers, as "group.name"."""
    import h5py

    datasets, arrays = {}, {}

    def collect(name: str, item: Any) -> None:
        if name.startswith(("#", "_")):  # where MATLAB and Julia keep cells and types
            return
        for key in item.attrs:
            stored = item.attrs.get_id(key)
            if stored.shape in ((), (1,)) and stored.dtype.kind in "iuf":
                arrays[f"{name}/{key}".strip("/").replace("/", ".")] = np.asarray(item.attrs[key])
        if isinstance(item, h5py.Dataset) and "MATLAB_sparse" not in item.parent.attrs:
            is_numbers = item.dtype.kind in "iufc" or "increment" in (item.dtype.names or ())
            kind = _text(item.attrs.get("MATLAB_class", "double"))
            if "OCTAVE_NEW_FORMAT" in item.parent.attrs:
                is_numbers &= is_numeric_type(
                    _text(read_dataset(path, f"{item.parent.name}/type")[()])
                )
            elif "OCTAVE_NEW_FORMAT" in item.parent.parent.attrs:  # parts of a sparse matrix, say
                return
            if is_numbers and item.shape is not None and kind.startswith(MATLAB_NUMBERS):
                datasets[name] = _own_data(item)
        check_parts(len(datasets) + len(arrays), "arrays")

    with h5py.File(path, "r") as store:
        collect("", store)
        store.visititems(collect)
        check_bytes(sum(item.nbytes for item in datasets.values()))
        for name, item in datasets.items():
            array = np.asarray(item[()])
            if "OCTAVE_NEW_FORMAT" in item.parent.attrs:
                name = name.replace("/value", "")
                if array.dtype.names:
                    array = expand_range(*(float(array[k]) for k in ("base", "limit", "increment")))
                array = array.T
            elif "MATLAB_class" in item.attrs:
                array = array.T
            unit = _text(item.attrs.get("units", item.attrs.get("unit", "")))
            arrays[name.replace("/", ".") + (f" ({unit})" if unit else "")] = array
    return arrays


def read_dataset(path: Path, name: str) -> np.ndarray:
    import h5py

    with h5py.File(path, "r") as store:
        item = store
        for part in filter(None, name.strip().split("/")):
            if not isinstance(item.get(part, getlink=True), h5py.HardLink):
                raise InputError(f"{name!r:.100} is missing from {path.name}, or is only a link")
            item = item[part]
        check_bytes(item.nbytes)
        return np.asarray(_own_data(item)[()])


def _own_data(item: Any) -> Any:
    if item.external or item.is_virtual:
        raise InputError(f"its data set {item.name!r:.100} lies in other files, which are not read")
    if item.chunks:  # a chunk is unpacked whole, however little of it is used
        check_bytes(int(np.prod(item.chunks, dtype=float)) * item.dtype.itemsize)
    return item


def _text(value: object) -> str:
    return value.decode("utf-8", "replace") if isinstance(value, bytes) else str(value)

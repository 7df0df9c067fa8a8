"""Files that are cut off, mutated or too large give a result or a message, in little memory."""

import base64
import contextlib
import random
import re
import shutil
import tracemalloc
import zlib

import h5py
import numpy as np
import pytest

from fracverify.base.errors import InputError
from fracverify.battery.own_meshes.matching import on_domain
from fracverify.problems.problem import Problem
from fracverify.readers.fields.solutions import read_solution
from tests.unit.readers.stored import FORMATS, INPUTS

SAVED = [
    "comsol-time/u8.txt",
    "dolfinx-vtk/u4_.pvd",
    "dolfinx-vtk/u4_000000.pvtu",
    "dolfinx-vtk/u4__p0_000000.vtu",
    "dolfinx-xdmf/u4.xdmf",
    "xdmf-series/u8.xdmf",
    "gmsh-partitioned-wrong/u8.msh",
    "vtu-raw-fields/u6.vtu",
    "vtk-grids/u4.vts",
]
# HDF5 is left to its own library, and cells of high degree in 3D are slow to set up.
SAMPLES = [INPUTS / "solutions" / name for name in SAVED] + [
    path for path in FORMATS if not re.search("hdf5|(tetra|hexahedron)-5", path.name)
]
WORDS = [
    b"0",
    b"-1",
    b"1",
    b"7",
    b"255",
    b"4999999",
    b"2147483648",
    b"9" * 30,
    b"1e308",
    b"nan",
    b"",
]
PROBLEMS = {dim: Problem(0.5, dim) for dim in (1, 2, 3)}


def damaged(data, generator):
    start = generator.randrange(len(data))
    end = start + generator.choice([1, 4, 40, 400])
    word = generator.choice(list(re.finditer(rb"\d+", data)))
    return generator.choice(
        [
            data[:start],
            data[:start] + data[end:],
            data[:end] + data[start:],
            data[:start] + generator.randbytes(2) + data[start + 2 :],
            *[data[: word.start()] + generator.choice(WORDS) + data[word.end() :]] * 3,
        ]
    )


@pytest.mark.parametrize("count", [25, pytest.param(600, marks=pytest.mark.full)])
@pytest.mark.parametrize("sample", SAMPLES, ids=lambda path: path.name)
def test_damage_gives_a_result_or_a_message(tmp_path, sample, count):
    if "dolfinx" in sample.parent.name:
        shutil.copytree(sample.parent, tmp_path, dirs_exist_ok=True)
    path, generator, refused = tmp_path / sample.name, random.Random(count), 0
    for _ in range(count):
        path.write_bytes(damaged(sample.read_bytes(), generator))
        try:
            solution = read_solution(path, "U")
            if solution.points is not None and np.isfinite(solution.values).all():
                on_domain(solution, PROBLEMS[len(solution.points)], 1.0)
        except InputError as error:
            assert path.name in str(error) and len(str(error)) < 1000
            refused += 1
    assert refused


@contextlib.contextmanager
def in_little_memory():
    tracemalloc.start()
    try:
        yield
        assert tracemalloc.get_traced_memory()[1] < 30e6
    finally:
        tracemalloc.stop()


@pytest.mark.parametrize(
    ("name", "old", "new"),
    [
        ("formats/image-1.vti", b'Extent="2 6 0 3 0 2"', b'Extent="0 999 0 999 0 999"'),
        ("formats/ascii-1.vtu", b'NumberOfCells="72"', b'NumberOfCells="72000000"'),
        ("formats/inline-lzma-1.vtu", b'Name="u"', b'Name="u" NumberOfComponents="99999999"'),
        ("formats/image-binary-1.vtk", b"DIMENSIONS 5 4 3", b"DIMENSIONS 500 400 300"),
        ("formats/pixels-1.vtk", b"POINTS 20", b"POINTS 2000000000"),
        ("formats/old-line-3.msh", b"$Nodes\n13", b"$Nodes\n1300000000"),
        ("formats/workspace-text-1.mat", b"0 1 0.25", b"0 1 0.25e-11"),
        ("formats/workspace-text-1.mat", b"rows: 9", b"rows: 9000000000"),
        ("solutions/gmsh-partitioned-wrong/u8.msh", b"5 9 1 9", b"5 900000000 1 9"),
        ("solutions/xdmf-series/u8.xdmf", b'Dimensions="9 3"', b'Dimensions="900000000 3"'),
    ],
)
def test_what_declares_too_much_is_refused_at_once(tmp_path, name, old, new):
    path = tmp_path / (INPUTS / name).name
    read_solution(INPUTS / name, "U")
    path.write_bytes((INPUTS / name).read_bytes().replace(old, new))
    with in_little_memory(), pytest.raises(InputError, match="the limit is"):
        read_solution(path, "U")


def test_compressed_data_expand_no_further_than_their_mesh(tmp_path):
    packed = zlib.compress(bytes(10**8), 1)
    data = base64.b64encode(np.array([1, 16, 16, len(packed)], "<u4").tobytes() + packed).decode()
    (tmp_path / "a.vti").write_text(
        '<VTKFile compressor="vtkZLibDataCompressor"><ImageData><Piece Extent="0 1 0 0 0 0">'
        f'<PointData><DataArray type="Float64" format="binary">{data}</DataArray></PointData>'
        "</Piece></ImageData></VTKFile>"
    )
    with in_little_memory(), pytest.raises(InputError, match="cannot be read as VTK"):
        read_solution(tmp_path / "a.vti")


@pytest.mark.parametrize("sides", [{"x": 10**10, "u": 10**10}, {"x": 5000, "y": 5000, "u": 3}])
def test_arrays_that_are_too_large_are_refused(tmp_path, sides):
    with h5py.File(tmp_path / "a.h5", "w") as store:
        for name, shape in sides.items():
            if shape == 5000:
                store[name] = np.arange(shape)
            else:
                store.create_dataset(name, shape, float, chunks=True)
    with in_little_memory(), pytest.raises(InputError, match="the limit is"):
        read_solution(tmp_path / "a.h5", axes="xy")

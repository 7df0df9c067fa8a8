import zipfile

import h5py
import meshio
import numpy as np
import pytest
import scipy.io
from skfem import MeshQuad1

from fracverify.base.errors import InputError
from fracverify.readers.fields import contents
from fracverify.readers.fields.meshes import read_mesh, write_vtu
from fracverify.readers.fields.solutions import read_solution
from tests.unit.readers.stored import as_meshio, assert_same_mesh, bubble, grid, padded

FORMATS = [
    ("a.vtu", {}),
    ("a.VTU", {"file_format": "vtu", "binary": False}),
    ("a.vtu", {"compression": "lzma"}),
    ("a.vtk", {}),
    ("a.xdmf", {}),
    ("a.xdmf", {"data_format": "XML"}),
    ("a.msh", {"file_format": "gmsh"}),
    ("a.msh", {"file_format": "gmsh22"}),
]


@pytest.mark.parametrize("dim", [1, 2, 3])
@pytest.mark.parametrize(("name", "options"), FORMATS)
def test_mesh_formats_come_back_without_any_printing(tmp_path, capsys, dim, name, options):
    mesh = grid(dim)
    as_meshio(mesh, u=bubble(mesh.p)).write(tmp_path / name, **options)
    capsys.readouterr()
    assert_same_mesh(read_mesh(tmp_path / name), mesh)
    np.testing.assert_allclose(read_solution(tmp_path / name).values, bubble(mesh.p), atol=1e-11)
    assert capsys.readouterr() == ("", "")


def save_version_73(path, arrays):
    with h5py.File(path, "w", userblock_size=512) as store:
        for name, array in arrays.items():
            store[name] = np.atleast_2d(array).T.astype(float)
            store[name].attrs["MATLAB_class"] = np.bytes_("double")


SAVERS = [
    ("a.npz", lambda path, arrays: np.savez_compressed(path, **arrays)),
    ("a.mat", lambda path, arrays: scipy.io.savemat(path, arrays | {"note": "text"})),
    ("a.mat", lambda path, arrays: scipy.io.savemat(path, {"s": arrays}, do_compression=True)),
    ("a.mat", save_version_73),
]


@pytest.mark.parametrize("dim", [1, 2, 3])
@pytest.mark.parametrize(("base", "turn"), [(0, np.asarray), (1, np.asarray), (1, np.transpose)])
@pytest.mark.parametrize(("name", "save"), SAVERS)
def test_array_files_in_either_base_and_orientation(tmp_path, dim, base, turn, name, save):
    mesh = grid(dim)
    arrays = {"P": turn(mesh.p), "t": turn(mesh.t) + base, "u": bubble(mesh.p), "alpha": 0.5}
    save(tmp_path / name, arrays)
    assert_same_mesh(read_mesh(tmp_path / name), mesh)
    np.testing.assert_array_equal(read_solution(tmp_path / name).values, bubble(mesh.p))


@pytest.mark.parametrize("base", [0, 1])
def test_base_is_found_when_the_first_and_last_nodes_are_unused(tmp_path, base):
    mesh = grid(2)
    np.savez(tmp_path / "a.npz", p=np.pad(mesh.p, [(0, 0), (1, 1)]), t=mesh.t + 1 + base)
    assert_same_mesh(read_mesh(tmp_path / "a.npz"), mesh)


def test_a_row_of_subdomains_is_told_from_a_fourth_corner(tmp_path):
    mesh, quads = grid(2), MeshQuad1().refined(2)
    np.savez(tmp_path / "a.npz", p=mesh.p, t=np.vstack([mesh.t + 1, np.ones(mesh.t.shape[1])]))
    assert_same_mesh(read_mesh(tmp_path / "a.npz"), mesh)
    np.savez(tmp_path / "a.npz", p=padded(quads.p), t=quads.t)
    with pytest.raises(InputError, match="quadrilaterals"):
        read_mesh(tmp_path / "a.npz")


def test_unused_nodes_boundary_cells_and_repeated_cells_are_dropped(tmp_path):
    mesh = grid(2)
    triangles = ("triangle", mesh.t.T + 1)
    cells = [("vertex", [[0]]), triangles, ("line", mesh.facets.T + 1), triangles]
    meshio.Mesh(np.vstack([[7, 7, 7], padded(mesh.p)]), cells).write(tmp_path / "a.vtu")
    assert_same_mesh(read_mesh(tmp_path / "a.vtu"), mesh)


@pytest.mark.parametrize(
    ("cells", "cause"),
    [
        ([("quad", [[0, 1, 5, 4]])], "has one quadrilateral"),
        (
            [("triangle", [[0, 1, 4]]), ("quad", [[1, 2, 6, 5]])],
            "one triangle and one quadrilateral",
        ),
        ([("triangle6", [[0, 2, 8, 1, 5, 4]]), ("line3", [[0, 2, 1]])], "triangle with 6 nodes"),
        ([("line", [[0, 1], [1, 5]])], "need y = 0"),
        ([("triangle", [[0, 1, 99]])], "not among its 16 points"),
        ([("vertex", [[0]])], "no cells"),
        ([], "no cells"),
    ],
)
def test_unusable_cells_are_named(tmp_path, cells, cause):
    meshio.Mesh(padded(grid(2).p), cells).write(tmp_path / "a.vtu")
    with pytest.raises(InputError, match=rf"a\.vtu: .*{cause}"):
        read_mesh(tmp_path / "a.vtu")


@pytest.mark.parametrize(
    "suffix", [".vtu", ".vtk", ".xdmf", ".msh", ".npz", ".npy", ".mat", ".obj"]
)
@pytest.mark.parametrize("data", [None, b"", b"<a>nonsense\xff" * 20])
def test_missing_and_damaged_files_get_a_message(tmp_path, suffix, data):
    path = tmp_path / f"a{suffix}"
    if data is not None:
        path.write_bytes(data)
    with pytest.raises(InputError, match=path.name):
        read_mesh(path)


def test_pieces_that_share_cells_are_merged(tmp_path):
    path = tmp_path / "a.vtu"
    write_vtu(path, grid(2), {})
    text = path.read_text()
    piece = text[text.index("<Piece") : text.index("</UnstructuredGrid>")]
    path.write_text(text.replace(piece, piece * 2))
    assert_same_mesh(read_mesh(path), grid(2))


@pytest.mark.parametrize(("name", "save"), [*SAVERS, ("a.xdmf", None)])
def test_the_limit_applies_to_expanded_data(tmp_path, monkeypatch, name, save):
    if save:
        save(tmp_path / name, {"u": np.zeros(50_000)})
    else:
        as_meshio(grid(2, 60)).write(tmp_path / name)
    monkeypatch.setattr(contents, "MAX_BYTES", 100_000)
    with pytest.raises(InputError, match="the limit is"):
        read_mesh(tmp_path / name)


def test_a_vtu_file_cannot_expand_beyond_its_mesh_or_declare_too_many_points(tmp_path):
    path = tmp_path / "a.vtu"
    as_meshio(grid(1), u=np.zeros((4, 100_000))).write(path)
    path.write_text(path.read_text().replace('NumberOfComponents="100000"', ""))
    with pytest.raises(InputError, match="not have the size that its mesh calls for"):
        read_solution(path)
    path.write_text(path.read_text().replace('NumberOfPoints="4"', 'NumberOfPoints="40000000"'))
    with pytest.raises(InputError, match="40,000,000 points; the limit"):
        read_mesh(path)


def test_an_array_header_that_declares_too_much_is_refused(tmp_path):
    header = {"descr": "<f8", "fortran_order": False, "shape": (10**12,)}
    with zipfile.ZipFile(tmp_path / "a.npz", "w") as archive, archive.open("u.npy", "w") as member:
        np.lib.format.write_array_header_1_0(member, header)
    with pytest.raises(InputError, match="the limit is"):
        read_mesh(tmp_path / "a.npz")


@pytest.mark.parametrize(("name", "save"), [("a.npy", np.save), ("a.npz", np.savez)])
def test_nothing_is_unpickled(tmp_path, name, save):
    save(tmp_path / name, np.array([{"u": 1}], dtype=object))
    with pytest.raises(InputError, match="pickled"):
        read_solution(tmp_path / name)


@pytest.mark.parametrize("dim", [1, 2, 3])
def test_written_files_keep_every_digit_and_name_and_are_never_replaced(tmp_path, dim):
    mesh, path, name = grid(dim), tmp_path / "a.vtu", 'u<α> & "v"'
    write_vtu(path, mesh, {name: bubble(mesh.p), "other": mesh.p[0]})
    with pytest.raises(InputError, match="already exists"):
        write_vtu(path, mesh, {})
    with pytest.raises(InputError, match="needs"):
        write_vtu(tmp_path / "b.vtu", mesh, {"u": [1.0]})
    np.testing.assert_array_equal(read_solution(path, name).values, bubble(mesh.p))
    assert list(tmp_path.iterdir()) == [path]


@pytest.mark.parametrize("start", [b"Octave-1-L", b"\x1f\x8b"])
def test_binary_octave_formats_are_named_with_the_remedy(tmp_path, start):
    (tmp_path / "a.mat").write_bytes(start)
    with pytest.raises(InputError, match="save -v7"):
        read_mesh(tmp_path / "a.mat")

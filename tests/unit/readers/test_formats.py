"""Each format as its own program writes it, and files that name other files."""

import shutil

import h5py
import meshio
import numpy as np
import pytest

from fracverify.base.errors import InputError
from fracverify.readers.fields.solutions import read_solution
from tests.unit.readers.stored import FORMATS, INPUTS, as_meshio, bubble, exponential, grid


@pytest.mark.parametrize("path", FORMATS, ids=lambda path: path.name)
def test_real_files_give_their_field_at_their_time(path):
    solution = read_solution(path, "U", 0.5)
    assert solution.time == 0.5
    # VTK keeps some coordinates to six digits only.
    np.testing.assert_allclose(solution.values, exponential(solution.points), rtol=1e-6)


@pytest.mark.parametrize(
    "name", ["ascii-1.vtu", "old-line-3.msh", "pixels-1.vtk", "ndgrid-text-1.mat"]
)
def test_windows_line_ends_and_capital_endings_change_nothing(tmp_path, name):
    path = tmp_path / name.upper()
    path.write_bytes((INPUTS / "formats" / name).read_bytes().replace(b"\n", b"\r\n"))
    solution = read_solution(path, "U", 0.5)
    np.testing.assert_allclose(solution.values, exponential(solution.points), rtol=1e-6)


def collection(path, entries):
    sets = "".join(f'<DataSet timestep="{time}" file="{name}"/>' for time, name in entries)
    path.write_text(f'<VTKFile type="Collection"><Collection>{sets}</Collection></VTKFile>')
    return path


def test_a_series_in_partitions(tmp_path):
    mesh, entries = grid(2, 4), []
    (tmp_path / "parts").mkdir()
    for time in 2, 1:
        for part, cells in enumerate(np.array_split(np.arange(32), 2)):
            piece = mesh.restrict(cells)
            entries.append((time, f"parts/{time}-{part}.vtu"))
            as_meshio(piece, u=time * bubble(piece.p)).write(tmp_path / entries[-1][1])
    for asked, time in (None, 2), (1, 1):
        solution = read_solution(collection(tmp_path / "a.pvd", entries), time=asked)
        assert (solution.time, solution.mesh.nelements, len(solution.values)) == (time, 32, 25)
        np.testing.assert_allclose(solution.values, time * bubble(solution.points))


def test_a_collection_must_agree_with_its_pieces_unless_it_says_0(tmp_path):
    shutil.copy(INPUTS / "formats/ascii-1.vtu", tmp_path / "b.vtu")
    assert read_solution(collection(tmp_path / "a.pvd", [(0, "b.vtu")]), "u").time == 0.5
    with pytest.raises(InputError, match=r"under the time 3 that states the time 0\.5"):
        read_solution(collection(tmp_path / "a.pvd", [(3, "b.vtu")]), "u")
    with pytest.raises(InputError, match="in a circle"):
        read_solution(collection(tmp_path / "a.pvd", [(3, "a.pvd")]), "u")


@pytest.mark.parametrize("name", ["a.vtu", "a.vtk", "a.xdmf"])
def test_values_of_cells_lie_at_their_centres(tmp_path, name):
    points, lines = np.pad([[0.0], [0.2], [1]], [(0, 0), (0, 2)]), [("line", [[0, 1], [1, 2]])]
    meshio.Mesh(points, lines, cell_data={"u": [[3.0, 4.0]]}).write(tmp_path / name)
    solution = read_solution(tmp_path / name)
    assert (solution.points.tolist(), solution.values.tolist()) == ([[0.1, 0.6]], [3, 4])


def xdmf(path, item, time='<Time Value="500" Units="ms"/>'):
    path.write_text(
        f"""<Xdmf><Domain><Grid>{time}<Topology TopologyType="2DCoRectMesh" Dimensions="2 3"/>
        <Geometry GeometryType="ORIGIN_DXDY"><DataItem Dimensions="2">0 0</DataItem>
        <DataItem Dimensions="2">1 0.5</DataItem></Geometry>
        <Attribute Name="u"><DataItem Dimensions="2 3" Precision="8" {item}</DataItem></Attribute>
        </Grid></Domain></Xdmf>"""
    )
    return path


@pytest.fixture
def inner(tmp_path):
    """A folder, with the same data in it and above it."""
    (tmp_path / "inner").mkdir()
    for folder in tmp_path, tmp_path / "inner":
        shutil.copy(INPUTS / "formats/ascii-1.vtu", folder / "b.vtu")
        np.arange(6.0).tofile(folder / "b.bin")
        with h5py.File(folder / "b.h5", "w") as store:
            store["u"] = np.arange(6.0)
    return tmp_path / "inner"


NAMERS = [
    lambda folder, at: collection(folder / "a.pvd", [(0.5, f"{at}b.vtu")]),
    lambda folder, at: xdmf(folder / "a.xdmf", f'Format="HDF">{at}b.h5:/u'),
    lambda folder, at: xdmf(folder / "a.xdmf", f'Format="Binary">{at}b.bin'),
]


def test_a_structured_grid_in_xdmf(inner):
    solution = read_solution(NAMERS[2](inner, ""))
    np.testing.assert_array_equal(solution.values, [2, 3] @ solution.points)


@pytest.mark.parametrize("write", NAMERS)
def test_nothing_outside_the_folder_is_read(inner, write):
    assert read_solution(write(inner, ""), "u").time == 0.5
    for outside in "../", "..\\", f"{inner.parent}/":
        with pytest.raises(InputError, match="outside its folder"):
            read_solution(write(inner, outside), "u")
    try:
        (inner / "link").symlink_to(inner.parent, target_is_directory=True)
    except OSError:
        pytest.skip("links need a privilege here")
    with pytest.raises(InputError, match="outside its folder"):
        read_solution(write(inner, "link/"), "u")


@pytest.mark.parametrize("kind", ["link", "external", "virtual"])
def test_hdf5_does_not_lead_to_other_files(inner, kind):
    with h5py.File(inner / "c.h5", "w") as store:
        store["x"] = np.linspace(0, 1, 6)
        if kind == "link":
            store["u"] = h5py.ExternalLink(str(inner.parent / "b.h5"), "u")
        elif kind == "external":
            store.create_dataset("u", (6,), float, external=[(inner.parent / "b.bin", 0, 48)])
        else:
            layout = h5py.VirtualLayout((6,), float)
            layout[:] = h5py.VirtualSource(str(inner.parent / "b.h5"), "u", (6,))
            store.create_virtual_dataset("u", layout)
    for path in inner / "c.h5", xdmf(inner / "a.xdmf", 'Format="HDF">c.h5:/u'):
        with pytest.raises(InputError, match=r"other files|only a link|unknown field 'u'"):
            read_solution(path, "u")


def test_times_in_the_names_of_fields_make_a_series(tmp_path):
    mesh, path = grid(2), tmp_path / "a.vtu"
    steps = {f"Heat_@_t={time}_ms": time * bubble(mesh.p) for time in (500, 100)}
    as_meshio(mesh, **steps).write(path)
    for field, asked, time in (None, None, 0.5), ("heat", 0.1, 0.1), ("Heat_@_t=100_ms", None, 0.1):
        solution = read_solution(path, field, asked)
        assert solution.time == time
        np.testing.assert_allclose(solution.values, 1000 * time * bubble(mesh.p))
    as_meshio(mesh, **{f"u_@_k={k},_t=1": k * bubble(mesh.p) for k in (1, 2)}).write(path)
    with pytest.raises(InputError, match="several fields"):
        read_solution(path)


def test_the_unit_of_a_vtk_time_is_used(tmp_path):
    text = (INPUTS / "formats/ascii-1.vtu").read_text("utf-8")
    for unit in "min", "fortnights":
        key = f'<InformationKey name="UNITS_LABEL">{unit}</InformationKey></DataArray>'
        (tmp_path / f"{unit}.vtu").write_text(text.replace("</DataArray>", key, 1), "utf-8")
    assert read_solution(tmp_path / "min.vtu", "u").time == 30
    with pytest.raises(InputError, match="unknown unit 'fortnights'"):
        read_solution(tmp_path / "fortnights.vtu", "u")

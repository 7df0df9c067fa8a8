import meshio
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from fracverify.base.errors import InputError
from fracverify.readers.fields.rounding import stored_precision
from fracverify.readers.fields.solutions import read_solution
from tests.unit.readers.stored import as_meshio, bubble, grid, padded, rounded

MESH = grid(2, 6)
X, Y = MESH.p
U = bubble(MESH.p)


def assert_bubble(solution):
    assert solution.points.shape == MESH.p.shape
    np.testing.assert_allclose(solution.values, bubble(solution.points), atol=1e-14)


@pytest.mark.parametrize(
    ("header", "columns", "separator", "encoding"),
    [
        ("", [X, Y, U], " ", "ascii"),
        ("", [X, Y, 0 * X, U], ",", "ascii"),
        ("# x y u", [X, Y, U], "\t", "utf-16"),
        ("x,y,T", [X, Y, U], ",", "ascii"),
        ("x1,x2,u", [X, Y, U], ",", "ascii"),
        ("Lösung\n\nID;U;Y (m);X (m);T", [np.arange(49), U, Y, X, 1 + 0 * X], ";", "cp1252"),
        ('"u","Points:0","Points:1","Points:2"', [U, X, Y, 0 * X], ",", "utf-8-sig"),
    ],
)
def test_tables(tmp_path, header, columns, separator, encoding):
    rows = "\n".join(separator.join(map(str, row)) for row in np.transpose(columns))
    rows = rows.replace(".", ",") if separator == ";" else rows
    (tmp_path / "a.csv").write_text(f"{header}\n{rows}\n", encoding)
    assert_bubble(read_solution(tmp_path / "a.csv"))


@pytest.mark.parametrize(
    "array",
    [np.array([X, Y, U]), np.array([X, Y, U]).T, np.rec.fromarrays([U, X, Y], names="u,x,y")],
)
def test_single_arrays(tmp_path, array):
    np.save(tmp_path / "a.npy", array)
    assert_bubble(read_solution(tmp_path / "a.npy"))


def test_grids_need_the_coordinates_of_every_point(tmp_path):
    np.savez(tmp_path / "a.npz", X=X.reshape(7, 7), Y=Y.reshape(7, 7), U=U.reshape(7, 7), t=0.5)
    assert_bubble(read_solution(tmp_path / "a.npz"))
    assert read_solution(tmp_path / "a.npz").time == 0.5
    np.savez(tmp_path / "a.npz", x=np.unique(X), y=np.unique(Y), u=U.reshape(7, 7))
    with pytest.raises(InputError, match="meshgrid"):
        read_solution(tmp_path / "a.npz")


def test_interior_values_beside_a_whole_mesh(tmp_path):
    np.savez(tmp_path / "a.npz", nodes=MESH.p, elements=MESH.t, u=U[MESH.interior_nodes()])
    assert_bubble(read_solution(tmp_path / "a.npz"))


def test_duplicated_points_are_merged_unless_they_disagree(tmp_path):
    corners = MESH.t.T.ravel()
    points = padded(MESH.p[:, corners] + 1e-16 * (np.arange(len(corners)) % 3))
    cells = [("triangle", np.arange(len(corners)).reshape(-1, 3))]
    fields = {"u": U[corners], "broken": U[corners] + 1e-6 * np.arange(len(corners))}
    meshio.Mesh(points, cells, fields).write(tmp_path / "a.vtu")
    assert_bubble(read_solution(tmp_path / "a.vtu", "u"))
    with pytest.raises(InputError, match="listed twice with different values"):
        read_solution(tmp_path / "a.vtu", "broken")


@pytest.mark.parametrize(
    "text",
    [
        "t=1,t=0.5,x\n2,1,0\n4,2,1",
        "Time（ms）,x,u\n500,0,1\n500,1,2",
        "t: 0,5\nx;u\n0;1\n1;2",
        "1D rod at t=0.5\nx u\n0 1\n1 2",
    ],
)
def test_a_table_states_its_time_in_many_ways(tmp_path, text):
    (tmp_path / "a.csv").write_text(text, "utf-8")
    solution = read_solution(tmp_path / "a.csv", time=0.5)
    assert (solution.time, solution.values.tolist()) == (0.5, [1, 2])


def test_a_time_that_is_no_number_is_not_passed_over(tmp_path):
    (tmp_path / "a.csv").write_text("t,x,u\n500 ms,0,1\n500 ms,1,2\n")
    with pytest.raises(InputError, match="put the unit in its name"):
        read_solution(tmp_path / "a.csv")


def test_choice_of_field(tmp_path):
    path = tmp_path / "a.vtu"
    as_meshio(MESH, u=U, gradient=padded(MESH.p), vtkOriginalPointIds=X).write(path)
    assert_bubble(read_solution(path))
    as_meshio(MESH, u=U, exact=X, gradient=padded(MESH.p)).write(path)
    assert_bubble(read_solution(path, "U"))
    for field, cause in [
        (None, "several fields.*u, exact"),
        ("exat", "'exact'"),
        ("gradient", "3"),
    ]:
        with pytest.raises(InputError, match=cause):
            read_solution(path, field)
    as_meshio(MESH).write(path)
    with pytest.raises(InputError, match="no values at those points"):
        read_solution(path)


def test_the_last_step_of_a_time_series_is_read(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)  # where meshio puts the data file
    with meshio.xdmf.TimeSeriesWriter("a.xdmf") as writer:
        writer.write_points_cells(MESH.p.T, [("triangle", MESH.t.T)])
        for t in (0.0, 1.0, 2.0):
            writer.write_data(t, point_data={"u": U * t / 2})
    assert_bubble(read_solution("a.xdmf"))
    assert read_solution("a.xdmf").time == 2
    (tmp_path / "a.h5").unlink()
    with pytest.raises(InputError, match=r"'a\.h5' is missing"):
        read_solution("a.xdmf")


GMSH_22 = """$MeshFormat\n2.2 0 8\n$EndMeshFormat
$Nodes\n3\n7 0 0 0\n2 1 0 0\n5 0.5 0 0\n$EndNodes
$Elements\n2\n1 1 2 1 1 7 5\n2 1 2 1 1 5 2\n$EndElements
"""
GMSH_41 = """$MeshFormat\n4.1 0 8\n$EndMeshFormat
$Nodes\n2 3 2 7\n0 1 0 2\n7\n2\n0 0 0\n1 0 0\n1 1 0 1\n5\n0.5 0 0\n$EndNodes
$Elements\n1 2 1 2\n1 1 1 2\n1 7 5\n2 5 2\n$EndElements
"""


@pytest.mark.parametrize("geometry", [GMSH_22, GMSH_41])
def test_gmsh_values_follow_their_tags(tmp_path, geometry):
    data = '$NodeData\n1\n"u"\n1\n1.0\n3\n0\n1\n3\n5 15\n7 10\n2 20\n$EndNodeData\n'
    (tmp_path / "a.msh").write_text(geometry + data)
    solution = read_solution(tmp_path / "a.msh")
    np.testing.assert_array_equal(solution.values, 10 + 10 * solution.points[0])


def test_values_that_are_not_finite_are_kept_for_the_judge(tmp_path):
    np.save(tmp_path / "a.npy", [0.0, np.nan, np.inf, 0.25])
    assert np.isnan(read_solution(tmp_path / "a.npy").values[1])


@given(st.integers(2, 14), st.integers(-12, 12))
def test_digits_and_rounding_are_recovered(digits, exponent):
    exact = U * 10.0**exponent
    precision = stored_precision(rounded(exact, digits))
    assert precision.digits == digits
    assert 0.1 < np.abs(rounded(exact, digits) - exact).max() / precision.rounding < 1.1


def test_single_precision_is_seen_however_it_is_stored(tmp_path):
    single = U.astype(np.float32)
    cases = [single, single.astype(float), rounded(single, 9), rounded(U).astype(np.float32), U]
    for values, digits in zip(cases, [7, 7, 7, 6, 16], strict=True):
        np.save(tmp_path / "a.npy", values)
        assert read_solution(tmp_path / "a.npy").digits == digits

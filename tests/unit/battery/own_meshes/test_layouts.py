"""Arrays over axes and times, each with a right and a wrong twin."""

import h5py
import numpy as np
import pytest
from scipy.io import savemat

import fracverify as fv
from tests.unit.battery.own_meshes.grading import check, graded

ROD = fv.manufacture("(1 + t^alpha)*(1 + x)*sin(pi*x)", 0.5, 1)
PLATE = fv.manufacture("(1 + t^alpha)*sin(pi*x)*y*(1 - y^2)", 0.5, 2)
TIMES = np.array([0.1, 0.25, 0.5])


def save_each(folder, problem, save, factor=1.0, times=lambda x: TIMES):
    """`save` gets an axis, and the solution with the indices txy."""
    for cells in 4, 8, 16:
        mesh, x = fv.uniform_mesh(problem.dim, cells), np.linspace(0, 1, cells + 1)
        u = fv.solve(problem, mesh, times(x), "lumped")[:, np.lexsort(mesh.p[::-1])]
        save(folder / f"u{cells}", x, factor * u.reshape(-1, *[len(x)] * problem.dim))


def table(header, separator=",", ending=".csv"):
    def save(stem, x, u):
        rows = np.column_stack([x, u.T])
        np.savetxt(f"{stem}{ending}", rows, delimiter=separator, header=header, comments="")

    return save


def time_by_time(stem, x, u):
    rows = np.column_stack([np.repeat(1e3 * TIMES, len(x)), np.tile(x, 3), u.ravel()])
    np.savetxt(f"{stem}.csv", rows, delimiter=",", header="Time (ms),x,u", comments="")


def titled(stem, x, u):
    header = "dt = 0.1, t = 0.5\nCPU time: 3 s\nx u"
    np.savetxt(f"{stem}.txt", np.column_stack([x, u[-1]]), header=header)


def interior_without_the_initial_time(stem, x, u):
    savemat(f"{stem}.mat", {"x": x, "t": [0, *TIMES], "U": u[:, 1:-1].T, "alpha": 0.5})


def meshgrid_of_space_and_time(stem, x, u):
    space, time = np.meshgrid(x, TIMES)
    savemat(f"{stem}.mat", {"X": space, "T": time, "U": u})


def hdf5_with_a_unit(stem, x, u):
    with h5py.File(f"{stem}.h5", "w") as store:
        store["grid/x"], store["run/u"], store["run/t"] = x, u, TIMES / 60
        store["run/t"].attrs["units"] = "min"


def hdf5_with_an_attribute(stem, x, u):
    with h5py.File(f"{stem}.hdf5", "w") as store:
        store["x"], store["u"] = x, u[-1]
        store["u"].attrs["time"] = 0.5


def interior_beside_meshgrid(stem, x, u):
    grids = dict(zip("XY", np.meshgrid(x, x), strict=True))
    savemat(f"{stem}.mat", {"x": x, "y": x, **grids, "U": u[-1, 1:-1, 1:-1].T, "T": 0.5})


def column_beside_meshgrid(stem, x, u):
    grids = dict(zip("XY", np.meshgrid(x, x), strict=True))
    savemat(f"{stem}.mat", {**grids, "u": u[-1].T.ravel("F"), "t_end": 0.5})


@pytest.mark.parametrize(
    ("problem", "save"),
    [
        (ROD, table("x,0.1,0.25,0.5")),
        (ROD, table("NaN 0.1 0.25 0.5", " ", ".dat")),
        (ROD, table("x;u(t=0.1);u(t=0.25);u(t=0.5)", ";")),
        (ROD, table("% X  u (K) @ t=100 ms  u (K) @ t=250 ms u (K) @ t=500 ms", " ", ".txt")),
        (ROD, time_by_time),
        (ROD, titled),
        (ROD, interior_without_the_initial_time),
        (ROD, meshgrid_of_space_and_time),
        (ROD, hdf5_with_a_unit),
        (ROD, hdf5_with_an_attribute),
        (PLATE, interior_beside_meshgrid),
        (PLATE, column_beside_meshgrid),
    ],
)
def test_layouts_and_their_times(tmp_path, problem, save):
    save_each(tmp_path, problem, save)
    report = graded(tmp_path, problem)
    assert report and report.title.endswith("t = 0.5"), str(report)
    save_each(tmp_path, problem, save, times=lambda x: 4 * TIMES)
    assert graded(tmp_path, problem).status == "fail"


def test_a_square_matrix_of_space_and_time_is_read_the_way_that_fits(tmp_path):
    for factor, turn, axes in (
        (1, np.asarray, "tx"),
        (1, np.transpose, "xt"),
        (1.2, np.asarray, "tx"),
    ):

        def save(stem, x, u, turn=turn):
            np.savez(stem, x=x, t=x, u=turn(u))

        save_each(tmp_path, ROD, save, factor, times=lambda x: x)
        report = graded(tmp_path, ROD, time=0.5)
        assert report.status == ("pass" if factor == 1 else "fail")
        assert f"{axes} fits best" in report.notes[-1]


def test_x_and_y_are_never_swapped_to_make_a_pass(tmp_path):
    def save(stem, x, u):
        np.savez(stem, x=x, y=x, u=u[-1], t=0.5)

    save_each(tmp_path, PLATE, save)
    with pytest.raises(fv.InputError, match=r"--axes yx or xy.*yx gives 'fail', xy gives 'pass'"):
        graded(tmp_path, PLATE)
    assert graded(tmp_path, PLATE, axes="xy")
    assert graded(tmp_path, PLATE, axes="yx").status == "fail"
    save_each(tmp_path, PLATE, save, 1.2)
    assert graded(tmp_path, PLATE).status == "fail"


@pytest.mark.parametrize("digits", ["%.17g", "%.4f", "%.6g"])
def test_the_exact_solution_is_seen_through_rounded_values_and_points(tmp_path, digits):
    for cells in 6, 12, 24:
        x = np.linspace(0, 1, cells + 1)
        u = fv.reference(ROD, x[None], 1.0).value
        np.savetxt(tmp_path / f"u{cells}.txt", np.column_stack([x, u]), digits)
    assert check(graded(tmp_path, ROD), "values").status == "inconclusive"


@pytest.mark.parametrize("shape", [(9, 6), (7,), (8,), (4, 7)])
def test_whatever_could_be_the_solution_keeps_the_exact_one_from_being_taken(tmp_path, shape):
    x = np.linspace(0, 1, 9)
    savemat(tmp_path / "a.mat", {"x": x, "uex": x, "U": np.ones(shape), "b": np.ones(30)})
    with pytest.raises(fv.InputError, match="could be the solution: uex, U;"):
        graded(tmp_path, ROD)


def test_a_file_that_disagrees_with_itself_on_the_time_needs_it_named(tmp_path):
    save_each(tmp_path, ROD, lambda stem, x, u: np.savez(stem, x=x, u=u[-1], t=0.51, T=0.5))
    with pytest.raises(fv.InputError, match=r"times 0.5, 0.51; say which holds"):
        graded(tmp_path, ROD)
    assert graded(tmp_path, ROD, time=0.5)

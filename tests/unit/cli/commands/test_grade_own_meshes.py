import json
from pathlib import Path

import meshio
import numpy as np
import pytest
from click.testing import CliRunner
from scipy.io import savemat
from skfem import MeshLine

import fracverify as fv
from fracverify.cli.main import main
from fracverify.fem.meshes import shuffled
from fracverify.readers.fields.meshes import write_vtu


@pytest.fixture(autouse=True)
def scratch(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def grade(arguments):
    return CliRunner().invoke(main, ["grade", *arguments.split()])


def checks(arguments):
    return {c["id"]: c for c in json.loads(grade(f". --json {arguments}").stdout)["checks"]}


def not_passed(arguments):
    return {id: c["status"] for id, c in checks(arguments).items() if c["status"] != "pass"}


def vtu(stem, mesh, u):
    write_vtu(f"{stem}.vtu", mesh, {"u": u})


def six_digits(stem, mesh, u):
    np.savetxt(f"{stem}.dat", np.column_stack([mesh.p.T, u]), "%.6g")


def interior_with_zero_z(stem, mesh, u):
    rows = np.column_stack([mesh.p.T, 0 * u, u])[mesh.interior_nodes()]
    np.savetxt(f"{stem}.csv", rows, delimiter=",", header="x,y,z,u", comments="")


def duplicated_points(stem, mesh, u):
    corners = mesh.t.T.ravel()
    cells = [("triangle", np.arange(len(corners)).reshape(-1, 3))]
    meshio.Mesh(mesh.p.T[corners], cells, {"u": u[corners]}).write(f"{stem}.xdmf")


def gmsh_with_an_unused_node(stem, mesh, u):
    points = np.pad(mesh.p.T, [(0, 1), (0, 1)])
    stored = meshio.Mesh(points, [("triangle", mesh.t.T)], {"u": np.append(u, 7)})
    meshio.gmsh.write(f"{stem}.msh", stored, "2.2")


def matlab(stem, mesh, u):
    savemat(f"{stem}.mat", {"p": mesh.p, "t": mesh.t + 1, "u": u})


def npy(stem, mesh, u):
    np.save(stem, np.column_stack([mesh.p.T, u]))


def store(case="1a", cells=(8, 16, 32, 64), save=vtu, solve=fv.solve, family="symmetric"):
    problem = fv.case(case) if isinstance(case, str) else case
    for count in cells:
        mesh = shuffled(fv.make_mesh(problem.domain, count, family))
        save(f"u{count}", mesh, solve(problem, mesh))


@pytest.mark.parametrize(
    "save",
    [
        vtu,
        six_digits,
        interior_with_zero_z,
        duplicated_points,
        gmsh_with_an_unused_node,
        matlab,
        npy,
    ],
)
def test_right_solutions_pass_in_every_format(save):
    store("2a", (6, 12, 24), save, lambda p, mesh: fv.solve(p, mesh, scheme="lumped"))
    result = grade(". --case 2a")
    assert result.exit_code == 0, result.output
    assert "PASS: 5 passed" in result.stdout


def test_a_problem_file_with_the_time_that_the_files_state():
    Path("p.toml").write_text(
        'format_version = 1\nalpha = 0.4\nbox = [0, 2]\nexact = "t^alpha*x*(2-x)"\n'
    )
    store(
        fv.load_problem("p.toml"),
        save=lambda stem, mesh, u: np.savez(stem, x=mesh.p[0], u=u, v=2 * u, time=0.3),
        solve=lambda problem, mesh: fv.solve(problem, mesh, 0.3),
        family="unstructured",
    )
    assert "several fields could be the solution: u, v" in grade(". --case p.toml").stderr
    assert not_passed("--case p.toml --field u") == {}
    assert not_passed("--case p.toml --field v")["l2"] == "fail"
    conflict = grade(". --case p.toml --field u --time 1")
    assert conflict.exit_code == 2 and "it states the time 0.3, but the time 1" in conflict.stderr
    assert not_passed("--case p.toml --field u --time 1 --ignore-times")["l2"] == "fail"


def test_another_alpha_fails():
    store(fv.case("1a", alpha=0.6))
    assert not_passed("--case 1a")["l2"] == "fail"
    assert not_passed("--case 1a --alpha 0.6") == {}


def test_a_small_factor_that_the_orders_miss_is_no_pass():
    store(cells=(4, 8, 16), solve=lambda *given: 1.001 * fv.solve(*given))
    assert not_passed("--case 1a") == {"plateau": "inconclusive"}


def test_the_right_order_with_too_large_an_error_fails():
    def on_a_coarser_mesh(problem, mesh):
        coarse = fv.uniform_mesh(1, mesh.nelements // 4)
        return np.interp(mesh.p[0], coarse.p[0], fv.solve(problem, coarse))

    store(cells=(32, 64, 128), solve=on_a_coarser_mesh)
    assert not_passed("--case 1a") == {"size": "fail"}


def test_a_first_order_stepper_refined_with_the_mesh_passes_at_its_order():
    store(solve=lambda problem, mesh: fv.solve(problem, mesh, stepper=fv.L1(mesh.nelements)))
    assert "--l2-order" in checks("--case 1a")["l2"]["hint"]
    assert not_passed("--case 1a --l2-order 1") == {}


@pytest.mark.parametrize(("value", "id"), [(1e-3, "boundary"), (np.nan, "values")])
def test_wrong_boundary_values_fail(value, id):
    store(save=six_digits, solve=lambda p, m: np.where(m.p[0] == 1, value, fv.solve(p, m)))
    assert not_passed("--case 1a")[id] == "fail"


def test_rounding_that_limits_the_verdict_is_named():
    store(cells=(64, 1024, 2048), save=six_digits)
    result = grade(". --case 1a")
    assert result.exit_code == 3
    assert "rounding limits the verdict" in result.stdout


def test_two_meshes_are_inconclusive():
    store(cells=(8, 16))
    assert grade("u8.vtu u16.vtu --case 1a").exit_code == 3


@pytest.mark.parametrize(
    ("arguments", "text"),
    [
        ("u8.vtu", "name their problem with --case"),
        ("absent", "there is no file or folder absent"),
        ("absent.vtu --case 1a", "no such file"),
        ("empty --case 1a", "there is no solution in empty"),
        ("u8.vtu u8.vtu --case 1a", "both have h = 0.125"),
        ("u8.vtu --case 2a", "the problem is in 2D"),
        ("long.npz --case 1a", "reach outside the problem's domain"),
        ("long.npz late.npz --case 1a", "must belong to one time"),
        ("quads.vtu --case 2a", "flat or twisted"),
        ("u8.vtu --case 1a --time 0", "time must be positive"),
        ("u8.vtu --case 1a --time inf", "time must be positive"),
        ("u8.vtu --case 1a --time-order 0", "--time-order must be positive"),
        ("u8.vtu --case 1a --axes xx", "each at most once"),
    ],
)
def test_bad_input_is_named(arguments, text):
    store(cells=(8,))
    Path("empty").mkdir()
    for name, time in ("long", 1), ("late", 2):
        np.savez(name, x=np.linspace(0, 2, 9), u=np.ones(9), time=time)
    square = [(0.0, 0, 0), (1, 0, 0), (1, 1, 0), (0, 1, 0)]
    meshio.Mesh(square, [("quad", [[0, 2, 1, 3]])], {"u": np.zeros(4)}).write("quads.vtu")
    result = grade(arguments)
    assert result.exit_code == 2, result.output
    assert text in result.stderr


def test_an_order_that_the_meshes_hide_fails_only_a_wrong_solver():
    def store_refined_on_the_left(factor):
        for count in (8, 16, 32):
            mesh = MeshLine(np.append(np.linspace(0, 0.5, count + 1), [0.75, 1]))
            npy(f"u{count}", mesh, factor * fv.solve(fv.case("smooth"), mesh))

    store_refined_on_the_left(1.0)
    assert not_passed("--case smooth") == {"l2": "inconclusive", "h1": "inconclusive"}
    assert not_passed("--case smooth --l2-order 2")["l2"] == "fail"
    store_refined_on_the_left(1.05)
    assert not_passed("--case smooth")["l2"] == "fail"

import math
from pathlib import Path

import meshio
import numpy as np
import pytest
from skfem import MeshTri

import fracverify as fv
from fracverify.problems.written.problem_file import load_problem

EXAMPLES = Path(__file__).parents[3] / "examples"
HEAD = "format_version = 1\nalpha = 0.5\n"
LINE = HEAD + "box = [0, 1]\n"
SQUARE = HEAD + "box = { x = [0, 1], y = [0, 1] }\n"
CUBE = HEAD + "box = { x = [0, 1], y = [0, 1], z = [0, 1] }\n"
STEPS = "steps = [[0, 1], [0.5, 2]]"
MIDDLE = "{ x = [0.25, 0.75], y = [0.25, 0.75] }"
EXACT = 'exact = "(1 + t^alpha)*sin(pi*x)"\n'


@pytest.fixture
def load(tmp_path):
    def load(text, encoding="utf-8", alpha=None):
        (tmp_path / "problem.toml").write_bytes(text.encode(encoding))
        return load_problem(tmp_path / "problem.toml", alpha)

    return load


@pytest.mark.parametrize(
    ("name", "text"),
    [
        ("1a", LINE + 'source = "step(0.5 - x)*(1 + step(t - 0.5))"'),
        ("1b", (EXAMPLES / "point_source.toml").read_text()),
        ("1c", f'{LINE}coefficient = "3 + sin(2*pi*x)"\n[source]\nindicator = [0, "1/2"]\n{STEPS}'),
        ("2a", f"{SQUARE}[[source]]\nindicator = {MIDDLE}\n{STEPS}"),
        ("2b", f"{SQUARE}[[source]]\nbox_boundary = {MIDDLE}\n{STEPS}"),
    ],
    ids=lambda item: item[:2],
)
def test_the_papers_cases_can_be_written_as_files(load, name, text):
    problem = load(text)
    mesh = fv.uniform_mesh(problem.dim, 7)
    assert fv.solve(problem, mesh, t=1.0) == pytest.approx(fv.solve(fv.case(name), mesh, t=1.0))
    assert problem.breakpoints == (0, 0.5)


def test_profiles_of_every_kind(load):
    terms = [
        "power = -0.25",
        'power = { exponent = "alpha", factor = 3, start = 0.1 }',
        'time = "2*max(t - 0.2, 0)^alpha"',
        'time = "exp(-abs(t - 0.3))"\nbreakpoints = [0.4]',
    ]
    problem = load(LINE + "".join(f"[[source]]\n{term}\n" for term in terms))
    *powers, function = (term.profile for term in problem.source)
    assert powers == [fv.Power(-0.25), fv.Power(0.5, 3, 0.1), fv.Power(0.5, 2, 0.2)]
    assert function.breakpoints == (0.3, 0.4)
    assert function(1.3) == pytest.approx(1 / math.e)


def test_sines_have_plain_amplitudes(load):
    problem = load(HEAD + 'box = {x = [0, "pi"], y = [1, 2]}\ninitial.sines = [[2, 1, 5]]')
    assert problem.initial_at([math.pi / 4, 1.5]) == pytest.approx(5)


def test_curves_and_surfaces(load):
    curve, surface = "[[0, 0, 0], [1, 0, 0], [1, 1, 0]]", "[[[0, 0, 0], [1, 0, 0], [1, 1, 1]]]"
    problem = load(f"{CUBE}source = [{{curve = {curve}}}, {{surface = {surface}}}]")
    assert problem.source[0].spatial.simplices[1].tolist() == [[1, 0, 0], [1, 1, 0]]
    assert problem.source[1].spatial.simplices.tolist() == [[[0, 0, 0], [1, 0, 0], [1, 1, 1]]]


@pytest.mark.parametrize(
    ("text", "function"),
    [
        ("sin(x*t + y)", lambda x, y, t: np.sin(x * t + y)),
        ("log(1 + x*t)", lambda x, y, t: np.log1p(x * t)),
        ("step(t - 5)*sin(x*t)", lambda x, y, t: 0 * x),
        ("exp(-40*(t - 1)^2*(1 + x))", lambda x, y, t: np.exp(-40 * (t - 1) ** 2 * (1 + x))),
        ("t^-0.3*exp(x*y*t)", lambda x, y, t: t**-0.3 * np.exp(x * y * t)),
        ("y/(1 + x*abs(t - 1))", lambda x, y, t: y / (1 + x * abs(t - 1))),
    ],
)
def test_a_source_that_does_not_separate(load, text, function):
    problem = load(f'{SQUARE}source = "{text}"\nend_time = 3')
    x = np.random.default_rng(1).random((2, 500))
    for t in (1e-9, 0.6, 1.0, 3.0):
        assert problem.source_at(x, t) == pytest.approx(function(*x, t), rel=1e-10, abs=1e-10)


def test_a_mesh_is_found_beside_the_file(load, tmp_path):
    mesh = MeshTri.init_lshaped()
    (tmp_path / "meshes").mkdir()
    points = np.pad(mesh.p.T, [(0, 0), (0, 1)])
    meshio.write(tmp_path / "meshes" / "l.vtu", meshio.Mesh(points, [("triangle", mesh.t.T)]))
    problem = load(HEAD + "mesh = 'meshes\\l.vtu'\nexact = 't^alpha*sin(pi*x)*sin(pi*y)'")
    assert problem.domain.volume == pytest.approx(3)


def test_a_given_alpha_reaches_into_the_formulas(load):
    problem = load(LINE + EXACT, alpha=0.25)
    assert problem.alpha == 0.25
    assert problem.exact.value(np.array([[0.5]]), 16.0) == pytest.approx(3)


def test_data_that_agree_with_the_exact_solution_are_accepted(load):
    data = 'source = "(gamma(1 + alpha) + pi^2*(1 + t^alpha))*sin(pi*x)"\ninitial.sines = [[1, 1]]'
    assert load(LINE + EXACT + data).exact is not None


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "utf-16-le", "cp1252"])
def test_encoding_line_ends_and_letter_case_do_not_matter(load, encoding):
    text = '# Wärme\r\nFormat-Version = 1\r\nALPHA =\xa00.5\r\nBox = {X = [0, 1]}\r\nSource = "x²"'
    assert load(text, encoding).source_at([0.5], 1.0) == pytest.approx(0.25)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("", "must begin with format_version = 2"),
        ("format_version = 3\nnew_key = 1", "upgrade"),
        ("format_version = 1\nbox = [0, 1]", "alpha is missing"),
        ("format_version = 1\nalpha = 0,5\n", "line 2.*decimals take a point"),
        (HEAD + "source = 1", "domain is missing"),
        (HEAD + "box = [[0, 0], [1, 1]]", "range of each axis"),
        (HEAD + "polygon = [[0, 0], [1, 0], [1]]", "same length"),
        (HEAD + "mesh = 'none.msh'", "none.msh"),
        (LINE, "nothing to solve"),
        (LINE + "mesh = 'a.msh'", "only one of box and mesh"),
        (LINE + "Alpha = 0.3", "given twice"),
        (LINE + "sorce = 1", "Did you mean 'source'"),
        (LINE + "k = 1", "Did you mean 'coefficient'"),
        (LINE + "source = sin(x)\n", "in quotes"),
        (LINE + "source = “x”\n", "straight quotes"),
        (LINE + "source = true", "expected a formula"),
        (LINE + "source = nan", "finite"),
        (LINE + "source = 'y'", "contains y"),
        (LINE + "source = '1/t'", "not integrable"),
        (LINE + "source = 'log(x - 0.5)'", "not a finite real number"),
        (LINE + "source = " + "[" * 5000, "nested too deeply"),
        (LINE + "source = [" + "1, " * 201 + "]", "limit is 200"),
        (LINE + "source = [1, {piont = 0.5}]", "source 2: .*Did you mean 'point'"),
        (LINE + "[[source]]\npoint = 0.5\nreaction = 1", "Move it above"),
        (LINE + "source.point = 1.5", "outside the domain"),
        (LINE + "source.indicator = [2, 3]", "outside the domain"),
        (LINE + "source.steps = [0, 1]", r"\[time, value\]"),
        (LINE + "source.time = 'x'", "contains x"),
        (LINE + "source.breakpoints = [1]", "belong to"),
        (LINE + "initial = 't*x'", "initial: .*contains t"),
        (SQUARE + "source = 1\ncoefficient = [[1, 2], [2, 1]]", "not positive definite"),
        (LINE + "source = 1\ncoefficient = 'x'", r"on the boundary, at x = \[0.0\]"),
        (SQUARE + "source = 1\ncoefficient = [[1, 0], [0, '1 - y']]", "on the boundary"),
        (LINE + "exact = 't*x'", "exact: u does not vanish"),
        (LINE + EXACT + "source = 'sin(pi*x)'", "source does not agree"),
        (LINE + EXACT + "initial = 0", "initial does not agree"),
        (LINE + EXACT + "source.point = 0.5", "cannot be combined"),
    ],
    ids=lambda item: item[-20:],
)
def test_faults_are_named_with_the_file(load, text, message):
    with pytest.raises(fv.InputError, match=rf"problem\.toml.*{message}"):
        load(text)


@pytest.mark.parametrize(
    ("name", "mesh"),
    [
        ("anisotropic", MeshTri.init_tensor([0.0, 1, 2], [0.0, 1])),
        ("triangle", MeshTri.init_refdom()),
    ],
    ids=["anisotropic", "triangle"],
)
def test_the_examples_can_be_solved(name, mesh):
    problem = load_problem(EXAMPLES / f"{name}.toml")
    assert problem.name == name
    assert fv.solve(problem, mesh.refined(3), t=1.0).max() > 0

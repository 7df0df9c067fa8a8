import functools
import re
import runpy
import shutil
import subprocess

import numpy as np
import pytest
from click.testing import CliRunner

import fracverify as fv
from fracverify.cli.main import main
from fracverify.problems.symbolic.manufactured import manufacture

pytestmark = pytest.mark.filterwarnings("ignore:u is smooth in time")

# Between them these use every function, every helper and every branch of the helpers.
CASES = {
    "power": ("t**alpha*sin(pi*x)", "1", "0"),
    "rules": ("(t*exp(3*t) + sin(9*t + 1) + ml(-5*t^alpha, alpha))*x*(1 - x)", "1 + x/3", "2"),
    "quadrature": ("-sinh(x)*(1 - x)*(exp(t^alpha) + max(t - 0.5, 0)^0.5*abs(t - 1))", "1", "x"),
    "mixed": ("sin(pi*x)*y*(1 - y)/(1 + x*t^alpha)", "[[2, x/2], [x/2, 1]]", "0"),
    "functions": (
        "t^alpha*x*(1 - x)*(tan(x) + asin(x/2)*acos(x/3) + atan2(x, 2)*atan(x) + erf(x)/erfc(x)"
        " + tanh(x)/cosh(x)^2 + log(1 + x)/(1 + x)^0.3 + 2^x*e + abs(x - 0.5)^3/1e10)",
        "1",
        "step(x - 0.5)",
    ),
}
CASES = {name: (u, {"coefficient": k, "reaction": c}) for name, (u, k, c) in CASES.items()}
CASES |= {
    "boundary": (
        "(1 + t^alpha)*exp(x - 2*y)",
        {
            "boundary": "neumann",
            "convection": "[y, -1]",
            "nonlinearity": "sin(u)",
            "tempering": "2",
        },
    ),
    "wave": (
        "(t + ml(-9*t^alpha, alpha) + atan(t^2))*cos(x)",
        {"alpha": "1.6", "boundary": "dirichlet"},
    ),
    "multi-term": ("(t + t^2)*sin(pi*x)", {"orders": [[2, 1], [1.2, 3], [0.3, 0.5]]}),
    "distributed": (
        "(t^1.5 + log(1 + t))*sin(pi*x)",
        {"order_density": "gamma(3 - alpha)", "order_range": [0.5, 1.25]},
    ),
    "variable": ("(t^0.3 + exp(-t) + t^alpha)*sin(pi*x)", {"alpha": "0.3 + t/4"}),
}
ALPHA = 0.4
POINTS = [(0.3, 0.6, 1e-5), (0.8, 0.1, 0.51), (0.45, 0.9, 1.9)]


def run(*arguments):
    return CliRunner().invoke(main, ["manufacture", *arguments])


def printed(case, language, *more):
    u, keys = CASES[case]
    options = [f"--{key.replace('_', '-')}={value}" for key, value in keys.items()]
    result = run(u, *options, "--language", language, *more)
    assert result.exit_code == 0, result.output
    return result.stdout


def is_symbolic(case):
    return not CASES[case][1].keys() & {"alpha", "orders", "order_density"}


@functools.cache
def problem_of(case):
    u, keys = CASES[case]
    return manufacture(u, **keys, **({"alpha": ALPHA} if is_symbolic(case) else {}))


@functools.cache
def calls_and_values(case, last=f", {ALPHA}"):
    """Calls of the printed functions, and what the library gives for them."""
    problem, last = problem_of(case), last * is_symbolic(case)
    calls = {}
    for *point, t in POINTS:
        x = np.array(point[: problem.dim])[:, None]
        space = ", ".join(map(str, x[:, 0]))
        calls[f"source({space}, {t}{last})"] = problem.source_at(x, t)[0]
        calls[f"exact({space}, {t}{last})"] = problem.exact.value(x, t)[0]
        calls[f"initial({space}{last})"] = problem.initial_at(x)[0]
        if "wave" in problem.features:
            calls[f"initial_velocity({space})"] = problem.initial_velocity_at(x)[0]
        for side, condition in problem.boundary.items() if problem.boundary.features else []:
            calls[f"boundary_{side}({space}, {t}{last})"] = condition.value_at(x, t)[0]
    return list(calls), pytest.approx(list(calls.values()), rel=1e-10, abs=1e-10)


def numbers_from(command, folder):
    done = subprocess.run(command, cwd=folder, capture_output=True, text=True, timeout=120)
    assert done.returncode == 0, done.stderr
    return [float(line) for line in done.stdout.split()]


def python_module(text, folder):
    (folder / "made.py").write_text(text)
    return runpy.run_path(str(folder / "made.py"))


@pytest.mark.parametrize("case", CASES)
def test_the_python_runs(case, tmp_path):
    for options, last in [([], f", {ALPHA}"), (["--alpha", "2/5"], "")][: 1 + is_symbolic(case)]:
        calls, expected = calls_and_values(case, last)
        text = printed(case, "python", *options) + f"\nvalues = [{', '.join(calls)}]"
        assert python_module(text, tmp_path)["values"] == expected


@pytest.mark.parametrize("case", ["rules", "quadrature"])
def test_the_python_takes_arrays_and_starts_at_zero(case, tmp_path):
    problem, x = problem_of(case), np.linspace(0, 1, 5)
    source = python_module(printed(case, "python"), tmp_path)["source"]
    for t in (0.0, 1):
        assert source(x, t, ALPHA) == pytest.approx(problem.source_at(x, t), abs=1e-10)


def test_the_printed_mittag_leffler_function_has_its_stated_accuracy(tmp_path):
    helper = python_module(printed("rules", "python"), tmp_path)["mittag_leffler"]
    for a in (0.05, 0.3, 0.7, 0.99, 1.0, 1.01, 1.5, 1.9, 2.0):
        z = np.concatenate([-np.geomspace(1e-2, 1e6, 25), [-1.001], np.geomspace(0.1, 300, 9) ** a])
        for b in (0.1, 1.0, 1.7, 3.5, 5.0):
            assert helper(z, a, b) == pytest.approx(fv.mittag_leffler(z, a, b), 1e-11, 1e-11)


@pytest.mark.skipif(not shutil.which("gcc"), reason="needs gcc")
@pytest.mark.parametrize("case", CASES)
def test_the_c_compiles_and_runs(case, tmp_path):
    calls, expected = calls_and_values(case)
    body = "".join(f'printf("%.17g\\n", {call});' for call in calls)
    program = f"{printed(case, 'c')}\n#include <stdio.h>\nint main(void) {{{body}}}\n"
    (tmp_path / "made.c").write_text(program)
    numbers_from(["gcc", "-std=c99", "-pedantic", "-Wall", "-Werror", "made.c", "-lm"], tmp_path)
    assert numbers_from([tmp_path / "a.out"], tmp_path) == expected


@pytest.mark.skipif(not shutil.which("octave"), reason="needs Octave")
@pytest.mark.parametrize("case", CASES)
def test_the_matlab_runs_in_octave(case, tmp_path):
    calls, expected = calls_and_values(case)
    (tmp_path / "manufactured.m").write_text(printed(case, "matlab"))
    # Each call gets a row of two points, to try the elementwise operators.
    rows = [call.replace("(", "([1, 1] * ", 1) for call in calls]
    script = "p = manufactured();" + "".join(f"printf('%.17g\\n', p.{row}(2));" for row in rows)
    assert numbers_from(["octave", "--norc", "--quiet", "--eval", script], tmp_path) == expected


@pytest.mark.skipif(not shutil.which("gfortran"), reason="needs gfortran")
@pytest.mark.parametrize("case", CASES)
def test_the_fortran_compiles_and_runs(case, tmp_path):
    calls, expected = calls_and_values(case)
    doubles = [re.sub(r"\d\.\d+", r"\g<0>d0", call).replace("e-", "d-") for call in calls]
    body = "".join(f"print *, {call}\n" for call in doubles)
    program = f"{printed(case, 'fortran')}\nprogram main\nuse manufactured\n{body}end program\n"
    (tmp_path / "made.f90").write_text(program)
    numbers_from(["gfortran", "-std=f2008", "-pedantic", "-Werror", "made.f90"], tmp_path)
    assert numbers_from([tmp_path / "a.out"], tmp_path) == expected


@pytest.mark.skipif(not shutil.which("julia"), reason="needs Julia; see tox -e julia")
@pytest.mark.parametrize("case", CASES)
def test_the_julia_runs(case, tmp_path):
    calls, expected = calls_and_values(case)
    body = "".join(f"println({call})\n" for call in calls)
    (tmp_path / "made.jl").write_text(f"{printed(case, 'Julia')}\n{body}")
    assert numbers_from(["julia", "--startup-file=no", "made.jl"], tmp_path) == expected


@pytest.mark.skipif(not shutil.which("pdflatex"), reason="needs pdflatex")
def test_the_latex_is_typeset(tmp_path):
    body = "".join(printed(case, "latex") for case in CASES)
    document = rf"\documentclass{{article}}\usepackage{{amsmath}}\begin{{document}}{body}"
    (tmp_path / "made.tex").write_text(document + r"\end{document}")
    command = ["pdflatex", "-interaction=nonstopmode", "made.tex"]
    done = subprocess.run(command, cwd=tmp_path, capture_output=True, text=True, timeout=120)
    assert done.returncode == 0, done.stdout


def test_the_opening_comment_states_the_equation():
    result = run("t^alpha*exp(x)", "--orders", "0.8:1,0.3:1/2", "--boundary", "right=robin:3")
    assert result.stdout.splitlines()[:6] == [
        "# D u - div(k grad u) + c u = f on (0, 1), D = 1.0 d_t^0.8 + 0.5 d_t^0.3, with",
        "#   u = t^(4/5)*exp(x)",
        "#   k = 1",
        "#   c = 0",
        "#   left: u = boundary_left",
        "#   right: k du/dn + 3.0 u = boundary_right, n the outward normal",
    ]


def test_latex_shows_the_operators_that_have_no_rule():
    assert r"\int_{\frac{1}{2}}^{1}" in printed("distributed", "latex")
    assert r"\Gamma\left(\alpha + 1\right)" in printed("power", "latex")
    assert r"\partial_t^{\alpha}" in printed("quadrature", "latex")
    assert r"E_{1,\,2 - \alpha}" in printed("rules", "latex")


def test_a_long_product_is_spread_over_lines_of_latex():
    arguments = ["t^alpha*x*(1-x)*y*(1-y)", "--coefficient", "[[2, x/2], [x/2, 1+y]]"]
    lines = run(*arguments, "--language", "latex").stdout.splitlines()
    assert 60 < max(map(len, lines)) < 200


def test_the_warning_goes_to_standard_error():
    result = run("t^2*sin(x)", "--box", "-pi:pi")
    assert result.exit_code == 0
    assert "smooth in time" in result.stderr
    assert "smooth" not in result.stdout
    assert not run("t^alpha*sin(pi*x)").stderr


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (["t*sin(x)"], "does not vanish"),
        (["t*sin(x)", "--box", "0,pi"], "a range for each axis"),
        (["t*sin(pi*x)", "--alpha", "nan"], "unknown symbol"),
        (["t*sin(pi*x)", "--alpha", "0"], "alpha must lie"),
        (["t*x", "--boundary", "left=robin"], "as in left=neumann,right=robin:3"),
        (["t*x", "--boundary", "top=neumann"], "no side 'top' in 1D"),
        (["t*x", "--boundary", "robin:alpha"], "give --alpha"),
        (["t*sin(pi*x)", "--orders", "0.8,0.3"], "--orders takes pairs"),
        (["t*sin(pi*x)", "--orders", "0.8:1,0.3:-1"], "negative"),
        (["t^(2*alpha - 1)*sin(pi*x)"], "for some α"),
        (["max(t - alpha, 0)*sin(pi*x)"], "give --alpha"),
    ],
)
def test_bad_input_exits_with_its_cause(arguments, message):
    result = run(*arguments)
    assert (result.exit_code, result.stdout) == (2, "")
    assert message in result.stderr

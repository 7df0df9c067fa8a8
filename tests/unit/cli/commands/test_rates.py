import json

import pytest
from click.testing import CliRunner

from fracverify.cli.main import main

H = [1 / 8, 1 / 16, 1 / 32, 1 / 64]
L2 = [2.003e-3, 5.011e-4, 1.253e-4, 3.133e-5]
H1 = [4.924e-2, 2.463e-2, 1.231e-2, 6.157e-3]


def table(header, row, first_row=None):
    rows = [row] * 4 if first_row is None else [first_row, row, row, row]
    lines = [
        pattern.format(h=h, n=round(1 / h), n2=round(h**-2), k=k, l2=l2, h1=h1, root=h**0.5)
        for k, (pattern, h, l2, h1) in enumerate(zip(rows, H, L2, H1, strict=True))
    ]
    return "\n".join([header, *lines])


def rates(text, options):
    return CliRunner().invoke(main, ["rates", "-", *options.split()], input=text)


def judged(text, options):
    result = rates(text, f"{options} --json")
    assert result.exit_code == 0, result.output
    evidence = [check["evidence"][0] for check in json.loads(result.stdout)["checks"]]
    assert all(item["x"] == pytest.approx(H) for item in evidence)
    return [item["y"] for item in evidence]


@pytest.mark.parametrize(
    ("text", "options"),
    [
        (table("h,error", "{h},{l2}"), ""),
        (table("", "{h} {l2}"), ""),
        (table("", "{n},{l2}"), ""),
        (table("", "{k} {n} {h} {l2}"), ""),
        (table("h error", "{h} {l2}").replace(".", ","), ""),
        (table(r"$N$ & $E^N_{\max}$ & $p^N$", "{n} & {l2} & 2.00"), ""),
        (table("mesh error", "{n}x{n} {l2}"), ""),
        (table("cells error", "{n}^2 {l2}"), ""),
        (table("N;ERROR", "{n};{l2}").replace(".", ","), ""),
        (table("τ\tFehler", "1/{n}\t{l2}").encode("utf-16"), ""),
        (table("Δt,‖u - u_h‖", "{h},{l2}"), ""),
        (table("1/h,max", "{n},{l2}"), ""),
        (table("Mesh size (m),L² error,CPU time", "{h},{l2},{n}"), ""),
        (table("error,h", "{l2},{h}"), ""),
        (table("level,dofs,h,tau,err", "{k},{n2},{h},0.001,{l2}"), ""),
        (table("N h error EOC", "{n} {h} {l2} 2.00", "{n} {h} {l2}"), ""),
        (table("", "{h} {l2} 2.00", "{h} {l2} -"), ""),
        (table("", "{h} {l2} 4.00", "{h} {l2}"), ""),
        (table("rate,error,h", "2.0,{l2},{h}", ",{l2},{h}"), ""),
        (table(r"$\Delta t$ & $E_\infty$", r"$\frac{{1}}{{{n}}}$ & \num{{{l2}}} \\"), ""),
        (table(r"\textbf{N} & E(h)", r"\textbf{{{n}}} & \({l2}\,\)"), ""),
        (table("| h | error | elapsed |", "| **{h}** | `{l2}` | {n} |"), ""),
        (table("mesh size,error", "{n},{l2}"), "--counts 1"),
        (table("dofs,error", "{n2},{l2}"), "--dim 2"),
        (table("h,tau,error", "{root},{h},{l2}"), "--sizes TAU"),
        (table("a,b,c", "{h1},{n},{l2}"), "--counts b --errors 3"),
    ],
)
def test_one_column_of_errors_is_found(text, options):
    assert judged(text, f"--order 2 --sharp {options}") == [L2]


@pytest.mark.parametrize(
    "text",
    [
        table("h,L2,rate,H1,rate", "{h},{l2},2.00,{h1},1.00", "{h},{l2},,{h1},"),
        table("h L2 error order H1 error order", "{h} {l2} 2.00 {h1} 1.00", "{h} {l2} {h1}"),
        table("", "{h} {l2} 2.00 {h1} 1.00", "{h} {l2} {h1}"),
        table("", "{h} {l2} 2.00 {h1} 1.00", "{h} {l2} NaN {h1} NaN"),
        table("h,0.1,0.5", "{h},{l2},{h1}"),
        table("h,alpha=0.1,t = 1", "{h},{l2},{h1}"),
        table("N,2nd order,first-order", "{n},{l2},{h1}"),
    ],
)
def test_each_column_gets_its_own_order(text):
    assert judged(text, "--order 2 --order 2/2 --sharp") == [L2, H1]


@pytest.mark.parametrize(
    ("options", "code"),
    [("--order 2", 0), ("--order 1", 0), ("--order 1 --sharp", 1), ("--order 2.5", 1),
     ("--order 2.3 --log-power 2", 0), ("--order 2 --floor 1e-3", 3)],
)  # fmt: skip
def test_the_exit_code_is_the_verdict(options, code):
    result = rates(table("h,error", "{h},{l2}"), options)
    assert result.exit_code == code
    assert "3.1330e-05" in result.stdout


def test_nan_fails_and_a_dash_is_a_level_not_computed():
    assert rates(table("h,error", "{h},{l2}") + "\n1/128,NaN", "--order 2").exit_code == 1
    assert judged(table("h,error", "{h},{l2}") + "\n1/128,-", "--order 2") == [L2]


@pytest.mark.parametrize(
    ("text", "options", "cause"),
    [
        (table("h,tau,error", "{h},{root},{l2}"), "", "h and tau are refined at different rates"),
        (table("dofs,error", "{n2},{l2}"), "", "--dim"),
        (table("h,error", "{h},{l2}"), "--dim 2", "holds sizes"),
        (table("level,error", "{k},{l2}"), "", "no column of sizes"),
        (table("h,rate", "{h},2"), "", "no column of errors"),
        (table("h", "{h}"), "", "needs 2 columns"),
        (table("h,error", "{h},-{l2}"), "", "line 2: error is negative"),
        (table("h,error", "{h},{l2}", "n/a,{l2}"), "", "line 2, column 1"),
        (table("h,error", "{h},{l2}") + "\nabout 0.01,1e-5", "", "line 6, column 1"),
        (table("h,error", "{h},{l2}") + "\n0.01,*****", "", "line 6, column 2"),
        (table("h,error", "{h},{l2}") + "\n0.125,1", "", "lines 2 and 6"),
        (table("N,error", "{n},{l2}") + "\n1.024,1e-7", "", "thousands"),
        (table("h L2 H1", "{h} {l2} {h1}", "{h} {h1}"), "", "line 2 has 2 of 3 values"),
        ("8 1\n4 0.25\n2 0.06\n", "", "--sizes 1 or --counts 1"),
        (table("h,error", "{h},{l2}"), "--errors eror", "Did you mean 'error'"),
        (table("h,error", "{h},{l2}"), "--sizes h --errors h", "both"),
        (table("h,error", "{h},{l2}"), "--sizes h --counts h", "not both"),
        (table("h,error", "{h},{l2}"), "--order 1", "given 2 times"),
        (table("h,error", "{h},{l2}"), "--log-power 1,5", "repeat the option"),
    ],
)
def test_doubt_gets_a_message(text, options, cause):
    result = rates(text, f"--order 2 {options}")
    assert result.exit_code == 2
    assert cause in result.stderr


@pytest.mark.parametrize(
    "row", [r"\textbf{128} & \textbf{3e-5}", r"{\bf 128} & $\mathbf{3.0(-5)}$"]
)
def test_a_last_row_in_bold_is_judged(row):
    result = rates(table("N & error", "{n} & {l2}") + f"\n{row}", "--order 2 --json")
    assert result.exit_code == 1
    assert json.loads(result.stdout)["checks"][0]["evidence"][0]["y"] == [*L2, 3e-5]


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (table("N & error", "{n} & {l2}") + "\n\\red{128} & \\red{3e-5}", "line 6, column 1"),
        (table("K,error", "{n},{l2}"), "K may hold sizes or numbers of cells"),
        (table("mesh size,error", "{n},{l2}"), "may hold sizes or numbers of cells"),
        (table("level,Galerkin,lumped", "{k},{l2},{h1}"), "no column of sizes"),
        (table(r"$\alpha$ & 8 & 16", "0.{n} & {l2} & {h1}"), "no column of sizes"),
    ],
)
def test_a_table_that_could_be_misread_is_refused(text, message):
    result = rates(text, "--order 2")
    assert result.exit_code == 2
    assert message in result.stderr

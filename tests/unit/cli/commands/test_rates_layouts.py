"""Every layout is read to the same numbers, and fails when one series has too low an order."""

# ruff: noqa: E501

import json
import re
import shlex

import numpy as np
import pytest
from click.testing import CliRunner
from hypothesis import given, settings
from hypothesis import strategies as st

from fracverify.cli.main import main

N = np.array([16, 32, 64, 128, 256])

# A line with {n}, {h}, {k} or {a}, {b} (errors) and {ra}, {rb} (their rates) is written for each
# level; so is a part of a line between « and ». The series b is the one that goes wrong.
LAYOUTS = {
    "pairs": "N = {n}, L2 error = {a}, order = {ra}, H1 error = {b}, order = {rb}",
    "padded pairs": "N={n:3d} errA= {a} errB={b}",
    "pairs with colons": "h: {h} | L2: {a} | max error: {b} | time: 0.{n}s",
    "pairs without signs": "cells {n} L2 {a} H1 {b}",
    "pairs named after methods": "N={n} BE={a} CN={b}",
    "pairs with rates in brackets": "dt = 1/{n}; e_2 = {a} ({ra}); e_inf = {b} ({rb})",
    "sentences": "The L2 error for N = {n} is {a}\nError at h = {h}: {b}",
    "counted cells": "With {n} cells the error is {a}, and the H1 error is {b}",
    "logger": "2024-03-01 12:00:{k:02d},123 INFO level {k}: N={n} err={a} max_err={b} iters=7",
    "a level on several lines": "«--- N = {n} ---\n  took 0.{n} s\n  L2 error: {a}\n  H1 error: {b}\n»",
    "pairs under titles": "alpha = 0.3\nN={n} err={a}\n\nalpha = 0.7\nN={n} err={b}",
    "pairs in turn": "«alpha=0.3, N={n}, error={a}\nalpha=0.7, N={n}, error={b}\n»",
    "schemes in turn": "«L1: N={n}, error={a}\nBDF2: N={n}, error={b}\n»",
    "named schemes": "«scheme=GL N={n} error={a}\nscheme=CN N={n} error={b}\n»",
    "space, then time": "M=999 N={n} err={a}\nM={n} N=999 err={b}",
    "pairs, then a table": "tau={h} err={a}\nh error\n{h} {b}",
    "a table, then pairs": "h error\n{h} {a}\nIn time\ntau={h} err={b}",
    "two tables": "h,error\n{h},{a}\n\nM  L2 error  rate\n{n} {b} {rb}",
    "two tables without headers": "{n} {a}\n\n{n} {b}",
    "tuples": "(N, errA, errB) = ({n}, {a}, {b})",
    "names, then values": " N, L2, H1 =   {n}   {a}   {b}",
    "dictionaries": "{{'N': {n}, 'alpha': 0.5, 'L2': {a}, 'H1': {b}}}",
    "banners and progress bars": "«=== Running N = {n} ===\n100%|███| 9/9 [00:01<00:00, 8.2it/s]\nL2: {a}\nH1: {b}\n»",
    "pairs named like rates": "N={n}, error={a}, high order error={b}",
    "errors named like settings": "N sigma theta\n{n} {a} {b}",
    "errors named like a time": "N u T\n{n} {a} {b}",
    "beside the values": "N u_exact L2 H1\n{n} 0.84147 {a} {b}",
    "under a sentence": "Errors at t=1\n{n} {a} {b}",
    "under a comment": "# run 3, tol 1e-8, maxit 50\n{h} {a} {b}",
    "under a setting": "M = 1000 time steps\n{h} {a} {b}",
    "above a sentence": "N,L2,H1\n{n},{a},{b}\nTotal time 12.5 s, 3 warnings",
    "julia matrix": "5×3 Matrix{{Float64}}:\n {h} {a} {b}",
    "wrapped lists": "N = [«{n}, »]\nl2 = [«\n {a}»]\nh1 = [«\n  {b},»\n],",
    "pandas pivot down": "alpha  0.3  0.7\nN\n{n}  {a}  {b}",
    "copied from a paper": "α h Error Rate\n{first} 2−{k} {a_flat} {ra_or_nothing}\n{second} 2−{k} {b_flat} {rb_or_nothing}",
    "a name above errors and rates": "N & \\multicolumn{{2}}{{c}}{{L2}} & \\multicolumn{{2}}{{c}}{{H1}} \\\\\n{n} & {a} & {ra} & {b} & {rb} \\\\",
    "sized rows": "N={n}: {a} {b}",
    "warnings": "N L2 H1\n«Warning: Matrix is singular. RCOND = 1.2e-17.\n> In s (line 4)\n{n} {a} {b}\n»",
    "progress": "N  L2  H1\n«pcg converged at iteration 9 with residual 1e-9\n{n} {a} {b}\n»",
    "warnings among pairs": "«N={n} L2={a} H1={b}\ns.py:3: RuntimeWarning: overflow in 2.5*x\n»",
    "matlab echo": "«N =\n\n   {n}\n\nerrA =\n\n   {a}\n\nerrB =\n\n   {b}\n\n»",
    "matlab rows": "N =\n\n«  {n}»\n\nerrA =\n\n«  {a}»\n\nerrB =\n\n«  {b}»",
    "matlab columns": "h =\n\n{h}\n\nerr1 =\n\n{a}\n\nerr2 =\n\n{b}",
    "matlab factor": "ans =\n\n   1.0e-03 *\n\n  {h_scaled}  {a_scaled}  {b_scaled}",
    "python lists": "N = [«{n}, »]\nl2 = [«{a}, »]\nh1 = [«{b}, »]",
    "numpy matrix": " [{h} {a} {b}]",
    "pandas": "     N   Galerkin   lumped\n{index}  {n}  {a}  {b}",
    "pandas pivot": "N  «  {n}»\nalpha\n0.3«  {a}»\n0.7«  {b}»",
    "pandas pivot without names": "   «  {n}»\n0.3«  {a}»\n0.7«  {b}»",
    "pandas columns": "alpha,0.3,0.7\nN,,\n{n},{a},{b}",
    "tidy": "scheme,alpha,N,error\n«L1,0.5,{n},{a}\nCQ,0.5,{n},{b}\n»",
    "tidy by norm": "N norm value\n«{n} L2 {a}\n{n} H1 {b}\n»",
    "tidy by grading": "r;N;error\n1;{n};{a}\n2;{n};{b}",
    "tidy without a header": "0.3 {n} {a}\n0.7 {n} {b}",
    "a label once": "alpha    N       error  rate\n{first:<5}  {n:3d}  {a}  {ra}\n{second:<5}  {n:3d}  {b}  {rb}",
    "rates between rows": "  N          L2  rate          H1  rate\n«{n:3d}  {a}        {b}\n                 2.00              2.00\n»",
    "side by side": "h,error,,tau,error\n{h},{a},,1/{n},{b}",
    "boxes": "┌──┬──┐\n│ N │ ||e||_2 │ ||e||_inf │\n├──┼──┤\n│ {n} │ {a} │ {b} │\n└──┴──┘",
    "alpha above": "     alpha = 0.3     alpha = 0.7\nN  error  rate  error  rate\n{n} {a} {ra} {b} {rb}",
    "alpha as names": "N  alpha = 0.3  alpha = 0.7\n{n} {a} ({ra}) {b} ({rb})",
    "decimal commas": "N = {n}; Fehler = {a_comma}; H1 = {b_comma}",
    "levels with rates": "level L2 rate H1 rate\n{k} {a} {ra} {b} {rb}",
    "levels with a formula": "Errors for h = 2^-j\nj L2 H1\n{k} {a} {b}",
    "across": "| scheme |« N={n} |»\n|--|--|\n| BE |« {a} |»\n| CN |« {b} |»",
    "across between spaces": "«  N = {n}»\nBE«  {a}»\nCN«  {b}»",
    "across with rows of rates": "h« 1/{n}»\nL2 error« {a}»\nrate« {ra_or_nothing}»\nH1 error« {b}»\nrate« {rb}»",
    "across in blocks": "alpha = 0.3\nN«,{n}»\nerror«,{a}»\n\nalpha = 0.7\nN«,{n}»\nerror«,{b}»",
    "across without names": "«{n} »\n«{a} »\n«{b} »",
    "across with rates between": "α\\N«\t{n}\trate»\n0.3«\t{a}\t{ra}»\n0.7«\t{b}\t{rb}»",
    "latex multirow": r"""\begin{{tabular}}{{@{{}}ccc@{{}}}}\toprule $\alpha$ & $\tau$ & Error \\ \midrule
        \multirow{{5}}{{*}}{{0.3}}« & $1/{n}$ & ${a_tex}$ \\ \cline{{2-3}}»
        \multirow{{5}}{{*}}{{0.7}}« & $2^{{-{k}}}$ &
        ${b_tex}$ \\[2pt]» \bottomrule\end{{tabular}}""",
    "latex multicolumn": r"""\begin{{tabular}}{{c|cc|cc}}
        \multirow{{2}}{{*}}{{$N$}} & \multicolumn{{2}}{{c|}}{{$\alpha=0.3$}} & \multicolumn{{2}}{{c}}{{$\alpha=0.7$}} \\
        \cmidrule(lr){{2-3}} & $\|u-u_h\|_{{L^2}}$ & Order & $\|u-u_h\|_{{L^2}}$ & Order \\
        {n} & {a} & {ra} & \textcolor{{red}}{{{b}}} & {rb} \\ % checked
        \end{{tabular}}""",
    "latex across": r"""\begin{{tabular}}{{cccccc}} & \multicolumn{{5}}{{c}}{{$N$}} \\
        $\alpha$« & {n}» \\ 0.3« & {a}» \\ « & ({ra})» \\ 0.7« & {b}» \\ « & ({rb})» \\ \end{{tabular}}""",
    "latex diagonal": r"""\diagbox{{$N$}}{{$\alpha$}} & 0.3 & 0.7 \\
        {n} & {a} & {b} \\""",
    "latex subtitles": r"""\begin{{tabular}}{{cc}} $h$ & error \\
        \multicolumn{{2}}{{c}}{{$\alpha = 0.3$}} \\
        $\frac{{\pi}}{{{n}}}$ & {a} \\
        \multicolumn{{2}}{{c}}{{$\alpha = 0.7$}} \\
        $\pi/{n}$ & {b} \\
        \end{{tabular}}""",
}  # fmt: skip
WITH_ALPHA = [name for name, text in LAYOUTS.items() if re.search("(?s)(alpha|α).*0.7", text)]


def errors(order, constant):
    return constant * N**-order * (1 + 0.3 / N)


def written(layout, order_a=2.0, order_b=2.0):
    levels = [{"n": n, "h": 1 / n, "k": k + 4, "index": k} for k, n in enumerate(N)]
    for name, values in {"a": errors(order_a, 0.7), "b": errors(order_b, 1.3)}.items():
        rates = ["-", *(f"{rate:.2f}" for rate in -np.diff(np.log2(values)))]
        for level, value, rate in zip(levels, values, rates, strict=True):
            digits, exponent = f"{value:.4e}".split("e")
            level |= {
                name: f"{value:.4e}",
                f"r{name}": rate,
                f"r{name}_or_nothing": rate.strip("-"),
            }
            level[f"{name}_tex"] = rf"{digits}\times10^{{{int(exponent)}}}"
            level[f"{name}_flat"] = f"{digits}E − {-int(exponent)}"
            level[f"{name}_comma"] = level[name].replace(".", ",")
            level |= {f"{name}_scaled": f"{1000 * value:.8f}", "h_scaled": 1000 * level["h"]}
            level |= {"first": "0.3" * (level["k"] == 4), "second": "0.7" * (level["k"] == 6)}
    parts = re.split("[«»]", LAYOUTS[layout])
    if parts[1:] and "{n}" not in "".join(parts[::2]):
        each = (
            [part.format(**level) for level in levels[: 5 if k % 2 else 1]]
            for k, part in enumerate(parts)
        )
        return "".join("".join(texts) for texts in each)
    lines = ([line.format(**level) for level in levels] for line in parts[0].split("\n"))
    return "\n".join(text for texts in lines for text in dict.fromkeys(texts))


def rates(text, options):
    return CliRunner().invoke(main, ["rates", "-", *shlex.split(options)], input=text)


@pytest.mark.parametrize("layout", LAYOUTS)
@pytest.mark.parametrize(("order", "statuses"), [(2.0, ["pass", "pass"]), (1.0, ["pass", "fail"])])
def test_a_layout_and_its_wrong_twin(layout, order, statuses):
    result = rates(written(layout, order_b=order), "--order 2 --sharp --json")
    assert result.exit_code == ("fail" in statuses), result.output
    checks = json.loads(result.stdout)["checks"]
    assert [check["status"] for check in checks] == statuses
    for check, values in zip(checks, [errors(2.0, 0.7), errors(order, 1.3)], strict=True):
        assert check["evidence"][0]["y"] == pytest.approx(values, rel=1e-4)
        assert "from 5 errors in line" in check["title"]
    assert ("not follow" in result.stdout) == (layout == "rates between rows" and order == 1)


@pytest.mark.parametrize("layout", WITH_ALPHA)
def test_the_order_may_be_a_formula_in_the_alpha_of_each_block(layout):
    options = "--order 'min(1 + 2*alpha, 2 - alpha)' --sharp"
    assert rates(written(layout, 1.6, 1.3), options).exit_code == 0
    assert rates(written(layout, 1.3, 1.6), options).exit_code == 1


@pytest.mark.parametrize("layout", LAYOUTS)
def test_encoding_line_ends_and_case_do_not_matter(layout):
    text = written(layout, order_b=1.0)
    text = text if "\\" in text or "α" in text else text.upper()
    result = rates(text.replace("\n", "\r\n").encode("utf-16"), "--order 2")
    assert "1 failed, 1 passed" in result.output


SPLINTERS = [*"\n\t ,;&|=()[]{}\\$%#-*.0e", "nan", "1e999", "N", "rate", "\\\\", "alpha=", "\n\n"]
EDITS = st.tuples(
    st.floats(0, 1), st.sampled_from([0, 1, 3, 30, 9999]), st.sampled_from(["", *SPLINTERS])
)


@settings(max_examples=200)
@given(st.sampled_from(list(LAYOUTS)), st.lists(EDITS, min_size=1, max_size=4))
def test_a_damaged_file_gives_a_verdict_or_a_message(layout, edits):
    text = written(layout)
    for place, length, splinter in edits:
        start = int(place * len(text))
        text = text[:start] + splinter + text[start + length :]
    result = rates(text, "--order 2")
    assert result.exception is None or isinstance(result.exception, SystemExit)
    assert result.exit_code != 2 or result.stderr.startswith("Error: standard input")

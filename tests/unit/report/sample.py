"""Reports with every kind of content, for the tests of the renderers."""

import numpy as np
from skfem import MeshLine, MeshTet, MeshTri

from fracverify.verdicts.exhibits import Curve, MeshPicture, Plot, Table
from fracverify.verdicts.results import Check, Evidence, LeftOut, Report
from fracverify.verdicts.verdict import judge

H = 2.0 ** -np.arange(3, 8)
AWKWARD = '=1+1 <script>alert("x")</script> $\\bad{$ & 50% _a|b \x1b[31m α² 日本'
STATEMENT = r"The error obeys $\|u - u_h\|_{L^2} \le C h^{2+\min(q,0)} \ell_h^{\frac{1}{2}}$."


def study(label, errors, order, log_power=0):
    return judge(H, errors, order, log_power).evidence(label)


def picture(title, mesh, with_values=True):
    values = np.prod(np.sin(6 * mesh.p), axis=0) * 1e-4 if with_values else None
    return MeshPicture.from_mesh(title, mesh.p, mesh.t, values, "u − u_h")


def pictures():
    line, square = MeshLine().refined(4), MeshTri().refined(3)
    return [
        picture("line", line, with_values=False),
        picture("error on a line", line),
        picture("square", square, with_values=False),
        picture("error on a square", square),
        picture("error in a cube", MeshTet.init_tensor(*[np.linspace(0, 1, 9)] * 3)),
    ]


def many_studies():
    return [
        study(f"q = {q:g}, α = {alpha}", (1 + alpha) * H ** (2 + q) * (1 + H), 2 + q)
        for q in (-0.75, -0.5, 0)
        for alpha in (0.1, 0.5, 0.95)
    ]


def mixed_report(name="L² error"):
    """One check of each status, the pass first, with `name` wherever a user's text may go."""
    bounded = Evidence.from_condition(
        "constant", True, "stays below 2", [1e-3, 1, 1e3], [1, 1.5, 1]
    )
    table = Table(name, [name, "value"], [[name, -1.25e-3], ["none", None]], ["", ".2e"], name)
    plot = Plot(name, name, name, [Curve(name, [1, 2], [1, np.inf])], "linear", note=name)
    checks = [
        Check.from_evidence(
            "orders", "Orders for all q", [*many_studies(), bounded], statement=STATEMENT,
            place="Theorem 3.2", hypotheses=r"$-1 < q \leq 1$", finding="attained",
        ),
        Check.from_evidence("short", "Few levels", [Evidence("two", "inconclusive", "add one")]),
        Check.from_evidence(
            name, name, [study(name, H**2 + 1e-3, 2)], hint=f"look at {name}", exhibits=[plot]
        ),
    ]  # fmt: skip
    return Report("verify", checks, [LeftOut(name, name)], [name], [table], name)

"""Sources on points, curves and surfaces, on and off the mesh, and the cases in 3D."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from functools import partial

import numpy as np

from fracverify.measure.orders import NORMS
from fracverify.measure.study import Study, completed, study
from fracverify.paper.claims.claim import Claim, Series
from fracverify.paper.claims.convergence.runs import alphas
from fracverify.paper.claims.convergence.studies import (
    BOTH_SCHEMES,
    agreement,
    beating_the_bound,
    both_norms,
    label,
)
from fracverify.paper.operators.sharing import shared_case
from fracverify.paper.stored.files import data_folder, read_rows

# With these counts the planes at 1/2, or at 1/4 and 3/4, halve a layer of cells on every mesh.
_OFF_THE_MESH = {"1b": (9, 17, 33, 65, 129), "2b": (10, 18, 34, 66, 130), "3b": (6, 10, 18, 26)}
# Multiples of 4, so that the faces of the cube lie on the mesh.
_CELLS_IN_3D = (4, 8, 12, 16, 24)
_RTOL_IN_3D = 1e-3  # The reference takes most of the time, and much less at this accuracy.
_CHECK_COLUMNS = ("table", "case", "scheme", "alpha", "cells", "time", "l2", "h1")


def _studies(
    name: str, schemes: Sequence[str], cells: Sequence[int], full: bool
) -> Iterator[Study]:
    for alpha in alphas(full):
        problem = shared_case(name, alpha)
        rtol = _RTOL_IN_3D if problem.dim == 3 else 1e-4
        yield from (study(problem, cells, scheme=scheme, rtol=rtol) for scheme in schemes)


def _at_predicted_orders(names: Sequence[str], full: bool) -> Iterator[Series]:
    for name in names:
        schemes = BOTH_SCHEMES if full or name != "3b" else ["lumped"]
        for measured in _studies(name, schemes, _OFF_THE_MESH[name], full):
            yield from both_norms(measured)


def _cube(full: bool) -> Iterator[Series]:
    rows = read_rows(data_folder() / "check_values.csv", _CHECK_COLUMNS)
    checks = {int(row[4]): row[-2:] for row in rows if row[1:4] == ["3a", "galerkin", "0.5"]}
    for measured in _studies("3a", BOTH_SCHEMES, _CELLS_IN_3D, full):
        yield from both_norms(measured)
        if (measured.scheme, measured.problem.alpha) == ("galerkin", 0.5):
            part = completed(replace(measured, cells=list(checks)))
            theirs = [np.array(checks[cells], float) for cells in sorted(checks)]
            yield agreement("against the independent check values", part, theirs, 2 * part.rtol)


def _faces_on_the_mesh(full: bool) -> Iterator[Series]:
    for measured in _studies("3b", BOTH_SCHEMES if full else ["lumped"], _CELLS_IN_3D, full):
        for norm in NORMS:
            # As in Table 7: second derivatives grow like 1/r, here along the edges of the cube.
            yield from beating_the_bound(measured, norm, 0.5, label(measured, norm))


_METHOD = "Exact-in-time solutions against the exact reference."
_TETRAHEDRA = "Kuhn's tetrahedra, $t = 1$."
_PREDICTED = (
    r"the errors fall like $h^{3/2}$ in $L^2$ and $h^{1/2}$ in $H^1$, as $q = -1/2$ predicts"
)

CLAIMS = (
    Claim(
        id="unaligned-measures",
        title="No superconvergence off the mesh",
        place="Tables 4, 7 (control)",
        position=(5, 8.1),
        statement=f"If the point or curve of the source cuts through cells, {_PREDICTED}. So the "
        "higher orders of Tables 4 and 7 come from alignment, not from lumping.",
        hypotheses="Cases 1b and 2b, both schemes, uniform meshes, $t = 1$.",
        method=_METHOD,
        accuracy="1e-4 relative.",
        measure=partial(_at_predicted_orders, ["1b", "2b"]),
    ),
    Claim(
        id="3d-cube",
        title="A source on a cube in 3D",
        place="Remarks 3.3, 4.2, Theorem 4.4 in 3D",
        position=(5, 9.1),
        statement=r"The errors fall like $h^2$ in $L^2$ and like $h$ in $H^1$.",
        hypotheses=f"Case 3a, both schemes, {_TETRAHEDRA}",
        method=_METHOD,
        accuracy="1e-3 relative.",
        measure=_cube,
        cost=7.9,
    ),
    Claim(
        id="3d-faces-unaligned",
        title="A source on a cube's faces, off the mesh",
        place="Theorems 3.2, 4.3, 4.4 in 3D",
        position=(5, 9.2),
        statement=f"If the faces cut through cells, {_PREDICTED}.",
        hypotheses=f"Case 3b, both schemes, {_TETRAHEDRA}",
        method=_METHOD,
        accuracy="1e-3 relative.",
        measure=partial(_at_predicted_orders, ["3b"]),
        cost=8.0,
    ),
    Claim(
        id="3d-faces-aligned",
        title="A source on a cube's faces, on the mesh",
        place="Theorems 3.2, 4.3, 4.4 in 3D",
        position=(5, 9.3),
        statement=r"The bounds $h^{3/2}$ and $h^{1/2}$ hold, but the errors fall like "
        r"$h^2 \ell_h^{1/2}$ in $L^2$ and $h \ell_h^{1/2}$ in $H^1$, as in Table 7.",
        hypotheses=f"Case 3b, both schemes, {_TETRAHEDRA}",
        finding="holds but is not attained",
        method=_METHOD,
        accuracy="1e-3 relative.",
        measure=_faces_on_the_mesh,
        cost=8.0,
    ),
)

"""Sources on points, curves and surfaces, on and off the mesh, and the cases in 3D."""

from collections.abc import Iterator, Sequence

import numpy as np

from fracverify.measure.orders import NORMS, predicted_order
from fracverify.paper.claims.claim import Claim, Series
from fracverify.paper.claims.convergence.runs import alphas
from fracverify.paper.claims.convergence.studies import BOTH_SCHEMES, Measured, both_norms, measure
from fracverify.paper.claims.expectations import AtMost, Order, Unattained
from fracverify.paper.stored.files import data_folder, read_rows
from fracverify.problems.catalogue import case

# With these counts the planes at 1/2, or at 1/4 and 3/4, halve a layer of cells on every mesh.
_OFF_THE_MESH = {"1b": (9, 17, 33, 65, 129), "2b": (10, 18, 34, 66, 130), "3b": (6, 10, 18, 26)}
# Multiples of 4, so that the faces of the cube lie on the mesh.
_CELLS_IN_3D = (4, 8, 12, 16, 24)
_CHECK_COLUMNS = ("table", "case", "scheme", "alpha", "cells", "time", "l2", "h1")


def _unaligned(full: bool) -> Iterator[Series]:
    for name in ("1b", "2b"):
        yield from both_norms(name, BOTH_SCHEMES, _OFF_THE_MESH[name], full)


def _cube(full: bool) -> Iterator[Series]:
    yield from both_norms("3a", BOTH_SCHEMES, _CELLS_IN_3D, full)
    rows = read_rows(data_folder() / "check_values.csv", _CHECK_COLUMNS)
    rows = [row for row in rows if row[1:4] == ["3a", "galerkin", "0.5"]]
    study = measure(case("3a", 0.5), "galerkin", [int(row[4]) for row in rows])
    gaps = np.abs(study.errors / np.array([row[-2:] for row in rows], dtype=float) - 1).max(axis=1)
    label = "against the independent check values"
    yield Series(label, study.h, gaps, AtMost(study.rtol), y_label="relative difference")


def _schemes_on_faces(full: bool) -> Sequence[str]:
    return BOTH_SCHEMES if full else ["lumped"]


def _faces_on_the_mesh(full: bool) -> Iterator[Series]:
    for alpha in alphas(full):
        problem = case("3b", alpha)
        for scheme in _schemes_on_faces(full):
            yield from _beating_the_bound(measure(problem, scheme, _CELLS_IN_3D))


def _beating_the_bound(study: Measured) -> Iterator[Series]:
    for norm in NORMS:
        label, errors = study.label(norm, "case 3b"), study.of(norm)
        # As in Table 7: second derivatives grow like 1/r, here along the edges of the cube.
        expected = Order(predicted_order(study.scheme, norm, 0), log_power=0.5)
        yield Series(label, study.h, errors, expected, rtol=study.rtol)
        bound = Unattained(study.order(norm))
        yield Series(f"{label}, against the bound", study.h, errors, bound, rtol=study.rtol)


def _faces_off_the_mesh(full: bool) -> Iterator[Series]:
    return both_norms("3b", _schemes_on_faces(full), _OFF_THE_MESH["3b"], full)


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
        finding="attained",
        method=_METHOD,
        accuracy="1e-4 relative.",
        measure=_unaligned,
        cost=0.8,
    ),
    Claim(
        id="3d-cube",
        title="A source on a cube in 3D",
        place="Remarks 3.3, 4.2, Theorem 4.4 in 3D",
        position=(5, 9.1),
        statement=r"The errors fall like $h^2$ in $L^2$ and like $h$ in $H^1$.",
        hypotheses=f"Case 3a, both schemes, {_TETRAHEDRA}",
        finding="attained",
        method=_METHOD,
        accuracy="1e-3 relative.",
        measure=_cube,
        cost=6.0,
    ),
    Claim(
        id="3d-faces-unaligned",
        title="A source on a cube's faces, off the mesh",
        place="Theorems 3.2, 4.3, 4.4 in 3D",
        position=(5, 9.2),
        statement=f"If the faces cut through cells, {_PREDICTED}.",
        hypotheses=f"Case 3b, both schemes, {_TETRAHEDRA}",
        finding="attained",
        method=_METHOD,
        accuracy="1e-3 relative.",
        measure=_faces_off_the_mesh,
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

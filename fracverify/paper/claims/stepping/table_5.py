"""Table 5 by the paper's own method, which gives every printed digit."""

from collections.abc import Iterator, Sequence

import numpy as np
from skfem import Mesh

from fracverify.base.arrays import Array
from fracverify.fem.matrices import diffusion_matrix, lumped_masses
from fracverify.fem.meshes import uniform_mesh
from fracverify.measure.orders import NORM_NAMES, NORMS, Norm, predicted_order, regularity
from fracverify.measure.study import Study, study
from fracverify.paper.claims.claim import Claim, Series
from fracverify.paper.claims.expectations import AtMost, Order
from fracverify.paper.tables.experiments import EXPERIMENTS
from fracverify.paper.tables.printed import printed_entries
from fracverify.problems.catalogue import case
from fracverify.problems.problem import Problem
from fracverify.solvers.l1 import L1
from fracverify.solvers.solve import Stepper, solve
from fracverify.verdicts.exhibits import Cell, Exhibit, Table

_TABLE = EXPERIMENTS[4]
_ALPHA = _TABLE.alphas[0]
_STEPPER = L1(100_000)
_REFERENCE_CELLS = 512


def _distances(stepper: Stepper | None) -> Study:
    """From the solution on the reference mesh, in which the L² norm is the trapezoid rule."""
    problem, fine = case(_TABLE.case, _ALPHA), uniform_mesh(1, _REFERENCE_CELLS)
    reference = solve(problem, fine, 1.0, _TABLE.scheme, stepper)

    def distance(problem: Problem, mesh: Mesh, scheme: str, t: float, _: str) -> Array:
        gap = np.interp(fine.p[0], mesh.p[0], solve(problem, mesh, t, scheme, stepper)) - reference
        return np.sqrt([gap**2 @ lumped_masses(fine), gap @ diffusion_matrix(fine) @ gap])

    return study(problem, _TABLE.cells, scheme=_TABLE.scheme, error=distance)


def _printed(norm: Norm) -> Array:
    return np.array([entry.value for entry in printed_entries(_TABLE, norm, _ALPHA)])


def _measure(full: bool) -> Iterator[Series]:
    studies = _distances(_STEPPER), _distances(None)
    h, q = studies[0].h, regularity(studies[0].problem)
    for norm in NORMS:
        name, printed = NORM_NAMES[norm], _printed(norm)
        stepped, exact = (getattr(each, norm) for each in studies)
        # The reference's own error cancels a part of the others, which raises the last orders.
        yield Series(name, h, stepped, Order(predicted_order(_TABLE.scheme, norm, q), sharp=False))
        last_digit = 10 ** (np.floor(np.log10(printed)) - 2)
        for source, other, limit in [("printed", printed, 0.5), ("exact in time", exact, 0.01)]:
            gaps, label = np.abs(stepped - other) / last_digit, f"{name}, against {source}"
            yield Series(label, h, gaps, AtMost(limit), y_label="units of the last printed digit")


def _exhibits(series: Sequence[Series]) -> list[Exhibit]:
    by_label = {item.label: item.y for item in series}
    errors = np.transpose([_TABLE.second_computation(_ALPHA, cells) for cells in _TABLE.cells])
    rows: list[list[Cell]] = [
        [NORM_NAMES[norm], *row]
        for norm, true in zip(NORMS, errors, strict=True)
        for row in zip(_TABLE.cells, _printed(norm), by_label[NORM_NAMES[norm]], true, strict=True)
    ]
    columns = ("norm", "cells", "printed", "the paper's method", "true error")
    return [Table("Table 5 by the paper's method", columns, rows, ("", "", ".2e", ".3e", ".3e"))]


CLAIMS = (
    Claim(
        id="table-5-as-run",
        title="The paper's method gives every digit of Table 5",
        place="Table 5",
        position=(5, 5.1),
        statement=r"With L1, $\tau = 10^{-5}$ and the solution for $h = 1/512$ in place of $u$, "
        "all ten entries round to the printed ones. So the reference mesh is why the last columns "
        "lie below the true errors; the time step changes no printed digit.",
        hypotheses=r"Case 1c, lumped mass, $\alpha = 0.5$, $t = 1$. The $L^2$ norm is the "
        "trapezoid rule on the reference mesh; we infer this, as the paper names no rule.",
        finding="values agree",
        method="100,000 steps of L1 on each mesh; distances on the reference mesh of 512 cells.",
        accuracy="1e-5 relative.",
        measure=_measure,
        exhibits=_exhibits,
        cost=5.0,
    ),
)

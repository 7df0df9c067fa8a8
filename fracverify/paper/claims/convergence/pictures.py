"""Exhibits that several claims share."""

from collections import defaultdict
from collections.abc import Sequence

import numpy as np

from fracverify.fem.meshes import make_mesh
from fracverify.measure.orders import NORM_NAMES, predicted_order, regularity
from fracverify.paper.claims.claim import Series
from fracverify.paper.claims.convergence.runs import Sweep
from fracverify.paper.claims.convergence.studies import label, setting
from fracverify.verdicts.exhibits import Curve, Exhibit, MeshPicture, Plot

_CELLS_DRAWN = {1: 12, 2: 8}


def orders_against_q(sweep: Sweep, series: Sequence[Series]) -> list[Exhibit]:
    """For each norm, the observed orders as markers over the predicted line."""
    plots: list[Exhibit] = []
    for norm in sweep.norms:
        points: dict[str, list[tuple[float, float]]] = defaultdict(list)
        for item in series:
            study, order = item.study, item.judge().observed_order
            if not (study and order and item.label == label(study, norm)):
                continue
            same = (study.scheme, study.in_time) == (sweep.scheme, sweep.in_time)
            if same and study.family in sweep.families:
                points[", ".join(setting(study))].append((regularity(study.problem), order))
        qs, symmetric = np.linspace(-0.9, 1, 20), sweep.families[0] == "symmetric"
        line = [predicted_order(sweep.scheme, norm, q, symmetric) for q in qs]
        curves = [Curve("predicted", qs, line, "predicted")] + [
            Curve(name, [q for q, _ in pairs], [order for _, order in pairs], "markers")
            for name, pairs in points.items()
        ]
        title = f"Order of the {NORM_NAMES[norm]} error against the regularity of the source"
        plots.append(Plot(title, "q", "observed order", curves, "linear", "linear"))
    return plots


def mesh_beside_curves(
    family: str, dim: int, y_label: str, curves: Sequence[Curve]
) -> list[Exhibit]:
    mesh, title = make_mesh(dim, _CELLS_DRAWN[dim], family), f"{family} mesh in {dim}D"
    picture = MeshPicture.from_mesh(f"The {title}", mesh.p, mesh.t)
    return [picture, Plot(f"On the {title}", "h", y_label, curves)]

"""What the theorems range over. The default run takes the cheap rows; FRACVERIFY_FULL=1 all."""

import itertools

import pytest

from fracverify.paper.claims.convergence.runs import ALPHAS, EVERY_Q, cell_counts, parameters
from fracverify.paper.operators.worst_errors import WorstCase

IN_TURNS = parameters(EVERY_Q, full=False)  # each q once, with α taking turns


def row(cheap, **values):
    """An id such as "alpha=0.5 q=-0.25 source=rough"."""
    shown = (
        values | {"source": "worst" if values["source"] else "rough"}
        if "source" in values
        else values
    )
    id = " ".join(f"{name}={value}" for name, value in shown.items())
    return pytest.param(*values.values(), id=id, marks=() if cheap else pytest.mark.full)


def cells(dim, mesh="symmetric", finer=0):
    return cell_counts(dim, max(finer, mesh == "unstructured"))


def over(qs, meshes, norms=("l2", "h1")):
    """The rough source in 1D (`source` is None), and the worst one in 1D and 2D."""
    rows = []
    ways = [(None, 1), (WorstCase(norms), 1), (WorstCase(norms), 2)]
    for mesh, (source, dim), alpha, q in itertools.product(meshes, ways, ALPHAS, qs):
        main, turn = mesh == meshes[0], (alpha, q) in IN_TURNS
        if dim == 2 and (mesh == "almost-symmetric" or not (main or turn)):
            continue
        if source or mesh != "unstructured":  # on which one source's errors scatter
            cheap = main and dim == 1 and (turn or not source)
            rows.append(row(cheap, alpha=alpha, q=q, source=source, mesh=mesh, dim=dim))
    return pytest.mark.parametrize(("alpha", "q", "source", "mesh", "dim"), rows)


def beyond_1d(qs):
    """The rough source on the square and the cube."""
    grid = itertools.product((2, 3), parameters(qs, full=False))
    rows = [row(dim == 2 and q <= 0, alpha=alpha, q=q, dim=dim) for dim, (alpha, q) in grid]
    return pytest.mark.parametrize(("alpha", "q", "dim"), rows)

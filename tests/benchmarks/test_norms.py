import pytest

import fracverify as fv
from fracverify.measure.study import scheme_error
from fracverify.paper.tables.parseval import parseval_errors
from tests.benchmarks.workloads import (
    CELLS,
    VERTICES,
    beside_poisson,
    fresh,
    mesh_of,
    relative_error,
)

PROMISED = 1e-4
TARGETS = {"uniform": 1, "irregular": 5}


@pytest.mark.parametrize("name", ["2a", "2b"])
@pytest.mark.parametrize("kind", TARGETS)
def test_at_one_time(measure, name, kind):
    mesh = mesh_of("symmetric" if kind == "uniform" else "unstructured")
    u = fv.solve(fv.case(name), mesh, scheme="lumped")

    def error(result):
        if kind == "uniform":
            return relative_error([result.l2, result.h1], parseval_errors(name, 0.5, CELLS))
        finer = fv.error(fv.case(name), mesh, u, rtol=PROMISED / 100)
        return relative_error([result.l2, result.h1], [finer.l2, finer.h1])

    measure(
        lambda problem, mesh: fv.error(problem, mesh, u),
        inputs=fresh(name, mesh),
        error=error,
        limit=PROMISED,
        size=VERTICES,
        beside=beside_poisson(f"fv.error of {name}, {kind} mesh", TARGETS[kind]),
    )


def test_over_time(measure):
    exact = parseval_errors("1a", 0.5, CELLS, over_time=True)
    measure(
        lambda problem, mesh: scheme_error(problem, mesh, "lumped", in_time="l2"),
        inputs=fresh("1a", mesh_of("symmetric", dim=1)),
        error=lambda result: relative_error([result.l2, result.h1], exact),
        limit=PROMISED,
        size=CELLS + 1,
    )

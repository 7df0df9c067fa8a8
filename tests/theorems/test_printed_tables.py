"""What docs/paper/printed-tables.md says of the printed numbers, and the check values."""

import numpy as np
import pytest

import fracverify as fv
from fracverify.measure.orders import NORMS
from fracverify.paper.claims import tables
from fracverify.paper.stored.files import data_folder, read_rows
from fracverify.paper.tables.experiments import EXPERIMENTS
from fracverify.paper.tables.nested import distance_to_mesh
from fracverify.paper.tables.printed import printed_entries

COLUMNS = ("table", "case", "scheme", "alpha", "cells", "time", "l2", "h1")
CHECK_VALUES = read_rows(data_folder() / "check_values.csv", COLUMNS)

# Printed ÷ scaled, least and greatest, in L² and then in H¹.
RATIOS = {
    1: (0.995, 1.010, 1.010, 1.028),
    2: (1.000, 1.028, 1.011, 1.031),
    3: (1.008, 1.014, 0.946, 0.953),
    4: (0.509, 1.014, 11.58, 325.2),
    5: (0.979, 1.000, 0.968, 0.999),
    6: (0.985, 1.004, 1.027, 1.047),
    7: (1.004, 1.050, 1.236, 2.913),
    8: (1.034, 1.053, 1.144, 1.209),
}


def for_tables(*numbers):
    marks = {n: pytest.mark.xdist_group(f"table-{n}") for n in numbers}
    cases = [pytest.param(EXPERIMENTS[n - 1], id=f"table-{n}", marks=marks[n]) for n in numbers]
    return pytest.mark.parametrize("table", cases)


@pytest.fixture
def ours(table, measured):
    """From a norm and α to the table's errors."""
    series = {item.label: np.array(item.y) for item in measured(f"table-{table.number}")}
    return lambda norm, alpha: series[table.label(norm, alpha)]


def printed(table, norm, alpha):
    """With the scaling undone."""
    return table.divisor * np.array([entry.value for entry in printed_entries(table, norm, alpha)])


@for_tables(*RATIOS)
def test_every_row_agrees_with_the_check_values(table, ours):
    rows = [row for row in CHECK_VALUES if row[0] == str(table.number)]
    assert len(rows) == len(table.alphas) * len(table.cells)
    for _, case, scheme, alpha, cells, time, *values in rows:
        assert (case, scheme, time != "t=1") == (table.case, table.scheme, table.over_time)
        for norm, value in zip(NORMS, values, strict=True):
            computed = ours(norm, float(alpha))[table.cells.index(int(cells))]
            assert computed == pytest.approx(float(value), rel=2e-4)


@pytest.mark.parametrize(
    "row", [row for row in CHECK_VALUES if row[2] == "galerkin" and row[1] != "3a"], ids="-".join
)
def test_galerkin_agrees_with_the_check_values(row):
    problem = fv.case(row[1], float(row[3]))
    mesh = fv.uniform_mesh(problem.dim, int(row[4]))
    errors = fv.error(problem, mesh, fv.solve(problem, mesh))
    np.testing.assert_allclose([errors.l2, errors.h1], np.array(row[6:], float), rtol=2e-4)


@for_tables(*RATIOS)
def test_the_printed_numbers_stand_in_the_documented_ratios(table, ours):
    spans = []
    for norm in NORMS:
        ratios = [printed(table, norm, alpha) / ours(norm, alpha) for alpha in table.alphas]
        spans += [np.min(ratios), np.max(ratios)]
    np.testing.assert_allclose(spans, RATIOS[table.number], rtol=1e-3)


@for_tables(3, 4)
def test_a_trapezoid_rule_across_the_kink_gives_the_printed_gradient_errors(table):
    for alpha in table.alphas:
        problem, by_trapezoids = fv.case("1b", alpha), []
        for cells in table.cells:
            mesh = fv.uniform_mesh(1, cells)
            slopes = cells * np.diff(fv.solve(problem, mesh, scheme="lumped")[mesh.p[0].argsort()])
            x = (np.arange(cells)[:, None] + np.linspace(0, 1, 11)) / cells
            exact = fv.reference(problem, x.ravel(), 1.0).gradient.reshape(x.shape)
            exact[np.isclose(x, 0.5)] = 0  # where the sine series of u′ converges to 0
            squares = np.trapezoid((exact - slopes[:, None]) ** 2, x)
            by_trapezoids.append(np.sqrt(squares.sum()))
        np.testing.assert_allclose(printed(table, "h1", alpha), by_trapezoids, rtol=0.01)


@for_tables(3, 4)
def test_that_one_sample_explains_them_in_the_second_computation_too(table):
    """u′ jumps from 1 to −1, so the sample at the kink, of weight h/10, is wrong by about 1."""
    sign = 1 if table.cells[0] % 2 == 0 else -1
    for alpha in table.alphas:
        cells = table.cells[-1]
        expected = np.sqrt(table.second_computation(alpha, cells)[1] ** 2 + sign / (10 * cells))
        assert printed(table, "h1", alpha)[-1] == pytest.approx(expected, rel=0.01)


def test_a_reference_on_512_cells_gives_the_gradient_errors_of_table_5():
    table = EXPERIMENTS[4]
    distances = [distance_to_mesh(0.5, cells, 512)[1] for cells in table.cells]
    np.testing.assert_allclose(printed(table, "h1", 0.5), distances, rtol=0.005)


def test_the_misprints_are_the_documented_ones():
    rows = [(t, norm, alpha) for t in EXPERIMENTS for norm in NORMS for alpha in t.alphas]
    entries = [(row[0].number, entry) for row in rows for entry in printed_entries(*row)]
    slips = [(number, entry.misprint) for number, entry in entries if entry.misprint]
    assert len(entries) == 200
    assert slips == [(4, "read as e-2")] * 6 + [(6, "lacks its e")] * 3
    repeated = printed(EXPERIMENTS[5], "l2", 0.95) == printed(EXPERIMENTS[5], "l2", 0.5)
    assert repeated.tolist() == [True, True, True, False, False]


def test_the_second_computation_notices_another_scheme_with_the_same_orders(monkeypatch):
    honest = tables.study
    monkeypatch.setattr(tables, "study", lambda problem, cells, **_: honest(problem, cells))
    failing = [item.label for item in tables.CLAIMS[1].run() if item.judge().status == "fail"]
    assert failing == [f"second computation, α = {alpha}" for alpha in (0.1, 0.5, 0.95)]

"""The catalogue's problems have the data and the regularity that its page states."""

import re
from pathlib import Path

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import fracverify as fv
from fracverify.fem.loads import load_vector
from fracverify.measure.orders import regularity, unmet_hypothesis
from fracverify.measure.references import reference_for
from fracverify.problems.catalogue import HEXAGON, logarithm_source, rough_series

PAGE = Path(__file__).parents[3] / "docs/reference/catalogue.md"
ROWS = re.findall(
    r"^\| \[`(\w+)`\]\S+ \| (\d)[^|]* \| (\S+) \| (\S+), (\S+) \| (\w+) \|$",
    PAGE.read_text(encoding="utf-8").replace("−", "-"),
    re.MULTILINE,
)


def test_the_page_lists_every_case():
    assert [row[0] for row in ROWS] == list(fv.cases())


@pytest.mark.parametrize("row", ROWS, ids=lambda row: row[0])
def test_the_page_gives_the_regularity_the_orders_and_the_kind_of_reference(row):
    name, dim, q, l2, h1, kind = row
    problem = fv.case(name, alpha=0.3)
    assert (problem.name, problem.alpha, problem.dim) == (name, 0.3, int(dim))
    assert fv.cases()[name].startswith(f"{dim}D")
    assert regularity(problem) == float(q) and not unmet_hypothesis(problem)
    for norm, order in [("l2", l2), ("h1", h1)]:
        assert fv.predicted_order("galerkin", norm, float(q)) == float(order)
    assert reference_for(problem).method.startswith("numerical") == (kind == "numerical")


@pytest.mark.parametrize(
    ("name", "total"),
    [
        ("1a", 1 / 2),
        ("1b", 1),
        ("1c", 1 / 2),
        ("2a", 1 / 4),
        ("2b", 2),
        ("3a", 1 / 8),
        ("3b", 3 / 2),
        ("anisotropic", 1 / 4),
        ("hexagon", 1 / 16),
    ],
)
def test_the_source_has_its_total_and_doubles_at_half_time(name, total):
    problem = fv.case(name)
    ((profile, part),) = problem.source
    assert load_vector(part, fv.make_mesh(problem.domain, 3)).sum() == pytest.approx(total)
    assert profile([0.0, 0.49, 0.5, 1.0]).tolist() == [1, 1, 2, 2]


def test_the_variable_coefficients():
    assert fv.case("1c").coefficient_at([[0.25, 0.75]]) == pytest.approx([4, 2])
    problem, point = fv.case("anisotropic"), [[1.0], [0.5]]
    assert problem.coefficient_at(point)[..., 0].tolist() == [[3, 0.375], [0.375, 1.25]]
    assert problem.reaction_at(point) == pytest.approx([15])


@pytest.mark.parametrize("cells", [1, 2, 5])
def test_the_hexagon_has_symmetric_meshes(cells):
    assert fv.is_symmetric(fv.make_mesh(HEXAGON, cells))


def octave_norms(series, s):
    return (series.wave_numbers[0] ** s * series.amplitudes) ** 2


@given(q=st.floats(-0.99, 1))
def test_the_rough_source_is_no_smoother_and_no_rougher_than_q(q):
    below, above = (octave_norms(rough_series(q), q + shift)[-10:] for shift in (-0.1, 0.1))
    assert (below[1:] < 0.9 * below[:-1]).all()
    assert (np.diff(above) > 0).all()


def test_the_rough_source_for_q_zero_is_square_integrable():
    assert octave_norms(rough_series(0), 0).sum() < np.pi**2 / 6


@given(alpha=st.floats(0.034, 1), q=st.sampled_from([0.0, 0.5]))
def test_the_logarithms_modes_have_unit_norm_and_follow_each_other(alpha, q):
    terms = logarithm_source(alpha, q)
    assert [octave_norms(part, q).sum() for _, part in terms] == pytest.approx([1] * 16)
    assert [part.modes.item() for _, part in terms[:5]] == [1, 2, 5, 9, 17]
    starts, ends = zip(*(profile.times for profile, _ in terms), strict=True)
    assert starts == (-1, *ends[:-1]) and ends[-1] < 0


def test_names_ignore_letter_case_and_rough_takes_q():
    assert fv.case("2A").name == "2a"
    assert regularity(fv.case("Rough", q=0.25)) == 0.25


@pytest.mark.parametrize(
    ("name", "arguments", "cause"),
    [
        ("hexagn", {}, "Did you mean 'hexagon'"),
        (None, {}, "case"),
        ("1a", {"q": 0}, "no parameter q"),
        ("1a", {"alpha": 2.5}, "alpha"),
        ("rough", {"q": -1}, "q must lie"),
        ("rough", {"q": 1.01}, "q must lie"),
        ("rough", {"q": np.nan}, "finite"),
        ("logarithm", {"alpha": 0}, "alpha"),
        ("logarithm", {"alpha": 0.03}, "underflow"),
    ],
)
def test_bad_input_names_the_cause(name, arguments, cause):
    with pytest.raises(fv.InputError, match=cause):
        fv.case(name, **arguments)

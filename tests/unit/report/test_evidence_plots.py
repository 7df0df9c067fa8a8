from dataclasses import replace

import numpy as np
import pytest

from fracverify.report.evidence import evidence_plots, evidence_tables, exhibits_with_plots
from fracverify.report.figures import draw
from fracverify.report.mathematics import Typesetter
from fracverify.verdicts.exhibits import Curve, MeshPicture, Plot
from fracverify.verdicts.results import Check
from tests.unit.report.sample import H, many_studies, study


def test_the_dashed_line_has_the_predicted_slope_not_the_observed():
    (plot,) = evidence_plots(Check.from_evidence("id", "", [study("slow", H, 2, log_power=1)]))
    measured, predicted = plot.curves
    assert (measured.y, predicted.style) == (tuple(H), "predicted")
    assert np.ptp(np.log(predicted.y / (H**2 * -np.log(H)))) < 1e-12


def test_a_plot_that_the_check_brings_is_not_drawn_twice():
    own = Plot("own", "h", "error", [Curve("mine", H, H**2)])
    for errors, count in ((H**2, 1), (2 * H**2, 2)):
        check = Check.from_evidence("id", "", [study("", errors, 2)], exhibits=[own])
        plots = exhibits_with_plots(check)
        assert (len(plots), plots[-1].curves[-1].style) == (count, "predicted")


def test_of_many_series_the_failing_one_is_drawn_and_all_are_tabulated():
    series = [*many_studies(), study("slow", H, 2)]
    series += [replace(item, x=H / k) for k, item in enumerate(many_studies(), 2)]
    check = Check.from_evidence("id", "", series)
    curves, summary = evidence_plots(check)
    assert curves.curves[0].label == "slow"
    assert sum(len(curve.x) for curve in summary.curves if curve.style == "markers") == len(series)
    tables = evidence_tables(check)
    assert len(tables) == 2
    cells = {cell for table in tables for row in table.rows for cell in row}
    assert cells >= {y for item in series for y in item.y}


@pytest.mark.parametrize(
    "exhibit",
    [
        Plot("", "x", "y", []),
        Plot("", "x", "y", [Curve("zero", [1, 2], [0, np.nan])]),
        Plot("", "x", "y", [Curve("_wide", [1e-308, 1, 1e308], [1e-90, 1, 1e90])]),
        MeshPicture("", [0, 0, 0], [0, 0, 0], [[0, 1, 2]], [np.nan, np.inf, 0]),
    ],
)
def test_degenerate_figures_are_still_drawn(exhibit):
    files = draw(exhibit)
    assert files["pdf"].startswith(b"%PDF")
    assert b">x</text>" in files["svg"]


def test_mathematics_is_set_and_anything_else_is_escaped():
    typesetter = Typesetter()
    html = typesetter.html(r"a < b: $\lVert e \rVert \le \tfrac{h}{h}$, $\unknown<b>$ and 5$")
    assert html.startswith("a &lt; b: <svg")
    assert html.endswith(r'<code class="tex">\unknown&lt;b&gt;</code> and 5$')
    assert typesetter.glyph_definitions().count("<path") < html.count("<use")


def test_long_labels_leave_what_they_share_to_the_note():
    start = "L², worst source, lumped-projected, alternating 1D"
    series = [study(f"{start}, q = {q}", H**2, 2) for q in (0, 1)]
    (plot,) = evidence_plots(Check.from_evidence("", "", series))
    assert [curve.label for curve in plot.curves[:2]] == ["q = 0", "q = 1"]
    assert start in plot.note

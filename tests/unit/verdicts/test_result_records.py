import numpy as np
import pytest
from skfem import MeshLine, MeshTet, MeshTri

from fracverify.base.errors import InputError
from fracverify.verdicts.exhibits import Curve, MeshPicture, Table
from fracverify.verdicts.results import Check, Evidence, LeftOut, Report
from tests.unit.report.sample import mixed_report


@pytest.mark.parametrize(
    ("statuses", "overall"),
    [
        ([], "inconclusive"),
        (["pass", "pass"], "pass"),
        (["pass", "inconclusive"], "inconclusive"),
        (["inconclusive", "fail", "pass"], "fail"),
    ],
)
def test_the_worst_status_wins(statuses, overall):
    evidence = [Evidence("label", status, f"so {status}") for status in statuses]
    check = Check.from_evidence("id", "title", evidence, finding="attained")
    report = Report("check", [Check("id", "", s, "") for s in statuses], [LeftOut("3d", "why")])
    assert check.status == report.status == overall
    assert bool(report) == bool(check.finding) == (overall == "pass")


def test_a_report_reads_as_text():
    text = str(mixed_report())
    assert "1.0610e-03" in text
    assert "Hint: look at" in text
    assert text.endswith("FAIL: 1 failed, 1 inconclusive, 1 passed, 1 left out")


@pytest.mark.parametrize(
    "build",
    [
        lambda: Table("", ["a", "b"], [[1]]),
        lambda: Table("", ["a"], [[1.0]], ["9999999f"]),
        lambda: Curve("", [1, 2], [1]),
        lambda: Evidence("", "pass", "", [1, 2], [1, 2], orders=[1]),
        lambda: MeshPicture("", [0, 1, 0], [0, 0, 1], [[0, 1, 3]]),
        lambda: MeshPicture("", [0, 1], values=[1]),
    ],
)
def test_records_of_uneven_shape_are_refused(build):
    with pytest.raises(InputError):
        build()


@pytest.mark.parametrize(
    ("kind", "shape"), [(MeshLine, [20_001]), (MeshTri, [150] * 2), (MeshTet, [12] * 3)]
)
def test_a_large_mesh_is_thinned_and_keeps_its_peak(kind, shape):
    axes = [np.linspace(0, 1, count) for count in shape]
    mesh = MeshLine(*axes) if kind is MeshLine else kind.init_tensor(*axes)
    values = np.ones(mesh.nvertices)
    values[1234] = -5
    picture = MeshPicture.from_mesh("", mesh.p, mesh.t, values)
    assert len(picture.x) <= min(4096, mesh.nvertices / 4)
    assert picture.x[picture.values.index(-5)] == mesh.p[0, 1234]

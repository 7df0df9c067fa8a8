import sys

import psutil
import pytest

import fracverify as fv
from fracverify.base import parallel
from fracverify.fem import memory


@pytest.mark.parametrize(
    ("membership", "file"),
    [
        ("0::/jobs/mine", "jobs/memory.max"),
        ("0::/", "memory.max"),
        ("4:memory:/mine", "memory/mine/memory.limit_in_bytes"),
    ],
)
def test_a_containers_limit_binds(tmp_path, monkeypatch, membership, file):
    monkeypatch.setattr(memory, "_CGROUPS", tmp_path)
    monkeypatch.setattr(memory, "_MEMBERSHIP", tmp_path / "cgroup")
    (tmp_path / "cgroup").write_text(membership + "\n")
    (tmp_path / file).parent.mkdir(parents=True, exist_ok=True)
    (tmp_path / file).write_text("max\n")
    assert memory.available_memory() > 10**7
    (tmp_path / file).write_text("10000000\n")
    assert memory.available_memory() == 0


def test_a_solve_that_cannot_fit_is_refused_with_an_estimate(monkeypatch):
    mesh = fv.make_mesh(2, 256, "alternating")
    monkeypatch.setattr(memory, "available_memory", lambda: 10**8)
    with pytest.raises(fv.InputError, match=r"131,072 cells needs about 0\.18 GB .* 0\.10 GB"):
        fv.solve(fv.case("2a"), mesh)
    assert fv.solve(fv.case("2a"), fv.uniform_mesh(2, 256)).any()  # by sine transform


def test_too_many_output_times_are_refused(monkeypatch):
    monkeypatch.setattr(memory, "available_memory", lambda: 10**8)
    with pytest.raises(fv.InputError, match="100,000 times"):
        fv.solve(fv.case("1a"), fv.uniform_mesh(1, 1000), [1.0] * 100_000)


@pytest.mark.parametrize(("gigabytes", "jobs"), [(0.1, 1), (3.5, 1), (4.2, 2), (20, 3)])
def test_jobs_are_counted_with_the_largest_levels_running(monkeypatch, gigabytes, jobs):
    monkeypatch.setattr(memory, "available_memory", lambda: gigabytes * 1e9)
    assert memory.levels_that_fit(2, [2 * 256**2, 2 * 1024**2, 2 * 512**2]) == jobs


def test_a_study_starts_only_the_jobs_that_fit(monkeypatch):
    monkeypatch.setattr(memory, "available_memory", lambda: 10**8)
    monkeypatch.setattr(parallel, "_on_processes", lambda *given: pytest.fail("jobs were started"))
    with pytest.warns(UserWarning, match="only 1 of the 4 jobs"):
        assert len(fv.study(fv.case("1a"), [8, 16, 32], jobs=4).h) == 3


@pytest.mark.skipif(sys.platform != "linux", reason="only Linux enforces these limits")
@pytest.mark.parametrize(("name", "field"), [("RLIMIT_AS", "vms"), ("RLIMIT_DATA", "data")])
def test_ulimit_binds(name, field):
    import resource

    kind = getattr(resource, name)
    before = resource.getrlimit(kind)
    resource.setrlimit(kind, (getattr(psutil.Process().memory_info(), field) + 10**8, before[1]))
    try:
        available = memory.available_memory()
    finally:
        resource.setrlimit(kind, before)
    assert available == pytest.approx(10**8, rel=0.2)

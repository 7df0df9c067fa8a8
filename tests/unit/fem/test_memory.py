import pytest

import fracverify as fv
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
    mesh = fv.uniform_mesh(2, 256)
    monkeypatch.setattr(memory, "available_memory", lambda: 10**8)
    with pytest.raises(fv.InputError, match=r"131,072 cells needs about 0\.14 GB .* 0\.10 GB"):
        fv.solve(fv.case("2a"), mesh)


def test_too_many_output_times_are_refused(monkeypatch):
    monkeypatch.setattr(memory, "available_memory", lambda: 10**8)
    with pytest.raises(fv.InputError, match="100,000 times"):
        fv.solve(fv.case("1a"), fv.uniform_mesh(1, 1000), [1.0] * 100_000)

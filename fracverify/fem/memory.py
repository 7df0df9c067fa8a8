"""Refusing work that cannot fit in memory, before any of it is done."""

import ctypes
import sys
from collections.abc import Iterable
from itertools import accumulate
from pathlib import Path

import psutil

from fracverify.base.errors import InputError

_CGROUPS = Path("/sys/fs/cgroup")
_MEMBERSHIP = Path("/proc/self/cgroup")
_ALWAYS_FITS = 2**26
_M_TRIM_THRESHOLD, _M_MMAP_MAX = -1, -4  # of malloc.h
# Peak bytes for each cell of a mesh, by dimension, rounded up from measurements.
_MESH_BYTES = {1: 100, 2: 150, 3: 200}
_SOLVE_BYTES = {1: 1000, 2: 1400, 3: 1200}
_UNIFORM_BYTES = {1: 1000, 2: 500, 3: 500}  # where the sine transform needs no factors
# What a process that measures errors takes on any mesh: the libraries and a reference solution.
_PROCESS_BYTES = {1: 110 * 10**6, 2: 180 * 10**6, 3: 300 * 10**6}


def available_memory() -> int:
    """Bytes that this process can still take, within the limits of its container and of ulimit."""
    used = psutil.Process().memory_info()
    left = [limit - used.rss for limit in _cgroup_limits()]
    if sys.platform != "win32":
        import resource

        taken = {
            resource.RLIMIT_AS: used.vms,
            resource.RLIMIT_DATA: getattr(used, "data", used.rss),
        }
        for kind, amount in taken.items():
            if (limit := resource.getrlimit(kind)[0]) != resource.RLIM_INFINITY:
                left.append(limit - amount)
    return max(0, min([psutil.virtual_memory().available, *left]))


def reuse_freed_memory() -> None:
    """Have glibc keep up to 256 MB of freed memory for new arrays, in this process from now on.

    Otherwise it hands them back, and the system clears each page again for every temporary array.
    """
    if sys.platform == "linux" and (mallopt := getattr(ctypes.CDLL(None), "mallopt", None)):
        mallopt(_M_MMAP_MAX, 0)
        mallopt(_M_TRIM_THRESHOLD, 2**28)


def _cgroup_limits() -> list[int]:
    """A limit on the process's own group or on any above it binds, in either cgroup version."""
    groups = {Path(line.split(":", 2)[-1].lstrip("/")) for line in _read(_MEMBERSHIP).splitlines()}
    folders = {Path(), *groups, *(parent for group in groups for parent in group.parents)}
    files = [_CGROUPS / folder / "memory.max" for folder in folders]
    files += [_CGROUPS / "memory" / folder / "memory.limit_in_bytes" for folder in folders]
    return [int(text) for text in map(_read, files) if text.isdigit()]


def _read(path: Path) -> str:
    try:
        return path.read_text("utf-8", "replace").strip()
    except OSError:
        return ""


def require_memory(size: int, task: str) -> None:
    """Refuse the `task` if it needs more bytes than are available."""
    if size > _ALWAYS_FITS and size > (available := available_memory()):
        raise InputError(
            f"{task} needs about {size / 1e9:,.2f} GB of memory, "
            f"but only {available / 1e9:,.2f} GB are available"
        )


def require_mesh_memory(dim: int, cells: int) -> None:
    """`cells` counts all simplices of the mesh."""
    require_memory(_MESH_BYTES[dim] * cells, f"a mesh of {cells:,} cells")


def require_solve_memory(dim: int, cells: int, uniform: bool = False) -> None:
    """`cells` counts all simplices of the mesh, which need not have been built."""
    size = level_memory(dim, cells, uniform) - _PROCESS_BYTES[dim]
    require_memory(size, f"solving on a mesh of {cells:,} cells")


def level_memory(dim: int, cells: int, uniform: bool = False) -> int:
    """The peak bytes of a process that solves and measures on a mesh of that many simplices.

    `uniform` tells that the mesh is, and that the problem suits the sine transform.
    """
    return _PROCESS_BYTES[dim] + (_UNIFORM_BYTES if uniform else _SOLVE_BYTES)[dim] * cells


def levels_that_fit(dim: int, cells: Iterable[int], uniform: bool = False) -> int:
    """How many levels can run side by side, even if they are the largest; at least one."""
    sizes = sorted((level_memory(dim, count, uniform) for count in cells), reverse=True)
    available = available_memory()
    return max(1, sum(total <= available for total in accumulate(sizes)))

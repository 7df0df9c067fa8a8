"""Work that several measurements need, done once: studies, references, small meshes."""

from collections.abc import Callable, Hashable
from copy import deepcopy
from functools import cache, lru_cache
from typing import Any, TypeVar

from skfem import Mesh

from fracverify.problems.catalogue import case

Result = TypeVar("Result")

_MOST_VERTICES = 1100
_MOST_KEPT = 200
_kept: dict[object, Any] = {}
# The last few references are kept by problem, and those in 3D take seconds.
shared_case = cache(case)


def shared(make: Callable[..., Result], mesh: Mesh, *arguments: Hashable) -> Result:
    """`make(mesh, *arguments)`, which is kept in this process for any equal mesh."""
    if not isinstance(mesh, Mesh) or mesh.nvertices > _MOST_VERTICES:
        return make(mesh, *arguments)
    key = make.__qualname__, type(mesh), mesh.p.tobytes(), mesh.t.tobytes(), arguments
    if (found := _kept.get(key)) is None:
        found = make(deepcopy(mesh), *arguments)  # which the caller cannot change
        if len(_kept) >= _MOST_KEPT:
            _kept.clear()
        _kept[key] = found
    return found


@lru_cache(maxsize=1000)
def once(make: Callable[..., Any], *arguments: Hashable) -> Any:
    """`make(*arguments)`, for small results that several claims ask for."""
    return make(*arguments)


def forget() -> None:
    once.cache_clear()
    shared_case.cache_clear()
    _kept.clear()

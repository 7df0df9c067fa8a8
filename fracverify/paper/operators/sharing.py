"""Work that depends on a small mesh alone, done once for all the α and q that are tried on it."""

from collections.abc import Callable, Hashable
from copy import deepcopy
from typing import Any, TypeVar

from skfem import Mesh

Result = TypeVar("Result")

_MOST_VERTICES = 1100
_MOST_KEPT = 200
_kept: dict[Hashable, Any] = {}


def shared(make: Callable[..., Result], mesh: Mesh, *arguments: Hashable) -> Result:
    """`make(mesh, *arguments)`, which is kept in this process for any equal mesh."""
    if not isinstance(mesh, Mesh) or mesh.nvertices > _MOST_VERTICES:
        return make(mesh, *arguments)
    key = make.__qualname__, type(mesh), mesh.p.tobytes(), mesh.t.tobytes(), arguments
    if (found := _kept.get(key)) is None:
        found = make(deepcopy(mesh), *arguments)  # which the caller cannot change
        if len(_kept) >= _MOST_KEPT:
            forget()
        _kept[key] = found
    return found


def forget() -> None:
    _kept.clear()

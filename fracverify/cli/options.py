"""Reading the values of options that several commands share."""

from __future__ import annotations

import re
from pathlib import Path
from typing import TYPE_CHECKING

from fracverify.base.errors import InputError

if TYPE_CHECKING:
    from fracverify.problems.problem import Problem


def whole_numbers(option: str, text: str | None) -> list[int]:
    """A list such as "8,16,32"; empty if the option was not given."""
    if text is None:
        return []
    words = re.split(r"[,;\s]+", text.strip(",; "))
    if not all(re.fullmatch(r"0*[1-9][0-9]{0,11}", word) for word in words):
        raise InputError(f"{option} takes positive whole numbers such as 8,16,32, got {text!r:.60}")
    return [int(word) for word in words]


def named_problem(
    name: str, alpha: float | None, q: float | None = None, dim: int | None = None
) -> Problem:
    """A problem file if the name looks like a path, and otherwise a case of the catalogue."""
    if Path(name).suffix or len(Path(name).parts) > 1:
        from fracverify.problems.written.problem_file import load_problem

        if (q, dim) != (None, None):
            option = "--dim" if q is None else "--q"
            raise InputError(f"{option} belongs to a case of the catalogue, not to a problem file")
        return load_problem(name, alpha)
    from fracverify.problems.catalogue import case

    return case(name, 0.5 if alpha is None else alpha, q=q, dim=dim)

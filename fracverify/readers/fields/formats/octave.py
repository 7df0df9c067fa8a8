"""The text format that Octave's `save` writes by default."""

import math
import re
from collections.abc import Iterator

import numpy as np

from fracverify.base.errors import InputError
from fracverify.readers.fields.contents import check_bytes, check_counts, check_parts

_VARIABLE = re.compile(r"^[#%] name: (.*)\n[#%] type: (?:global )?(.*)\n", re.MULTILINE)
_NUMBERS = re.compile(r"(float |u?int\d+ )?(complex )?(scalar|matrix)|(double_)?range")


def is_octave_text(text: str) -> bool:
    return bool(_VARIABLE.search(text[:2000]))


def is_numeric_type(kind: str) -> bool:
    return bool(_NUMBERS.fullmatch(kind))


def read_octave_text(text: str) -> dict[str, np.ndarray]:
    """The full numeric arrays, and those in structures as "structure.name"."""
    arrays: dict[str, np.ndarray] = {}
    # For each variable still to come inside another: the start of its name, or None to skip it.
    members: list[str | None] = []
    size = 0
    for count, (name, kind, body) in enumerate(_variables(text)):
        check_parts(count, "variables")
        prefix = members.pop() if members else ""
        keys = dict(re.findall(r"(?m)^[#%] (\w+): *(\d+)", body[:2000]))
        numbers = re.sub(r"(?m)^[#%].*", "", body)
        shape = [int(keys[key]) for key in ("rows", "columns") if key in keys]
        if "ndims" in keys:
            sides, _, numbers = numbers.strip().partition("\n")
            shape = [int(side) for side in sides.split()]
        if kind in ("scalar struct", "struct", "cell", "function handle", "class"):
            inside = math.prod(shape) if kind == "cell" else int(keys.get("length", 0))
            check_parts(len(members) + inside, "variables")
            is_read = kind == "scalar struct" and prefix is not None
            members += [f"{prefix}{name}." if is_read else None] * inside
        elif prefix is not None and is_numeric_type(kind):
            check_bytes(size + 8 * math.prod(shape))
            arrays[prefix + name] = _array(name, kind, numbers, shape, "ndims" in keys)
            size += arrays[prefix + name].nbytes
    return arrays


def expand_range(base: float, limit: float, increment: float) -> np.ndarray:
    count = max(0, math.floor((limit - base) / increment + 1e-9) + 1)
    check_counts(count)
    return base + increment * np.arange(count)


def _variables(text: str) -> Iterator[tuple[str, str, str]]:
    found = _VARIABLE.search(text)
    while found:
        following = _VARIABLE.search(text, found.end())
        end = following.start() if following else len(text)
        yield found[1].strip(), found[2].strip(), text[found.end() : end]
        found = following


def _array(name: str, kind: str, text: str, shape: list[int], by_columns: bool) -> np.ndarray:
    text = re.sub(r"\bNA\b", "nan", text).translate(str.maketrans("(,)", "   ")).strip()
    numbers = np.fromstring(text, sep=" ")
    if kind.endswith("range"):
        return expand_range(*numbers[:3].tolist())
    numbers = numbers.view(complex) if "complex" in kind else numbers
    if numbers.size != math.prod(shape):
        raise InputError(
            f"its variable {name!r:.60} has {numbers.size:,} numbers, not {math.prod(shape):,}"
        )
    numbers = numbers.astype(np.float32) if kind == "float matrix" else numbers
    return numbers.reshape(shape, order="F" if by_columns else "C")

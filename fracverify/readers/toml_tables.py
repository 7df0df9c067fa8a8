"""TOML as people type it: in any encoding and letter case, with messages that show the fix."""

import re
import tomllib
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

from fracverify.base.errors import InputError, unknown_name
from fracverify.base.text import read_text

MOST_BYTES = 1_000_000
_HINTS = {
    "[“”„‘’]": "use straight quotes",
    r"=\s*[-+]?\d+,\d": "decimals take a point, as in 0.5",
    r"[=\[,]\s*[-+]?(\.\d|\d+\.(?!\d))": "write digits on both sides of the point, as in 0.5",
    r'".*\\': "write paths with / or in single quotes",
    r"""=[^"']*$""": 'put formulas and names in quotes, as in "sin(pi*x)"',
    r"^[^=\[]*$": "start comments with #",
}


def read_toml(path: Path | str) -> dict[str, Any]:
    text = re.sub("[\xa0\u2009\u202f]", " ", read_text(path, MOST_BYTES))
    try:
        return tomllib.loads(text)
    except RecursionError:
        raise InputError(f"{path}: the lists are nested too deeply") from None
    except ValueError as error:
        place = re.search(r"at line (\d+)", str(error))
        line = text.split("\n")[int(place[1]) - 1 if place else -1].strip()[:200]
        hints = [hint for pattern, hint in _HINTS.items() if re.search(pattern, line)]
        advice = f"; {hints[0]}" if hints and line and not str(error).startswith("Cannot") else ""
        shown = f" in {line!r:.80}" if line else ""
        raise InputError(f"{path} is not valid TOML: {error!s:.120}{shown}{advice}") from None


def normal_key(key: str) -> str:
    return re.sub("[- ]", "_", key.strip().lower())


def with_known_keys(
    table: Mapping[str, Any], known: Sequence[str], advice: Mapping[str, str] | None = None
) -> dict[str, Any]:
    """The table with its keys in lower case. `advice` is for wrong keys unlike any right one."""
    result = {}
    for given, value in table.items():
        key = normal_key(given)
        if key not in known:
            if advice and key in advice:
                raise InputError(f"unknown key {given!r}. {advice[key]}")
            raise unknown_name("key", given, known)
        if key in result:
            raise InputError(f"the key {key!r} is given twice")
        result[key] = value
    return result


def one_of(table: Mapping[str, Any], keys: Sequence[str]) -> str | None:
    """Which of the alternatives is given, if any."""
    given = [key for key in keys if key in table]
    if len(given) > 1:
        raise InputError(f"give only one of {' and '.join(given)}")
    return given[0] if given else None

"""The format version that every stored file states, and the JSON files that fracverify writes."""

import json
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

from fracverify.base.errors import InputError
from fracverify.base.text import read_text, source_name

_DAMAGE = (ValueError, LookupError, TypeError, AttributeError, ArithmeticError, RecursionError)


class NewerFormatError(InputError):
    """The file may well be sound, so nothing may replace it."""


def refuse_newer(version: float | None, newest: int, name: str = "it") -> None:
    if version is not None and version > newest:
        raise NewerFormatError(
            f"{name} has format version {f'{version}'.removesuffix('.0'):.20}, which is newer than "
            f"the {newest} of this release; upgrade fracverify"
        )


def versioned_json(version: int, **fields: object) -> str:
    return json.dumps({"format_version": version, **fields}, indent=1) + "\n"


@contextmanager
def stored_json(
    path: Path | str, kind: str, newest: int, most_bytes: int = 2**24, advice: str = ""
) -> Iterator[dict[str, Any]]:
    """The file's fields. If taking them apart fails, the file is not of that `kind`."""
    name, text = source_name(path), read_text(path, most_bytes)
    try:
        fields = json.loads(text)
        version = fields["format_version"] if isinstance(fields, dict) else None
        if type(version) is not int or version < 1:
            raise ValueError("it has no valid format_version")
        refuse_newer(version, newest, name)
        yield fields
    except NewerFormatError:
        raise
    except _DAMAGE as error:
        causes = {KeyError: f"it lacks {error}", json.JSONDecodeError: f"it is not JSON: {error}"}
        raise InputError(
            f"{name} is not {kind} ({causes.get(type(error), error)}){advice}"
        ) from None

"""The JSON form of a report. Its keys are the fields of the records in `results`."""

import dataclasses
import functools
import json
import math
import platform
import re
import types
import typing
from collections.abc import Mapping
from dataclasses import dataclass
from datetime import UTC, datetime
from importlib import metadata
from pathlib import Path
from typing import Any, Literal, Self

from fracverify.base.errors import InputError
from fracverify.base.versions import stored_json
from fracverify.verdicts.exhibits import MeshPicture, Plot, Table
from fracverify.verdicts.results import Check, Report, worst_status

FORMAT_VERSION = 1
_MOST_BYTES = 100_000_000
_KINDS: dict[type, str] = {Table: "table", Plot: "plot", MeshPicture: "mesh"}
_PACKAGES = ("fracverify", "numpy", "scipy", "scikit-fem", "mpmath")
_type_hints = functools.cache(typing.get_type_hints)


@dataclass(frozen=True)
class Provenance:
    """How, when and with what a result was computed."""

    command_line: str = ""
    created: str = ""
    versions: Mapping[str, str] = dataclasses.field(default_factory=dict)

    @classmethod
    def now(cls, command_line: str) -> Self:
        versions = {name: metadata.version(name) for name in _PACKAGES}
        created = datetime.now(UTC).isoformat(timespec="seconds")
        return cls(command_line, created, versions | {"python": platform.python_version()})


def _list_key(command: object) -> str:
    return "claims" if command == "verify" else "checks"


def result_json(report: Report, provenance: Provenance) -> str:
    """Strict JSON in ASCII: a number that is not finite becomes null."""
    fields = {"format_version": FORMAT_VERSION, "status": report.status}
    fields |= _encode(provenance) | _encode(report)
    fields[_list_key(report.command)] = fields.pop("checks")
    if not report.diagnosis:
        del fields["diagnosis"]
    text = json.dumps(fields, indent=1, allow_nan=False)
    # Each list of numbers goes on one line. No string holds a raw line end, so none is touched.
    return re.sub(r"\[\n[-+\d\s.,enul]+\]", lambda match: "".join(match[0].split()), text)


def _encode(value: Any) -> Any:
    if isinstance(value, float):
        return value if math.isfinite(value) else None
    if isinstance(value, tuple | list):
        return [_encode(item) for item in value]
    if dataclasses.is_dataclass(value):
        kind = {"kind": _KINDS[type(value)]} if type(value) in _KINDS else {}
        return kind | {f.name: _encode(getattr(value, f.name)) for f in dataclasses.fields(value)}
    return _encode(value.item()) if hasattr(value, "item") else value


def read_result(path: Path | str) -> tuple[Report, Provenance]:
    """A saved result, with the type of every value checked. Unknown keys are ignored."""
    with stored_json(path, "a result of fracverify", FORMAT_VERSION, _MOST_BYTES) as fields:
        key = _list_key(fields.get("command"))
        checks = _decode(fields.get(key), list[Check], key)
        if fields.get("status") != worst_status(check.status for check in checks):
            raise InputError(f"its status is not that of its {key}")
        report = _decode(fields | {"checks": []}, Report, "result")
        return dataclasses.replace(report, checks=checks), _decode(fields, Provenance, "result")


def _decode(value: Any, hint: Any, place: str) -> Any:
    """`value` as the type `hint`, or an InputError that names its `place` in the file."""
    if hint is float and type(value) in (int, float, type(None)):
        return math.nan if value is None else float(value)
    if type(value) is hint:
        return value
    origin, arguments = typing.get_origin(hint), typing.get_args(hint)
    if origin is Literal:
        if value in arguments:
            return value
    elif origin in (types.UnionType, typing.Union):
        if type(value) in arguments:
            return value
        kind = value.get("kind") if isinstance(value, dict) else None
        for option in arguments:
            if option is float or (option in _KINDS and _KINDS[option] == kind):
                return _decode(value, option, place)
    elif origin is Mapping:
        if isinstance(value, dict):
            return {key: _decode(item, arguments[1], place) for key, item in value.items()}
    elif origin is not None:
        if isinstance(value, list):
            return [_decode(item, arguments[0], f"{place}[{k}]") for k, item in enumerate(value)]
    elif dataclasses.is_dataclass(hint) and isinstance(value, dict):
        return _decode_record(value, hint, place)
    raise InputError(f"{place} cannot be {json.dumps(value):.40}")


def _decode_record(value: dict[str, Any], record: Any, place: str) -> Any:
    fields = {}
    for field in dataclasses.fields(record):
        if field.name in value:
            hint = _type_hints(record)[field.name]
            fields[field.name] = _decode(value[field.name], hint, f"{place}.{field.name}")
        elif field.default is field.default_factory is dataclasses.MISSING:
            raise InputError(f"{place} has no {field.name!r}")
    return record(**fields)

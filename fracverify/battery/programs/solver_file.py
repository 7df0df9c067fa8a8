"""solver.toml: how to build and run a program, and what it promises."""

import shlex
from pathlib import Path
from typing import Any

from fracverify.base.errors import InputError, located, unknown_name
from fracverify.base.versions import refuse_newer
from fracverify.battery.declared.declaration import KEYWORDS, Program, declare
from fracverify.battery.programs.languages import LANGUAGES, OTHER_NAMES
from fracverify.battery.programs.running import ProgramRunner
from fracverify.readers.tables.numbers import parse_number
from fracverify.readers.toml_tables import normal_key, read_toml, with_known_keys

FORMAT_VERSION = 1
_KEYS = ("format_version", "language", "build", "command", *KEYWORDS)
_PROBLEM_KEYS = ("box", "polygon", "mesh", "source", "initial", "exact")
_ADVICE = {"timeout": "Give it on the command line, as --timeout SECONDS."} | dict.fromkeys(
    _PROBLEM_KEYS,
    'It belongs in a problem file, which a solver.toml can name: problem = "FILE".',
)
_SHELL_WORDS = ("&&", "||", "|", ";", "<", ">", ">>", "2>&1")


def load_program(path: Path | str) -> Program:
    """The solver that the file describes, or the solver.toml in that folder. Nothing is run yet."""
    path = Path(path, "solver.toml") if Path(path).is_dir() else Path(path)
    document = read_toml(path)
    with located(path):
        _check_version({normal_key(key): document[key] for key in document})
        table = with_known_keys(document, _KEYS, _ADVICE)
        table.pop("format_version", None)
        if "command" not in table:
            raise InputError(
                'command is missing, as in command = ["./solve"]; fracverify init writes an example'
            )
        build = table.pop("build", [])
        is_several = isinstance(build, list) and all(isinstance(step, list) for step in build)
        runner = ProgramRunner(
            path.absolute(),
            _language(table.pop("language", "other")),
            _command(table.pop("command"), "command"),
            [_command(step, "build") for step in (build if is_several else [build])],
        )
        if isinstance(table.get("problem"), str):
            table["problem"] = path.parent / table["problem"].replace("\\", "/")
        return Program(runner, declare(**table))


def _check_version(table: dict[str, Any]) -> None:
    if "command" not in table and table.keys() & _PROBLEM_KEYS:
        raise InputError(
            "this is a problem file, and check takes a solver; a solver.toml can name a problem "
            'file, as problem = "FILE". fracverify init writes an example'
        )
    version = parse_number(str(table.get("format_version", FORMAT_VERSION)))
    refuse_newer(version, FORMAT_VERSION)
    if version != FORMAT_VERSION:
        raise InputError(f"format_version must be {FORMAT_VERSION}")


def _language(given: object) -> str:
    name = str(given).strip().lower()
    if name not in LANGUAGES | OTHER_NAMES:
        raise unknown_name("language", given, [*LANGUAGES, *OTHER_NAMES])
    return OTHER_NAMES.get(name, name)


def _command(given: object, key: str) -> list[str]:
    if isinstance(given, str):
        try:
            shown = ", ".join(f'"{word}"' for word in shlex.split(given))
        except ValueError:
            shown = '"program", "argument"'
        raise InputError(f"{key} is never given to a shell, so write it as a list: [{shown:.200}]")
    first, *others = given if isinstance(given, list) and given else [None]
    if not (isinstance(first, str) and all(type(word) in (str, int) for word in others)):
        raise InputError(f"{key} must be a list of words in quotes, got {given!r:.80}")
    words = [first, *map(str, others)]
    if any("\0" in word for word in words) or not words[0].strip():
        raise InputError(f"{key} must begin with a program's name and be text, got {given!r:.80}")
    for word in set(words).intersection(_SHELL_WORDS):
        advice = "; give several steps as a list of lists" * (key == "build")
        raise InputError(f"{key} is never given to a shell, so {word!r} has no meaning{advice}")
    return words

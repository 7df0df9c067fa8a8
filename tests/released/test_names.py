"""The public names of each release, their methods and their arguments are still there."""

import inspect
import json
from pathlib import Path
from pkgutil import resolve_name

import pytest

RELEASES = sorted(Path(__file__).parent.glob("names-*.json"))
NAMES = [entry for path in RELEASES for entry in json.loads(path.read_text("utf-8")).items()]


@pytest.mark.parametrize(("name", "arguments"), NAMES, ids=[name for name, _ in NAMES])
def test_a_released_name_keeps_its_arguments_in_their_order(name, arguments):
    found = resolve_name(name)
    now = inspect.signature(found).parameters if arguments else {}
    assert [argument for argument in now if argument in arguments] == arguments
    positional = [key for key, given in now.items() if given.kind < given.VAR_POSITIONAL]
    kept = [argument for argument in arguments if argument in positional]
    assert positional[: len(kept)] == kept

"""The two exceptions that fracverify raises on purpose."""

from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from difflib import get_close_matches
from pathlib import Path


class InputError(ValueError):
    """An argument or a file cannot be used. The message names the cause."""


class AccuracyError(ArithmeticError):
    """A number cannot be computed as accurately as promised, so it is not returned."""


def unknown_name(kind: str, name: object, known: Iterable[str]) -> InputError:
    """The error for a name that is not among `known`, with the nearest one as a suggestion."""
    choices = list(known)
    by_lower_case = {choice.lower(): choice for choice in choices}
    nearest = get_close_matches(str(name)[:100].lower(), by_lower_case, n=1)
    suggestion = f" Did you mean {by_lower_case[nearest[0]]!r}?" if nearest else ""
    return InputError(f"unknown {kind} {name!r:.100}.{suggestion} Known: {', '.join(choices)}.")


@contextmanager
def located(place: Path | str) -> Iterator[None]:
    """Put a key or a file before the message of any `InputError`, unless it names that file."""
    try:
        yield
    except InputError as error:
        if isinstance(place, str) or str(place) not in str(error):
            error.args = (f"{place}: {error}",)
        raise

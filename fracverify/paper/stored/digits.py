"""Values stored to 30 digits: the Mittag-Leffler function, and u and ∇u of the cases."""

import itertools
import re
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from decimal import Decimal
from functools import partial
from pathlib import Path

from mpmath import mp

from fracverify.exact.digits.series import DIGITS, Real, series_solution
from fracverify.paper.stored.files import Key, StoredFile, Value, data_folder
from fracverify.paper.stored.wider import wider_values
from fracverify.problems.catalogue import case
from fracverify.special.multiprecision import mittag_leffler_mp
from fracverify.verdicts.results import Evidence

Digits = dict[Key, str]

_NUMBER = re.compile(rf"-?\d\.\d{{{DIGITS - 1}}}e[-+]\d{{1,3}}")
_LAST_DIGIT = Decimal(10) ** (1 - DIGITS)

PARAMETERS = tuple(
    (alpha, beta)
    for alpha in (0.01, 0.125, 0.5, 0.75, 0.95, 0.99)
    for beta in (alpha, 1.0, alpha + 1, 3.0)
)
ARGUMENTS = (-1e-3, -0.5, -1.0, -2.0, -5.0, -12.0, -30.0, -100.0, -1e4, -1e8, -1e12)

_QUANTITIES = ("u", "du/dx", "du/dy", "du/dz")
# By dimension: a point inside the box of the source, or left of the point mass, and one outside.
POINTS = {
    1: ((0.3,), (0.85,)),
    2: ((0.3, 0.6), (0.1, 0.4)),
    3: ((0.35, 0.6, 0.45), (0.1, 0.4, 0.85)),
}
# Case, α and t. The source doubles at t = 1/2.
SNAPSHOTS = (
    *itertools.product(("1a", "1b", "2a", "2b"), (0.1, 0.5, 0.95), (0.25, 1.0)),
    ("3a", 0.5, 1.0),
    ("3b", 0.5, 1.0),
)


@dataclass(frozen=True)
class DigitsFile:
    """`values` yields the keys, with one text for each of the `columns`, and what belongs there."""

    id: str
    title: str
    method: str
    columns: Key
    values: Callable[[], Iterator[tuple[Key, Real]]]

    @property
    def path(self) -> Path:
        return data_folder() / f"{self.id}.csv"

    def compute(self) -> Digits:
        return {
            key: f"{Decimal(mp.nstr(y, DIGITS + 5)):.{DIGITS - 1}e}" for key, y in self.values()
        }

    def read(self) -> Digits:
        return {key: text for key, (text,) in self._file.read().items()}

    def compare(self, computed: Digits) -> Evidence:
        return self._file.compare(_to_the_last_digit(computed))

    def store(self, computed: Digits) -> list[str]:
        """Writes the values and says what changed."""
        notes = {
            "content": f"{self.title}. Each argument is the double nearest to the decimal shown.",
            "method": self.method,
            "accuracy": f"{DIGITS} significant digits, the last of which may be off by one.",
        }
        return self._file.update(_to_the_last_digit(computed), notes)

    @property
    def _file(self) -> StoredFile:
        return StoredFile(
            self.path,
            self.columns,
            ("value",),
            lambda row: bool(_NUMBER.fullmatch(row[-1])),
            lambda key: ", ".join(map(" = ".join, zip(self.columns, key, strict=True))),
        )


def _to_the_last_digit(computed: Digits) -> dict[Key, Value]:
    def close(new: str, old: str) -> bool:
        return abs(Decimal(old) - Decimal(new)) <= _LAST_DIGIT * abs(Decimal(new))

    return {key: Value(text, partial(close, text)) for key, text in computed.items()}


def mittag_leffler_key(alpha: float, beta: float, z: float) -> Key:
    return str(alpha), str(beta), f"{z:g}"


def _mittag_leffler_values() -> Iterator[tuple[Key, Real]]:
    for (alpha, beta), z in itertools.product(PARAMETERS, ARGUMENTS):
        yield mittag_leffler_key(alpha, beta, z), mittag_leffler_mp(z, alpha, beta, DIGITS + 3)


def point_keys(name: str, alpha: float, t: float, point: tuple[float, ...]) -> list[Key]:
    """The keys of u and of each of its derivatives."""
    place = " ".join(map(str, point))
    return [(name, str(alpha), str(t), place, part) for part in _QUANTITIES[: 1 + len(point)]]


def _solution_values() -> Iterator[tuple[Key, Real]]:
    for name, alpha, t in SNAPSHOTS:
        problem = case(name, alpha)
        for point in POINTS[problem.dim]:
            values = series_solution(problem, point, t)
            yield from zip(point_keys(name, alpha, t, point), values, strict=True)


MITTAG_LEFFLER_DIGITS = DigitsFile(
    "mittag-leffler-digits",
    "The Mittag-Leffler function on the negative axis",
    "mittag_leffler_mp, in mpmath.",
    ("alpha", "beta", "z"),
    _mittag_leffler_values,
)
SOLUTION_DIGITS = DigitsFile(
    "solution-digits",
    "The exact solutions and their gradients at points",
    "The sine series in mpmath, with its slow part summed through the heat kernel.",
    ("case", "alpha", "t", "point", "quantity"),
    _solution_values,
)
WIDER_DIGITS = DigitsFile(
    "wider-digits",
    "Solutions of the wider equations and their slopes at points",
    "The Laplace transform in closed form, inverted on a hyperbola in mpmath.",
    ("case", "t", "point", "quantity"),
    wider_values,
)
DIGITS_FILES = (MITTAG_LEFFLER_DIGITS, SOLUTION_DIGITS, WIDER_DIGITS)

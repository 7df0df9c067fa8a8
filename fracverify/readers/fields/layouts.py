"""The ways in which an array may lie over points and times, judged from its shape."""

import itertools
import math
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass

import numpy as np

from fracverify.base.errors import InputError


class AmbiguousLayout(InputError):
    """An array fits in several ways. Each of the `choices` is a value for --axes."""

    def __init__(self, message: str, choices: Sequence[str]) -> None:
        super().__init__(message)
        self.choices = tuple(choices)


@dataclass(frozen=True)
class Lattice:
    """Points that form an array of the given `shape`, with a letter in `axes` for each index.

    `points` gives them as (n, dim), with the last index running fastest. A list of points has the
    one axis "x", and `inner` gives those that are off the boundary. Coordinates that are stored for
    every point fix the order of the indices, and `flat` is their order in a vector of values.
    """

    axes: str
    shape: tuple[int, ...]
    points: Callable[[], np.ndarray]
    inner: Callable[[], np.ndarray] | None = None
    flat: str = ""

    def indices(self, axis: str, count: int) -> np.ndarray | None:
        """Which points along an axis so many values belong to: all, or the interior ones."""
        full = self.shape[self.axes.index(axis)]
        if count == full:
            return np.arange(full)
        inner = np.arange(1, full - 1) if self.inner is None or count > full else self.inner()
        return inner if len(inner) == count < full else None


@dataclass(frozen=True)
class Layout:
    """The array has the `shape` once it is unfolded, and an index for each letter of `axes`.

    `times` is NaN where the file does not state them. Layouts with more `doubt` assume more.
    """

    axes: str
    shape: tuple[int, ...]
    times: np.ndarray | None
    doubt: int

    def step(self, array: np.ndarray, lattice: Lattice, step: int) -> tuple[np.ndarray, np.ndarray]:
        """The values of one step, and the numbers of their points."""
        values = array.reshape(self.shape)
        values = values.take(step, self.axes.index("t")) if "t" in self.axes else values
        space = self.axes.replace("t", "")
        values = values.transpose([space.index(axis) for axis in lattice.axes])
        along = map(lattice.indices, lattice.axes, values.shape)
        numbers = np.ravel_multi_index(np.ix_(*map(np.asarray, along)), lattice.shape)
        return values.ravel(), numbers.ravel()


def layouts(
    shape: tuple[int, ...], lattice: Lattice, time_lists: Sequence[np.ndarray], axes: str | None
) -> list[Layout]:
    """Those with the least doubt. With `axes`, only those whose letters come in that order."""
    found = {}
    for place in (None, *range(len(shape))):
        rest = shape if place is None else shape[:place] + shape[place + 1 :]
        for order, sizes in _in_space(rest, lattice, bool(axes)):
            if place is None:
                found[order] = Layout(order, sizes, None, 0)
            else:
                at = place if len(rest) == len(sizes) else place * len(sizes)
                name = f"{order[:at]}t{order[at:]}"
                unfolded = (*sizes[:at], shape[place], *sizes[at:])
                found[name] = Layout(name, unfolded, *_times_of(shape[place], time_lists))
    kept = [layout for layout in found.values() if _agree(layout.axes, axes or "")]
    return [layout for layout in kept if layout.doubt == min(other.doubt for other in kept)]


def _agree(first: str, second: str) -> bool:
    return [axis for axis in first if axis in second] == [axis for axis in second if axis in first]


def _in_space(
    shape: tuple[int, ...], lattice: Lattice, any_order: bool
) -> Iterator[tuple[str, tuple[int, ...]]]:
    for order in map("".join, itertools.permutations(lattice.axes)):
        if len(shape) == len(order):
            fits = all(
                lattice.indices(*pair) is not None for pair in zip(order, shape, strict=True)
            )
            if fits and (order == lattice.axes or not lattice.flat):
                yield order, shape
        elif len(shape) == 1 and (any_order or lattice.flat in ("", order)):
            for trimmed in 0, 2:
                sizes = tuple(lattice.shape[lattice.axes.index(axis)] - trimmed for axis in order)
                if math.prod(sizes) == shape[0] and min(sizes) > 0:
                    yield order, sizes


def _times_of(count: int, time_lists: Sequence[np.ndarray]) -> tuple[np.ndarray, int]:
    """Either the values or the list of times may leave out the initial time."""
    options = [(np.full(count, math.nan), 2)]
    for times in time_lists:
        if len(times) == count:
            options.append((times, 0))
        elif len(times) == count + 1 and times[0] == 0:
            options.append((times[1:], 1))
        elif len(times) == count - 1 and times[0] > 0:
            options.append((np.append(0.0, times), 1))
    return min(options, key=lambda option: option[1])

"""One call of a declared solver, and its answer brought into one form."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from fracverify.base.arrays import Array
from fracverify.battery.calling import SolverError, guarded
from fracverify.battery.declared.solution import Solution
from fracverify.battery.findings import SLIP
from fracverify.battery.runs import Run
from fracverify.problems.problem import Problem

_CONTRACT = (
    "Return fv.Solution(points, values, times), with points (dim, n), values (m, n) and times "
    "(m,); or with values (n,) at t alone."
)
_ROUNDING = 2e-5  # of coordinates and times, which may have been summed in single precision


@dataclass(frozen=True, eq=False)
class Answer:
    """(dim, n) points, (m, n) values and m times, of which the last is the final time."""

    points: Array
    values: Array
    times: Array

    @property
    def final(self) -> Array:
        return self.values[-1]


@dataclass(frozen=True, eq=False)
class Call:
    """solver(problem, cells, steps, t). Calls of one problem share it, and its name is unique."""

    problem: Problem
    cells: int
    steps: int
    t: float

    @property
    def run(self) -> Run:
        return Run(self.cells, self.steps)

    def make(self, solver: Any) -> Answer:
        return self.read(guarded(solver, self.run, self.problem, *self.run, self.t))

    def read(self, result: object) -> Answer:
        """A copy, so that the solver may use its arrays again."""
        if isinstance(result, tuple) and len(result) in (2, 3):
            result = Solution(*result)
        if not isinstance(result, Solution):
            kind = "None" if result is None else f"a {type(result).__name__}"
            raise self._wrong(f"{kind}, not a Solution")
        points, grid = self._points(self._array(result.points, "points"))
        times = self._times(result.times)
        values, count = self._array(result.values, "values"), points.shape[1]
        shape = tuple(length for length in values.shape if length != 1)
        forms = [tuple(length for length in form if length != 1) for form in ((count,), grid)]
        if len(times) > 1 and shape in [(len(times), *form) for form in forms]:
            return Answer(points, values.reshape(len(times), count), times)
        if len(times) > 1 and shape in [(*form, len(times)) for form in forms]:
            return Answer(points, values.reshape(count, len(times)).T, times)
        if shape in forms:
            return Answer(points, values.reshape(1, count), times[-1:])
        when = "no times" if result.times is None else f"{len(times)} times"
        raise self._wrong(f"values of the shape {values.shape} with {count} points and {when}")

    def _wrong(self, what: str, hint: str = _CONTRACT, label: str = "") -> SolverError:
        return SolverError(f"for {self.run} the solver returned {what}", hint, label)

    def _array(self, given: Any, name: str) -> Array:
        try:
            array = np.array(given)
            if array.dtype.kind not in "fc":
                array = array.astype(complex if array.dtype.kind == "O" else float)
        except Exception:
            array = np.empty(0)
        if given is None or not array.size:
            raise self._wrong(f"{name} that are no array of numbers")
        if np.iscomplexobj(array) and np.abs(array.imag).max() > 1e-6 * np.abs(array.real).max():
            raise self._wrong(f"complex {name}")
        return array.real.astype(float)

    def _points(self, given: Array) -> tuple[Array, tuple[int, ...]]:
        """As (dim, n), with the shape of the grid that they came in."""
        domain = self.problem.domain
        dim, box = domain.dim, domain.bounds
        if dim == 1 and given.size in (1, *given.shape):
            given = given.reshape(1, -1)
        elif given.ndim > 1 and len(given) != dim and given.shape[-1] == dim:
            given = np.moveaxis(given, -1, 0)
        if given.ndim < 2 or len(given) != dim:
            raise self._wrong(f"points of the shape {given.shape} for a problem in {dim}D")
        points = given.reshape(dim, -1)
        depth = np.minimum(points.T - box.lower, box.upper - points.T) / box.sides
        if (outside := ~(depth.min(axis=1) >= -_ROUNDING)).any():
            raise self._wrong(
                f"the point {points[:, outside.argmax()].tolist()}, outside the box from "
                f"{list(box.lower)} to {list(box.upper)}",
                "Take the box from problem.domain, and leave out ghost points.",
            )
        if depth.min(axis=1).max() <= _ROUNDING:
            raise self._wrong("no point inside the domain")
        return np.clip(points.T, box.lower, box.upper).T, given.shape[1:]

    def _times(self, given: Any) -> Array:
        end = self.t
        if given is None:
            return np.array([end])
        times = self._array(given, "times").ravel()
        if not (times[0] >= 0 and (np.diff(times) >= 0).all()):
            raise self._wrong("times that do not increase from 0 or later")
        if abs(times[-1] - end) > _ROUNDING * end * max(1, len(times) / 500):
            hint = "The time grid must end at t: it has one entry more than there are steps."
            raise self._wrong(f"the last time {times[-1]:.8g}, not t = {end:.8g}", hint, SLIP)
        return np.append(np.minimum(times[:-1], end), end)

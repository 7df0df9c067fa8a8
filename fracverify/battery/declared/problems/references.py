"""The solution that a declared solver's answers are held against."""

from collections.abc import Sequence

import numpy as np

from fracverify.base.arrays import Array
from fracverify.battery.declared.calls import Answer
from fracverify.battery.declared.problems.posing import Posed
from fracverify.battery.declared.resampling import resample

# A solution that has decayed further than this is measured against that share of its start.
_LEAST_SHARE = 0.1


class Truth:
    """A closed form, or else a computed reference with its `method` and relative `uncertainty`.

    Where only differences count, an answer can `stand_in` for a reference.
    """

    def __init__(self, posed: Posed, final_time: float, stand_in: Answer | None = None) -> None:
        self.problem, self.solution, self.modes = posed.problem, posed.solution, posed.modes
        self.method, self.uncertainty = "", 0.0
        self._time, self._stand_in = final_time, stand_in
        self._known: dict[bytes, Array] = {}

    def prepare(self, point_sets: Sequence[Array]) -> None:
        """One call for all: a reference costs much to build and little to evaluate."""
        new = {x.tobytes(): x for x in point_sets if x.tobytes() not in self._known}
        if not new:
            return
        values = self._values(np.hstack(list(new.values())))
        ends = np.cumsum([x.shape[1] for x in new.values()])
        self._known.update(zip(new, np.split(values, ends[:-1]), strict=True))

    def final(self, points: Array) -> Array:
        self.prepare([points])
        return self._known[points.tobytes()]

    def scale(self, points: Array, overall: bool = False) -> float:
        """The factor that gives the solution at these points the Euclidean norm 1."""
        start = 0.0
        if callable(self.problem.initial):
            start = float(np.linalg.norm(self.problem.initial_at(points)))
        size = max(float(np.linalg.norm(self.final(points))), start * (overall or _LEAST_SHARE))
        return 1 / (size or 1.0)

    def _values(self, points: Array) -> Array:
        if self.solution is not None:
            return self.solution(points, np.array([self._time]))[0]
        if self._stand_in is not None:
            return resample(self._stand_in.points, self._stand_in.final, points)
        from fracverify.measure.references import reference

        found = reference(self.problem, points, self._time, rtol=1e-5)
        values, errors = found.value, found.value_error
        self.method = found.method if found.method.startswith("numerical") else ""
        share = np.linalg.norm(errors) / (np.linalg.norm(values) or 1.0)
        self.uncertainty = max(self.uncertainty, float(share))
        return values

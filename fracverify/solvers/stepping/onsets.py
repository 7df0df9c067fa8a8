"""The places at which a time profile is not smooth, each as a power that sets in there."""

import math
from typing import NamedTuple

import numpy as np
from numpy.polynomial import polynomial

from fracverify.problems.problem import Problem
from fracverify.problems.profiles import Power, Profile, Steps, TimeFunction


class Onset(NamedTuple):
    """factor (t − time)^exponent from `time` on. The factor is None if it is not known."""

    time: float
    exponent: float
    factor: float | None


def onsets_of(profile: Profile, final_time: float, step: float) -> list[Onset]:
    """Those before the final time. Of a function, the jumps of g, g′ and g″ are found from its
    values within one `step` on either side.
    """
    if isinstance(profile, Power):
        found = [Onset(profile.start, profile.exponent, profile.factor)]
    elif isinstance(profile, Steps):
        jumps = np.diff(profile.values, prepend=0.0)
        found = [Onset(t, 0.0, jump) for t, jump in zip(profile.breakpoints, jumps, strict=True)]
    else:
        found = []
        edges = [0.0, *(t for t in profile.breakpoints if 0 < t < final_time), final_time]
        for index, time in enumerate(edges[:-1]):
            jumps = _taylor(profile, time, min(step, edges[index + 1] - time))
            if index:
                jumps -= _taylor(profile, time, max(-step, edges[index - 1] - time))
            found += [Onset(time, float(degree), jump) for degree, jump in enumerate(jumps)]
    return [onset for onset in found if onset.factor and onset.time < final_time]


def onsets_before(problem: Problem, final_time: float) -> list[Onset]:
    """All that shape the solution up to the final time. Initial data act like a jump at 0."""
    found = [Onset(0.0, 0.0, 1.0)] if problem.initial or problem.nonlinearity else []
    found += [Onset(0.0, 1.0, 1.0)] if problem.initial_velocity else []
    on_sides = [term for side in problem.boundary.values() for term in side.terms]
    for profile, _ in [*problem.source, *on_sides]:
        found += onsets_of(profile, final_time, final_time / 1000)
        if isinstance(profile, TimeFunction):
            found.append(Onset(0.0, _singular_exponent(profile, final_time), None))
    return found


def _taylor(profile: TimeFunction, time: float, reach: float) -> np.ndarray:
    """g, g′ and g″/2 on one side of a time, from a cubic through points strictly on that side."""
    fractions = np.arange(1, 5) / 5
    cubic = polynomial.polyfit(fractions, profile(time + reach * fractions), 3)
    return cubic[:3] / reach ** np.arange(3)


def _singular_exponent(profile: TimeFunction, final_time: float) -> float:
    """The lowest power t^p, p < 2, that no polynomial accounts for at 0, to two digits; else inf.

    Third differences with spacing h scale like h^p; they are read just above round-off.
    """
    reach = min([final_time, *(t for t in profile.breakpoints if t > 0)]) / 5
    spacings = reach * 0.5 ** np.arange(200)
    values = profile(np.outer(spacings, np.arange(1, 5)).ravel()).reshape(-1, 4)
    differences = np.abs(np.diff(values, 3)[:, 0])
    noise = 1e-11 * np.maximum(np.abs(values).max(axis=1), np.abs(values[:5]).max())
    finest = np.flatnonzero(differences > noise).max(initial=0)
    if not finest or not differences[finest - 1]:
        return math.inf
    exponent = round(math.log2(differences[finest - 1] / differences[finest]), 2)
    return exponent if exponent < 2 else math.inf

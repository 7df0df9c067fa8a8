"""The times that files state: their units, and the choice of a step."""

import math
import re
from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from fracverify.base.errors import InputError
from fracverify.readers.fields.contents import Field

# Times are often stored in single precision, or with six digits.
SAME_TIME = 1e-5
_NUMBER = r"(?:\d+(?:\.\d*|,\d+(?![.,]))?|\.\d+)(?:e[-+]?\d+)?"
_UNIT = r"[ _]?[(\[]?(?:[kmnpfuµμ]?s|sec(?:ond)?s?|min(?:ute)?s?|h|hours?|d|days?|a|years?)\b[)\]]?"
TIME = rf"(?:t|time) ?[=:] *(?P<time>{_NUMBER})(?![\d:/])(?P<unit>{_UNIT}(?! *[=@(]))?"
# As in COMSOL's "u (K) @ t=0.5" and "u @ k=2, t=0.5", or "u(t=0.5)", or "t=0.5".
TIMED_NAME = re.compile(
    r"(?i)(?:(?P<name>[^\s,;\"@(]{1,80}(?: ?\([^()=]{0,30}\))?)"
    rf"(?: ?@ ?(?:[^@]{{0,60}}?[,:][ _]?)??| ?\(| at |_)|(?<!\w)){TIME}\)?"
)
_SECONDS = {
    **dict.fromkeys(["", "1", "-", "s", "sec", "second"], 1.0),
    **dict.fromkeys(["ms", "millisecond"], 1e-3),
    **dict.fromkeys(["us", "μs"], 1e-6),
    "ns": 1e-9,
    "ps": 1e-12,
    "ks": 1e3,
    **dict.fromkeys(["min", "minute"], 60.0),
    **dict.fromkeys(["h", "hour"], 3600.0),
    **dict.fromkeys(["d", "day"], 86400.0),
}


def seconds_in(unit: str) -> float:
    name = unit.strip(" _()[]").casefold()
    for spelling in name, name.removesuffix("s"):
        if spelling in _SECONDS:
            return _SECONDS[spelling]
    raise InputError(f"its time has the unknown unit {unit.strip()!r:.30}; state it in seconds")


def stated_time(found: re.Match[str], unit: str = "") -> float:
    """From a match of `TIME`. `unit` holds where it has none of its own."""
    return float(found["time"].replace(",", ".")) * seconds_in(found["unit"] or unit)


def with_named_times(fields: dict[str, Field]) -> Iterator[Field]:
    """Fields such as "u_@_t=0.1" and "u_@_t=0.5" are also the steps of one field."""
    steps: dict[tuple[str, float], Field] = {}
    for name, field in fields.items():
        if len(field.times) == 1 and (found := TIMED_NAME.search(name.replace("_@_", " @ "))):
            series, time = found["name"] or "u", stated_time(found)
            step = replace(field, name=series + "(t)" * (series in fields), times=[time])
            # Two of one time, as from a sweep over a parameter, leave the choice to the user.
            is_rival = steps.setdefault((series, time), step) is not step
            field = replace(field, times=[time], likely=field.likely and is_rival)
        yield field
    yield from steps.values()


def same_time(first: float, second: float) -> bool:
    return math.isclose(first, second, rel_tol=SAME_TIME)


def choose_step(field: Field, wanted: float | None) -> tuple[int, float | None]:
    """The step at the wanted time, or else the latest, and its time if the file states one."""
    times = np.asarray(field.times, dtype=float)
    # Many programs write 0 when they are given no time.
    if np.isnan(times).all() or not times.any():
        return len(times) - 1, None
    if not np.isfinite(times).all() or times.max() <= 0:
        raise InputError(
            f"it states the time {times[np.argmin(np.isfinite(times))]:g}; to judge its last step "
            "at another time, give --time and --ignore-times"
        )
    if wanted is None and field.rival_times:
        raise InputError(f"it states the times {_listed(times)}; say which holds with --time")
    distances = np.abs(times - (times.max() if wanted is None else wanted))
    step = int(np.flatnonzero(distances == distances.min())[-1])
    if wanted is not None and not same_time(times[step], wanted):
        raise InputError(
            f"it states the time{'s' * (len(times) > 1)} {_listed(times)}, but the time "
            f"{wanted:.8g} is asked for"
            + (f", and the nearest is {times[step]:.8g}" if len(times) > 6 else "")
            + "; if the file is mistaken, add --ignore-times"
        )
    return step, float(times[step])


def _listed(times: np.ndarray) -> str:
    words = [f"{time:.8g}" for time in (times if len(times) <= 6 else times[[0, 1, -2, -1]])]
    return ", ".join(words if len(times) <= 6 else [*words[:2], "...", *words[2:]])

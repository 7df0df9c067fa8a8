"""What a measured series y(x) must look like. Judging needs the numbers alone."""

from dataclasses import dataclass, replace
from typing import Literal, TypeAlias

import numpy as np

from fracverify.base.arrays import Array
from fracverify.verdicts.results import Evidence, Status
from fracverify.verdicts.verdict import FEWEST_LEVELS, judge

_LEAST_RANGE = 7.9  # three halvings


def _evidence(status: Status, reason: str, x: Array, y: Array) -> Evidence:
    return Evidence("", status, reason, tuple(x), tuple(y))


@dataclass(frozen=True)
class Order:
    """y behaves like x^order |ln x|^log_power; without `sharp` it may also fall faster.

    `next_order` is that of a second term close behind, known from theory.
    """

    order: float
    log_power: float = 0.0
    sharp: bool = True
    next_order: float | None = None

    def judge(self, x: Array, y: Array) -> Evidence:
        verdict = judge(x, y, self.order, self.log_power, self.sharp, next_order=self.next_order)
        return verdict.evidence("")


@dataclass(frozen=True)
class Unattained:
    """y obeys the bound x^order |ln x|^log_power, and its plain order is higher by `margin`."""

    order: float
    log_power: float = 0.0
    margin: float = 0.2

    def judge(self, x: Array, y: Array) -> Evidence:
        bound = Order(self.order, self.log_power, sharp=False).judge(x, y)
        if bound.status != "pass":
            return bound
        better = judge(x, y, self.order + self.margin, tolerance=self.margin / 4)
        if not better:
            reason = f"the bound holds, but is not shown to be unattained: {better.reason}"
            return replace(bound, status=better.status, reason=reason)
        return replace(bound, reason=f"{bound.reason}; the bound is not attained")


@dataclass(frozen=True)
class Bounded:
    """A constant y ≥ 0 that does not grow as x tends to zero, to infinity, or both ways.

    Over the outer quarter of the range of ln x, its largest value may grow at most like a power
    `drift` of x. With `two_sided` its smallest may not fall faster either. `lower` and `upper` are
    limits known from theory.
    """

    towards: Literal["zero", "infinity", "both"] = "zero"
    two_sided: bool = False
    lower: float = 0.0
    upper: float = np.inf
    drift: float = 0.05

    def judge(self, x: Array, y: Array) -> Evidence:
        seen = f"between {y.min():.4g} and {y.max():.4g}"
        if not self.lower <= y.min() <= y.max() <= self.upper:
            return _evidence("fail", f"{seen}, outside [{self.lower:.4g}, {self.upper:.4g}]", x, y)
        if x.size < FEWEST_LEVELS or x.max() < _LEAST_RANGE * x.min():
            return _evidence("inconclusive", "the range is too short to show a bound", x, y)
        for sign in {"zero": [-1], "infinity": [1], "both": [-1, 1]}[self.towards]:
            outward = sign * np.log(x)
            inner = outward <= outward.max() - np.ptp(outward) / 4
            allowed = np.exp(self.drift * (outward.max() - outward[inner].max()))
            end = "small" if sign < 0 else "large"
            if y.max() > allowed * y[inner].max():
                return _evidence("fail", f"{seen}, and still growing at the {end} end", x, y)
            if self.two_sided and allowed * y.min() <= y[inner].min():
                return _evidence("fail", f"{seen}, and still falling at the {end} end", x, y)
        decades = np.log10(x.max() / x.min())
        return _evidence("pass", f"stays {seen} over {decades:.1f} decades", x, y)


@dataclass(frozen=True)
class AtMost:
    """A residual |y| ≤ limit. Its digits may be round-off, so they are not stored."""

    limit: float

    def judge(self, x: Array, y: Array) -> Evidence:
        largest = np.abs(y).max()
        status: Status = "pass" if largest <= self.limit else "fail"
        return _evidence(status, f"largest {largest:.2g}, allowed {self.limit:.2g}", x, y)


@dataclass(frozen=True)
class LogGrowth:
    """y grows without bound like (ℓ + b)^power, ℓ = |ln x|, as x tends to zero.

    Then dℓ/d(ln y) = (ℓ + b)/power, so the power is fitted on the four finest levels, whatever b.
    """

    power: float
    tolerance: float = 0.15

    def judge(self, x: Array, y: Array) -> Evidence:
        if x.size < 4:
            return _evidence("inconclusive", "four levels are needed to fit a logarithm", x, y)
        finest = np.argsort(-x)[-4:]
        ell, values = -np.log(x[finest]), y[finest]
        if values[0] <= 0 or (np.diff(values) <= 0).any():
            return _evidence("fail", "the values do not grow on the finest levels", x, y)
        slope = np.polyfit((ell[1:] + ell[:-1]) / 2, np.diff(ell) / np.diff(np.log(values)), 1)[0]
        fitted = 1 / slope if slope > 1e-3 else np.inf
        status: Status = "pass" if abs(fitted - self.power) <= self.tolerance else "fail"
        expected = f"expected {self.power:g} within {self.tolerance:g}"
        return _evidence(status, f"grows like |ln h|^{fitted:.2f}, {expected}", x, y)


Expectation: TypeAlias = Order | Unattained | Bounded | AtMost | LogGrowth

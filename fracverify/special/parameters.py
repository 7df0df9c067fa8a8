"""The parameters for which the Mittag-Leffler function is computed."""

from fractions import Fraction

from fracverify.base.errors import InputError


def check_parameters(alpha: float | Fraction, beta: float | Fraction) -> None:
    if not 0 < alpha <= 2:
        raise InputError(f"alpha must lie in (0, 2], got {_shown(alpha)}")
    # 1/Γ(β) overflows not far below this range, and has long underflowed at its upper end.
    if not -100 <= beta <= 1000:
        raise InputError(f"beta must lie in [-100, 1000], got {_shown(beta)}")


def _shown(value: float | Fraction) -> str:
    return repr(float(value)) if -1e300 < value < 1e300 else f"{value!s:.40}"

"""Whether a chosen u can solve a problem whose source is a function. Checked on sample points."""

import itertools

import numpy as np
import sympy

from fracverify.base.arrays import Array
from fracverify.base.errors import InputError
from fracverify.formulas.expressions import ALPHA, SPACE, Expr, T, derivative, values_of
from fracverify.problems.domains import Domain, boundary_sample
from fracverify.problems.symbolic.coefficients import Operator
from fracverify.problems.written.formula import Formula, breakpoints_of, switches, values_at

# The orders at which a solution with a symbolic α is checked.
TRIAL_ORDERS = (0.37, 0.83)
_TIMES = np.array([0.0137, 0.171, 0.437, 0.731, 0.973])
_LINES = 24


def initial_value(u: Expr) -> Expr:
    """u at t = 0; for a symbolic α, a form that holds for all 0 < α < 1."""
    orders = {ALPHA: np.array([1e-6, 0.25, 0.5, 0.75, 1 - 1e-6])}
    at_zero = {T: sympy.S.Zero}
    for power in u.atoms(sympy.Pow):
        if power.base == T:
            at_zero[power] = sympy.S.Zero if values_of(power.exp, orders).min() > 0 else sympy.nan
    value = u.xreplace(at_zero)
    if value.has(sympy.nan, sympy.zoo):
        raise _unbounded("for some α in (0, 1), " * u.has(ALPHA))
    return value


def _unbounded(condition: str = "") -> InputError:
    return InputError(
        f"{condition}u is unbounded or not defined at t = 0, so it has no initial value and no "
        "Caputo derivative"
    )


def check_solution(u: Expr, operator: Operator, domain: Domain) -> None:
    inside = domain.sample(200)
    if not np.isfinite(values_at(initial_value(u), inside)).all():
        Formula(u, "u")(inside, _TIMES[0])
        raise _unbounded()
    Formula(u, "u")(inside, _TIMES[:, None])
    times = trial_times(u, domain)
    for time in breakpoints_of(u):
        _check_continuity(u, inside, time, np.abs(values_at(u, inside, times)).max())
    for switch in {s for tree in (u, *operator.entries) for s in switches(tree) if s.has(*SPACE)}:
        for time in times[2::2, 0]:
            _check_interface(switch, u, operator, domain, time)
        _check_pole(switch, u, domain)


def trial_times(u: Expr, domain: Domain) -> Array:
    """A column of times, before and after each kink."""
    times = np.concatenate([_TIMES, np.add(breakpoints_of(u)[:20], _TIMES[0])])[:, None]
    # √(4 − t) is a good solution while it lasts.
    return times[np.isfinite(values_at(u, domain.sample(200), times)).all(axis=1)]


def initial_velocity(u: Expr, domain: Domain) -> Expr:
    """∂u/∂t at t = 0. An order above 1 needs it, and needs ∂u/∂t to be continuous."""
    slope, inside = derivative(u, T), domain.sample(200)
    try:
        velocity = initial_value(slope)
        Formula(velocity, "u_t")(inside)
    except InputError:
        raise InputError(
            "an order above 1 needs u_t to be finite at t = 0, and here it is not; the powers of t "
            "in u must be 0, or 1 and more"
        ) from None
    size = np.abs(values_at(slope, inside, trial_times(u, domain))).max()
    for time in breakpoints_of(u):
        _check_continuity(slope, inside, time, size, "u_t")
    return velocity


def is_smooth_in_time(u: Expr, domain: Domain) -> bool:
    """Whether ∂u/∂t stays bounded as t → 0."""
    slopes = values_at(derivative(u, T), domain.sample(20), [[1e-60], [1e-120]])
    far, near = np.abs(np.nan_to_num(slopes)).max(axis=1)
    return bool(near / 1.001 <= far)


def _check_continuity(u: Expr, points: Array, time: float, size: float, name: str = "u") -> None:
    values = values_at(u, points, time * (1 + np.array([[-1e-14], [1e-14], [-1e-10], [1e-10]])))
    with np.errstate(invalid="ignore"):
        near, far = np.abs(values[1::2] - values[::2])
    if not np.abs(values[:2]).max() <= 1.1 * np.abs(values[2:]).max() + 1e-9 * size:
        if time <= 1:
            raise InputError(f"{name} is unbounded or not real next to t = {time:g}")
    elif _persists(near, far, size).any():
        raise InputError(f"{name} jumps at t = {time:g}, but must be continuous in time")


def _check_interface(switch: Expr, u: Expr, operator: Operator, domain: Domain, t: float) -> None:
    """Compare u and its normal flux on the two sides of the switch's zeros."""
    points, along = _zeros_on_lines(switch, domain, t)
    if not points.size:
        return
    inside = domain.sample(200)
    flux = operator.flux(u, domain.dim)

    def vector(trees: list[Expr], x: Array) -> Array:
        return np.array([values_at(tree, x, t) for tree in trees])

    normal = vector(
        [derivative(switch, axis) for axis in SPACE[: domain.dim]], points + 1e-8 * along
    )
    normal = np.where(np.abs(normal).sum(axis=0) > 0, normal, along)
    normal /= np.linalg.norm(normal, axis=0)
    for trees, weights, fault in [
        ([u], np.ones(1), "u jumps"),
        (flux, normal, "the flux k∇u·n jumps"),
    ]:
        near, far = (
            np.abs(np.sum(weights * (vector(trees, points + gap) - vector(trees, points - gap)), 0))
            for gap in (1e-11 * along, 1e-8 * along)
        )
        jumps = _persists(near, far, np.nanmax(np.abs(vector(trees, inside))))
        if jumps.any():
            raise InputError(
                f"{fault} at {place(points[:, jumps.argmax()])}, so the source would hold a "
                "measure there and not be a function; smooth the kink in u, or match it to k"
            )


def _check_pole(switch: Expr, u: Expr, domain: Domain) -> None:
    """Lines miss an isolated zero of the switch, such as the centre of log(x² + y²)."""
    sides, t = domain.bounds.sides[:, None], _TIMES[2]
    stencil = np.array(list(itertools.product(np.linspace(-1, 1, 5), repeat=domain.dim))).T
    trials = domain.sample(200)
    for width in 0.3 * 0.6 ** np.arange(60):
        best = trials[:, [np.nan_to_num(np.abs(values_at(switch, trials, t)), nan=np.inf).argmin()]]
        trials = best + width * sides * stencil
    near, middle, far = (
        np.abs(values_at(u, best + gap * sides * (stencil + 0.1), t)).max()
        for gap in (1e-10, 1e-7, 1e-4)
    )
    if near > 1.1 * middle > 1.2 * far and domain.contains(best).all():
        raise InputError(
            f"u is unbounded at {place(best[:, 0])}, so the source would hold a measure there or "
            "be too singular to integrate"
        )


def _zeros_on_lines(switch: Expr, domain: Domain, t: float) -> tuple[Array, Array]:
    """Inner points where the switch crosses or touches 0, and the lines that they lie on."""
    starts = boundary_sample(domain, _LINES)[:, -_LINES:]
    # Each line runs from the boundary, through an inner point, out of the domain.
    along = domain.sample(starts.shape[1] + 1)[:, 1:] - starts
    along *= np.linalg.norm(domain.bounds.sides) / np.linalg.norm(along, axis=0)
    grid = np.linspace(0, 1, 1001)[:, None]
    sizes = np.abs(values_at(switch, starts[:, None] + grid * along[:, None], t))
    node, line = np.nonzero((sizes[1:-1] < sizes[:-2]) & (sizes[1:-1] <= sizes[2:]))
    node, line = node[:200], line[:200]
    starts, along, best = starts[:, line], along[:, line], grid[node + 1, 0]
    for width in 1e-3 / 10.0 ** np.arange(13):
        trials = best + width * np.linspace(-1, 1, 21)[:, None]
        found = np.abs(values_at(switch, starts[:, None] + trials * along[:, None], t))
        best = trials[np.nan_to_num(found, nan=np.inf).argmin(axis=0), np.arange(len(best))]
    points = starts + best * along
    keep = np.abs(values_at(switch, points, t)) <= 1e-6 * sizes[node, line]
    for gap in (1e-6, -1e-6):
        keep[keep] = domain.contains((points + gap * along)[:, keep])
    return points[:, keep], along[:, keep]


def _persists(near: Array, far: Array, size: float) -> np.ndarray:
    """Whether differences across a small and a larger gap show a jump."""
    return (near > 0.9 * far) & (near > 1e-9 * size)


def place(point: Array) -> str:
    return ", ".join(f"{axis} = {value:.4g}" for axis, value in zip(SPACE, point, strict=False))

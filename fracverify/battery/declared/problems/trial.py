"""A recipe made to fit one declaration: its problem in outline, and the orders to demand."""

from __future__ import annotations

import math
from collections.abc import Collection
from dataclasses import dataclass
from typing import TYPE_CHECKING

from fracverify.battery.declared.declaration import Declaration
from fracverify.battery.declared.problems.recipes import Alpha, Method, Recipe, Shape, Start
from fracverify.battery.runs import Ladders
from fracverify.battery.trial import Examination, Trial

if TYPE_CHECKING:
    from fracverify.problems.problem import Problem

SPECTRAL_ORDER = 6.0
SIDE_CONDITIONS = frozenset({"dirichlet", "neumann", "robin"})
_LATE_TIME = 12.5
# What a corner of the box leaves of the solution's smoothness, with these traits.
_CORNERS = SIDE_CONDITIONS | {"matrix"}


@dataclass(frozen=True, kw_only=True)
class DeclaredTrial(Trial):
    """`walls` is the homogeneous condition that holds where the `traits` name no other.

    A problem that the user named is `fixed`. The `ladders` are empty if no stable run is in reach.
    """

    method: Method
    declaration: Declaration
    start: Start
    shape: Shape
    walls: str
    fixed: Problem | None = None

    def examine(self) -> Examination:
        from fracverify.battery.declared.examining import examine

        return examine(self)

    @property
    def overall_order(self) -> float | None:
        """Over all steps. Smooth solutions are held to it only if no others can be posed."""
        declared = self.declaration
        order = declared.orders(self.alpha).overall
        if self.start in ("flat", "sloped"):
            stated = declared.max_time_order and "singular" not in declared.supports
            return min(order, self.time_order or order) if order and stated else None
        # The theorems ask for initial data that fit the boundary conditions to a high order.
        fitting = self.shape == "modes" or declared.max_time_order
        return order if fitting and "distributed" not in self.traits else None

    def space_order(self, evenly_spaced: bool) -> float | None:
        order = self.declaration.space_order
        if order == "spectral":
            # Sines converge like h² to a solution whose second derivative is not 0 at the wall.
            sines = evenly_spaced and self.shape == "general" and self.walls != "periodic"
            order = 2.0 if sines else SPECTRAL_ORDER
        if order and self.dim > 1 and self.traits & _CORNERS and not self.fixed:
            return min(order, 3.0 if "source" in self.traits else 2.0)
        return order


def order_in_time(
    declared: Declaration, alpha: float, start: Start, traits: Collection[str]
) -> float | None:
    """The declared order, as far as such a problem lets a correct scheme reach it."""
    smooth, final, _ = declared.orders(alpha)
    # A source like t^p holds convolution quadrature to the order 1 + p.
    with_slope = math.ceil(alpha) + 1 - alpha
    caps = [2.0] if "nonlinear" in traits else []
    if start in ("flat", "sloped"):
        order = smooth or final
        quadrature = (declared.time_scheme or "").startswith("BDF")
        caps += [with_slope] * (not smooth or (quadrature and start == "sloped"))
    else:
        order = final
        if not is_graded(declared, alpha):
            caps += [min(1 + alpha, with_slope)] * (start == "power")
            caps += [0.9 + 2 * alpha] * ("nonlinear" in traits)
    return None if order is None else min([order, *caps])


def is_graded(declaration: Declaration, alpha: float) -> bool:
    overall = declaration.orders(alpha).overall
    return declaration.grading_at(alpha) > 1 or (overall or 0) > alpha + 1e-9


def make_trial(
    recipe: Recipe, declaration: Declaration, dim: int, features: frozenset[str], alpha: float
) -> DeclaredTrial:
    traits = {*recipe.needs, *features.intersection(recipe.likes), *recipe.traits}
    traits -= {"alpha", "singular", "final-time", "mixed", "wave"}
    start, slow = recipe.start, is_slow(declaration, alpha)
    if "source" not in traits:
        start, traits = "sudden", traits | {"initial"}
    elif start == "sudden" and "singular" not in features:
        plain = not traits & {"multi-term", "distributed", "tempered"}
        start = "sloped" if plain and (alpha < 1 or "velocity" in traits) else "flat"
        traits -= {"initial"} if "tempered" in traits else set()
    if "coefficient" not in traits:
        traits -= {"variable"}
    if "reaction" not in traits:
        traits -= {"varying"}
    if start == "sloped" and alpha > 1 and "initial" in features:
        traits.add("velocity")
    traits |= {"singular"} if start in ("sudden", "power") else {start} - {"flat"}
    lower, upper = (0.0,) * dim, (1.0,) * dim
    if "domain" in traits:
        lower, upper = (-0.5, 0.25, 1.0)[:dim], (1.5, 1.5, 2.5)[:dim]
    walls = "periodic" if "periodic" in traits else declaration.boundary
    traits |= {"other-walls"} if declaration.boundary != "dirichlet" else set()
    final_time = 1.0
    if "late" in traits:
        final_time = 1.5 if slow else _LATE_TIME
    elif "final-time" in features:
        rate = sum((math.pi / (high - low)) ** 2 for low, high in zip(lower, upper, strict=True))
        final_time = _balanced_time(rate, alpha, slow)
    if alpha != usual_alpha(declaration, features):
        traits.add("alpha")
    if is_graded(declaration, alpha) and alpha <= 0.25 and "singular" in traits:
        traits.add("steep")
    return DeclaredTrial(
        name=recipe.name,
        title=recipe.title,
        traits=frozenset(traits),
        alpha=alpha,
        final_time=final_time,
        lower=lower,
        upper=upper,
        time_order=order_in_time(declaration, alpha, start, traits),
        is_slow=slow,
        ladders=Ladders(),
        method=recipe.method,
        declaration=declaration,
        start=start,
        shape=recipe.shape,
        walls=walls,
    )


def is_slow(declaration: Declaration, alpha: float) -> bool:
    """Whether it may be a splitting whose error falls like a small power of τ."""
    smooth, final, _ = declaration.orders(alpha)
    known = [order for order in (smooth, final) if order]
    exact = declaration.time_scheme == "exact"
    return max(declaration.dims) > 1 and not exact and min(known, default=0.0) < 1


def _balanced_time(rate: float, alpha: float, slow: bool) -> float:
    """With λT^α near 1 the time derivative has half the weight, so a fault in either part shows."""
    time = (
        max((0.6 / rate) ** (1 / alpha), 1e-5) if slow else max((1.7 / rate) ** (1 / alpha), 0.01)
    )
    return float(f"{time:.2g}")


def usual_alpha(declaration: Declaration, features: frozenset[str]) -> float:
    if declaration.alpha:
        return min(declaration.alpha, key=lambda alpha: abs(alpha - 0.5 - declaration.is_wave))
    return choose_alpha("usual", declaration, features)


def choose_alpha(size: Alpha, declaration: Declaration, features: frozenset[str]) -> float:
    if "alpha" not in features:
        return 0.5 + declaration.is_wave
    if declaration.is_wave:
        return {"usual": 1.4, "smallest": 1.1, "small": 1.2, "large": 1.7, "largest": 1.85}[size]
    if declaration.step_limit:
        # The step must fall like h^(2/α), which only a short time makes up for at a small α.
        usual, small = (0.7, 0.4) if "final-time" in features else (0.85, 0.75)
        return {"usual": usual, "large": 0.9, "largest": 0.95}.get(size, small)
    if size in ("usual", "large", "largest"):
        return {"usual": 0.6 if is_slow(declaration, 0.4) else 0.4, "large": 0.8}.get(size, 0.95)
    if is_slow(declaration, 0.2):
        return 0.3 if "final-time" in features or not is_slow(declaration, 0.5) else 0.45
    uniform = declaration.time_scheme and not is_graded(declaration, 0.2)
    return 0.1 if size == "smallest" and uniform else 0.2

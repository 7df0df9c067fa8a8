"""What a solver promises, and `fracverify.solver`, which attaches that to a function."""

from __future__ import annotations

import functools
import math
import numbers
import os
import re
from collections.abc import Callable, Iterable
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING, Any, Literal, TypeAlias

from fracverify.base.errors import InputError, unknown_name
from fracverify.battery.declared.schemes import SCHEMES, Orders, scheme_name
from fracverify.battery.features import DECLARABLE, Names, declared_features, dimensions

if TYPE_CHECKING:
    from fracverify.battery.declared.solution import Solution
    from fracverify.battery.programs.running import ProgramRunner
    from fracverify.problems.problem import Problem

Order: TypeAlias = float | str | Callable[[float], float]
StepLimit: TypeAlias = str | Callable[[float, float], float]
_ORDERS = ("smooth_time_order", "time_order", "max_time_order")
_WALLS = ("dirichlet", "neumann", "periodic")


@dataclass(frozen=True)
class Declaration:
    """The keywords of `solver`, checked. Make one with `declare`."""

    dims: tuple[int, ...]
    space_order: float | Literal["spectral"] | None
    smooth_time_order: Order | None
    time_order: Order | None
    max_time_order: Order | None
    time_scheme: str | None
    grading: Order | None
    step_limit: StepLimit | None
    precision: str
    supports: frozenset[str]
    alpha: tuple[float, ...]
    boundary: str
    problem: Path | None
    t: float | None

    def __str__(self) -> str:
        def text(value: Any) -> str:
            if isinstance(value, tuple | frozenset):
                return ", ".join(map(text, sorted(value)))
            if callable(value):
                return "a function"
            return f"{value:g}" if isinstance(value, float) else getattr(value, "name", str(value))

        usual = {"precision": "double", "boundary": "dirichlet"}
        if self.problem:
            usual["dims"] = text(self.dims)
        stated = {name: text(value) for name, value in vars(self).items() if value}
        return "; ".join(
            f"{name} {value}" for name, value in stated.items() if value != usual.get(name)
        )

    @property
    def is_wave(self) -> bool:
        return "wave" in self.supports or self.time_scheme == "Sun-Wu"

    def orders(self, alpha: float) -> Orders:
        """Those that were stated, and for the others those of the scheme."""
        known = Orders(None, None, None)
        if self.time_scheme:
            # Above the order 1, L1 is applied to the slopes.
            name = "Sun-Wu" if alpha > 1 and self.time_scheme == "L1" else self.time_scheme
            known = SCHEMES[name].orders(alpha, self.grading_at(alpha))
        return Orders._make(
            usual if getattr(self, name) is None else _positive(getattr(self, name), name, alpha)
            for name, usual in zip(_ORDERS, known, strict=True)
        )

    def grading_at(self, alpha: float) -> float:
        if self.grading is not None:
            return _positive(self.grading, "grading", alpha)
        return max(SCHEMES[self.time_scheme].grading(alpha), 1.0) if self.time_scheme else 1.0

    def longest_step(self, h: float, alpha: float) -> float:
        if self.step_limit is None:
            return math.inf
        if callable(self.step_limit):
            return _positive(functools.partial(self.step_limit, h), "step_limit", alpha)
        return _positive(re.sub(r"\bh\b", f"({h!r})", self.step_limit), "step_limit", alpha)


def _positive(given: Order, name: str, alpha: float) -> float:
    value: object = given
    if isinstance(given, str):
        from fracverify.formulas.parser import exact_number, parse_constant

        value = parse_constant(given, name, exact_number(alpha))
    elif callable(given):
        try:
            value = given(alpha)
        except Exception as error:
            raise InputError(f"{name} raised {error!r:.200} for alpha = {alpha:g}") from error
    if (
        isinstance(value, bool)
        or not isinstance(value, numbers.Real)
        or not 0 < float(value) < math.inf
    ):
        raise InputError(
            f"{name} must be a positive number, or a formula or function that gives one; "
            f"for alpha = {alpha:g} it is {value!r:.80}"
        )
    return float(value)


def declare(
    *,
    dims: int | Iterable[int] = (1,),
    space_order: float | str | None = None,
    smooth_time_order: Order | None = None,
    time_order: Order | None = None,
    max_time_order: Order | None = None,
    time_scheme: str | None = None,
    grading: Order | None = None,
    step_limit: StepLimit | None = None,
    precision: str = "double",
    supports: Names | None = None,
    alpha: float | Iterable[float] | None = None,
    boundary: str = "dirichlet",
    problem: str | os.PathLike[str] | None = None,
    t: float | None = None,
    **unknown: object,
) -> Declaration:
    """The declaration with these keywords, or an InputError that names the wrong one."""
    if unknown:
        raise unknown_name("keyword", next(iter(unknown)), KEYWORDS)
    if str(precision).lower() not in ("single", "double"):
        raise unknown_name("precision", precision, ["single", "double"])
    if str(boundary).lower() not in _WALLS:
        raise unknown_name("boundary", boundary, _WALLS)
    if not (step_limit is None or isinstance(step_limit, str) or callable(step_limit)):
        raise InputError("step_limit must be a function of (h, alpha), or a formula in them")
    if not isinstance(problem, str | os.PathLike | None) or problem == "":
        raise InputError(f"problem must be the path of a problem file, got {problem!r:.80}")
    if supports is None:
        supports = () if problem else ("source",)
    features = declared_features(supports)
    if not problem and not features & {"source", "initial"}:
        raise InputError(
            'with neither "source" nor "initial" in supports the solution is 0; name one, or give '
            f"a problem file. The features are: {', '.join(DECLARABLE)}"
        )
    if not dimensions(dims):
        raise InputError("dims must name at least one of 1, 2 and 3")
    spectral = isinstance(space_order, str) and space_order.strip().lower() == "spectral"
    declaration = Declaration(
        tuple(dimensions(dims)),
        "spectral" if spectral else _optional(space_order, "space_order"),
        smooth_time_order,
        time_order,
        max_time_order,
        None if time_scheme is None else scheme_name(time_scheme),
        grading,
        step_limit,
        str(precision).lower(),
        features,
        _alphas(alpha),
        str(boundary).lower(),
        Path(problem).absolute() if problem else None,
        _optional(t, "t"),
    )
    # Formulas that cannot be read are refused now, not in the middle of a check.
    typical = declaration.alpha[0] if declaration.alpha else 0.5 + declaration.is_wave
    declaration.orders(typical)
    declaration.grading_at(typical)
    declaration.longest_step(0.1, typical)
    return declaration


def narrowed(
    declaration: Declaration,
    dims: int | Iterable[int] | None,
    time_order: Order | None,
    supports: Names | None,
    without: Names,
) -> Declaration:
    """With the arguments of `check_solver` in place of what was declared."""
    features = declaration.supports if supports is None else declared_features(supports)
    changes: dict[str, Any] = {
        "dims": declaration.dims if dims is None else dims,
        "time_order": declaration.time_order if time_order is None else time_order,
        "supports": features - declared_features(without),
    }
    return declare(**vars(declaration) | changes)


KEYWORDS = tuple(Declaration.__dataclass_fields__)


def _optional(given: float | str | None, name: str) -> float | None:
    return None if given is None else _positive(given, name, 0.5)


def _alphas(given: float | Iterable[float] | None) -> tuple[float, ...]:
    if given is None:
        return ()
    values = list(given) if isinstance(given, Iterable) else [given]
    plain = all(isinstance(value, numbers.Real) and value is not True for value in values)
    if isinstance(given, str) or not (plain and all(0 < float(value) < 2 for value in values)):
        raise InputError(f"alpha must be one or more numbers in (0, 2), got {given!r:.80}")
    return tuple(dict.fromkeys(map(float, values)))


@dataclass(frozen=True, eq=False)
class DeclaredSolver:
    """A function with its declaration. Calling it calls the function."""

    function: Callable[..., Solution]
    declaration: Declaration

    def __call__(self, *arguments: Any, **keywords: Any) -> Solution:
        return self.function(*arguments, **keywords)


@dataclass(frozen=True, eq=False)
class Program:
    """A solver in a process of its own, as a solver.toml describes it."""

    runner: ProgramRunner
    declaration: Declaration


def solver(
    function: Callable[[Problem, int, int, float], Solution] | None = None, /, **keywords: Any
) -> Any:
    """Declare what `function(problem, cells, steps, t)` promises; also a decorator.

    The keywords are `dims`, `space_order`, `time_scheme`, `smooth_time_order`, `time_order`,
    `max_time_order`, `grading`, `step_limit`, `precision`, `supports`, `alpha`, `boundary`,
    `problem` and `t`. docs/reference/battery.md explains them.
    """
    declaration = declare(**keywords)

    def attach(given: Callable[..., Solution]) -> DeclaredSolver:
        if not callable(given):
            raise InputError(f"expected a function solve(problem, cells, steps, t): {given!r:.80}")
        bare = given.function if isinstance(given, DeclaredSolver) else given
        return DeclaredSolver(bare, declaration)

    return attach if function is None else attach(function)

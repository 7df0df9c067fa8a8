"""The battery as a list of checks, and `check_solver`. Listing them loads nothing heavy."""

import contextlib
import math
import os
import weakref
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from pathlib import Path
from typing import Any

from fracverify.base.errors import InputError, unknown_name
from fracverify.base.parallel import Progress
from fracverify.base.processes import check_jobs, check_timeout
from fracverify.battery.calling import has_own_grid
from fracverify.battery.declared import planning as declared
from fracverify.battery.declared.declaration import DeclaredSolver, Program, declare, narrowed
from fracverify.battery.driving import Driver, Limits
from fracverify.battery.features import Names, TimeOrder
from fracverify.battery.findings import Finding
from fracverify.battery.meshed import planning as meshed
from fracverify.battery.trial import Outcome, Trial
from fracverify.verdicts.exhibits import Table
from fracverify.verdicts.results import Check, LeftOut, Report

DEFAULT_TIMEOUT = 120.0
_USUAL_LIMITS = Limits(DEFAULT_TIMEOUT, math.inf, 1)
_QUICK_REASON = "a quick run leaves it out; run without --quick before you trust a pass"


@dataclass(frozen=True)
class Battery:
    """Checks that have not been run yet, and the solver that they are for."""

    checks: Sequence[Trial]
    left_out: Sequence[LeftOut]
    solver: Any = None
    limits: Limits = _USUAL_LIMITS
    notes: Sequence[str] = ()

    def run(self, progress: Progress | None = None) -> list[Outcome]:
        with contextlib.closing(Driver(self.checks, self.solver, self.limits)) as driver:
            return driver.run(range(len(self.checks)), progress)

    def outcome(self, id: str) -> Check | LeftOut:
        """One check. A program runs all at the first of them, as it may be slow to start."""
        index = [trial.id for trial in self.checks].index(id)
        if isinstance(self.solver, Program):
            found, known = self._all_outcomes[index], self._all_outcomes
        else:
            known = self._lasting_driver.run([index])
            found = known[0]
        if isinstance(found, LeftOut):
            return found
        if (check := found.check).status != "fail" or not check.evidence[1:]:
            return check
        return replace(check, hint=self.report(known, "", str).diagnosis.conclusion)

    def report(
        self,
        outcomes: Iterable[Outcome],
        title: str,
        reproduce: Callable[[str], str],
        command: str = "check",
    ) -> Report:
        """`reproduce(id)` says how to run one check again."""
        from fracverify.battery.declared.orders_seen import orders_table, suggestions
        from fracverify.battery.diagnosis.rules import diagnose

        outcomes = list(outcomes)
        found = [item for item in outcomes if isinstance(item, Finding)]
        left_out = [*(item for item in outcomes if isinstance(item, LeftOut)), *self.left_out]
        diagnosis, case = diagnose(found, reproduce)
        pictures = [e for e in case.check.exhibits if not isinstance(e, Table)] if case else []
        exhibits = [*pictures, *orders_table(found)]
        checks = [item.check for item in found]
        notes = [*self.notes, *suggestions(found)]
        return Report(command, checks, left_out, notes, exhibits, title, diagnosis)

    @cached_property
    def _lasting_driver(self) -> Driver:
        """One child for all checks shows what the solver keeps from one problem to the next."""
        driver = Driver(self.checks, self.solver, self.limits)
        weakref.finalize(self, driver.close)
        return driver

    @cached_property
    def _all_outcomes(self) -> list[Outcome]:
        return self.run()


def plan_checks(
    solver: Any,
    dims: int | Iterable[int] | None = None,
    time_order: TimeOrder | str | None = None,
    *,
    supports: Names | None = None,
    without: Names = (),
    only: Names = (),
    quick: bool = False,
    timeout: float | None = None,
    budget: float | None = None,
    jobs: int | None = 1,
) -> Battery:
    """The checks that `check_solver` runs with these arguments, and those that it leaves out."""
    check_timeout(timeout)
    check_timeout(budget, "budget")
    check_jobs(1 if jobs is None else jobs)
    limits = Limits(float(timeout or DEFAULT_TIMEOUT), float(budget or math.inf), jobs)
    solver = _as_solver(solver)
    checks: Sequence[Trial]
    few: Sequence[Trial]
    notes = []
    if isinstance(solver, DeclaredSolver | Program):
        declaration = narrowed(solver.declaration, dims, time_order, supports, without)
        checks, left_out = declared.trials_for(declaration)
        few = declared.quick_ones(checks)
        notes = [f"Declared: {declaration}."]
    else:
        order = 1.0 if time_order is None else time_order
        checks, left_out = meshed.trials_for(1 if dims is None else dims, order, supports, without)
        few = meshed.quick_ones(checks)
    chosen = _chosen(checks, only)
    if quick and not only:
        chosen = few
        left_out += [LeftOut(item.id, _QUICK_REASON) for item in checks if item not in few]
    if notes and (alphas := sorted({trial.alpha for trial in chosen})):
        notes[0] += f" Posed with α = {', '.join(f'{alpha:g}' for alpha in alphas)}."
    return Battery(chosen, [] if only else left_out, solver, limits, notes)


def _as_solver(given: Any) -> Any:
    if isinstance(given, str | os.PathLike) and Path(given).suffix.lower() == ".toml":
        from fracverify.battery.programs.solver_file import load_program

        return load_program(Path(given))
    if isinstance(given, DeclaredSolver | Program):
        return given
    if not callable(given):
        raise InputError(
            "expected a function solver(problem, mesh, times), one from fracverify.solver, or the "
            f"path of a solver.toml: {given!r:.80}"
        )
    return DeclaredSolver(given, declare()) if has_own_grid(given) else given


def _chosen(checks: Sequence[Trial], only: Names) -> Sequence[Trial]:
    known = [trial.id for trial in checks]
    names = (only if isinstance(only, str) else ",".join(only)).replace(",", " ").split()
    for name in names:
        if name not in known:
            raise unknown_name("check", name, known)
    return [trial for trial in checks if trial.id in names] if names else checks


def check_solver(
    solver: Any,
    dims: int | Iterable[int] | None = None,
    time_order: TimeOrder | str | None = None,
    *,
    supports: Names | None = None,
    without: Names = (),
    progress: Progress | None = None,
    only: Names = (),
    quick: bool = False,
    timeout: float | None = None,
    budget: float | None = None,
    jobs: int | None = 1,
) -> Report:
    """Run the battery on a solver, in a child process. docs/reference/battery.md has the rules.

    `solver` comes from `fracverify.solver`, or is the path of a solver.toml, or is a function
    `solver(problem, mesh, times)` that returns the values at our vertices at times[-1].

    For the last kind, `dims` is 1 by default; `time_order`, 1 by default, is the order at a fixed
    time for solutions that start like t^α, a number or a function of α; and `supports` lists the
    features to check, by default the "usual" ones. For a declared solver these replace what it
    declares. `without` takes features away, `only` names single checks, and `quick` runs a few.

    One call may take `timeout` seconds, 120 by default, and all together `budget`. `jobs` is the
    number of processes; None takes the usable cores if the solver writes no files.
    `progress(done, total, id)` is called before each check.
    """
    battery = plan_checks(
        *(solver, dims, time_order),
        supports=supports,
        without=without,
        only=only,
        quick=quick,
        timeout=timeout,
        budget=budget,
        jobs=jobs,
    )
    given = {"dims": dims, "time_order": time_order, "supports": supports, "without": without}
    options = "".join(f", {name}={_as_code(value)}" for name, value in given.items() if value)
    name = _as_code(solver.function if isinstance(solver, DeclaredSolver) else solver, "solver")
    return battery.report(
        battery.run(progress),
        "Checks of a solver",
        lambda id: f"print(fv.check_solver({name}{options}, only={id!r}))",
    )


def _as_code(value: object, unnamed: str = "time_order") -> str:
    if not callable(value):
        return repr(os.fspath(value) if isinstance(value, os.PathLike) else value)
    name = getattr(value, "__name__", "")
    return name if name.isidentifier() else unnamed

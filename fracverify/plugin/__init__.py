"""The pytest plugin: the battery as tests, and errors and benchmarks held to stored baselines.

pytest loads this module in every project, so it imports nothing heavy until it is used.
"""

from __future__ import annotations

import os
import sys
from collections.abc import Callable, Iterable
from pathlib import Path
from typing import TYPE_CHECKING, Any

import pytest

from fracverify.plugin import updates

if TYPE_CHECKING:
    from fracverify.battery.features import Names, TimeOrder
    from fracverify.battery.trial import Trial

__all__ = ["error_baseline", "solver_tests"]

_UPDATE = "--fracverify-update"
_SAVE = "--fracverify-save"
_COMPARE = "--fracverify-compare"


def pytest_addoption(parser: pytest.Parser) -> None:
    add = parser.getgroup("fracverify").addoption
    add(
        _UPDATE,
        action="store_true",
        help=f"Store the errors given to the error_baseline fixture; let {_SAVE} update its file.",
    )
    add(_SAVE, metavar="FILE", help="Save the benchmarks' times and errors as a baseline.")
    add(_COMPARE, metavar="FILE", help="Fail if a benchmark falls behind that baseline.")
    parser.addini(
        "fracverify_slowdown", f"The factor in time at which {_COMPARE} fails.", default="1.5"
    )


def pytest_configure(config: pytest.Config) -> None:
    save, compare = config.getoption(_SAVE), config.getoption(_COMPARE)
    if save is not None or compare is not None:
        from fracverify.plugin.gate import new_gate

        gate = new_gate(config, save, compare, config.getoption(_UPDATE))
        config.pluginmanager.register(gate, "fracverify-gate")
        config.pluginmanager.register(gate.recorder, "fracverify-recorder")
    if config.getoption(_UPDATE):
        config.pluginmanager.register(updates.Updates(), updates.NAME)


def solver_tests(
    solver: Callable[..., Any] | str | os.PathLike[str],
    dims: int | Iterable[int] | None = None,
    time_order: TimeOrder | str | None = None,
    *,
    supports: Names | None = None,
    without: Names = (),
    quick: bool = False,
    timeout: float | None = None,
) -> Callable[..., None]:
    """A test function with one case for each check of `check_solver`; assign it to a `test_` name.

    A check that is inconclusive fails, and one that is left out is skipped with the reason.
    A solver.toml is looked for beside the calling file, and then in the working directory.
    """
    from dataclasses import replace

    from fracverify.base.errors import InputError
    from fracverify.battery.check import plan_checks
    from fracverify.verdicts.results import LeftOut

    if isinstance(solver, str | os.PathLike):
        beside = Path(sys._getframe(1).f_globals.get("__file__", "")).parent / solver
        solver = (beside if beside.exists() else Path(solver)).absolute()
    battery = plan_checks(
        solver, dims, time_order, supports=supports, without=without, quick=quick, timeout=timeout
    )
    cases = [*battery.checks, *battery.left_out] if battery.checks else [None]

    @pytest.mark.parametrize("check", cases, ids=lambda case: case.id if case else "nothing")
    def test(check: Trial | LeftOut | None, request: pytest.FixtureRequest) -> None:
        if check is None:
            pytest.fail("nothing was checked: give at least one dimension", pytrace=False)
        # A child that is already running would not see what this test's fixtures have changed.
        has_fixtures = set(request.fixturenames) > {"check", "request"}
        own = replace(battery) if has_fixtures and callable(solver) else battery
        try:
            outcome = check if isinstance(check, LeftOut) else own.outcome(check.id)
        except InputError as error:
            raise pytest.fail.Exception(str(error), pytrace=False) from None
        finally:
            del own  # which stops its child; a failure's traceback would keep it
        if isinstance(outcome, LeftOut):
            pytest.skip(outcome.reason)
        if outcome.status != "pass":
            pytest.fail(str(outcome), pytrace=False)

    return test


@pytest.fixture
def error_baseline(request: pytest.FixtureRequest) -> Callable[..., None]:
    """`error_baseline(errors, rtol=1e-3, name="")` compares errors with this test's stored ones.

    `errors` is a number, a result of `fracverify.error`, or lists, dicts or tables of those.
    They are stored only under --fracverify-update; without a baseline the test fails.
    """
    from fracverify.base.errors import InputError
    from fracverify.plugin.error_baselines import baseline_path, compare_with_baseline

    names: set[str] = set()

    def compare(errors: object, rtol: float = 1e-3, name: str = "") -> None:
        __tracebackhide__ = True
        if name in names:
            pytest.fail("give each call of error_baseline in one test its own name=")
        names.add(name)
        path = baseline_path(request.path, request.node.nodeid.partition("::")[2], name)
        listing = request.config.pluginmanager.get_plugin(updates.NAME)
        try:
            difference = compare_with_baseline(path, errors, rtol, update=listing is not None)
        except InputError as error:
            raise pytest.fail.Exception(str(error)) from None
        if difference and listing:
            listing.add(request.node, difference)
        elif difference:
            pytest.fail(f"{difference}\nIf these errors are right, run pytest {_UPDATE}.")

    return compare

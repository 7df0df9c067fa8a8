"""The files that ask a program for its calls. docs/reference/solver-toml.md gives the format."""

import pickle
from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import Any

from fracverify.base.errors import InputError
from fracverify.battery.declared.calls import Call
from fracverify.battery.programs.languages import LANGUAGES, TEMPLATES
from fracverify.battery.programs.postfix import instructions
from fracverify.battery.programs.trees import NAMES, conditions_of, routines_of
from fracverify.problems.boundary import SIDES
from fracverify.problems.problem import Problem
from fracverify.problems.symbolic.rendering import render


def write_calls(folder: Path, calls: Sequence[Call], language: str) -> None:
    """calls.txt, and a file for each problem."""
    numbers: dict[Problem, int] = {}
    lines = []
    for index, call in enumerate(calls, 1):
        if call.problem not in numbers:
            numbers[call.problem] = len(numbers) + 1
            path = folder / f"problem_{len(numbers)}{LANGUAGES[language].problem_suffix}"
            path.write_bytes(_problem_file(call, language, path.stem))
        lines.append(f"{index} {numbers[call.problem]} {call.cells} {call.steps} {float(call.t)}\n")
    (folder / "calls.txt").write_bytes("".join(lines).encode())


def withheld_data(problem: Problem, language: str) -> dict[str, str]:
    """The functions that a program in this language cannot be given, each with the reason."""
    if language == "python":
        return {}
    return (_programs if LANGUAGES[language].problem_suffix == ".txt" else routines_of)(problem)[1]


def _problem_file(call: Call, language: str, name: str) -> bytes:
    problem = call.problem
    if language == "python":
        return pickle.dumps(problem)
    if LANGUAGES[language].problem_suffix == ".txt":
        return "".join(f"{' '.join(map(str, line))}\n" for line in _plain(problem)).encode()
    text = render(
        TEMPLATES.get_template(f"{language}_problem.jinja"),
        language,
        routines_of(problem)[0],
        problem.domain,
        call.t,
        name=name,
        summary=[],
        numbers=_numbers(problem),
        conditions=conditions_of(problem),
    )
    return f"{text}\n".encode()


def _numbers(problem: Problem) -> dict[str, Any]:
    bounds, operator = problem.domain.bounds, problem.time_operator
    return {
        "dim": problem.dim,
        "alpha": float(problem.alpha),
        "tempering": float(problem.tempering),
        "lower": list(bounds.lower),
        "upper": list(bounds.upper),
        "order_range": list(problem.order_range or (0.0, 0.0)),
        "orders": [order for order, _ in operator.orders],
        "weights": [weight for _, weight in operator.orders],
    }


def _plain(problem: Problem) -> Iterator[Sequence[object]]:
    for name, value in _numbers(problem).items():
        yield (name, len(value), *value) if isinstance(value, list) else (name, 1, value)
    conditions = conditions_of(problem)
    for side in SIDES:
        found = conditions.get(side)
        yield (side, found.kind, found.robin) if found else (side, "none", 0.0)
    programs = _programs(problem)[0]
    for name in (*NAMES, *SIDES):
        yield from programs.get(name, [(name, 0, 0)])


def _programs(problem: Problem) -> tuple[dict[str, list[Sequence[object]]], dict[str, str]]:
    """The lines for each function that has instructions, and for the others the reason."""
    routines, withheld = routines_of(problem)
    programs: dict[str, list[Sequence[object]]] = {}
    for name, arguments, tree in routines:
        try:
            program = instructions(tree, arguments)
            programs[name] = [(name, len(arguments), len(program)), *program]
        except InputError as reason:
            withheld[name] = str(reason)
    return programs, withheld

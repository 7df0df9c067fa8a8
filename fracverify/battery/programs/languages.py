"""What differs between the languages that a solver.toml can name."""

from typing import NamedTuple

import jinja2

TEMPLATES = jinja2.Environment(
    loader=jinja2.ChoiceLoader(
        [
            jinja2.PackageLoader("fracverify.battery.programs"),
            jinja2.PackageLoader("fracverify.problems.symbolic"),
        ]
    ),
    undefined=jinja2.StrictUndefined,
    trim_blocks=True,
    lstrip_blocks=True,
)


class Language(NamedTuple):
    """`start_up` is the seconds that the program may take, beyond the time limit, to start."""

    problem_suffix: str = ".txt"
    start_up: float = 0.0
    by_columns: bool = False


LANGUAGES = {
    "python": Language(".pickle", 15.0),
    "matlab": Language(".m", 60.0, by_columns=True),
    "julia": Language(".jl", 30.0, by_columns=True),
    "c": Language(),
    "cpp": Language(),
    "fortran": Language(by_columns=True),
    "other": Language(),
}
OTHER_NAMES = {"octave": "matlab", "c++": "cpp"}

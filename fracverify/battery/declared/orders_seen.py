"""The observed orders beside the declared ones, and the scheme that the undeclared ones suggest."""

from collections.abc import Sequence
from statistics import median

from fracverify.battery.declared.schemes import SCHEMES
from fracverify.battery.findings import OVERALL, SPACE, TIME, Finding
from fracverify.verdicts.exhibits import Table
from fracverify.verdicts.results import Evidence

_IN_SPACE = {
    1: "a first-order method, or a slip at the boundary",
    2: "central differences, finite volumes or linear elements",
    3: "quadratic elements",
    4: "compact differences, or quadratic elements at the vertices",
}
_NEAR = 0.15


def orders_table(findings: Sequence[Finding]) -> list[Table]:
    rows = [
        (found.check.id, found.alpha, item.label, item.expected_order, item.observed_order)
        for found in findings
        for item in found.check.evidence
        if item.label in (SPACE, TIME, OVERALL) and item.observed_order is not None
    ]
    columns = ["check", "α", "measurement", "demanded", "observed"]
    return [Table("Orders", columns, rows, ["", "", "", ".2f", ".2f"])] * bool(rows)


def suggestions(findings: Sequence[Finding]) -> list[str]:
    """A note for the orders in space, and one for those in time, that were not declared."""
    notes = []
    if in_space := [item.observed_order or 0 for _, item in _undeclared(findings, SPACE)]:
        order = median(in_space)
        method = _IN_SPACE.get(round(order), "a spectral method" if order > 6 else "")
        notes.append(
            f"No order in space is declared. It reads {order:.2f}"
            + f", which suggests {method}" * bool(method)
            + "; declare space_order to be held to it."
        )
    seen = [
        (
            found.alpha,
            2 if label == OVERALL else int("singular" in found.traits),
            item.observed_order,
        )
        for label in (TIME, OVERALL)
        for found, item in _undeclared(findings, label)
        if found.traits <= {"source", "initial", "singular", "alpha"}
    ]
    if final := [reading for reading in seen if reading[1] < 2]:
        readings = {
            f"{('for smooth u', 'for u like t^α')[kind]} at α = {alpha:g}": order
            for alpha, kind, order in reversed(final)
        }
        listed = ", ".join(f"{order:.2f} {case}" for case, order in [*readings.items()][::-1][:3])
        names = " or ".join(repr(name) for name in _schemes_like(seen)[:3])
        notes.append(
            f"Not every order in time is declared. It reads {listed}"
            + (f", which suggests time_scheme={names}." if names else ".")
        )
    if notes:
        notes.append(
            "A pass says little of an order that is not declared: a slip may have lowered it. "
            "Declare what your method should give, in solver.toml or above the function, as in "
            '@fracverify.solver(space_order=2, time_scheme="L1", supports=["source", "initial"]).'
        )
    return notes


def _undeclared(findings: Sequence[Finding], label: str) -> list[tuple[Finding, Evidence]]:
    pairs = [(found, found.evidence(label)) for found in findings]
    return [
        (found, item)
        for found, item in pairs
        if item and item.expected_order is None and item.observed_order is not None
    ]


def _schemes_like(seen: Sequence[tuple[float, int, float | None]]) -> list[str]:
    """Orders over all steps are approached slowly from below, so they count for little."""

    def distance(name: str) -> float:
        scheme = SCHEMES[name]
        gaps = [
            abs((scheme.orders(alpha, scheme.grading(alpha))[kind] or 99) - (order or 0))
            * (0.2 if kind == 2 else 1)
            for alpha, kind, order in seen
        ]
        return sum(gaps) / len(gaps)

    nearest = min(map(distance, SCHEMES))
    return [name for name in SCHEMES if distance(name) <= min(nearest + 0.02, _NEAR)]

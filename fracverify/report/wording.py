"""The short phrases that the terminal, the page and the tables share."""

from collections.abc import Iterable, Sequence

from fracverify.verdicts.results import Check, Evidence


def _span(values: Iterable[float], number_format: str) -> str:
    ends = [format(value, number_format) for value in sorted(values)]
    return " to ".join(dict.fromkeys(ends[:1] + ends[-1:]))


def expected_order(evidence: Evidence) -> str:
    """Such as "1.5", "≥ 2" or "1, ℓ^0.5"; empty if the evidence is not about an order."""
    if evidence.expected_order is None:
        return ""
    logarithm = f", ℓ^{evidence.log_power:g}" if evidence.log_power else ""
    return f"{'' if evidence.sharp else '≥ '}{evidence.expected_order:.4g}{logarithm}"


def orders(check: Check) -> tuple[str, str]:
    """The expected and observed orders of the evidence that decides a check, in a few characters.

    Two different expected orders are given side by side, and more as a range. Bounds and sharp
    orders are not mixed: the first of the evidence decides which are given. A claim with no order
    bounds a constant or a residual, whose largest value is given.
    """
    deciding = [item for item in check.evidence if item.status == check.status]
    studies = [item for item in deciding if item.expected_order is not None]
    if not studies:
        sizes = [abs(y) for item in deciding for y in item.y]
        return ("bounded", f"max {max(sizes):.2g}") if check.finding and sizes else ("", "")
    bound = "" if studies[0].sharp else "≥ "
    studies = [item for item in studies if item.sharp == studies[0].sharp]
    logarithm = " (log)" if any(item.log_power for item in studies) else ""
    observed: dict[float, list[float]] = {}
    for item in studies:
        values = observed.setdefault(round(item.expected_order or 0, 9), [])
        values += [] if item.observed_order is None else [item.observed_order]
    if len(observed) == 2:
        worst = [
            max(values, key=lambda value: abs(value - order), default=None)
            for order, values in observed.items()
        ]
        return (
            bound + ", ".join(f"{order:.3g}" for order in observed) + logarithm,
            ", ".join("-" if value is None else f"{value:z.2f}" for value in worst),
        )
    every = [value for values in observed.values() for value in values]
    return bound + _span(observed, ".3g") + logarithm, _span(every, "z.2f")


def level_names(x: Sequence[float]) -> list[str]:
    """Mesh sizes as 1/8, 1/16, ... if all are of that form."""
    if all(1e-7 < h <= 0.5 and abs(1 / h - round(1 / h)) < 1e-6 for h in x):
        return [f"1/{round(1 / h)}" for h in x]
    return [f"{value:.4g}" for value in x]

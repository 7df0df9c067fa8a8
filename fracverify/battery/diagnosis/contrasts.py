"""What the failing checks have in common, and the passing ones lack."""

import itertools
from collections.abc import Sequence
from typing import NamedTuple

from fracverify.battery.diagnosis.conclusion import (
    Conclusion,
    Findings,
    first_failure,
    ids,
    orders_in_words,
)
from fracverify.battery.findings import LIMIT, OVERALL, SPACE, TIME, Finding


class Trait(NamedTuple):
    part: str
    only: str
    look_at: str


# Traits that few checks have. The most telling come first.
RARE = {
    "steep": Trait(
        "time",
        "at a small α on a steeply graded grid",
        "weights written as plain differences, which cancel on tiny steps; use expm1 and log1p",
    ),
    "long-run": Trait(
        "time", "on runs of thousands of steps", "a history that is cut short or approximated"
    ),
    "velocity": Trait("initial", "with an initial velocity", "how u_t(0) enters the first step"),
    "nonlinear": Trait(
        "reaction", "with a nonlinear term", "the time level of g(u), its sign, and the iteration"
    ),
    "tempered": Trait("time", "with tempering", "its definition: exp(−ρt) ∂^α (exp(ρt) u)"),
    "multi-term": Trait("time", "with several orders", "the weight and the Γ factor of each order"),
    "distributed": Trait("time", "with a distributed order", "the quadrature over the orders"),
    "variable-order": Trait(
        "time", "with a variable order", "its definition: α(t) at the time of the derivative"
    ),
    "convection": Trait("space", "with convection", "the sign of b·∇u, and one-sided differences"),
    "periodic": Trait("boundary", "with periodic conditions", "which points are joined"),
    "robin": Trait("boundary", "with Robin conditions", "k ∂u/∂n + ru = v, with n outward"),
    "neumann": Trait("boundary", "with Neumann conditions", "k ∂u/∂n = v, with n outward"),
    "dirichlet": Trait("boundary", "with nonzero Dirichlet data", "how and when they are imposed"),
    "flux": Trait(
        "boundary",
        "with Neumann or Robin conditions",
        "a one-sided difference for ∂u/∂n, the outward normal, and the factor k",
    ),
    "sides": Trait("boundary", "with boundary data", "how and when they are imposed"),
    "matrix": Trait("coefficient", "where k is a full matrix", "the mixed derivatives"),
    "variable": Trait(
        "coefficient",
        "with a variable coefficient",
        "where k is evaluated, and the form −∇·(k∇u)",
    ),
    "coefficient": Trait("coefficient", "where k ≠ 1", "how k enters, and a matrix that is cached"),
    "varying": Trait(
        "reaction", "with a variable reaction", "the sign of cu, and where c is taken"
    ),
    "reaction": Trait("reaction", "with a reaction term", "the sign of cu, and where c is taken"),
    "irregular": Trait("space", "on nonuniform meshes", "one h that is used for all cells"),
    "shuffled": Trait("space", "on shuffled meshes", "vertices or cells assumed to be in order"),
    "domain": Trait("space", "away from the unit box", "a length or an h that is built in"),
    "graded": Trait("time", "on graded time grids", "weights that assume equal steps"),
    "dirac": Trait("source", "with point sources", "their load vector"),
    "cut-cells": Trait("source", "where the source jumps inside cells", "the load's quadrature"),
    "rough": Trait("source", "with sources that jump", "how the load is integrated"),
    "high-mode": Trait("", "with short waves", "a fixed number of modes, and large arguments"),
    "late": Trait("time", "at a late final time", "a range of times that is built in"),
    # Either the source or the rows at the boundary may be at fault.
    "boundary-source": Trait(
        "",
        "where the source does not vanish on the boundary",
        "the rows next to the boundary, and the values of f on it",
    ),
}
COMMON = {
    "initial": Trait("initial", "with u(0) ≠ 0", "how u(0) is set, and how it enters the history"),
    "source": Trait("source", "with a source", "where and when f is evaluated, and its weight"),
    "sloped": Trait("time", "where u_t(0) ≠ 0", "the first steps"),
    "singular": Trait("time", "where u starts like t^α", "the first steps, and the grading"),
    "alpha": Trait("time", "for some α", "α and 1 − α exchanged, a built-in α, or cached weights"),
    "final-time": Trait("time", "for final times other than 1", "the step τ and its power"),
    "3d": Trait("", "in 3D", "the third direction"),
    "several dimensions": Trait("", "in more than one dimension", "the order of the axes"),
}
_GROUPS = {"flux": {"neumann", "robin"}, "sides": {"neumann", "robin", "dirichlet"}}


def traits_of(found: Finding) -> frozenset[str]:
    groups = [name for name, members in _GROUPS.items() if members & found.traits]
    return found.traits.union(
        groups, ["3d"] * (found.dim == 3), ["several dimensions"] * (found.dim > 1)
    )


def rare_trait(findings: Findings) -> Conclusion | None:
    """A fault need not show on every problem with its trait, so a few of those may pass."""
    return (
        _contrast(findings, RARE, 0)
        or _two_traits(findings)
        or _contrast(findings, RARE, len(findings.failing))
    )


def common_trait(findings: Findings) -> Conclusion | None:
    return _contrast(findings, COMMON, 0) or _contrast(findings, COMMON, len(findings.failing) // 3)


def _shared(findings: Findings) -> frozenset[str]:
    return frozenset.intersection(*map(traits_of, findings.failing))


def _contrast(findings: Findings, traits: dict[str, Trait], exceptions: int) -> Conclusion | None:
    witnesses, shared = findings.witnesses, _shared(findings)
    lacking = {name: [w for w in witnesses if name not in traits_of(w)] for name in traits}
    names = [
        name
        for name, without in lacking.items()
        if name in shared and without and len(witnesses) - len(without) <= exceptions
    ]
    if not names:
        return None
    in_time = first_failure(findings.failing[0]).label in (TIME, OVERALL)
    names.sort(key=lambda name: not (in_time and name == "singular"))
    trait = traits[names[0]]
    part = trait.part
    if in_time and names[0] in ("initial", "source"):
        part = ""  # the data may be right, and the first steps' use of them wrong
    elif in_time and names[0] == "several dimensions":
        part = "time"
    elif exceptions and len({traits[name].part for name in names}) > 1:
        part = ""
    return _conclusion(findings, trait._replace(part=part), lacking[names[0]])


def _two_traits(findings: Findings) -> Conclusion | None:
    """Two that pass one at a time. Another box only brings out a fault of the other."""
    witnesses, shared = findings.witnesses, _shared(findings)
    known = RARE | {name: COMMON[name] for name in ("initial", "source", "singular")}
    pairs = [
        pair
        for pair in itertools.combinations([name for name in known if name in shared], 2)
        if pair[0] in RARE
        and all(any(name in traits_of(w) for w in witnesses) for name in pair)
        and not any(traits_of(w).issuperset(pair) for w in witnesses)
    ]
    if not pairs:
        return None
    parts = {known[name].part for pair in pairs for name in pair if name != "domain"}
    first, second = sorted(pairs[0], key=lambda name: name == "domain")
    only, look_at = f"{known[first].only} and {known[second].only}", known[first].look_at
    trait = Trait(parts.pop() if len(parts) == 1 else "", only, look_at)
    return _conclusion(findings, trait, [w for w in witnesses if traits_of(w) & {first, second}])


def _conclusion(findings: Findings, trait: Trait, passing: Sequence[Finding]) -> Conclusion:
    fault = first_failure(case := findings.failing[0])
    symptom = {LIMIT: "the limit is wrong"}.get(fault.label, fault.reason)
    if fault.label in (SPACE, TIME, OVERALL):
        symptom = orders_in_words(fault)
    text = f"It fails only {trait.only}: {symptom}. Look at {trait.look_at}."
    return Conclusion(text, trait.part, case, [f"Without that it passes: {ids(passing)}."])

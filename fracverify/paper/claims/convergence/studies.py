"""From a refinement study to the series of a claim, under the label that is stored."""

from collections.abc import Iterator, Sequence
from dataclasses import replace

import numpy as np
from numpy.typing import ArrayLike

from fracverify.measure.orders import NORM_NAMES, NORMS, Norm, predicted_order, regularity
from fracverify.measure.study import Study
from fracverify.measure.study_verdicts import predicted
from fracverify.paper.claims.claim import Series
from fracverify.paper.claims.expectations import AtMost, Expectation, Order, Unattained
from fracverify.paper.operators.worst_errors import WorstCase

BOTH_SCHEMES = ("galerkin", "lumped")
# Lanczos's method may stop a few steps earlier or later on another machine.
_WORST_CASE_RTOL = 1e-3


def setting(study: Study) -> tuple[str, str]:
    """The data and the meshes of a study of the case rough, in words."""
    data = study.error.name if isinstance(study.error, WorstCase) else "rough source"
    return data, f"{study.family} {study.problem.dim}D"


def label(study: Study, norm: Norm, name: str = "") -> str:
    problem = study.problem
    if problem.name != "rough":
        name = name or f"case {problem.name}"
        return f"{NORM_NAMES[norm]}, {name}, {study.scheme}, α = {problem.alpha:g}"
    data, meshes = setting(study)
    time = "over time" if study.in_time == "l2" else ""
    parameters = f"α = {problem.alpha:g}, q = {regularity(problem):g}"
    parts = NORM_NAMES[norm], data, study.scheme, meshes, time, parameters, name
    return ", ".join(filter(None, parts))


def errors(study: Study, norm: Norm, expected: Expectation | None = None, name: str = "") -> Series:
    """One norm of a study, held by default to exactly the predicted order."""
    return Series(
        label(study, norm, name),
        study.h,
        getattr(study, norm),
        expected or Order(predicted(study, norm).order),
        y_label=f"{NORM_NAMES[norm]} error",
        rtol=_WORST_CASE_RTOL if isinstance(study.error, WorstCase) else 2 * study.rtol,
        study=study if study.problem.name == "rough" else None,
    )


def both_norms(study: Study, name: str = "") -> Iterator[Series]:
    return (errors(study, norm, name=name) for norm in NORMS)


def beating_the_bound(study: Study, norm: Norm, log_power: float, label: str) -> Iterator[Series]:
    """A measure that lies on the mesh leaves u smooth in each cell, as if q were 0."""
    series = replace(errors(study, norm), label=label)
    yield replace(series, expectation=Order(predicted_order(study.scheme, norm, 0), log_power))
    bound = Unattained(predicted(study, norm).order)
    yield replace(series, label=f"{label}, against the bound", expectation=bound)


def agreement(name: str, study: Study, others: Sequence[ArrayLike], limit: float) -> Series:
    """Both norms against a second opinion, which has a pair for each level."""
    gaps = np.abs(np.column_stack([study.l2, study.h1]) / np.array(others) - 1).max(axis=1)
    return Series(name, study.h, gaps, AtMost(limit), y_label="relative difference")

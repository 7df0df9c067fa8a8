"""Tables 1 to 8, each computed twice and held to the order that the theorems predict."""

from collections.abc import Iterator
from dataclasses import replace
from functools import partial

from fracverify.measure.norms.errors import TimeNorm
from fracverify.measure.orders import NORMS, Norm, predicted_order
from fracverify.measure.study import Study, study
from fracverify.paper.claims.claim import Claim, Series
from fracverify.paper.claims.convergence.studies import agreement, beating_the_bound, errors
from fracverify.paper.claims.expectations import LogGrowth
from fracverify.paper.tables.experiments import EXPERIMENTS, Experiment
from fracverify.paper.tables.printed import comparison
from fracverify.problems.catalogue import case

_AGREEMENT = 1e-4  # the accuracy that `error` promises

# Where the source sits on the mesh, u is smooth in each cell and converges as if q were 0, up to
# this power of ℓ_h. In Table 7 its second derivatives grow like 1/r at the four corners of Γ, and
# ∫ r⁻² r dr from h to 1 is ℓ_h.
_ALIGNED_LOG_POWERS = {4: 0.0, 7: 0.5}

_JUMP = r"The errors fall like $h^2$ in $L^2$ and like $h$ in $H^1$."
_MEASURE = r"The errors fall like $h^{3/2}$ in $L^2$ and like $h^{1/2}$ in $H^1$."
_BEATEN = r"The bounds $h^{3/2}$ in $L^2$ and $h^{1/2}$ in $H^1$ hold, but the errors fall like "
_STATEMENTS = {
    3: _MEASURE,
    4: _BEATEN + r"$h^2$ and $h$: the kink of $u$ lies on a node, so $u$ is smooth in each cell.",
    7: _BEATEN + r"$h^2 \ell_h^{1/2}$ and $h \ell_h^{1/2}$: the kinks of $u$ lie on edges, and its "
    r"second derivatives grow only like $1/r$ at the corners of $\Gamma$.",
    8: _MEASURE,
}


def _measure(experiment: Experiment, full: bool) -> Iterator[Series]:
    in_time: TimeNorm = "l2" if experiment.over_time else "fixed"
    for alpha in experiment.alphas:
        problem = case(experiment.case, alpha)
        measured = study(problem, experiment.cells, scheme=experiment.scheme, in_time=in_time)
        for norm in NORMS:
            yield from _orders(measured, norm, experiment)
        second = [experiment.second_computation(alpha, cells) for cells in experiment.cells]
        yield agreement(f"second computation, α = {alpha:g}", measured, second, _AGREEMENT)


def _orders(measured: Study, norm: Norm, experiment: Experiment) -> Iterator[Series]:
    label = experiment.label(norm, measured.problem.alpha)
    log_power = _ALIGNED_LOG_POWERS.get(experiment.number)
    if log_power is None:
        yield replace(errors(measured, norm), label=label)
    else:
        yield from beating_the_bound(measured, norm, log_power, label)
    if log_power:
        h, growth = measured.h, LogGrowth(log_power)
        ratios = getattr(measured, norm) / h ** predicted_order(experiment.scheme, norm, 0)
        yield Series(f"{label}, the logarithm", h, ratios, growth, y_label="error / h^p")


def _claim(experiment: Experiment) -> Claim:
    aligned = experiment.number in _ALIGNED_LOG_POWERS
    second = "finer nested meshes" if experiment.case == "1c" else "Parseval's identity"
    return Claim(
        id=f"table-{experiment.number}",
        title=experiment.title,
        place=f"Table {experiment.number}",
        position=(5, experiment.number),
        statement=_STATEMENTS.get(experiment.number, _JUMP),
        hypotheses=f"Case {experiment.case}, the {experiment.scheme} scheme, uniform meshes, "
        + (r"in $L^2(0, 1)$ over time." if experiment.over_time else "at $t = 1$."),
        finding="holds but is not attained" if aligned else "attained",
        method="Unscaled errors of the exact-in-time solution against the exact reference, "
        f"computed again by {second}.",
        accuracy="1e-4 relative; the two computations must agree to that.",
        measure=partial(_measure, experiment),
        exhibits=partial(comparison, experiment),
        cost=len(experiment.alphas) * (0.6 if experiment.case[0] == "2" else 0.1),
    )


CLAIMS = tuple(map(_claim, EXPERIMENTS))

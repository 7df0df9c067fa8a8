"""Norms of the maps from a source to the solution, for an operator with given eigenvalues.

A shift along the Ḣ^q scale commutes with these maps, so no norm depends on q. Where times or
eigenvalues would leave the range of doubles, they enter as σ = ln t^α and ln λ.
"""

import numpy as np
from numpy.polynomial import legendre
from scipy.special import logsumexp

from fracverify.base.arrays import Array
from fracverify.base.errors import AccuracyError
from fracverify.problems.duhamel.responses import power_response, relaxation
from fracverify.special.mittag_leffler import mittag_leffler

_NODES, _WEIGHTS = legendre.leggauss(6)
_FORGOTTEN = 20.0  # in σ: a mode gains e^−20 of its response from lags this far below λ^(−1/α)
_STEPS = 16
_BRACKET = 1e-3
_MOST_ITERATIONS = 5000
_POWER_STEPS = 200


def gauss_panels(start: float, end: float, width: float = 1.0) -> tuple[Array, Array]:
    """Nodes and weights on equal panels no longer than `width`."""
    edges = np.linspace(start, end, 1 + int(np.ceil((end - start) / width)))[:, None]
    halves = np.diff(edges, axis=0) / 2
    return (edges[:-1] + halves * (_NODES + 1)).ravel(), (halves * _WEIGHTS).ravel()


def smoothing_norms(alpha: float, eigenvalues: Array, gap: float, times: Array) -> Array:
    """The norm of Ē(t) from Ḣ^q to Ḣ^(q + gap) at each time."""
    kernels = power_response(alpha, -1.0, eigenvalues, times)
    return (np.abs(kernels) * eigenvalues ** (gap / 2)).max(axis=1)


def memory(alpha: float, logs: Array) -> Array:
    """λ Ē(t) dt/dσ as a function of ln λ t^α."""
    x = np.exp(logs.clip(-300, 300))
    return x * mittag_leffler(-x, alpha, alpha) / alpha


def energy_norm(alpha: float, eigenvalue: float) -> float:
    """The largest (‖λu‖² + ‖∂_t^α u‖²)^½ / ‖f‖ in L²(0, 1) for one mode, f on 16 equal steps."""
    logs, weights = gauss_panels(-30.0, 0.0, 1.5)
    lags = (np.arange(_STEPS)[:, None] + np.exp(logs)) / _STEPS
    left = relaxation(alpha, np.array([eigenvalue]), lags.ravel()).reshape(lags.shape)
    # The axes are the step that is looked at, the step on which f is 1, and the node.
    delays = np.arange(_STEPS)[:, None] - np.arange(_STEPS)
    derivatives = np.diff(left, axis=0, prepend=0.0)[delays] * (delays >= 0)[..., None]
    parts = np.concatenate([derivatives, (delays == 0)[..., None] - derivatives])
    gram = np.tensordot(parts * weights * np.exp(logs), parts, axes=([0, 2], [0, 2]))
    return float(np.sqrt(np.linalg.eigvalsh(gram)[-1]))


def norm_from_bounded(alpha: float, log_eigenvalues: Array, loss: float, sigma: float) -> float:
    """The norm of f ↦ u(t) from L^∞(0, t; Ḣ^q) to Ḣ^(q + 2 − loss), to 1e-3; σ = ln t^α.

    By duality it is the largest ∫ (Σ p_j k_j²)^½ over weights p that sum to 1, with k_j the kernel
    of mode j. That is concave in p, so its gradient brackets the maximum at each step.
    """
    start = min(sigma, -log_eigenvalues.max()) - _FORGOTTEN
    nodes, weights = gauss_panels(start, sigma, 2.0)
    kernels = memory(alpha, log_eigenvalues[:, None] + nodes)
    squares = (np.exp(-loss / 2 * log_eigenvalues)[:, None] * kernels) ** 2
    shares = (np.sqrt(squares) @ weights) ** 2
    for _ in range(_MOST_ITERATIONS):
        sizes = np.sqrt(shares / shares.sum() @ squares)
        value, gradient = weights @ sizes, squares @ (weights / sizes)
        if gradient.max() <= (1 + _BRACKET) ** 2 * value:
            return float(value)
        shares = np.maximum(shares / shares.sum() * (gradient / value) ** 2, 1e-100)
    raise AccuracyError(f"the norm did not settle within {_MOST_ITERATIONS} iterations")


def norm_from_lr(alpha: float, lowest: float, r: float, start: float, sigma: float) -> float:
    """The norm of f ↦ u(t) from L^r(0, t; Ḣ^q) to Ḣ^q, 1 < r ≤ ∞, for σ = ln t^α.

    The source is off at lags whose ln s^α lies below `start`. By Hölder's inequality this is the
    L^r′ norm of the largest kernel, that of the `lowest` eigenvalue.
    """
    dual = 1 / (1 - 1 / r)
    nodes, weights = gauss_panels(start, sigma)
    log_kernel = np.log(alpha * memory(alpha, np.log(lowest) + nodes) / lowest) - nodes / alpha
    return float(np.exp(logsumexp(dual * log_kernel + nodes / alpha, b=weights / alpha) / dual))


def norm_in_lr(alpha: float, eigenvalues: Array, r: float) -> float:
    """The norm of f ↦ u from L^r(0, 1; Ḣ^q) to L^r(0, 1; Ḣ^(q + 2)), from below; 2 ≤ r < ∞.

    It is what the power method for r-norms reaches among step functions whose steps
    shrink towards t = 1 through the time scales of all modes.
    """
    edges = np.exp(-np.arange(0, np.log(eigenvalues.max()) + 4, 0.5) / alpha)
    widths = -np.diff(edges)
    instants = edges[1:, None] + widths[:, None] * (_NODES + 1) / 2
    lags = edges[:, None, None] - instants
    responses = power_response(alpha, 0.0, eigenvalues, lags.ravel()).reshape(*lags.shape, -1)
    since_edge = np.einsum("kinj,n->kij", responses, _WEIGHTS / 2)
    # Over the step that follows a switch the response is singular, but its mean has a closed form.
    own = np.arange(len(widths))
    since_edge[own, own] = power_response(alpha, 1.0, eigenvalues, widths) / widths[:, None]
    means = -np.diff(since_edge, axis=0).T
    scales = widths ** (1 / r)
    matrices = eigenvalues[:, None, None] * scales[:, None] * means / scales

    def dual_of(vectors: Array, power: float) -> tuple[Array, float]:
        sizes = np.linalg.norm(vectors, axis=0).clip(1e-100)
        norm = float(np.linalg.norm(sizes, power))
        return vectors / sizes * (sizes / norm) ** (power - 1), norm

    source = np.ones(matrices.shape[:2])
    for _ in range(_POWER_STEPS):
        image, norm = dual_of(np.einsum("jik,jk->ji", matrices, source), r)
        source, _ = dual_of(np.einsum("jik,ji->jk", matrices, image), r / (r - 1))
    return norm

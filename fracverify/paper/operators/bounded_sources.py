"""The largest error at time t over all sources with sup_s ‖f(s)‖_q ≤ 1, in one dimension.

For a source that is f_p while the lag t − s lies in panel p, the error is Σ K_p f_p. Its largest
norm is the maximum over unit directions d of Σ ‖K_p* d‖, which is found by ascent, and it is at
most Σ ‖K_p‖. A mode λ responds at lags with λ (t − s)^α near 1, so the panels are geometric.
"""

import math

import numpy as np

from fracverify.base.arrays import Array
from fracverify.base.errors import AccuracyError
from fracverify.fem.system import System
from fracverify.paper.operators.error_kernel import ErrorKernel, largest_eigenvalues
from fracverify.paper.operators.matrix_functions import Diagonalised
from fracverify.paper.operators.spectral_space import SpectralSpace
from fracverify.special.mittag_leffler import mittag_leffler

# These three are lengths in the logarithm of (t − s)^α, or of λ.
_PANEL = 0.25
_RESPONSE_TAIL = 3.0
_LONGEST_RANGE = 1000.0
_NEGLECTED = 1e-3  # of the squared worst case
_SETTLED = 3e-4
_GAP = 5e-3
_FEWEST_STEPS, _MOST_STEPS = 16, 2000


class LagKernel:
    """The maps K_p. Beside the modes of `space`, a ladder of ever finer ones vanishes at all nodes.

    The mesh misses those altogether, so on each of them K_p is one number.
    """

    def __init__(
        self, system: System, space: SpectralSpace, t: float, q: float, derivatives: int
    ) -> None:
        alpha, self._space = system.problem.alpha, space
        longest, decay = alpha * math.log(t), 2 + q - derivatives
        logarithms = np.log(space.eigenvalues)
        lowest, cutoff, highest = logarithms[0], logarithms[space.mode_count - 1], logarithms.max()
        reach = max(cutoff, -longest) - math.log(_NEGLECTED) / decay
        if reach - cutoff > _LONGEST_RANGE:
            raise AccuracyError("q is too close to −1: the worst source spans too many scales")

        def lags_for(rate: float) -> Array:
            return -np.arange(-longest, max(rate, -longest) + _RESPONSE_TAIL, _PANEL)

        def responses(eigenvalues: Array) -> Array:
            return _panel_gains(alpha, np.log(eigenvalues), lags_for(highest)) / eigenvalues

        self._kernel = ErrorKernel(
            system, space, responses, Diagonalised(system, responses), q, derivatives
        )
        self._near = len(lags_for(highest))
        rates = np.arange(cutoff, reach, 2 * _PANEL)
        self._ladder = _panel_gains(alpha, rates, lags_for(max(reach, highest)))
        self._ladder *= np.exp(-decay / 2 * (rates - lowest))

    def attained(self, starts: int = 24) -> float:
        """The error of the best source found. Irregular meshes have local maxima, so the ascent
        starts anew until a bound shows that little can be gained, or the starts are used up."""
        random, best, bound = np.random.default_rng(0), 0.0, math.inf
        for left in reversed(range(starts)):
            direction, value = self._ascend(self._random_direction(random))
            if left and value > (1 + _SETTLED) * best:
                bound = min(bound, self._bound_near(direction, random))
            best = max(best, value)
            if bound <= (1 + _GAP) * best:
                break
        return self._kernel.unit * best

    def upper_bound(self) -> float:
        """Σ ‖K_p‖: what Minkowski's inequality gives."""
        modes = np.random.default_rng(0).normal(size=(self._near, self._space.mode_count))
        squares = largest_eigenvalues(
            lambda sources: self._kernel.sources(self._kernel.errors(sources)),
            self._space.inner,
            self._space.from_modes(modes),
        )
        norms = np.abs(self._ladder).max(axis=1)
        norms[: self._near] = np.maximum(norms[: self._near], np.sqrt(squares))
        return self._kernel.unit * float(norms.sum())

    def _random_direction(self, random: np.random.Generator) -> Array:
        modes = random.normal(size=(self._near, self._space.mode_count))
        coupled = self._kernel.errors(self._space.from_modes(modes), summed=True)
        ladder = np.abs(self._ladder).sum(axis=0)
        coupled /= np.sqrt(self._space.inner(coupled, coupled))
        return self._unit(np.append(coupled, ladder / np.linalg.norm(ladder)))[0]

    def _ascend(self, start: Array) -> tuple[Array, float]:
        """In turn the best source for a direction, and the direction of its error."""
        current = previous = start
        values, since_restart = [0.0], 0
        for step in range(1, _MOST_STEPS):
            # Nesterov's momentum: the maximum is flat, and plain steps would creep towards it.
            ahead = current + since_restart / (since_restart + 3) * (current - previous)
            previous, (current, value) = current, self._unit(self._weighted_error(ahead))
            since_restart = since_restart + 1 if value >= values[-1] else 0
            values.append(max(value, values[-1]))
            if step >= _FEWEST_STEPS and values[-1] <= (1 + _SETTLED) * values[2 * step // 3]:
                return current, values[-1]
        raise AccuracyError(f"the worst case did not settle within {_MOST_STEPS} steps")

    def _bound_near(self, direction: Array, random: np.random.Generator) -> float:
        """(Σ w_p ‖Σ K_p K_p* / w_p‖)^½ bounds the worst case for any w, by Cauchy's inequality."""
        weights = self._sources(direction)[2]
        weights += 1e-3 * weights.mean()
        (square,) = largest_eigenvalues(
            lambda rows: self._weighted_error(rows[0], weights)[None],
            self._inner,
            self._random_direction(random)[None],
        )
        return math.sqrt(weights.sum() * square)

    def _sources(self, direction: Array) -> tuple[Array, Array, Array]:
        """K_p* d on the modes of the space, d on the ladder, and the norms ‖K_p* d‖."""
        coupled, ladder = np.split(direction, [-self._ladder.shape[1]])
        sources = self._kernel.sources(coupled[None])
        squares = self._ladder**2 @ ladder**2
        squares[: self._near] += self._space.inner(sources, sources).clip(0)
        return sources, ladder, np.sqrt(squares.clip(1e-30 * squares.max()))

    def _weighted_error(self, direction: Array, weights: Array | None = None) -> Array:
        """Σ K_p K_p* d / w_p. By default that is the error of the best source for d."""
        sources, ladder, norms = self._sources(direction)
        scales = 1 / (norms if weights is None else weights)
        errors = self._kernel.errors(scales[: self._near, None] * sources, summed=True)
        return np.append(errors, scales @ self._ladder**2 * ladder)

    def _inner(self, first: Array, second: Array) -> Array:
        end = -self._ladder.shape[1]
        on_ladder = np.einsum("cn,cn->c", first[:, end:], second[:, end:])
        return self._space.inner(first[:, :end], second[:, :end]) + on_ladder

    def _unit(self, error: Array) -> tuple[Array, float]:
        norm = math.sqrt(self._inner(error[None], error[None])[0])
        return error / norm, norm


def _panel_gains(alpha: float, rates: Array, lags: Array) -> Array:
    """λ times the response to a unit source on each panel, as (panels, λ); the last one ends at 0.

    The arguments are ln λ and the falling values of ln (t − s)^α, whose powers could overflow.
    """
    scaled = np.exp((lags[:, None] + rates).clip(-600, 600))
    switched_on = scaled * mittag_leffler(-scaled, alpha, alpha + 1)
    return -np.diff(switched_on, axis=0, append=0)

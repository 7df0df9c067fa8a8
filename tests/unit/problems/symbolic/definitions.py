"""The equation evaluated from its definition in mpmath, sharing nothing with the package."""

import mpmath as mp


def caputo(u, alpha, t, kinks=()):
    """∫ (t − s)^(−α) u′(s) ds / Γ(1 − α), integrated by parts so that it needs only u."""
    with mp.workdps(40):
        alpha, t = mp.mpf(alpha), mp.mpf(t)
        if alpha > 1:
            return caputo(lambda s: _slope(u, s), alpha - 1, t, kinks)
        if alpha == 1:
            return float(_derivative(u, t))
        now, slope = u(t), _derivative(u, t)

        def integrand(s):
            lag = t - s
            return (now - u(s) - lag * slope) / lag ** (1 + alpha) if lag > 1e-14 * t else 0

        edges = [0, *(kink for kink in kinks if kink < t), t]
        memory = _integral(integrand, edges) + slope * t ** (1 - alpha) / (1 - alpha)
        return float(((now - u(mp.mpf(0))) / t**alpha + alpha * memory) / mp.gamma(1 - alpha))


def _derivative(u, t):
    step = t * mp.mpf(10) ** -13
    return (u(t + step) - u(t - step)) / (2 * step)


def _slope(u, s):
    """From the right, so that it exists at 0."""
    with mp.workdps(150):
        step = mp.mpf(10) ** -100
        return (u(s + step) - u(s)) / step


def _integral(integrand, edges):
    def precise(s):
        with mp.workdps(40):
            return integrand(s)

    with mp.workdps(16):
        return mp.quad(precise, edges)


def source(u, alpha, x, t, k=lambda x: 1, c=lambda x: 0, kinks=()):
    """∂_t^α u − (k u′)′ + c u in one dimension."""
    with mp.workdps(30):
        x = mp.mpf(x)
        diffusion = mp.diff(lambda y: k(y) * mp.diff(lambda z: u(z, mp.mpf(t)), y), x)
        return caputo(lambda s: u(x, s), alpha, t, kinks) + float(c(x) * u(x, t) - diffusion)

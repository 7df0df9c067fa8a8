"""Verdicts on random studies C h^p (1 + a h^s) with noise. Run it for the table in the manual."""

from collections import Counter

import numpy as np

from fracverify.verdicts.verdict import judge

KINDS = ("right", "low", "plateau")


def shares(kind, levels, noise, trials):
    """The share of each status. "low" is 0.2 short of the order; "plateau" adds a constant."""
    rng = np.random.default_rng(0)
    counts = Counter()
    for _ in range(trials):
        order = rng.choice([0.5, 1, 1.5, 2, 3])
        h = np.cumprod([1 / 8, *1 / rng.choice([1.5, 2, 2, 2, 3], levels - 1)])
        errors = h ** (order - 0.2 * (kind == "low")) * np.exp(noise * rng.normal(size=levels))
        errors *= 1 + rng.uniform(-2, 2) * h ** rng.choice([1, 2])
        errors += (kind == "plateau") * rng.uniform(0.5, 5) * errors[-1]
        counts[judge(h, errors, order).status] += 1
    return {status: counts[status] / trials for status in ("pass", "inconclusive", "fail")}


if __name__ == "__main__":
    for levels in (3, 5):
        for noise in (0, 0.02, 0.05):
            rows = (shares(kind, levels, noise, 2000).values() for kind in KINDS)
            cells = (" / ".join(f"{100 * share:.1f}" for share in row) for row in rows)
            print(f"| {levels} | {noise:.0%} | {' | '.join(cells)} |")

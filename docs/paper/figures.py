"""Draws the figures of theorems.md from the stored values:  python docs/paper/figures.py"""

import re
import sys
from collections import defaultdict
from pathlib import Path

import matplotlib as mpl
import numpy as np
from matplotlib.figure import Figure

from fracverify.paper.stored.claims import claim_file

LABEL = re.compile(
    r"(L²|H¹), (\w+ source), ([\w-]+), ([\w-]+) \dD(?:, over time)?, α = \S+, q = ([-\d.]+)"
)
Q = np.array([-1, 0, 1])
OPTIMAL = {"2 + min(q, 0)": 2 + np.minimum(Q, 0)}
GRADIENT = {"1 + min(q, 0)": 1 + np.minimum(Q, 0)}
ANY_MESH = {"1 + q": 1 + Q}
# The claims behind each figure, and the orders that the theorem states.
ORDERS = {
    "theorem-3-1": (["galerkin-over-time", "galerkin-over-time-smoother"], OPTIMAL | GRADIENT),
    "theorem-3-2": (["galerkin-fixed-time", "galerkin-fixed-time-smoother"], OPTIMAL | GRADIENT),
    "theorem-4-1": (
        ["lumped-any-mesh-over-time", "lumped-gradient-over-time"],
        ANY_MESH | GRADIENT,
    ),
    "theorem-4-2": (["lumped-symmetric-over-time"], OPTIMAL),
    "theorem-4-3": (
        ["lumped-any-mesh-fixed-time", "lumped-gradient-fixed-time", "lumped-gradient-smoother"],
        ANY_MESH | GRADIENT,
    ),
    "theorem-4-4": (["lumped-symmetric-fixed-time"], OPTIMAL),
    "loss": (["projected-source-loss"], ANY_MESH),
}


def stored(claim):
    """From the label of each series to its h and its values, the finest first."""
    series = defaultdict(list)
    for (label, x), (y, _) in claim_file(claim).read().items():
        if y != "residual":
            series[label].append((float(x), float(y)))
    return {label: np.transpose(sorted(rows)) for label, rows in series.items()}


def orders(axes, claims, lines):
    """For each norm and q, the median and the range of the orders on the two finest meshes."""
    found = defaultdict(lambda: defaultdict(list))
    for claim in claims:
        for label, (h, errors) in stored(claim).items():
            if match := LABEL.fullmatch(label):
                norm, _, scheme, mesh, q = match.groups()
                if "loss" not in claim or (scheme != "galerkin" and mesh != "symmetric"):
                    found[norm][float(q)].append(
                        np.log(errors[1] / errors[0]) / np.log(h[1] / h[0])
                    )
    for (name, line), style in zip(lines.items(), ("--", ":"), strict=False):
        axes.plot(Q, line, style, color="0.35", label=name)
    for (norm, by_q), marker in zip(sorted(found.items(), reverse=True), "os", strict=False):
        low, middle, high = np.transpose([np.percentile(v, [0, 50, 100]) for v in by_q.values()])
        spread = [middle - low, high - middle]
        axes.errorbar([*by_q], middle, spread, fmt=marker, markersize=4, label=f"{norm}, measured")
    axes.set(
        xlabel="q",
        ylabel="order in h",
        xticks=[-1, -0.5, 0, 0.5, 1],
        yticks=[0, 1, 2],
        ylim=(0, 2.2),
    )


def logarithm(axes):
    cascade, bounded = stored("logarithm"), stored("bounded-sources")
    for name, (h, ratios) in {
        "upper bound, all bounded sources": bounded["L², galerkin, q = 0, upper bound"],
        "worst bounded source": bounded["L², galerkin, q = 0, attained"],
        "the case logarithm": cascade["L², q = 0, at t = 1, galerkin, α = 0.5"],
        "the same in L²(0, 1)": cascade["L², q = 0, over time, galerkin, α = 0.5"],
    }.items():
        axes.plot(-np.log(h), ratios, "o-", markersize=3, label=name)
    axes.set(xlabel="|ln h|", ylabel="L² error / h²", ylim=0)


def save(path, draw, *arguments):
    figure = Figure(figsize=(6.4, 2.6), layout="constrained")
    draw(figure.subplots(), *arguments)
    figure.legend(loc="outside right center", frameon=False)
    with mpl.rc_context({"svg.fonttype": "none", "svg.hashsalt": "fracverify"}):
        figure.savefig(path, metadata={"Date": None, "Creator": None})


if __name__ == "__main__":
    folder = Path(sys.argv[1]) if sys.argv[1:] else Path(__file__).parent / "figures"
    folder.mkdir(exist_ok=True)
    for name, (claims, lines) in ORDERS.items():
        save(folder / f"{name}.svg", orders, claims, lines)
    save(folder / "logarithm.svg", logarithm)

"""Lemmas 3.1, 4.1 and 4.3: inverse inequalities, equivalent norms and the error of lumping."""

from collections.abc import Iterator
from functools import partial

from fracverify.paper.claims.claim import Claim, Series
from fracverify.paper.claims.lemmas.ranges import MESHES, families


def _norms(scheme: str, full: bool) -> Iterator[Series]:
    for family in families(full, scheme):
        # The best constant for any l > s is this one to the power l − s.
        inverse = [level.h * level.eigenvalues[-1] ** 0.5 for level in family.levels]
        yield family.series("inverse inequality, l − s = 1", inverse)
        for s in (-1, -0.5, 0.5) if full else (-1, 0.5):
            least, largest = zip(*(level.norm_ratios(s) for level in family.levels), strict=True)
            yield family.series(f"least ratio, s = {s:g}", least)
            yield family.series(f"largest ratio, s = {s:g}", largest)


def _quadrature(full: bool) -> Iterator[Series]:
    for family in families(full):
        for p in (0, 1):
            norms = (level.quadrature_errors(p) for level in family.levels)
            gradients, laplacians = zip(*norms, strict=True)
            yield family.series(f"∇Q_h, p = {p}", gradients, p + 1)
            yield family.series(f"Δ_h Q_h, p = {p}", laplacians, p)


def _statement(laplacian: str) -> str:
    return (
        rf"The norms $|||\cdot|||_s$ built from ${laplacian}$ obey $|||\chi|||_l$ "
        r"$\leq C h^{s-l} |||\chi|||_s$ for $l > s$. For $-1 \leq s \leq 1$ they are equivalent to "
        r"the norms of $\dot H^s$ on $X_h$, uniformly in $h$."
    )


_norm_claim = partial(
    Claim,
    hypotheses=MESHES,
    method="Extreme eigenvalues over the whole finite element space.",
    accuracy="The inverse inequality to 1e-10. As sine modes are cut off, the ratios to about 1e-3 "
    "in 1D and 1e-2 in 2D.",
    cost=2.5,
)

CLAIMS = (
    _norm_claim(
        id="galerkin-norms",
        title="Inverse inequality and equivalent norms",
        place="Lemma 3.1",
        position=(3, 1),
        statement=_statement(r"-\Delta_h"),
        measure=partial(_norms, "galerkin"),
    ),
    _norm_claim(
        id="lumped-norms",
        title="Lumped: inverse inequality and equivalent norms",
        place="Lemma 4.1",
        position=(4, 1),
        statement=_statement(r"-\bar\Delta_h"),
        measure=partial(_norms, "lumped"),
    ),
    Claim(
        id="quadrature-error",
        title="The quadrature error operator Q_h on any mesh",
        place="Lemma 4.3",
        position=(4, 3),
        statement=r"$\|\nabla Q_h \chi\| + h \|\bar\Delta_h Q_h \chi\|$ "
        r"$\leq C h^{p+1} \|\nabla^p \chi\|$ for $p = 0, 1$. Each term attains the order.",
        hypotheses=MESHES,
        method="Largest singular values over the whole finite element space.",
        accuracy="1e-8 relative.",
        measure=_quadrature,
    ),
)

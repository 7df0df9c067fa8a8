"""A damaged operator breaks the orders that a claim expects. No stored value is consulted."""

from dataclasses import replace

import numpy as np
import pytest

from fracverify.fem import projections, system
from fracverify.fem.matrices import LinearSpace, lumped_masses
from fracverify.paper.claims.registry import select
from fracverify.paper.operators import worst_case


def scaled(module, name, factor):
    original = getattr(module, name)
    return module, name, lambda *arguments: factor * original(*arguments)


def swapped_for(scheme):
    return worst_case, "assemble", lambda problem, mesh, _: system.assemble(problem, mesh, scheme)


def equal_masses(mesh):
    masses = lumped_masses(mesh)
    return np.full_like(masses, masses.sum() / len(masses))


def changed(part, change, right=system.System):
    """One part of each P1 system. The references and the norms keep their own matrices."""

    def damaged(*parts):
        sound = right(*parts)
        linear = isinstance(sound.space, LinearSpace)
        return replace(sound, **{part: change(getattr(sound, part))}) if linear else sound

    return system, "System", damaged


def diagonal_of_k(space, k, right=LinearSpace.diffusion):
    return right(space, replace(k, function=lambda x: k.function(x) * np.eye(2)[..., None]))


DAMAGES = {
    "mass 10% too large": changed("mass", lambda mass: 1.1 * mass),
    "lumped mass doubled": scaled(system, "lumped_masses", 2),
    "equal lumped masses": (system, "lumped_masses", equal_masses),
    "quadrature weights 1% too large": scaled(projections, "lumped_masses", 1.01),
    "stiffness 5% too large": changed("stiffness", lambda matrix: 1.05 * matrix),
    "stiffness halved": changed("stiffness", lambda matrix: matrix / 2),
    "stiffness wrong by h": changed("stiffness", lambda matrix: (1 + 1 / matrix.shape[0]) * matrix),
    "k without mixed terms": (LinearSpace, "diffusion", diagonal_of_k),
    "load 5% too large": changed("loads", lambda loads: 1.05 * loads),
    "load off by a vertex": changed("loads", lambda loads: np.roll(loads, 1, axis=1)),
    "projected source": swapped_for("lumped-projected"),
    "no lumping": swapped_for("galerkin"),
}


@pytest.mark.parametrize(
    ("id", "fault"),
    [
        ("galerkin-over-time", "mass 10% too large"),
        ("galerkin-over-time-smoother", "stiffness wrong by h"),
        ("galerkin-discrete-part", "load off by a vertex"),
        ("galerkin-fixed-time", "stiffness 5% too large"),
        ("galerkin-fixed-time-smoother", "mass 10% too large"),
        ("logarithm", "stiffness wrong by h"),
        ("general-operator", "k without mixed terms"),
        ("convex-polygon", "load 5% too large"),
        ("lumped-gradient-over-time", "stiffness halved"),
        ("lumped-gradient-fixed-time", "stiffness halved"),
        ("lumped-gradient-smoother", "lumped mass doubled"),
        ("lumped-any-mesh-over-time", "projected source"),
        ("lumped-any-mesh-fixed-time", "projected source"),
        ("lumped-symmetric-over-time", "lumped mass doubled"),
        ("lumped-symmetric-fixed-time", "equal lumped masses"),
        ("lumped-minus-galerkin", "lumped mass doubled"),
        ("quadrature-condition", "quadrature weights 1% too large"),
        ("projected-source-loss", "no lumping"),
        ("projected-initial-loss", "no lumping"),
        ("unaligned-measures", "load off by a vertex"),
        ("3d-cube", "stiffness 5% too large"),
        pytest.param("3d-faces-unaligned", "stiffness halved", marks=pytest.mark.full),
        pytest.param("3d-faces-aligned", "load 5% too large", marks=pytest.mark.full),
        ("rough-2d-3d", "stiffness halved"),
    ],
)
def test_the_damage_fails_the_claim(damage, id, fault):
    (claim,) = select([id])
    damage(*DAMAGES[fault])
    assert any(series.judge().status == "fail" for series in claim.measure(False))

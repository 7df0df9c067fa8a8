"""A damaged operator breaks the orders that a claim expects. No stored value is consulted."""

from dataclasses import replace

import numpy as np
import pytest

from fracverify.fem import projections, system
from fracverify.fem.matrices import lumped_masses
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


def load_of_the_next_vertex(part, mesh, right=system.load_vector):
    return np.roll(right(part, mesh), 1)


def stiffness_wrong_by_h(mesh, coefficient, right=system.diffusion_matrix):
    return (1 + 1 / mesh.t.shape[1]) * right(mesh, coefficient)


def diagonal_of_k(mesh, k, right=system.diffusion_matrix):
    return right(mesh, replace(k, function=lambda x: k.function(x) * np.eye(2)[..., None]))


DAMAGES = {
    "mass 10% too large": scaled(system, "mass_matrix", 1.1),
    "lumped mass doubled": scaled(system, "lumped_masses", 2),
    "equal lumped masses": (system, "lumped_masses", equal_masses),
    "quadrature weights 1% too large": scaled(projections, "lumped_masses", 1.01),
    "stiffness 5% too large": scaled(system, "diffusion_matrix", 1.05),
    "stiffness halved": scaled(system, "diffusion_matrix", 0.5),
    "stiffness wrong by h": (system, "diffusion_matrix", stiffness_wrong_by_h),
    "k without mixed terms": (system, "diffusion_matrix", diagonal_of_k),
    "load 5% too large": scaled(system, "load_vector", 1.05),
    "load off by a vertex": (system, "load_vector", load_of_the_next_vertex),
    "projected source": swapped_for("lumped-projected"),
    "no lumping": swapped_for("galerkin"),
}


@pytest.mark.parametrize(
    ("id", "damage"),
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
        ("3d-faces-unaligned", "stiffness halved"),
        ("3d-faces-aligned", "load 5% too large"),
        ("rough-2d-3d", "stiffness halved"),
    ],
)
def test_the_damage_fails_the_claim(monkeypatch, id, damage):
    (claim,) = select([id])
    monkeypatch.setattr(*DAMAGES[damage])
    assert any(series.judge().status == "fail" for series in claim.measure(False))

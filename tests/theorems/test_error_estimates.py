"""The main estimates as a user would state them, with the public names alone."""

import pytest

import fracverify as fv

CELLS = [16, 32, 64, 128]
SIZES = [1 / cells for cells in CELLS]
UNIFORM = [fv.uniform_mesh(dim=1, cells=cells) for cells in CELLS]
ALTERNATING = [fv.make_mesh(1, cells, "alternating") for cells in CELLS]

every_q = pytest.mark.parametrize("q", [-0.75, -0.5, -0.25, 0, 0.5, 1])


@every_q
@pytest.mark.parametrize("alpha", [0.1, 0.5, 0.95])
def test_galerkin_l2_order_is_two_plus_min_q_zero(q, alpha):
    errors = [fv.worst_case_error(mesh, alpha=alpha, q=q) for mesh in UNIFORM]
    fv.assert_order(SIZES, errors, order=2 + min(q, 0), sharp=True)


@every_q
def test_lumping_a_projected_source_on_alternating_cells_has_order_one_plus_q(q):
    errors = [fv.worst_case_error(mesh, q=q, scheme="lumped-projected") for mesh in ALTERNATING]
    fv.assert_order(SIZES, errors, order=1 + q, sharp=True)

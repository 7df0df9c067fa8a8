"""Errors against a sine series whose modes may be far too fine for any quadrature."""

import numpy as np
from skfem import Mesh

from fracverify.base.arrays import Array
from fracverify.base.simplices import gauss_rule
from fracverify.exact.modal import ModalField
from fracverify.fem.integration.plane_waves import mode_products
from fracverify.fem.matrices import diffusion_matrix, mass_matrix

_MAX_RESOLVED_MODES = 64
_ROUND_OFF = 1e-15


def squared_mode_errors(field: ModalField, mesh: Mesh, values: Array) -> tuple[Array, Array]:
    """Like `squared_sine_errors` in any dimension, as ‖u‖² − 2 (u, u_h) + ‖u_h‖²."""
    products = mode_products(field.wave_numbers, field.box, mesh)
    parts = [
        ((values @ matrix - 2 * field.amplitudes @ product) * values).sum(axis=1)
        for matrix, product in zip(
            (mass_matrix(mesh), diffusion_matrix(mesh)), products, strict=True
        )
    ]
    squares = np.maximum(field.squared_norms + np.column_stack(parts), 0.0)
    return squares, 10 * _ROUND_OFF * field.squared_norms


def squared_sine_errors(field: ModalField, mesh: Mesh, values: Array) -> tuple[Array, Array]:
    """The squared L² and H¹ errors as (times, 2), and bounds on the round-off in them.

    With u = low + high modes, ‖u − u_h‖² = ‖low − u_h‖² + ‖high‖² − 2 (high, u_h). The first term
    is integrated and the others have closed forms. Expanding all of u would cancel every digit.
    """
    left, right = mesh.p[0][mesh.t]
    widths = right - left
    slopes = (values[:, mesh.t[1]] - values[:, mesh.t[0]]) / widths
    waves = field.wave_numbers[0]
    split = min(int(np.sum(waves * np.abs(widths).max() <= 1)), _MAX_RESOLVED_MODES)
    low, high = field.select(slice(split)), field.select(slice(split, None))

    points, weights = gauss_rule(1, 15)
    errors = low((points @ [left, right]).reshape(1, -1)).reshape(len(values), 2, len(points), -1)
    errors[:, 0] -= points @ values[:, mesh.t]
    errors[:, 1] -= slopes[:, None]
    squares = weights @ errors**2 @ np.abs(widths) + high.squared_norms

    middles = (left + right) / 2 - field.box.lower[0]
    step = max(1, 2**20 // len(widths))
    for start in range(0, len(waves) - split, step):
        part = high.select(slice(start, start + step))
        wave = part.wave_numbers[0]
        # φ(right) − φ(left) as a product; (u_h′, φ′) follows, and u_h's coefficient is that over λ.
        rises = np.cos(np.outer(middles, wave)) * np.sin(np.outer(np.abs(widths) / 2, wave))
        products = part.amplitudes * (slopes @ rises) * np.sqrt(8 / field.box.volume)
        squares -= 2 * products @ np.column_stack([wave**-2.0, np.ones_like(wave)])
    squares = np.maximum(squares, 0.0)
    return squares, 10 * _ROUND_OFF * high.squared_norms + 2 * field.uncertainty * np.sqrt(squares)

"""Bound the weights of a tile of pairs from above, with matrix products in float32.

A bound only spares pairs the exact arithmetic. So no weight depends on how the products round.
"""

import numpy as np

from dualdask_kernels.basics.arrays import Array
from dualdask_kernels.similarity.pairs import COSINE, SPEARMAN, Rule
from dualdask_kernels.similarity.profiles import Profiles

_UNDERFLOW = 1e-15  # products of smaller sums of squares lose digits in float32


def upper_bounds(
    profiles: Profiles, rule: Rule, rows: slice, columns: slice
) -> tuple[Array, float]:
    """Return a matrix and a slack. No pair weighs more than its entry plus the slack."""
    # Twice what a sum of products can be off by, relative to the sum of their sizes.
    error = (profiles.unit.shape[1] + 8) * 2.0**-23
    products = profiles.unit[rows] @ profiles.unit[columns].T
    if profiles.has_gaps:
        with np.errstate(all="ignore"):
            return _with_gaps(profiles, rule, (rows, columns), products, error), error
    return np.abs(products, out=products) if rule.absolute else products, error


def _with_gaps(
    profiles: Profiles, rule: Rule, sides: tuple[slice, slice], products: Array, error: float
) -> Array:
    """Products with masks give each pair's sums over its common values."""
    x, y = (profiles.unit[side] for side in sides)
    has_x, has_y = ((~np.isnan(profiles.values[side])).astype(np.float32) for side in sides)
    common = has_x @ has_y.T
    squares = spreads = (x * x) @ has_y.T, has_x @ (y * y).T
    if rule.measure != COSINE:
        sum_x, sum_y = x @ has_y.T, has_x @ y.T
        products -= sum_x * sum_y / common
        spreads = squares[0] - sum_x * sum_x / common, squares[1] - sum_y * sum_y / common
    bounds: Array = products / np.sqrt(spreads[0] * spreads[1])
    if rule.absolute:
        np.abs(bounds, out=bounds)
    trusted = np.ones(bounds.shape, np.bool_)
    for side, shape, square, spread in zip(
        sides, [(-1, 1), (1, -1)], squares, spreads, strict=True
    ):
        cancelled = 4 * error * square / spread  # the error grows as the mean's share does
        trusted &= (spread > _UNDERFLOW) & (cancelled < 0.5)
        bounds += cancelled
        if rule.measure == SPEARMAN:
            # Without k of its values, each doubled and centred rank moves by at most k. That turns
            # the profile by an angle of at most this sine, and its tip by less than s + s³.
            counts, norms = (
                own[side].astype(np.float32).reshape(shape)
                for own in (profiles.counts, profiles.norms)
            )
            sine = 1.12 * (counts - common) * np.sqrt(common / spread) / norms
            bounds += sine * (1 + sine * sine)
    bounds[~trusted] = np.inf
    bounds[common < rule.min_common] = -np.inf
    return bounds

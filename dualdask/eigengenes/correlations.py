"""Correlate each profile with each trait, over the samples that have both."""

from typing import NamedTuple

import numpy as np

from dualdask.eigengenes.components import standardised
from dualdask.io.arrays import Array

FEWEST_SAMPLES = 3  # two always lie on a line
SIGNIFICANT = 0.05
"""The customary q, up to which the summary counts a pair and the page marks it."""
_FLAT = 1e-13  # what rounding leaves of the spread of equal values, in a vector of length 1


class Correlations(NamedTuple):
    """Each is a matrix of sets by traits. A pair that cannot be tested has NaN."""

    r: Array
    p: Array
    q: Array
    samples: Array

    def best_traits(self) -> Array:
        """Return each set's trait of the lowest p. Of two opposite ones, it is the positive one."""
        p = np.nan_to_num(self.p, nan=np.inf)
        lowest = np.isclose(p, p.min(axis=1, keepdims=True), rtol=1e-6, atol=0)
        best: Array = np.where(lowest, np.nan_to_num(self.r), -np.inf).argmax(axis=1)
        return best

    def ranking(self, axis: int) -> Array:
        """Return the tested sets (axis 1) or traits (axis 0), the most significant first."""
        p, strength = np.fmin.reduce(self.p, axis), np.fmax.reduce(np.abs(self.r), axis)
        return np.lexsort((-strength, p))[: np.count_nonzero(~np.isnan(p))]


def correlate(profiles: Array, traits: Array) -> Correlations:
    """Both have a column for each sample. The profiles have the length 1, and the traits vary."""
    from scipy.special import betainc
    from scipy.stats import false_discovery_control

    x, has_x = np.nan_to_num(profiles), 1.0 - np.isnan(profiles)
    y, has_y = standardised(traits).T, 1.0 - np.isnan(traits).T
    samples, sum_x, sum_y = has_x @ has_y, x @ has_y, has_x @ y
    count = samples.clip(1)
    spread_x, spread_y = x**2 @ has_y - sum_x**2 / count, has_x @ y**2 - sum_y**2 / count
    tested = (samples >= FEWEST_SAMPLES) & (spread_x > _FLAT) & (spread_y > _FLAT)
    r, p, q = np.full((3, *samples.shape), np.nan)
    products = (x @ y - sum_x * sum_y / count)[tested]
    r[tested] = (products / np.sqrt((spread_x * spread_y)[tested])).clip(-1, 1)
    p[tested] = betainc(samples[tested] / 2 - 1, 0.5, 1 - r[tested] ** 2)  # both tails of t
    q[tested] = false_discovery_control(p[tested])
    return Correlations(r, p, q, samples.astype(np.int64))

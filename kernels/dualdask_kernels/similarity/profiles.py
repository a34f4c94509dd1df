"""A node's profile is its row of measurements. Prepare the profiles, and weigh a pair exactly."""

from typing import NamedTuple

import numpy as np

from dualdask_kernels.basics.arrays import (
    Array,
    Float32Rows,
    Float64Rows,
    Float64s,
    Int64Rows,
    Int64s,
)
from dualdask_kernels.jit import helper, kernel, routine
from dualdask_kernels.similarity.pairs import COSINE, SPEARMAN, Rule

_BAND_CELLS = 1 << 16  # stay in the processor's cache
_GRID = 1e12  # weights are rounded to 12 decimals, so that noise decides no tie and no threshold


class Profiles(NamedTuple):
    values: Float64Rows
    """Shape [nodes, measurements], NaN if missing. For Spearman, twice the ranks.

    Without gaps they are centred for a correlation. With gaps, each pair has its own means.
    """
    unit: Float32Rows
    """As float32, centred for a correlation, of length 1, and 0 if missing."""
    norms: Float64s
    """The length that `unit` was divided by. It is 0 for a node that can have no edge."""
    counts: Int64s
    """Of the values that are not missing."""
    has_gaps: bool


def profiles_of(values: Array, rule: Rule) -> Profiles:
    """Take over `values`, which is contiguous and is changed."""
    nodes, width = values.shape
    counts = width - np.count_nonzero(np.isnan(values), axis=1)
    has_gaps = bool((counts < width).any())
    unit, norms = np.empty(values.shape, np.float32), np.empty(nodes)
    step = max(1, _BAND_CELLS // max(1, width))
    for rows in (slice(start, start + step) for start in range(0, nodes, step)):
        band = values[rows]
        if rule.measure == SPEARMAN:
            _rank(band, np.argsort(band, axis=1))
        else:  # a power of two changes no digit, and keeps the squares from overflowing
            largest = np.fmax.reduce(np.abs(band), axis=1, keepdims=True, initial=0)
            band *= np.ldexp(1.0, -np.frexp(largest)[1].clip(-1000, None))
        centred = band.copy() if has_gaps else band
        if rule.measure != COSINE:
            # The first shift makes a constant profile exactly 0, which its mean would not.
            centred -= np.fmin.reduce(centred, axis=1, keepdims=True, initial=np.inf)
            sums = (np.nansum if has_gaps else np.sum)(centred, axis=1)
            centred -= (sums / counts[rows].clip(1))[:, None]
        if has_gaps:
            centred[np.isnan(centred)] = 0
        norms[rows] = np.sqrt(np.square(centred).sum(axis=1))
        unit[rows] = centred / np.where(norms[rows], norms[rows], 1)[:, None]
    norms[counts < rule.min_common] = 0
    return Profiles(values, unit, norms, counts, has_gaps)


def new_scratch(profiles: Profiles) -> Array:
    """Room for a pair's common values, and for counting their ranks."""
    return np.empty((3, 2 * profiles.values.shape[1] + 1))


@kernel
def _rank(values: Float64Rows, order: Int64Rows) -> None:
    """Replace values by twice their ranks from 0. Equal values share their mean rank."""
    for node in range(len(values)):
        row, places, start = values[node], order[node], 0
        while start < len(row) and not np.isnan(row[places[start]]):
            stop = start + 1
            while stop < len(row) and row[places[stop]] == row[places[start]]:
                stop += 1
            for place in places[start:stop]:
                row[place] = start + stop - 1
            start = stop


@routine
def weight_of(profiles: Profiles, rule: Rule, node: int, other: int, scratch: Float64Rows) -> float:
    """Return a pair's weight, which is at most 0 if it has no edge. It is the same both ways."""
    scale = profiles.norms[node] * profiles.norms[other]
    if scale == 0:
        return 0.0
    x, y, common = profiles.values[node], profiles.values[other], 0
    if profiles.has_gaps:
        # Keep the measurements that both have, and rank or centre those anew.
        for at in range(len(x)):
            scratch[0, common], scratch[1, common] = x[at], y[at]
            common += not np.isnan(x[at] + y[at])
        if common < rule.min_common:
            return 0.0
        x, y = scratch[0][:common], scratch[1][:common]
        if rule.measure == SPEARMAN:
            _rank_again(x, scratch[2])
            _rank_again(y, scratch[2])
        elif rule.measure != COSINE:
            _centre(x)
            _centre(y)
        scale = np.sqrt(_dot(x, x)) * np.sqrt(_dot(y, y))
        if scale == 0:
            return 0.0
    weight = np.rint(_dot(x, y) / scale * _GRID) / _GRID
    return float(min(1.0, abs(weight) if rule.absolute else weight))


@helper
def _rank_again(ranks: Float64s, tally: Float64s) -> None:
    """Rank some of a profile's ranks among themselves, around 0. Counting needs no sort."""
    for at in range(len(tally)):
        tally[at] = 0
    for rank in ranks:
        tally[int(rank)] += 1
    below = 0.0
    for at in range(len(tally)):
        tally[at], below = 2 * below + tally[at] - len(ranks), below + tally[at]
    for at in range(len(ranks)):
        ranks[at] = tally[int(ranks[at])]


@helper
def _centre(values: Float64s) -> None:
    first, total = values[0], 0.0
    for value in values:
        total += value - first
    mean = total / len(values)
    for at in range(len(values)):
        values[at] = (values[at] - first) - mean


@helper
def _dot(x: Float64s, y: Float64s) -> float:
    """Four sums in a fixed order: quick, and the same on every processor."""
    a = b = c = d = 0.0
    for quarter in range(len(x) // 4):
        at = 4 * quarter
        a += x[at] * y[at]
        b += x[at + 1] * y[at + 1]
        c += x[at + 2] * y[at + 2]
        d += x[at + 3] * y[at + 3]
    for at in range(len(x) // 4 * 4, len(x)):
        a += x[at] * y[at]
    return (a + b) + (c + d)

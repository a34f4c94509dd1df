"""What one trial says of each real set, and the figures that come of all trials."""

from typing import Any, NamedTuple

import numpy as np

from dualdask.io.arrays import Array

_UNITS = 1 << 32  # a Jaccard index is counted in steps of one over this, so that sums are exact
_DECIMALS = 4  # of a stability; even ten thousand trials do not pin down the last


class Sets(NamedTuple):
    members: Array
    """Set after set."""
    sizes: Array


def best_matches(real: Sets, found: Sets, nodes: int) -> Array:
    """Return each real set's highest Jaccard index with a found one, in whole units."""
    shared = (_incidence(real, nodes) @ _incidence(found, nodes).T).tocoo()
    unions = real.sizes[shared.row] + found.sizes[shared.col] - shared.data
    best = np.zeros(len(real.sizes), np.int64)
    np.maximum.at(best, shared.row, shared.data.astype(np.int64) * _UNITS // unions)
    return best


def _incidence(sets: Sets, nodes: int) -> Any:
    from scipy.sparse import csr_array

    starts = np.append(0, np.cumsum(sets.sizes))
    ones = np.ones(len(sets.members), np.int32)
    return csr_array((ones, sets.members, starts), (len(sets.sizes), nodes))


def stabilities(matches: Array, trials: int) -> Array:
    """`matches` is the sum of `best_matches` over the trials."""
    return np.round(matches / (trials * _UNITS), _DECIMALS)


def reaching(scores: Array, others: Array) -> Array:
    """Return, for each of the `scores`, how many of the `others` are at least as high."""
    return len(others) - np.searchsorted(np.sort(others), scores)


def q_values(scores: Array, by_chance: Array, trials: int) -> Array:
    """Return the false discovery rates of falling `scores`.

    `by_chance` has the number of rewired sets that reach each score, in all trials together. One
    is added to it, since no number of trials shows that chance never reaches a score.
    """
    rates = (by_chance + 1) / (trials * reaching(scores, scores))
    return np.minimum.accumulate(rates[::-1])[::-1].clip(max=1)

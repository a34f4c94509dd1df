"""Compare the rows of a sparse matrix, in which a 0 is a value, without making it dense.

Centring a row would fill it. So the products are of the rows as they are, and the means are taken
out afterwards: sum((x - mean x)(y - mean y)) = sum(xy) - width * mean x * mean y.
"""

from itertools import pairwise
from typing import Any, NamedTuple

import numpy as np
from scipy import sparse

from dualdask.io.arrays import Array
from dualdask_kernels.similarity.neighbours import empty_heaps, offer_all, pairs_in
from dualdask_kernels.similarity.pairs import COSINE, SPEARMAN, Rule

_STRIP_PAIRS = 1 << 20  # weighed at once, in some tens of MB
_DECIMALS = 12  # as for dense profiles, so that noise decides no tie and no threshold


class SparseProfiles(NamedTuple):
    by_node: Any
    """CSR, of the shape [nodes, measurements]."""
    by_measurement: Any
    """Its transpose, also as CSR."""
    means: Array
    """0 for the cosine."""
    norms: Array
    """The length of each centred row. It is 0 for a node that can have no edge."""


def sparse_profiles_of(matrix: Any, rule: Rule) -> SparseProfiles:
    """Take over a CSR matrix of float64, which is changed."""
    matrix.eliminate_zeros()
    matrix.sort_indices()
    nodes, width = matrix.shape
    for start, stop in pairwise(matrix.indptr.tolist()):
        values = matrix.data[start:stop]
        if rule.measure == SPEARMAN:
            values[:] = _ranks_around_zero(values, width)
        else:  # a power of two changes no digit, and keeps the squares from overflowing
            values[:] = np.ldexp(values, -np.frexp(np.abs(values).max(initial=0))[1])
        # A 0 in a row keeps its mean near its spread. A full row may lie far from 0, where taking
        # out the means would cancel all digits. This also makes a constant row exactly 0.
        if rule.measure != COSINE and len(values) == width:
            values -= values.min()
    counts = np.diff(matrix.indptr)
    owners = np.repeat(np.arange(nodes, dtype=np.int32), counts)
    means = np.zeros(nodes) if rule.measure == COSINE else matrix.sum(axis=1) / width
    squares = np.bincount(owners, (matrix.data - means[owners]) ** 2, nodes)
    norms = np.sqrt(squares + (width - counts) * means**2)
    return SparseProfiles(matrix, sparse.csr_array(matrix.T), means, norms)


def _ranks_around_zero(values: Array, width: int) -> Array:
    """Return twice the ranks of a row's values, less that of its zeros, which so stay zeros."""
    _, places, counts = np.unique(values, return_inverse=True, return_counts=True)
    zeros, negative = width - len(values), np.count_nonzero(values < 0)
    among_stored = (2 * np.cumsum(counts) - counts)[places]
    ranks: Array = among_stored - 2 * negative + np.sign(values) * zeros
    return ranks


def work_of(profiles: SparseProfiles) -> Array:
    """Return about the nanoseconds of each node: for its products, and for its row of weights."""
    by_node, holders = profiles.by_node, np.diff(profiles.by_measurement.indptr)
    met = sparse.csr_array(
        (holders[by_node.indices], by_node.indices, by_node.indptr), by_node.shape
    )
    work: Array = 3 * met.sum(axis=1) + 20 * len(profiles.norms)
    return work


def sparse_pairs(
    profiles: SparseProfiles, rule: Rule, nodes: range, most: int
) -> tuple[Array, Array, int]:
    """Do for sparse profiles what `correlated_pairs` does for dense ones."""
    step = max(1, _STRIP_PAIRS // len(profiles.norms))
    if rule.neighbours:
        heaps = empty_heaps(nodes, rule.neighbours, most)
        nodes = nodes[: len(heaps.weights)]
        for start in range(0, len(nodes), step):
            offer_all(heaps, *_strip(profiles, rule, nodes[start : start + step]))
        return pairs_in(heaps)
    keys, weights = [], []
    for start in range(0, len(nodes), step):
        rows = nodes[start : start + step]
        found = _strip(profiles, rule, rows)
        keys.append(found[0])
        weights.append(found[1])
        if sum(map(len, keys)) >= most:
            break
    return np.concatenate(keys), np.concatenate(weights), rows.stop


def _strip(profiles: SparseProfiles, rule: Rule, rows: range) -> tuple[Array, Array]:
    """Return the sorted pairs of some nodes that weigh enough, and their weights."""
    own, width = slice(rows.start, rows.stop), profiles.by_node.shape[1]
    weights = (profiles.by_node[own] @ profiles.by_measurement).toarray()
    weights -= width * np.outer(profiles.means[own], profiles.means)
    norms = np.where(profiles.norms, profiles.norms, np.inf)
    weights /= np.outer(norms[own], norms)
    weights = np.round(np.abs(weights) if rule.absolute else weights, _DECIMALS)
    places, others = np.nonzero(weights >= rule.min_weight)
    nodes = places + rows.start
    kept = others != nodes if rule.neighbours else others > nodes
    return (nodes << 32 | others)[kept], weights[places[kept], others[kept]].clip(max=1)

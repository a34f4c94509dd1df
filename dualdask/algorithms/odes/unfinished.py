"""What a search has left: where that lies, and about how long it would take."""

from collections.abc import Sequence

import numpy as np

from dualdask.algorithms.odes.search_graph import SearchGraph, Shard
from dualdask.io.arrays import Array
from dualdask_kernels.connectivity.forest import components
from dualdask_kernels.reading.rows import graph_of

_SAMPLE, _LAST_SEEDS = 24, 2000
_SETS_PER_SECOND = 10_000_000  # that one thread visits, at best


def regions_of(search_graph: SearchGraph, shards: Sequence[Shard]) -> list[Array]:
    """Return the connected groups of the nodes from which sets are still to grow.

    The largest group comes first, and in each the nodes of the highest core.
    """
    roots = [search_graph.roots_of(shard) for shard in shards]
    tails = np.concatenate([np.repeat(own[:, 0], own.shape[1] - 1) for own in roots])
    heads = np.concatenate([own[:, 1:].ravel() for own in roots])
    nodes, ends = np.unique([tails, heads], return_inverse=True)
    tails, heads = ends.reshape(2, -1).astype(np.int32)
    graph = graph_of(tails, heads, len(nodes))
    label = components(graph, 0, np.ones(len(nodes), np.bool_))
    order = np.lexsort((label, -np.bincount(label)[label]))
    return np.split(search_graph.nodes[nodes[order]], np.flatnonzero(np.diff(label[order])) + 1)


def seconds_for(search_graph: SearchGraph, shards: Sequence[Shard]) -> float:
    """Estimate one thread's time for the hardest part of each shard.

    This is Knuth's estimate of a search tree, with several paths at once. It mostly misses the few
    largest branches, so it tends to be too low.
    """
    explorer, chance, sets = search_graph.explorer(1 << 16), np.random.default_rng(0), 0.0
    for shard in shards:
        level, weight = search_graph.roots_of(shard)[-_LAST_SEEDS:], 1.0
        while len(level):
            sets += weight * len(level)
            sample = level[chance.permutation(len(level))[:_SAMPLE]]
            weight *= len(level) / len(sample)
            below = [own for root in sample for own in explorer.explore(root[None], 0, 1)[2]]
            level = np.concatenate(below) if below else level[:0]
    return sets / _SETS_PER_SECOND

"""Find the sets whose own seed edge is excluded, and which another of their edges grows into.

Reverse search reaches a set from one edge only. These sets need the paper's search, which tries
every order of the members. That takes exponential time in any near-clique, so its work is limited.
"""

import numpy as np

from dualdask.algorithms.odes.packed_sets import NO_SETS, Sets
from dualdask.algorithms.odes.search_graph import SearchGraph, possible_seeds
from dualdask.io import sorted_sets
from dualdask_kernels.enumeration.level_growth import grown_sets

_MOST_SETS = 1_500_000


def grown_into_excluded(search_graph: SearchGraph) -> tuple[Sets, bool]:
    """Return maximal sets, among them all such ones if the second value is true."""
    lost, _ = possible_seeds(search_graph, excluded=True)
    if not len(lost):
        return NO_SETS, True
    offsets, heads, _ = search_graph.space.adjacency
    rows = len(offsets) - 1
    tails, heads = np.repeat(np.arange(rows), np.diff(offsets)), heads[: offsets[-1]]
    # The edges nearest to the lost seeds go first. No set has more hops than members.
    hops = np.full(rows, far := len(search_graph.empty_set().allowed))
    hops[lost] = 0
    for step in range(1, far):
        if not len(new := heads[(hops[tails] == step - 1) & (hops[heads] == far)]):
            break
        hops[new] = step
    edges = np.column_stack([tails, heads])[(heads < tails) & (hops[tails] < far)].astype(np.int32)
    keys = np.array([rows, 1])
    edges = edges[~sorted_sets.are_among(edges @ keys, search_graph.excluded @ keys)]
    edges = edges[np.argsort(hops[edges].sum(axis=1), kind="stable")]
    own, least = search_graph.empty_set(), search_graph.bounds.min_size
    packed, sizes, finished = grown_sets(own, edges, least, _MOST_SETS)
    return Sets(packed, sizes), finished

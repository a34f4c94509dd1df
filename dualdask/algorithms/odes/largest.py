"""Prove that no dense set is larger than a known one, or find one that is.

A dense set holds a dense set of every smaller size. So it is enough that no set of the next size
has the edges that it needs. The proof bounds the edges of a set of each size in turn, from 2 up. A
set that exceeds its bound cannot have a member of low degree, since the rest would exceed theirs.
That leaves few nodes for branch and bound.
"""

import numpy as np

from dualdask.algorithms.odes.packed_sets import Sets
from dualdask.algorithms.odes.search_graph import SearchGraph
from dualdask.algorithms.odes.size_bounds import pairs
from dualdask.algorithms.odes.unlike import Candidates, grow
from dualdask.io.arrays import Array
from dualdask_kernels.basics.graph import mask_of
from dualdask_kernels.connectivity.forest import components
from dualdask_kernels.enumeration.edge_bound import set_with_edges
from dualdask_kernels.enumeration.local_search import most_edges

# These are rough. The budget is in work and not in time, so that the answer does not vary.
WORK_PER_SECOND = 1_000_000_000
_WORK_PER_ARC = 20  # of a pass with NumPy
_MOST_NODES = 4096  # whose adjacency matrix branch and bound takes


def prove_largest(
    search_graph: SearchGraph, known: Sets, budget: int
) -> tuple[list[Candidates], int | None]:
    """Return larger sets than those `known`, and a size that none exceeds, if that was proved."""
    bounds = search_graph.bounds
    empty = search_graph.empty_set()
    larger: list[Candidates] = []
    target = int(known.sizes.max(initial=bounds.min_size - 1)) + 1  # the size to rule out
    possible = len(empty.allowed) - 2  # the largest size that the cores allow
    reached = most_edges(empty, known.packed, possible)  # by size: the edges of some known set
    most = [0, 0]  # by size: the edges that no set exceeds
    while len(most) <= target <= possible:
        size = len(most)
        # The target's room above the best known set is shared out, to make each step easier.
        room = (bounds.needed(target) - 1 - int(reached[target])) * pairs(size) // pairs(target)
        edges = min(pairs(size), int(reached[size]) + max(0, room)) + 1
        if size == target:
            edges = bounds.needed(size)
        found = None
        if edges <= pairs(size):
            found, work = _find(search_graph, size, edges, edges - most[-1], budget)
            budget -= work
            if budget < 0:
                return larger, None
        if found is None:
            most.append(edges - 1)
            continue
        packed = Sets.of_rows(found[None]).packed
        reached = np.maximum(reached, most_edges(empty, packed, possible))
        reached[size] = max(reached[size], edges)
        if size == target:
            graph = search_graph.graph
            nodes = search_graph.nodes[found]
            piece = components(graph, 0, mask_of(nodes, graph.rows))[nodes]
            if (piece != piece[0]).any():  # it is no answer, and it leaves the size open
                return larger, None
            larger.append(grow(search_graph, packed, 0))
            target = int(larger[-1].sets.sizes.max(initial=size)) + 1
    return larger, target - 1


def _find(
    search_graph: SearchGraph, size: int, edges: int, degree: int, budget: int
) -> tuple[Array | None, int]:
    """Return a set of this size with these edges and this least degree, if any; and the work.

    Only edges that lie in as many triangles as that degree forces are searched.
    """
    offsets, neighbours, _ = search_graph.space.adjacency
    rows = int(np.count_nonzero(search_graph.core >= degree))
    work = _WORK_PER_ARC * int(offsets[rows])
    if work > budget:
        return None, work
    tails = np.repeat(np.arange(rows), np.diff(offsets[: rows + 1]))
    heads = neighbours[: offsets[rows]]
    kept = heads < rows
    counted = search_graph.triangles[: len(heads)]
    kept[: len(counted)] &= counted >= 2 * degree - size
    while True:
        tails, heads = tails[kept], heads[kept]
        live = np.bincount(tails, minlength=rows) >= degree
        kept = live[tails] & live[heads]
        work += _WORK_PER_ARC * len(tails)
        if kept.all() or work > budget:
            break
    nodes, row_of = np.flatnonzero(live), np.cumsum(live) - 1
    if len(nodes) > _MOST_NODES or work > budget:
        return None, budget + 1
    if len(nodes) < size:
        return None, work
    adjacent = np.zeros((len(nodes), len(nodes)), np.bool_)
    adjacent[row_of[tails], row_of[heads]] = True
    found, more = set_with_edges(adjacent, size, edges, degree, budget - work)
    return None if found is None else nodes[found], work + adjacent.size + more

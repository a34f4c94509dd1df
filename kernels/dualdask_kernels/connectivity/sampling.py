"""Pick a few physical edges of each node, for a sparse certificate of edge connectivity."""

import numpy as np

from dualdask_kernels.basics.arrays import Array, Int32s, Int64s, UInt8s
from dualdask_kernels.basics.graph import Graph
from dualdask_kernels.basics.intrinsics import prefetch
from dualdask_kernels.jit import kernel

_LOOK_AHEAD = 32  # time for a prefetch to arrive; the number is arbitrary


def picked_edges(graph: Graph, nodes: Array, rank: Array, most: int, group: Array) -> list[Array]:
    """Return the ends of each node's edges to its `most` neighbours of highest `rank` above 0.

    Hubs join a connected set early, so most nodes then join by their own edges and need no flow.
    If there is a `group` for each node, only edges that leave a group count. -1 is no group.
    """
    rows, offsets = nodes.astype(np.int64) - graph.first, graph.offsets[-1]
    ends = np.empty((2, int(np.minimum(offsets[rows + 1] - offsets[rows], most).sum())), np.int32)
    return list(ends[:, : _pick(graph, rows, rank, most, group, ends[0], ends[1])])


@kernel
def _pick(
    graph: Graph, rows: Int64s, rank: UInt8s, most: int, group: Int32s, tails: Int32s, heads: Int32s
) -> int:
    """Write the edges of `picked_edges` into `tails` and `heads`, and return their number."""
    offsets, neighbours, count = graph.offsets[-1], graph.neighbours, 0
    for row in rows:
        node, start, may_overflow = graph.first + row, count, offsets[row + 1] - offsets[row] > most
        for arc in range(offsets[row], offsets[row + 1]):
            prefetch(rank, neighbours[min(arc + _LOOK_AHEAD, len(neighbours) - 1)])
            head = neighbours[arc]
            if not rank[head] or (len(group) and 0 <= group[node] == group[head]):
                continue
            # Take a free place, or else that of the lowest rank. Insertion keeps that one last.
            if count < start + most:
                tails[count], count = node, count + 1
            elif rank[head] <= rank[heads[count - 1]]:
                continue
            at = count - 1
            while may_overflow and at > start and rank[heads[at - 1]] < rank[head]:
                heads[at], at = heads[at - 1], at - 1
            heads[at] = head
    return count

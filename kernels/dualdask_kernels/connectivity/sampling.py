"""Pick a few physical edges of each node, for a sparse certificate of edge connectivity."""

import numpy as np

from dualdask_kernels.basics.graph import Array, Graph
from dualdask_kernels.basics.intrinsics import prefetch
from dualdask_kernels.jit import kernel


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
    graph: Graph, rows: Array, rank: Array, most: int, group: Array, tails: Array, heads: Array
) -> int:
    offsets, neighbours, count = graph.offsets[-1], graph.neighbours, 0
    for row in rows:
        node, start, may_overflow = graph.first + row, count, offsets[row + 1] - offsets[row] > most
        for arc in range(offsets[row], offsets[row + 1]):
            prefetch(rank, neighbours[min(arc + 32, len(neighbours) - 1)])
            head = neighbours[arc]
            if not rank[head] or (len(group) and 0 <= group[node] == group[head]):
                continue
            if count < start + most:
                tails[count], count = node, count + 1
            elif rank[head] <= rank[heads[count - 1]]:
                continue
            at = count - 1
            while may_overflow and at > start and rank[heads[at - 1]] < rank[head]:
                heads[at], at = heads[at - 1], at - 1
            heads[at] = head
    return count

"""Cut the subgraph on a set of nodes out of partitions, and join the parts."""

from collections.abc import Sequence

import numpy as np

from dualdask_kernels.graph import Array, Graph, from_bitmap, has
from dualdask_kernels.intrinsics import popcount
from dualdask_kernels.jit import kernel


def induce(graph: Graph, bitmap: Array) -> Graph:
    """Return these rows' share of the subgraph on `bitmap`, without weights.

    The subgraph's nodes are renumbered from 0 in their old order.
    """
    rows = np.flatnonzero(from_bitmap(bitmap, graph.first, graph.first + graph.rows))
    per_word = np.bitwise_count(bitmap.view(np.uint64))
    before = np.cumsum(per_word, dtype=np.int64) - per_word
    at_most = int((graph.offsets[:, rows + 1] - graph.offsets[:, rows]).sum())
    offsets = np.empty((graph.layers, len(rows) + 1), np.int64)
    neighbours = np.empty(at_most + 1, np.int32)
    neighbours.resize(_induce(graph, rows, bitmap, before, offsets, neighbours), refcheck=False)
    word = graph.first // 64
    first = int(before[word] + from_bitmap(bitmap, 64 * word, graph.first).sum())
    return Graph(first, offsets, neighbours, np.empty(0))


def join(parts: Sequence[Graph]) -> Graph:
    """Join the consecutive results of `induce` into one graph."""
    if len(parts) == 1:
        return parts[0]
    degrees = np.concatenate([part.degrees() for part in parts], axis=1)
    starts = np.pad(degrees.astype(np.int64), ((0, 0), (1, 0)))
    neighbours = [
        part.neighbours[part.offsets[layer, 0] : part.offsets[layer, -1]]
        for layer in range(len(degrees))
        for part in parts
    ]
    offsets = np.cumsum(starts).reshape(starts.shape)
    return Graph(0, offsets, np.concatenate(neighbours), np.empty(0))


@kernel
def _induce(
    graph: Graph, rows: Array, bitmap: Array, before: Array, offsets: Array, neighbours: Array
) -> int:
    end = 0
    for layer in range(len(offsets)):
        offsets[layer, 0] = end
        for at, row in enumerate(rows):
            for arc in range(graph.offsets[layer, row], graph.offsets[layer, row + 1]):
                neighbours[end] = graph.neighbours[arc]
                end += has(bitmap, graph.neighbours[arc])
            offsets[layer, at + 1] = end
    for arc in range(end):
        node = neighbours[arc]
        neighbours[arc] = before[node >> 6] + popcount(bitmap[node >> 6] & ~(-1 << (node & 63)))
    return end

"""Peel across partitions at the cost of what is removed: only the removed nodes' rows are read."""

import numpy as np

from dualdask_kernels.basics.arrays import Array, Bitmap, Int32s, Int64s
from dualdask_kernels.basics.graph import Graph, has
from dualdask_kernels.basics.intrinsics import prefetch
from dualdask_kernels.jit import kernel

_LOOK_AHEAD = 16  # time for a prefetch to arrive; the number is arbitrary


def neighbours_of(graph: Graph, nodes: Array, live: Array) -> list[Array]:
    """Return for each layer the heads of the nodes' arcs. A bitmap `live` may filter them."""
    rows, heads = nodes.astype(np.int64) - graph.first, []
    for offsets in graph.offsets:
        out = np.empty(1 + int((offsets[rows + 1] - offsets[rows]).sum()), np.int32)
        heads.append(out[: _list_heads(offsets, graph.neighbours, rows, live, out)])
    return heads


def lower(degrees: Array, layer: int, least: int, heads: Array, live: Array) -> tuple[Array, int]:
    """Take an arc from each live head, and clear the bit of each that falls below `least`.

    Return those nodes, and the number of arcs that were taken.
    """
    weak = np.empty(len(heads), np.int32)
    count, taken = _lower(degrees[layer], least, heads, live, weak)
    return weak[:count].copy(), taken


@kernel
def _list_heads(
    offsets: Int64s, neighbours: Int32s, rows: Int64s, live: Bitmap, out: Int32s
) -> int:
    count = 0
    for row in rows:
        for head in neighbours[offsets[row] : offsets[row + 1]]:
            out[count] = head
            count += has(live, head) if len(live) else 1
    return count


@kernel
def _lower(
    degree: Int32s, least: int, heads: Int32s, live: Bitmap, weak: Int32s
) -> tuple[int, int]:
    count = taken = 0
    for at, node in enumerate(heads):
        prefetch(degree, heads[min(at + _LOOK_AHEAD, len(heads) - 1)])
        if has(live, node):
            degree[node] -= 1
            taken += 1
            if degree[node] < least:
                live[node >> 6] &= ~(1 << (node & 63))
                weak[count] = node
                count += 1
    return count, taken

"""Induced subgraphs: each partition cuts out its own rows, and `join` puts them together."""

from collections.abc import Sequence

import numpy as np

from dualdask_kernels.basics.arrays import Array, Bitmap, Int64s
from dualdask_kernels.basics.graph import Graph, from_bitmap, has
from dualdask_kernels.basics.intrinsics import popcount
from dualdask_kernels.jit import kernel


def induce(graph: Graph, bitmap: Array, weighted: bool = False) -> Graph:
    """Return these rows' part of the subgraph induced by `bitmap`, with weights if `weighted`.

    The subgraph's nodes are renumbered from 0 in their old order.
    """
    rows = np.flatnonzero(from_bitmap(bitmap, graph.first, graph.first + graph.rows))
    per_word = np.bitwise_count(bitmap.view(np.uint64))
    before = np.cumsum(per_word, dtype=np.int64) - per_word
    at_most = int((graph.offsets[:, rows + 1] - graph.offsets[:, rows]).sum())
    offsets = np.empty((graph.layers, len(rows) + 1), np.int64)
    neighbours = np.empty(at_most + 1, np.int32)
    graph = graph if weighted else graph.unweighted()
    weights = np.empty(at_most + 1 if len(graph.weights) else 0)
    arcs, weighted_arcs = _induce(
        graph, rows, bitmap, before, Graph(0, offsets, neighbours, weights)
    )
    neighbours.resize(arcs, refcheck=False)
    weights.resize(weighted_arcs, refcheck=False)
    word = graph.first // 64
    first = int(before[word] + from_bitmap(bitmap, 64 * word, graph.first).sum())
    return Graph(first, offsets, neighbours, weights)


def join(parts: Sequence[Graph]) -> Graph:
    """Join consecutive rows, such as the results of `induce`, into one graph."""
    if len(parts) == 1:
        return parts[0]
    degrees = np.concatenate([part.degrees() for part in parts], axis=1)
    starts = np.pad(degrees.astype(np.int64), ((0, 0), (1, 0)))
    spans = [
        (part, slice(part.offsets[layer, 0], part.offsets[layer, -1]))
        for layer in range(len(degrees))
        for part in parts
    ]
    neighbours = np.concatenate([part.neighbours[span] for part, span in spans])
    weights = np.concatenate([part.weights[span] for part, span in spans])
    return Graph(parts[0].first, np.cumsum(starts).reshape(starts.shape), neighbours, weights)


def within_groups(graph: Graph, group: Array) -> Graph:
    """Return a whole dual graph without the conceptual edges that join two groups."""
    degrees = graph.degrees()
    conceptual = graph.neighbours[: graph.offsets[0, -1]]
    kept = np.repeat(group, degrees[0]) == group.take(conceptual)
    before = np.concatenate([[0], np.cumsum(kept)])[graph.offsets[0]]
    offsets = np.stack([before, graph.offsets[1] - len(conceptual) + before[-1]])
    neighbours = np.concatenate([conceptual[kept], graph.neighbours[len(conceptual) :]])
    return Graph(0, offsets, neighbours, graph.weights[kept] if len(graph.weights) else np.empty(0))


@kernel
def _induce(
    graph: Graph, rows: Int64s, bitmap: Bitmap, before: Int64s, out: Graph
) -> tuple[int, int]:
    """Copy the arcs to nodes of `bitmap`. Return their number, and that of those with weights.

    `before` has, of each word of the bitmap, the number of nodes in the earlier words.
    """
    end = weights_end = 0
    # Write every arc, but step past it only if it is kept, which needs no branch.
    for layer in range(len(out.offsets)):
        out.offsets[layer, 0] = end
        weighted = graph.offsets[layer, -1] <= len(graph.weights)
        for at, row in enumerate(rows):
            for arc in range(graph.offsets[layer, row], graph.offsets[layer, row + 1]):
                out.neighbours[end] = graph.neighbours[arc]
                if weighted:
                    out.weights[end] = graph.weights[arc]
                end += has(bitmap, graph.neighbours[arc])
            out.offsets[layer, at + 1] = end
        weights_end = end if weighted else weights_end
    # A node's new number is the count of kept nodes below it.
    for arc in range(end):
        node = out.neighbours[arc]
        below = bitmap[node >> 6] & ~(-1 << (node & 63))
        out.neighbours[arc] = before[node >> 6] + popcount(below)
    return end, weights_end

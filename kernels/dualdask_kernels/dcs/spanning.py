"""A maximum spanning forest of the physical layer, in which weak nodes tend to be leaves.

An edge is as strong as its weaker end, and belongs to that end's row. So all partitions agree on
the order of the edges. Each runs Kruskal's algorithm on its own rows, and running it again on their
forests gives the forest of the whole graph.

A forest is int32[2, edges]: the weaker ends, strongest first, and the other ends.
"""

from collections.abc import Sequence

import numpy as np

from dualdask_kernels.basics.arrays import Array, Bitmap, Bools, Int32Rows, Int32s, Int64s
from dualdask_kernels.basics.graph import Graph, from_bitmap, has
from dualdask_kernels.connectivity.forest import link
from dualdask_kernels.jit import kernel


def strong_forest(graph: Graph, live: Array, strength: Array) -> Array:
    """Return the forest of these rows' physical edges. `strength` covers all nodes."""
    nodes = graph.first + np.flatnonzero(from_bitmap(live, graph.first, graph.first + graph.rows))
    nodes = nodes[np.argsort(-strength[nodes], kind="stable")]
    forest = np.empty((2, len(strength)), np.int32)
    parent = np.arange(len(strength), dtype=np.int32)
    return forest[:, : _span_rows(graph, live, strength, nodes, parent, forest)].copy()


def merge_strong_forests(forests: Sequence[Array], strength: Array) -> Array:
    """Merge the forests of consecutive partitions."""
    if len(forests) == 1:
        return forests[0]
    edges = np.concatenate(forests, axis=1)
    edges = edges.take(np.argsort(-strength[edges[0]], kind="stable"), axis=1)
    return edges[:, : _span_edges(edges, np.arange(len(strength), dtype=np.int32))].copy()


def trimmed(forest: Array, kept: Array) -> Array:
    """Return the mask of the `kept` nodes and of the forest's paths between them."""
    degree, neighbour_xor = np.zeros((2, len(kept)), np.int32)
    _trim(forest, kept, degree, neighbour_xor)
    mask: Array = kept | (degree > 0)
    return mask


@kernel
def _span_rows(
    graph: Graph, live: Bitmap, strength: Int64s, nodes: Int64s, parent: Int32s, forest: Int32Rows
) -> int:
    """Link each of the `nodes`, which come strongest first, to its stronger live neighbours.

    An edge goes into `forest` unless the union-find `parent` has its ends joined already. Return
    the number of edges. Of two equally strong nodes, the smaller counts as stronger.
    """
    count = 0
    for node in nodes:
        start, stop = graph.offsets[1, node - graph.first], graph.offsets[1, node - graph.first + 1]
        node_strength, strongest, most = strength[node], node, strength[node]
        for arc in range(start, stop):
            other = graph.neighbours[arc]
            if has(live, other) and (strength[other], -other) > (most, -strongest):
                strongest, most = other, strength[other]
        if strongest == node:
            continue
        for arc in range(start - 1, stop):  # the strongest neighbour first
            other = graph.neighbours[arc] if arc >= start else strongest
            stronger = has(live, other) and (strength[other], -other) > (node_strength, -node)
            if stronger and link(parent, node, other):
                forest[0, count], forest[1, count] = node, other
                count += 1
    return count


@kernel
def _span_edges(edges: Int32Rows, parent: Int32s) -> int:
    """Move the edges that close no cycle to the front, in order, and return their number."""
    count = 0
    for at in range(edges.shape[1]):
        if link(parent, edges[0, at], edges[1, at]):
            edges[0, count], edges[1, count] = edges[0, at], edges[1, at]
            count += 1
    return count


@kernel
def _trim(forest: Int32Rows, kept: Bools, degree: Int32s, neighbour_xor: Int32s) -> None:
    """Remove the leaves that are not kept. The XOR of a leaf's neighbours is its one neighbour."""
    for at in range(forest.shape[1]):
        for side in range(2):
            degree[forest[side, at]] += 1
            neighbour_xor[forest[side, at]] ^= forest[1 - side, at]
    for start in range(len(kept)):
        node = start
        while degree[node] == 1 and not kept[node]:
            degree[node] = 0
            neighbour_xor[neighbour_xor[node]] ^= node
            node = neighbour_xor[node]
            degree[node] -= 1

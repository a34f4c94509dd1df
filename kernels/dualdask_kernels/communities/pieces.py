"""The connected pieces of communities, from a few edges of each node.

Two edges a node connect nearly all of a community. After that, only the nodes outside its largest
piece look for more, as in the Afforest algorithm.
"""

import numpy as np

from dualdask_kernels.basics.arrays import Array, Int32Rows, Int32s, Int64s
from dualdask_kernels.basics.graph import Graph
from dualdask_kernels.basics.intrinsics import prefetch
from dualdask_kernels.connectivity.forest import link
from dualdask_kernels.jit import kernel

_EDGES_PER_NODE = 2
_LOOK_AHEAD = 16  # time for a prefetch to arrive; the number is arbitrary


def bridges(graph: Graph, rows: Array, labels: Array, roots: Array) -> Array:
    """Return int32[edges, 2]: some edges of the `rows` that join two pieces of a community.

    `graph` has one layer. `roots` has each node's piece, or is empty while each node is alone.
    """
    found = np.empty((_EDGES_PER_NODE * len(rows), 2), np.int32)
    return found[: _bridges(graph, rows, labels, roots, found)].copy()


@kernel
def unite(edges: Int32Rows, roots: Int32s) -> None:
    for at in range(len(edges)):
        if at + _LOOK_AHEAD < len(edges):
            prefetch(roots, edges[at + _LOOK_AHEAD, 1])
        link(roots, edges[at, 0], edges[at, 1])


@kernel
def _bridges(graph: Graph, rows: Int64s, labels: Int32s, roots: Int32s, found: Int32Rows) -> int:
    count = 0
    for at in range(len(rows)):
        if at + _LOOK_AHEAD < len(rows):
            prefetch(graph.neighbours, graph.offsets[0, rows[at + _LOOK_AHEAD]])
            soon = graph.offsets[0, rows[at + _LOOK_AHEAD // 2]]
            for arc in range(soon, min(soon + 2 * _EDGES_PER_NODE, len(graph.neighbours))):
                prefetch(labels, graph.neighbours[arc])
        node, enough = graph.first + rows[at], count + _EDGES_PER_NODE
        for arc in range(graph.offsets[0, rows[at]], graph.offsets[0, rows[at] + 1]):
            other = graph.neighbours[arc]
            if labels[other] == labels[node] and not (len(roots) and roots[other] == roots[node]):
                found[count, 0], found[count, 1] = node, other
                count += 1
                if count == enough:
                    break
    return count

"""Greedy peeling (Charikar 2000): remove the node with the least weight to the rest, in turn."""

import numpy as np

from dualdask_kernels.basics.arrays import Array, Int64s
from dualdask_kernels.basics.graph import Graph, units
from dualdask_kernels.basics.heap import Heap, new_heap, offer, pop
from dualdask_kernels.jit import kernel


def greedy_order(graph: Graph, scale: float, strength: Array, live: Array) -> tuple[Array, Array]:
    """Return the `live` nodes in the order of removal, and the strength of each at its removal.

    `strength` is each node's strength in the whole graph. Ties go to the smallest node.
    """
    nodes, strength = np.flatnonzero(live), strength.copy()
    _peel_all(graph, scale, strength, np.flatnonzero(~live), nodes, new_heap(graph.rows))
    return nodes, strength[nodes]


@kernel
def _peel_all(
    graph: Graph, scale: float, strength: Int64s, absent: Int64s, nodes: Int64s, heap: Heap
) -> None:
    """Take off the edges to `absent` nodes, and then put `nodes` into the order of removal."""
    for node in absent:
        for arc in range(graph.offsets[0, node], graph.offsets[0, node + 1]):
            strength[graph.neighbours[arc]] -= units(graph, arc, scale)
    for node in nodes:
        offer(heap, node, strength[node])
    for at in range(len(nodes)):
        node = nodes[at] = pop(heap)
        for arc in range(graph.offsets[0, node], graph.offsets[0, node + 1]):
            other = graph.neighbours[arc]
            if heap.position[other] >= 0:
                strength[other] -= units(graph, arc, scale)
                offer(heap, other, strength[other])

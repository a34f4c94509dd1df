"""Connected components, by union-find.

Each partition reduces its own edges to a forest. The forests can then be merged in any order.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from dualdask_kernels.basics.arrays import Array, Bitmap, Int32s
from dualdask_kernels.basics.graph import Graph, has, to_bitmap
from dualdask_kernels.jit import helper, kernel


class Forest(NamedTuple):
    """Each node that is known to be connected to a smaller one, and the smallest such node."""

    nodes: Int32s
    roots: Int32s


def local_forest(graph: Graph, layer: int, live: Array, size: int) -> Forest:
    """Return the forest of these rows' edges between `live` nodes. `size` counts all nodes."""
    parent = np.arange(size, dtype=np.int32)
    _link_rows(graph, layer, live, parent)
    return _as_forest(parent)


def merge_forests(forests: Sequence[Forest], size: int) -> Forest:
    parent = np.arange(size, dtype=np.int32)
    for forest in forests:
        _link_pairs(forest.nodes, forest.roots, parent)
    return _as_forest(parent)


def labels_of(forests: Sequence[Forest], size: int) -> Array:
    """Return each node's component, as its smallest node, from one merged forest or from none."""
    labels = np.arange(size, dtype=np.int32)
    for forest in forests:
        labels[forest.nodes] = forest.roots
    return labels


def components(graph: Graph, layer: int, live: Array) -> Array:
    """Return each node's component among the `live` ones of a whole graph, as its smallest node."""
    parent = np.arange(graph.rows, dtype=np.int32)
    _link_rows(graph, layer, to_bitmap(live), parent)
    flatten(parent)
    return parent


def _as_forest(parent: Array) -> Forest:
    flatten(parent)
    nodes = np.flatnonzero(parent != np.arange(len(parent), dtype=np.int32)).astype(np.int32)
    return Forest(nodes, parent[nodes])


@helper
def link(parent: Int32s, one: int, other: int) -> bool:
    """Unite two trees by Rem's algorithm with splicing, and return whether they were separate.

    A parent's number is never above its child's, so a root is the smallest node of its tree.
    """
    while parent[one] != parent[other]:
        if parent[one] < parent[other]:
            one, other = other, one
        above = parent[one]
        parent[one] = parent[other]
        if above == one:
            return True
        one = above
    return False


@kernel
def _link_rows(graph: Graph, layer: int, live: Bitmap, parent: Int32s) -> None:
    for row in range(graph.offsets.shape[1] - 1):
        node = graph.first + row
        if has(live, node):
            for arc in range(graph.offsets[layer, row], graph.offsets[layer, row + 1]):
                other = graph.neighbours[arc]
                if other > node:  # the row of the larger end links the edge
                    break
                if has(live, other):
                    link(parent, node, other)


@kernel
def _link_pairs(nodes: Int32s, roots: Int32s, parent: Int32s) -> None:
    for at in range(len(nodes)):
        link(parent, nodes[at], roots[at])


@kernel
def flatten(parent: Int32s) -> None:
    """Point each node at its root. One pass is enough, since a parent comes before its child."""
    for node in range(len(parent)):
        parent[node] = parent[parent[node]]

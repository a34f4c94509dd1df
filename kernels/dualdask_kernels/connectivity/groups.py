"""Disjoint groups of nodes that only ever split and shrink, with the degrees inside them.

A node is weak if it has too few neighbours in its group, and is then removed. It is a suspect if it
has lost a physical neighbour, because a new small cut may then lie next to it.
"""

from typing import NamedTuple

import numpy as np

from dualdask_kernels.basics.arrays import Array, Bools, Int32Rows, Int32s, Int64s
from dualdask_kernels.basics.graph import Graph
from dualdask_kernels.jit import helper, kernel

REMOVED = -1
LEVELS = 32
_UNLISTED = -2


class Groups(NamedTuple):
    label: Int32s
    """The group of each node, or REMOVED."""
    degree: Int32Rows
    """Shape [layers, nodes]: neighbours in the same group."""
    least: Int64s
    """Of each layer: the degree that a node needs."""
    size: Int32s
    """Of each group."""
    settled: Bools
    """Of each group: it is known to be k-edge-connected."""
    weak: Int32s
    """A stack of the nodes that have fallen below `least`."""
    suspects: Int32s
    """The heads of linked lists of suspects, one per level. Each level doubles the search limit."""
    next_suspect: Int32s
    counts: Int64s
    """The number of groups, and of weak nodes."""


def one_group(graph: Graph, least: Array) -> Groups:
    """Put all nodes in one group, and peel it."""
    degree = graph.degrees()
    weak = np.empty(degree.size, np.int32)
    already_weak = np.flatnonzero((degree < least[:, None]).any(axis=0))
    weak[: len(already_weak)] = already_weak
    groups = Groups(
        label=np.zeros(graph.rows, np.int32),
        degree=degree,
        least=least,
        size=np.zeros(graph.rows + 1, np.int32),
        settled=np.zeros(graph.rows + 1, np.bool_),
        weak=weak,
        suspects=np.empty(LEVELS, np.int32),
        next_suspect=np.zeros(graph.rows, np.int32),  # looks listed, so none is listed yet
        counts=np.array([1, len(already_weak)], np.int64),
    )
    groups.size[0] = graph.rows
    remove_weak(graph, groups)
    return groups


def forget_suspects(groups: Groups, nodes: Array) -> None:
    groups.suspects[:] = -1
    groups.next_suspect[nodes] = _UNLISTED


@helper
def push_suspect(groups: Groups, node: int, level: int) -> None:
    if groups.next_suspect[node] == _UNLISTED:
        groups.next_suspect[node] = groups.suspects[level]
        groups.suspects[level] = node


@helper
def pop_suspect(groups: Groups, level: int) -> int:
    node: int = groups.suspects[level]
    groups.suspects[level] = groups.next_suspect[node]
    groups.next_suspect[node] = _UNLISTED
    return node


@helper
def _lose_neighbour(groups: Groups, layer: int, node: int) -> None:
    groups.degree[layer, node] -= 1
    if groups.degree[layer, node] == groups.least[layer] - 1:
        groups.weak[groups.counts[1]] = node
        groups.counts[1] += 1
    elif layer == len(groups.least) - 1:
        push_suspect(groups, node, 0)


@kernel
def remove_weak(graph: Graph, groups: Groups) -> None:
    """Remove the weak nodes and all that become weak."""
    while groups.counts[1] > 0:
        groups.counts[1] -= 1
        node = groups.weak[groups.counts[1]]
        group = groups.label[node]
        if group == REMOVED:
            continue
        groups.label[node] = REMOVED
        groups.size[group] -= 1
        groups.settled[group] = False
        for layer in range(len(groups.least)):
            for arc in range(graph.offsets[layer, node], graph.offsets[layer, node + 1]):
                if groups.label[graph.neighbours[arc]] == group:
                    _lose_neighbour(groups, layer, graph.neighbours[arc])


@helper
def detach(graph: Graph, groups: Groups, nodes: Int32s) -> None:
    """Make a new group of `nodes`, which are some but not all of one group."""
    old, new = groups.label[nodes[0]], groups.counts[0]
    groups.counts[0] += 1
    groups.size[old] -= len(nodes)
    groups.size[new] = len(nodes)
    for node in nodes:
        groups.label[node] = new
    for node in nodes:
        for layer in range(len(groups.least)):
            for arc in range(graph.offsets[layer, node], graph.offsets[layer, node + 1]):
                if groups.label[graph.neighbours[arc]] == old:
                    _lose_neighbour(groups, layer, graph.neighbours[arc])
                    _lose_neighbour(groups, layer, node)

"""Measure the size, weight, degrees and connectivity of many small sets in a whole graph.

Sets that a search finds one after another differ in few nodes, so the degrees are updated from one
set to the next. This is a check: it shares nothing with the search that found the sets.
"""

from typing import NamedTuple

import numpy as np

from dualdask_kernels.basics.graph import Array, Graph, first_at_least
from dualdask_kernels.jit import helper, kernel

_COUNTS = ("size", "edges", "min_degree", "best", "connected", "connected_physically")
FIGURES = np.dtype([("weight", np.float64), *((name, np.int32) for name in _COUNTS)], align=True)
"""`best` is the most neighbours that an outside node has in the set. Without a physical layer,
every set counts as connected physically."""


class _CurrentSet(NamedTuple):
    """The set that is being measured."""

    inside: Array
    degree: Array
    """Of every node of the graph: its neighbours in the set."""
    outsiders: Array
    """Of each `degree`: how many nodes outside the set have it."""
    last_set: Array
    """Of each node: the last set that held it, counted from 1."""
    scratch: Array


def measure(graph: Graph, packed: Array, nodes: Array) -> Array:
    """Return the `FIGURES` of each set. `packed` holds a set's size, its members, and so on.

    The members are indices into `nodes`. They are overwritten by those nodes, in increasing order.
    """
    figures = np.zeros(len(packed) // 3, FIGURES)
    inside, degree, last_set, scratch = np.zeros((4, graph.rows), np.int32)
    current = _CurrentSet(inside, degree, np.zeros(graph.rows + 1, np.int32), last_set, scratch)
    return figures[: _measure(graph, packed, nodes, current, figures)]


@kernel
def _measure(
    graph: Graph, packed: Array, nodes: Array, current: _CurrentSet, figures: Array
) -> int:
    start = count = 0
    before = packed[:0]
    while start < len(packed):
        members, own = packed[start + 1 : start + 1 + packed[start]], figures[count]
        start, count = start + 1 + len(members), count + 1
        for at in range(len(members)):
            members[at] = nodes[members[at]]
            current.last_set[members[at]] = count
            while at and members[at - 1] > members[at]:
                members[at - 1], members[at] = members[at], members[at - 1]
                at -= 1
        for node in before:
            if current.last_set[node] != count:
                _add_or_remove(graph, current, node, -1)
        for node in members:
            if not current.inside[node]:
                _add_or_remove(graph, current, node, 1)
        before = members
        own.size = own.min_degree = own.best = len(members)
        for node in members:
            own.edges += current.degree[node]
            own.min_degree = min(own.min_degree, current.degree[node])
        own.edges //= 2
        while own.best and not current.outsiders[own.best]:
            own.best -= 1
        own.weight = _weight(graph, members, current.inside) if len(graph.weights) else own.edges
        own.connected = 2 * own.min_degree >= len(members) - 1 or _connected(
            graph, 0, members, current.scratch
        )
        own.connected_physically = len(graph.offsets) == 1 or _connected(
            graph, 1, members, current.scratch
        )
    return count


@helper
def _add_or_remove(graph: Graph, current: _CurrentSet, node: int, sign: int) -> None:
    current.inside[node] += sign
    current.outsiders[current.degree[node]] -= sign
    for other in graph.neighbours[graph.offsets[0, node] : graph.offsets[0, node + 1]]:
        outside = 1 - current.inside[other]
        current.outsiders[current.degree[other]] -= outside
        current.degree[other] += sign
        current.outsiders[current.degree[other]] += outside


@helper
def _find_arc(graph: Graph, layer: int, node: int, other: int) -> int:
    stop = graph.offsets[layer, node + 1]
    arc = first_at_least(graph.neighbours, graph.offsets[layer, node], stop, other)
    return arc if arc < stop and graph.neighbours[arc] == other else -1


@helper
def _weight(graph: Graph, members: Array, inside: Array) -> float:
    """Sum the set's edges. Both branches add the same weights in the same order, so they agree."""
    weight = 0.0
    for at, node in enumerate(members):
        start, stop = graph.offsets[0, node], graph.offsets[0, node + 1]
        if stop - start < 16 * at:
            for arc in range(start, first_at_least(graph.neighbours, start, stop, node)):
                weight += graph.weights[arc] * inside[graph.neighbours[arc]]
        else:
            for other in members[:at]:
                arc = _find_arc(graph, 0, node, other)
                weight += graph.weights[arc] if arc >= 0 else 0.0
    return weight


@helper
def _connected(graph: Graph, layer: int, members: Array, nodes: Array) -> bool:
    for at, node in enumerate(members):
        nodes[at] = node
    reached, done = 1, 0
    while done < reached < len(members):
        for at in range(reached, len(members)):
            if _find_arc(graph, layer, nodes[done], nodes[at]) >= 0:
                nodes[reached], nodes[at] = nodes[at], nodes[reached]
                reached += 1
        done += 1
    return reached == len(members)

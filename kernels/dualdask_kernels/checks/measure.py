"""Measure the size, weight, degrees and connectivity of many small sets in a whole graph.

Sets that a search finds one after another differ in few nodes, so the degrees are updated from one
set to the next. This is a check: it shares nothing with the search that found the sets.
"""

from typing import NamedTuple

import numpy as np

from dualdask_kernels.basics.arrays import Array, Int32s, Records
from dualdask_kernels.basics.graph import Graph, first_at_least
from dualdask_kernels.jit import helper, kernel

_COUNTS = ("size", "edges", "min_degree", "best", "connected", "connected_physically")
FIGURES = np.dtype([("weight", np.float64), *((name, np.int32) for name in _COUNTS)], align=True)
"""`best` is the most neighbours that an outside node has in the set. Without a physical layer,
every set counts as connected physically."""

_ARCS_PER_SEARCH = 16  # a rough cost of one binary search in a row


class _CurrentSet(NamedTuple):
    """The set that is being measured."""

    inside: Int32s
    degree: Int32s
    """Of every node of the graph: its neighbours in the set."""
    outsiders: Int32s
    """Of each `degree`: how many nodes outside the set have it."""
    last_set: Int32s
    """Of each node: the last set that held it, counted from 1."""
    scratch: Int32s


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
    graph: Graph, packed: Int32s, nodes: Int32s, current: _CurrentSet, figures: Records
) -> int:
    """Fill in the `figures` of each packed set, and return the number of sets."""
    start = count = 0
    before = packed[:0]
    while start < len(packed):
        members, found = packed[start + 1 : start + 1 + packed[start]], figures[count]
        start, count = start + 1 + len(members), count + 1
        # Turn the members into nodes, and sort them by insertion.
        for at in range(len(members)):
            members[at] = nodes[members[at]]
            current.last_set[members[at]] = count
            while at and members[at - 1] > members[at]:
                members[at - 1], members[at] = members[at], members[at - 1]
                at -= 1
        # Change the last set into this one.
        for node in before:
            if current.last_set[node] != count:
                _add_or_remove(graph, current, node, -1)
        for node in members:
            if not current.inside[node]:
                _add_or_remove(graph, current, node, 1)
        before = members
        # Read the figures off the degrees.
        found.size = found.min_degree = found.best = len(members)
        for node in members:
            found.edges += current.degree[node]
            found.min_degree = min(found.min_degree, current.degree[node])
        found.edges //= 2
        while found.best and not current.outsiders[found.best]:
            found.best -= 1
        found.weight = (
            _weight(graph, members, current.inside) if len(graph.weights) else found.edges
        )
        # If each member is adjacent to half of the others, any two are within two steps.
        found.connected = 2 * found.min_degree >= len(members) - 1 or _connected(
            graph, 0, members, current.scratch
        )
        found.connected_physically = len(graph.offsets) == 1 or _connected(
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
def _weight(graph: Graph, members: Int32s, inside: Int32s) -> float:
    """Sum the set's edges. Both branches add the same weights in the same order, so they agree."""
    weight = 0.0
    for at, node in enumerate(members):
        start, stop = graph.offsets[0, node], graph.offsets[0, node + 1]
        if stop - start < _ARCS_PER_SEARCH * at:
            for arc in range(start, first_at_least(graph.neighbours, start, stop, node)):
                weight += graph.weights[arc] * inside[graph.neighbours[arc]]
        else:
            for other in members[:at]:
                arc = _find_arc(graph, 0, node, other)
                weight += graph.weights[arc] if arc >= 0 else 0.0
    return weight


@helper
def _connected(graph: Graph, layer: int, members: Int32s, nodes: Int32s) -> bool:
    """Whether the members are connected in a layer. `nodes` is scratch, the reached ones first."""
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

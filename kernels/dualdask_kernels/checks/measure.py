"""Measure many small, overlapping sets in a whole graph. Shares nothing with their search."""

from typing import NamedTuple

import numpy as np

from dualdask_kernels.basics.graph import Array, Graph, first_at_least
from dualdask_kernels.jit import helper, kernel

_COUNTS = ("size", "edges", "min_degree", "best", "connected", "connected_physically")
FIGURES = np.dtype([("weight", np.float64), *((name, np.int32) for name in _COUNTS)], align=True)
"""`best` is the most neighbours that an outside node has in the set. Without a physical layer,
every set counts as connected physically."""


class _Tally(NamedTuple):
    """Moves from set to set by their difference, which is small between neighbours in a search."""

    inside: Array
    degree: Array
    """Of every node, to the set."""
    outsiders: Array
    """Of each degree."""
    wanted: Array
    scratch: Array


def measure(graph: Graph, packed: Array, nodes: Array) -> Array:
    """Return the figures of sets that are each packed as a size and then members.

    The members are places in `nodes`, and are replaced by those nodes in increasing order.
    """
    figures = np.zeros(len(packed) // 3, FIGURES)
    inside, degree, wanted, scratch = np.zeros((4, graph.rows), np.int32)
    tally = _Tally(inside, degree, np.zeros(graph.rows + 1, np.int32), wanted, scratch)
    return figures[: _measure(graph, packed, nodes, tally, figures)]


@kernel
def _measure(graph: Graph, packed: Array, nodes: Array, tally: _Tally, figures: Array) -> int:
    start = count = 0
    before = packed[:0]
    while start < len(packed):
        members, own = packed[start + 1 : start + 1 + packed[start]], figures[count]
        start, count = start + 1 + len(members), count + 1
        for at in range(len(members)):
            members[at] = nodes[members[at]]
            tally.wanted[members[at]] = count
            while at and members[at - 1] > members[at]:
                members[at - 1], members[at] = members[at], members[at - 1]
                at -= 1
        for node in before:
            if tally.wanted[node] != count:
                _flip(graph, tally, node, -1)
        for node in members:
            if not tally.inside[node]:
                _flip(graph, tally, node, 1)
        before = members
        own.size = own.min_degree = own.best = len(members)
        for node in members:
            own.edges += tally.degree[node]
            own.min_degree = min(own.min_degree, tally.degree[node])
        own.edges //= 2
        while own.best and not tally.outsiders[own.best]:
            own.best -= 1
        own.weight = _weight(graph, members, tally.inside) if len(graph.weights) else own.edges
        own.connected = 2 * own.min_degree >= len(members) - 1 or _connected(
            graph, 0, members, tally.scratch
        )
        own.connected_physically = len(graph.offsets) == 1 or _connected(
            graph, 1, members, tally.scratch
        )
    return count


@helper
def _flip(graph: Graph, tally: _Tally, node: int, sign: int) -> None:
    tally.inside[node] += sign
    tally.outsiders[tally.degree[node]] -= sign
    for other in graph.neighbours[graph.offsets[0, node] : graph.offsets[0, node + 1]]:
        outside = 1 - tally.inside[other]
        tally.outsiders[tally.degree[other]] -= outside
        tally.degree[other] += sign
        tally.outsiders[tally.degree[other]] += outside


@helper
def _arc(graph: Graph, layer: int, node: int, other: int) -> int:
    stop = graph.offsets[layer, node + 1]
    arc = first_at_least(graph.neighbours, graph.offsets[layer, node], stop, other)
    return arc if arc < stop and graph.neighbours[arc] == other else -1


@helper
def _weight(graph: Graph, members: Array, inside: Array) -> float:
    """Both ways add the same weights in the same order."""
    weight = 0.0
    for at, node in enumerate(members):
        start, stop = graph.offsets[0, node], graph.offsets[0, node + 1]
        if stop - start < 16 * at:
            for arc in range(start, first_at_least(graph.neighbours, start, stop, node)):
                weight += graph.weights[arc] * inside[graph.neighbours[arc]]
        else:
            for other in members[:at]:
                arc = _arc(graph, 0, node, other)
                weight += graph.weights[arc] if arc >= 0 else 0.0
    return weight


@helper
def _connected(graph: Graph, layer: int, members: Array, nodes: Array) -> bool:
    for at, node in enumerate(members):
        nodes[at] = node
    reached, done = 1, 0
    while done < reached < len(members):
        for at in range(reached, len(members)):
            if _arc(graph, layer, nodes[done], nodes[at]) >= 0:
                nodes[reached], nodes[at] = nodes[at], nodes[reached]
                reached += 1
        done += 1
    return reached == len(members)

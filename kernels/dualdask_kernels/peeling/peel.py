"""Cores, by peeling: remove each node with too few live neighbours in some layer, and repeat.

What remains is the core of those thresholds, which for one layer without weights is the k-core.
"""

from typing import NamedTuple

import numpy as np

from dualdask_kernels.basics.arrays import Array, Bitmap, Bools, Int32s, Int64Rows, Int64s
from dualdask_kernels.basics.graph import (
    Graph,
    first_at_least,
    from_bitmap,
    has,
    to_bitmap,
    units,
)
from dualdask_kernels.jit import helper, kernel


class _Peel(NamedTuple):
    live: Bitmap
    """A bitmap of all nodes, also those of other partitions."""
    degree: Int64Rows
    """Shape [layers, rows]: live neighbours, or the units of weight to them."""
    least: Int64s
    """Of each layer: the degree that a node needs."""
    queue: Int32s
    """The rows removed so far, in order."""
    scale: float


def live_degrees(graph: Graph, live: Array, scale: float | None = None) -> Array:
    """Return int64[layers, rows]: the live neighbours of each live row, and 0 for the others.

    With a `scale`, a graph of conceptual layers counts weights instead, in units of `1 / scale`.
    """
    degree = np.zeros((graph.layers, graph.rows), np.int64)
    _count_live(graph if scale else graph.unweighted(), live, scale or 1.0, degree)
    return degree


def strengths(graph: Graph, scale: float, live: Array | None = None) -> Array:
    """Return each node's units of conceptual weight to the `live` nodes of a whole graph."""
    live = np.ones(graph.rows, np.bool_) if live is None else live
    sums: Array = live_degrees(graph.layer(0), to_bitmap(live), scale)[0]
    return sums


def core(graph: Graph, scale: float, level: int) -> Array:
    """Return the mask of a whole graph's largest set in which each strength is at least `level`."""
    everyone = to_bitmap(np.ones(graph.rows, np.bool_))
    return from_bitmap(peel(graph.layer(0), everyone, np.array([level]), scale)[0], 0, graph.rows)


def peel(graph: Graph, live: Array, least: Array, scale: float | None = None) -> tuple[Array, int]:
    """Peel these rows until none is below `least`, as if other partitions removed no node.

    Return the bitmap of the rows that survive, and the sum of their `live_degrees`.
    """
    degree, queue = live_degrees(graph, live, scale), np.empty(graph.rows, np.int32)
    state = _Peel(live.copy(), degree, least, queue, scale or 1.0)
    rows = np.flatnonzero(from_bitmap(live, graph.first, graph.first + graph.rows))
    _remove_weak(graph if scale else graph.unweighted(), state, rows)
    kept = from_bitmap(state.live, graph.first, graph.first + graph.rows)
    return to_bitmap(kept), int(degree.sum(where=kept))


def weights_on_arrival(graph: Graph, scale: float, order: Array) -> Array:
    """Return the units of weight from each node of `order` to those before it."""
    arrived, weights = np.zeros(graph.rows, np.bool_), np.zeros(len(order), np.int64)
    _weigh_arrivals(graph, scale, order.astype(np.int32), arrived, weights)
    return weights


def core_levels(graph: Graph, least: Array, rising: Array, floor: int, ceiling: int) -> Array:
    """Return each node's core number: the highest level, up to `ceiling`, that it survives.

    At a level, a node of the whole graph needs that many neighbours in the `rising` layers, and
    `least` in the others. Nodes that do not survive `floor` get less than it. A node is looked at
    once per level it reaches, which is at most its degree, so the time is linear.
    """
    live = to_bitmap(np.ones(graph.rows, np.bool_))
    state = _Peel(live, np.diff(graph.offsets), least.copy(), np.empty(graph.rows, np.int32), 1.0)
    levels = np.full(graph.rows, ceiling, np.int32)
    _peel_levels(graph.unweighted(), state, np.arange(graph.rows), rising, floor, ceiling, levels)
    return levels


@kernel
def _count_live(graph: Graph, live: Bitmap, scale: float, degree: Int64Rows) -> None:
    for layer in range(len(degree)):
        for row in range(degree.shape[1]):
            if has(live, graph.first + row):
                count = 0
                for arc in range(graph.offsets[layer, row], graph.offsets[layer, row + 1]):
                    count += has(live, graph.neighbours[arc]) * units(graph, arc, scale)
                degree[layer, row] = count


@kernel
def _weigh_arrivals(
    graph: Graph, scale: float, order: Int32s, arrived: Bools, weights: Int64s
) -> None:
    for at, node in enumerate(order):
        for arc in range(graph.offsets[0, node], graph.offsets[0, node + 1]):
            weights[at] += arrived[graph.neighbours[arc]] * units(graph, arc, scale)
        arrived[node] = True


@helper
def _remove(graph: Graph, state: _Peel, row: int, removed: int) -> int:
    """Remove a row and queue it. Return the new number of removed rows."""
    node = graph.first + row
    state.live[node >> 6] &= ~(1 << (node & 63))
    state.queue[removed] = row
    return removed + 1


@kernel
def _remove_weak(graph: Graph, state: _Peel, rows: Int64s) -> int:
    """Remove the live `rows` below `least`, and all that then fall below it. Return how many."""
    layers, stop = len(state.least), graph.first + state.degree.shape[1]
    removed = 0
    for row in rows:
        for layer in range(layers):
            if state.degree[layer, row] < state.least[layer]:
                removed = _remove(graph, state, row, removed)
                break
    # Each removal lowers the degrees of the neighbours whose rows are in this partition.
    done = 0
    while done < removed:
        row = state.queue[done]
        done += 1
        for layer in range(layers):
            arc, end = graph.offsets[layer, row], graph.offsets[layer, row + 1]
            if graph.first > 0:
                arc = first_at_least(graph.neighbours, arc, end, graph.first)
            while arc < end and graph.neighbours[arc] < stop:
                if has(state.live, graph.neighbours[arc]):
                    other = graph.neighbours[arc] - graph.first
                    state.degree[layer, other] -= units(graph, arc, state.scale)
                    if state.degree[layer, other] < state.least[layer]:
                        removed = _remove(graph, state, other, removed)
                arc += 1
    return removed


@kernel
def _peel_levels(
    graph: Graph,
    state: _Peel,
    rows: Int64s,
    rising: Bools,
    floor: int,
    ceiling: int,
    levels: Int32s,
) -> None:
    """Peel at each level in turn. A node that a level removes gets the level before it."""
    left = len(rows)
    for level in range(floor, ceiling + 1):
        for layer in range(len(rising)):
            if rising[layer]:
                state.least[layer] = level
        for at in range(_remove_weak(graph, state, rows[:left])):
            levels[state.queue[at]] = level - 1
        # Keep only the survivors in `rows`.
        kept = 0
        for at in range(left):
            rows[kept] = rows[at]
            kept += has(state.live, rows[at])
        left = kept
        if left == 0:
            break

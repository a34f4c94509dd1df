"""Minimum cuts for the densest subgraph, as a balancing of loads.

Each edge divides its weight between its two ends, and a node's load is the sum of its shares. Move
shares from nodes above a level toward nodes below it until no more can move: that is a maximum
flow, found by push and relabel. The nodes that then cannot reach one below the level are the
largest set S that maximises weight(S) - level * |S|. Shares carry over to higher levels.
"""

from typing import NamedTuple

import numpy as np

from dualdask_kernels.basics.graph import Array, Graph, units
from dualdask_kernels.jit import helper, kernel

# Pushing is slow where a little room is spread over many nodes. Pulling gathers it, but it lowers
# heights, whose rise is what bounds the time, so it has an end.
_WAVES_AFTER_A_PULL = range(8, 200)


class Loads(NamedTuple):
    offsets: Array
    neighbours: Array
    twin: Array
    share: Array
    """Of each arc: the part of its edge's weight that its tail carries."""
    load: Array
    height: Array
    """At most the steps to a node below the level; the number of nodes if there is no way."""
    current: Array
    """Of each node: the first arc that may lead down. Keeps a hub from rereading its row."""
    order: Array
    queue: Array
    queued: Array


def even_loads(graph: Graph, scale: float) -> Loads:
    """Halve each edge of a whole graph of one layer, in units of `1 / scale`."""
    twin, share = np.empty((2, len(graph.neighbours)), np.int64)
    height, order, queue = np.empty((3, graph.rows), np.int32)
    load, current = np.zeros((2, graph.rows), np.int64)
    queued = np.zeros(graph.rows, np.bool_)
    loads = Loads(
        graph.offsets[0], graph.neighbours, twin, share, load, height, current, order, queue, queued
    )
    _halve(graph, scale, loads, loads.offsets.copy())
    return loads


def overloaded(loads: Loads, live: Array, level: int, most_waves: int = 2**62) -> Array:
    """Return the largest set that maximises weight - `level` * size. Its loads sum to its weight.

    `live` is all nodes, or this function's last set at a lower level. If `most_waves` do not
    suffice, the set is only a part of it.
    """
    for wave in range(most_waves):
        if wave in _WAVES_AFTER_A_PULL:
            _mirror(loads, level)
            _wave(loads, live, level)
            _mirror(loads, level)
        if not _wave(loads, live, level):
            break
    stuck: Array = live & (loads.height == len(live))
    return stuck


def _mirror(loads: Loads, level: int) -> None:
    """Swap excess and room, so that a wave brings room to the excess."""
    loads.share[:] = loads.share[loads.twin]
    loads.load[:] = level - (loads.load - level)


@kernel
def _halve(graph: Graph, scale: float, loads: Loads, cursor: Array) -> None:
    for node in range(len(loads.load)):
        for arc in range(loads.offsets[node], loads.offsets[node + 1]):
            other = loads.neighbours[arc]
            loads.twin[arc] = cursor[other]  # rows are sorted, so twins come up in order
            cursor[other] += 1
            loads.share[arc] = (units(graph, arc, scale) + (node < other)) >> 1
            loads.load[node] += loads.share[arc]


@helper
def _measure_heights(loads: Loads, live: Array, level: int) -> int:
    """Search backwards from the nodes below the level. Return how many nodes are in `order`."""
    size, reached, done = len(live), 0, 0
    for node in range(size):
        loads.height[node], loads.queued[node] = size, False
        loads.current[node] = loads.offsets[node]
        if live[node] and loads.load[node] < level:
            loads.height[node], loads.order[reached] = 0, node
            reached += 1
    while done < reached:
        node = loads.order[done]
        done += 1
        for arc in range(loads.offsets[node], loads.offsets[node + 1]):
            other = loads.neighbours[arc]
            if loads.height[other] == size and live[other] and loads.share[loads.twin[arc]] > 0:
                loads.height[other], loads.order[reached] = loads.height[node] + 1, other
                reached += 1
    return reached


@kernel
def _wave(loads: Loads, live: Array, level: int) -> bool:
    """Measure the heights, then push for about as long. Return whether anything could move."""
    size, waiting = len(live), _measure_heights(loads, live, level)
    moving = False
    for at in range(waiting):  # highest first, so that loads gather on their way down
        node = loads.queue[at] = loads.order[waiting - 1 - at]
        loads.queued[node] = True
        moving |= loads.load[node] > level
    head, allowance = 0, 3 * len(loads.neighbours)
    while waiting > 0 and allowance > 0:
        node = loads.queue[head]
        head, waiting, loads.queued[node] = (head + 1) % size, waiting - 1, False
        arc, stop = loads.current[node], loads.offsets[node + 1]
        while arc < stop and loads.load[node] > level:
            other = loads.neighbours[arc]
            allowance -= 1
            if loads.share[arc] == 0 or loads.height[other] >= loads.height[node]:
                arc += 1
                continue
            _move(loads, node, arc, min(loads.share[arc], loads.load[node] - level))
            if loads.load[other] > level and not loads.queued[other]:
                loads.queue[(head + waiting) % size], loads.queued[other] = other, True
                waiting += 1
        loads.current[node] = arc
        if loads.load[node] > level:
            allowance -= stop - loads.offsets[node]
            if _relabel(loads, node) < size:
                loads.queue[(head + waiting) % size], loads.queued[node] = node, True
                waiting += 1
    return moving


@helper
def _relabel(loads: Loads, node: int) -> int:
    height = len(loads.height)
    for arc in range(loads.offsets[node], loads.offsets[node + 1]):
        if loads.share[arc] > 0:
            height = min(height, loads.height[loads.neighbours[arc]] + 1)
    loads.height[node], loads.current[node] = height, loads.offsets[node]
    return height


@helper
def _move(loads: Loads, node: int, arc: int, amount: int) -> None:
    loads.share[arc] -= amount
    loads.share[loads.twin[arc]] += amount
    loads.load[node] -= amount
    loads.load[loads.neighbours[arc]] += amount

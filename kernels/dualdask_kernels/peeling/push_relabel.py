"""The minimum cuts of the densest subgraph (Goldberg), by push-relabel (Goldberg and Tarjan).

The flow is stored as loads. Each edge divides its weight between its two ends, and a node's load is
the sum of its shares. Given a level, a node above it has an excess and a node below it a deficit.
Pushing shares from excess to deficit until no more can move gives a maximum flow. The nodes that
then cannot reach a deficit are the largest set S that maximises weight(S) - level * |S|. The shares
of one level are the starting point for a higher one.
"""

from itertools import count
from typing import NamedTuple

import numpy as np

from dualdask_kernels.basics.arrays import Array, Bools, Int32s, Int64s
from dualdask_kernels.basics.graph import Graph, units
from dualdask_kernels.jit import helper, kernel

# Pushing is slow where small deficits are spread over many nodes. Pulling gathers them, but it can
# lower heights, and only rising heights bound the time. So only these passes begin with a pull.
_PASSES_AFTER_A_PULL = range(8, 200)
_WORK_PER_ARC = 3  # of one pass, before the heights are made exact again; the number is arbitrary


class Loads(NamedTuple):
    offsets: Int64s
    neighbours: Int32s
    twin: Int64s
    """Of each arc: the position of its other direction."""
    share: Int64s
    """Of each arc: the part of its edge's weight that its tail carries."""
    load: Int64s
    height: Int32s
    """The distance label: at most the steps to a deficit, or the number of nodes if there is no
    path.
    """
    current: Int64s
    """Of each node: the first arc that may lead down. Keeps a hub from rereading its row."""
    order: Int32s
    """The nodes that can reach a deficit, by rising height."""
    queue: Int32s
    """A ring of the nodes to discharge."""
    queued: Bools


def even_loads(graph: Graph, scale: float) -> Loads:
    """Give each end half of each edge of a whole graph of one layer, in units of `1 / scale`."""
    twin, share = np.empty((2, len(graph.neighbours)), np.int64)
    height, order, queue = np.empty((3, graph.rows), np.int32)
    load, current = np.zeros((2, graph.rows), np.int64)
    queued = np.zeros(graph.rows, np.bool_)
    loads = Loads(
        graph.offsets[0], graph.neighbours, twin, share, load, height, current, order, queue, queued
    )
    _halve(graph, scale, loads, loads.offsets.copy())
    return loads


def overloaded(loads: Loads, live: Array, level: int) -> Array:
    """Return the largest set that maximises weight - `level` * size. Its loads sum to its weight.

    `live` is all nodes, or this function's last set at a lower level.
    """
    for turn in count():
        if turn in _PASSES_AFTER_A_PULL:
            _mirror(loads, level)
            _discharge(loads, live, level)
            _mirror(loads, level)
        if not _discharge(loads, live, level):
            break
    stuck: Array = live & (loads.height == len(live))
    return stuck


def _mirror(loads: Loads, level: int) -> None:
    """Swap excess and deficit, so that the next pass pulls deficits toward the excess."""
    loads.share[:] = loads.share[loads.twin]
    loads.load[:] = level - (loads.load - level)


@kernel
def _halve(graph: Graph, scale: float, loads: Loads, cursor: Int64s) -> None:
    """Find each arc's twin, and give it half of its edge. The smaller end gets an odd unit."""
    for node in range(len(loads.load)):
        for arc in range(loads.offsets[node], loads.offsets[node + 1]):
            other = loads.neighbours[arc]
            loads.twin[arc] = cursor[other]  # rows are sorted, so twins come up in order
            cursor[other] += 1
            loads.share[arc] = (units(graph, arc, scale) + (node < other)) >> 1
            loads.load[node] += loads.share[arc]


@helper
def _global_relabel(loads: Loads, live: Bools, level: int) -> int:
    """Set exact heights, breadth first from the deficits. Return how many nodes are in `order`."""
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
def _discharge(loads: Loads, live: Bools, level: int) -> bool:
    """One pass: relabel globally, then discharge nodes in FIFO order for about as much work.

    To discharge a node is to push its excess to lower neighbours, and relabel it if some is left.
    Return whether any excess could reach a deficit.
    """
    size, waiting = len(live), _global_relabel(loads, live, level)
    moving = False
    for at in range(waiting):  # highest first, so that loads gather on their way down
        node = loads.queue[at] = loads.order[waiting - 1 - at]
        loads.queued[node] = True
        moving |= loads.load[node] > level
    head, allowance = 0, _WORK_PER_ARC * len(loads.neighbours)
    while waiting > 0 and allowance > 0:
        node = loads.queue[head]
        head, waiting, loads.queued[node] = (head + 1) % size, waiting - 1, False
        # Push along the arcs that lead down, and queue the neighbours that overflow.
        arc, stop = loads.current[node], loads.offsets[node + 1]
        while arc < stop and loads.load[node] > level:
            other = loads.neighbours[arc]
            allowance -= 1
            if loads.share[arc] == 0 or loads.height[other] >= loads.height[node]:
                arc += 1
                continue
            _push(loads, node, arc, min(loads.share[arc], loads.load[node] - level))
            if loads.load[other] > level and not loads.queued[other]:
                loads.queue[(head + waiting) % size], loads.queued[other] = other, True
                waiting += 1
        loads.current[node] = arc
        # Lift a node that still has an excess, and queue it again if a deficit is in reach.
        if loads.load[node] > level:
            allowance -= stop - loads.offsets[node]
            if _relabel(loads, node) < size:
                loads.queue[(head + waiting) % size], loads.queued[node] = node, True
                waiting += 1
    return moving


@helper
def _relabel(loads: Loads, node: int) -> int:
    """Lift a node to just above the lowest neighbour that it can push to. Return its height."""
    height = len(loads.height)
    for arc in range(loads.offsets[node], loads.offsets[node + 1]):
        if loads.share[arc] > 0:
            height = min(height, loads.height[loads.neighbours[arc]] + 1)
    loads.height[node], loads.current[node] = height, loads.offsets[node]
    return height


@helper
def _push(loads: Loads, node: int, arc: int, amount: int) -> None:
    loads.share[arc] -= amount
    loads.share[loads.twin[arc]] += amount
    loads.load[node] -= amount
    loads.load[loads.neighbours[arc]] += amount

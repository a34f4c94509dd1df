"""Edge-disjoint paths in the physical layer of a group, as a flow with unit capacities.

The paths lead into a growing set of absorbed nodes. A search does not walk all the way there: it
ends at the first node with sink capacity, which stands for an unused path into that set.
"""

from typing import NamedTuple

import numpy as np

from dualdask_kernels.basics.arrays import Int32s, Int64s
from dualdask_kernels.basics.graph import Graph, first_at_least
from dualdask_kernels.jit import helper

ABSORBED = -1
NO_LIMIT = 1 << 60
_USED = -1  # the `branch` of a neighbour of the start, once a path has gone through it


class Flow(NamedTuple):
    """A flow that drains into the absorbed nodes, and the state of the search for paths.

    The invariant, for any set X of nodes that are not absorbed: the number of edges that leave X
    equals X's `sink_capacity` plus the residual capacity from X to other nodes that are not
    absorbed.
    """

    offsets: Int64s
    neighbours: Int32s
    carried: Int32s
    """Of each arc: the epoch if it carries a unit of flow, minus the epoch if its twin does."""
    sink_capacity: Int32s
    """Of each node: how many more units can end there, or ABSORBED."""
    queue: Int32s
    """The nodes that the last search reached."""
    seen: Int64s
    """Of each node: the last search that reached it."""
    parent: Int32s
    via: Int64s
    """Of each node in a search: the arc to it from its `parent`."""
    branch: Int32s
    """Of each node in a search: the neighbour of the start through which it was reached."""
    clock: Int64s
    """Two counters: the epoch, whose increase resets the flow to zero, and the searches so far."""


def zero_flow(graph: Graph) -> Flow:
    start = graph.offsets[-1, 0]
    neighbours = graph.neighbours[start : graph.offsets[-1, -1]]
    sink_capacity, queue, parent, branch = np.empty((4, graph.rows), np.int32)
    return Flow(
        offsets=graph.offsets[-1] - start,
        neighbours=neighbours,
        carried=np.zeros(len(neighbours), np.int32),
        sink_capacity=sink_capacity,
        queue=queue,
        seen=np.zeros(graph.rows, np.int64),
        parent=parent,
        via=np.empty(graph.rows, np.int64),
        branch=branch,
        clock=np.zeros(2, np.int64),
    )


@helper
def send(flow: Flow, start: int, end: int) -> None:
    """Send a unit along the last search's path from `start` to `end`."""
    epoch = flow.clock[0]
    while end != start:
        arc, parent = flow.via[end], flow.parent[end]
        twin = first_at_least(flow.neighbours, flow.offsets[end], flow.offsets[end + 1], parent)
        flow.carried[arc] = 0 if flow.carried[arc] == -epoch else epoch
        flow.carried[twin] = -flow.carried[arc]
        end = parent


@helper
def augment(flow: Flow, label: Int32s, start: int, k: int, limit: int) -> tuple[int, bool]:
    """Find augmenting paths from `start`, breadth first, until its sink capacity is k.

    Each path moves one unit of sink capacity from its end to `start`. Stop after `limit` arcs.
    Return the number of nodes reached, and whether they are closed: no path was found and no
    residual arc leaves them. The size of their cut is then the sink capacity of `start`.
    """
    flow.clock[1] += 1
    epoch, stamp, group = flow.clock[0], flow.clock[1], label[start]
    had, degree = flow.sink_capacity[start], flow.offsets[start + 1] - flow.offsets[start]
    flow.seen[start], flow.queue[0], flow.branch[start] = stamp, start, start
    done, reached, work = 0, 1, 0
    while done < reached:
        node = flow.queue[done]
        done += 1
        if flow.branch[node] == _USED or flow.branch[flow.branch[node]] == _USED:
            continue
        for arc in range(flow.offsets[node], flow.offsets[node + 1]):
            work += 1
            if work > limit:
                return reached, False
            other = flow.neighbours[arc]
            if flow.carried[arc] == epoch or flow.sink_capacity[other] == ABSORBED:
                continue
            if flow.seen[other] == stamp or label[other] != group:
                continue
            flow.seen[other], flow.parent[other], flow.via[other] = stamp, node, arc
            flow.branch[other] = other if node == start else flow.branch[node]
            flow.queue[reached] = other
            reached += 1
            if flow.sink_capacity[other] > 0:
                send(flow, start, other)
                flow.sink_capacity[other] -= 1
                flow.sink_capacity[start] += 1
                if flow.sink_capacity[start] >= k:
                    return reached, False
                # The other branches are disjoint from this path and go on, but only for a
                # while: the used branch may stand between them and the nearest sink.
                flow.branch[flow.branch[other]] = _USED
                limit = 2 * work + degree
                if node != start:
                    break
    return reached, flow.sink_capacity[start] == had

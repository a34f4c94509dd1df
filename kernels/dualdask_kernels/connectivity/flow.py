"""Unit flows in the physical layer of a group, found by searches that stay close to one node."""

from typing import NamedTuple

import numpy as np

from dualdask_kernels.basics.graph import Array, Graph, first_at_least
from dualdask_kernels.jit import helper

ABSORBED = -1
NO_LIMIT = 1 << 60
_SPENT = -1


class Flow(NamedTuple):
    """A flow that drains into a set of absorbed nodes.

    For any set X of other nodes, the edges that leave X number the `room` in X plus the capacity
    left on the arcs from X to nodes that are not absorbed.
    """

    offsets: Array
    neighbours: Array
    units: Array
    """Of each arc: the epoch if it carries a unit, minus the epoch if its twin does."""
    room: Array
    """Of each node: how many more units can end there, or ABSORBED."""
    queue: Array
    """The nodes that the last search reached."""
    seen: Array
    parent: Array
    via: Array
    branch: Array
    """Of each node in a search: its ancestor next to the start."""
    clock: Array
    """The epoch, whose increase clears all units, and the number of searches."""


def no_flow(graph: Graph) -> Flow:
    start = graph.offsets[-1, 0]
    neighbours = graph.neighbours[start : graph.offsets[-1, -1]]
    room, queue, parent, branch = np.empty((4, graph.rows), np.int32)
    return Flow(
        offsets=graph.offsets[-1] - start,
        neighbours=neighbours,
        units=np.zeros(len(neighbours), np.int32),
        room=room,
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
        flow.units[arc] = 0 if flow.units[arc] == -epoch else epoch
        flow.units[twin] = -flow.units[arc]
        end = parent


@helper
def search(flow: Flow, label: Array, start: int, k: int, limit: int) -> tuple[int, bool]:
    """Search breadth first from `start` and move the room that turns up there, until it has k.

    Stop after `limit` arcs. Return the number of nodes reached, and whether they are closed: no
    other room was found and no capacity leaves them, so their cut is the room of `start`.
    """
    flow.clock[1] += 1
    epoch, stamp, group = flow.clock[0], flow.clock[1], label[start]
    had, degree = flow.room[start], flow.offsets[start + 1] - flow.offsets[start]
    flow.seen[start], flow.queue[0], flow.branch[start] = stamp, start, start
    done, reached, work = 0, 1, 0
    while done < reached:
        node = flow.queue[done]
        done += 1
        if flow.branch[node] == _SPENT or flow.branch[flow.branch[node]] == _SPENT:
            continue
        for arc in range(flow.offsets[node], flow.offsets[node + 1]):
            work += 1
            if work > limit:
                return reached, False
            other = flow.neighbours[arc]
            if flow.units[arc] == epoch or flow.room[other] == ABSORBED:
                continue
            if flow.seen[other] == stamp or label[other] != group:
                continue
            flow.seen[other], flow.parent[other], flow.via[other] = stamp, node, arc
            flow.branch[other] = other if node == start else flow.branch[node]
            flow.queue[reached] = other
            reached += 1
            if flow.room[other] > 0:
                send(flow, start, other)
                flow.room[other] -= 1
                flow.room[start] += 1
                if flow.room[start] >= k:
                    return reached, False
                # The other branches are disjoint from this path and go on, but only for a
                # while: the spent branch may stand between them and the nearest room.
                flow.branch[flow.branch[other]] = _SPENT
                limit = 2 * work + degree
                if node != start:
                    break
    return reached, flow.room[start] == had

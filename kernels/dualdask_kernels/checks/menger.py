"""The check of edge connectivity. It shares no code and no graph structure with the search.

By Menger's theorem a set is k-edge-connected exactly when, in any order of its nodes, each one
after the first has k edge-disjoint paths to those before it. The paths are augmenting paths, found
breadth first. The flow is never reset: earlier paths begin and end among the earlier nodes, so they
cross every later cut equally often in each direction and do not change its capacity.
"""

from typing import NamedTuple

import numpy as np

from dualdask_kernels.basics.arrays import Array, Bools, Int8s, Int32s, Int64s
from dualdask_kernels.jit import helper, kernel

_EARLIER = -1


class _FlowNetwork(NamedTuple):
    """Arcs 2e and 2e + 1 are the two directions of edge e."""

    head: Int32s
    capacity: Int8s
    start: Int64s
    outgoing: Int64s
    """The arcs of node v are `outgoing[start[v] : start[v + 1]]`."""
    to_earlier: Int32s
    """Of each node: the residual capacity of its arcs to earlier nodes, or _EARLIER if it is one.
    """
    seen: Int64s
    via: Int64s
    queue: Int32s


def first_weak_set(source: Array, target: Array, sets: Array, k: int) -> int:
    """Return a set that is not k-edge-connected, or -1.

    `sets` holds the set of each node, numbered from 0. Every edge lies inside one set.
    """
    size = len(sets)
    head = np.column_stack([target, source]).astype(np.int32).ravel()
    start = np.concatenate([[0], np.cumsum(np.bincount(head, minlength=size))])
    network = _FlowNetwork(
        head=head,
        capacity=np.ones(len(head), np.int8),
        start=start,
        outgoing=np.empty(len(head), np.int64),
        to_earlier=np.zeros(size, np.int32),
        seen=np.zeros(size, np.int64),
        via=np.empty(size, np.int64),
        queue=np.empty(size, np.int32),
    )
    begun = np.zeros(sets.max(initial=0) + 1, np.bool_)
    stack = np.empty(size, np.int64)
    return _check(network, sets.astype(np.int64), k, begun, start.copy(), stack)


@kernel
def _check(
    network: _FlowNetwork, sets: Int64s, k: int, begun: Bools, cursor: Int64s, stack: Int64s
) -> int:
    """Return the first set with a node that lacks k paths to those before it, or -1."""
    # Group the arcs by their tails.
    for arc in range(len(network.head)):
        network.outgoing[cursor[network.head[arc ^ 1]]] = arc
        cursor[network.head[arc ^ 1]] += 1
    searches = 0
    for root in range(len(sets)):
        if network.to_earlier[root] == _EARLIER:
            continue
        # A second root in one set means that the set is not even connected.
        if begun[sets[root]]:
            return int(sets[root])
        begun[sets[root]] = True
        depth = _admit(network, root, k, stack, 0)
        while depth > 0:  # depth first, so that each node can reuse the paths of the last
            top = stack[depth - 1]
            if cursor[top] == network.start[top]:
                depth -= 1
                continue
            cursor[top] -= 1
            node = network.head[network.outgoing[cursor[top]]]
            if network.to_earlier[node] == _EARLIER:
                continue
            for _ in range(k - network.to_earlier[node]):
                searches += 1
                if not _augment(network, node, searches):
                    return int(sets[root])
            depth = _admit(network, node, k, stack, depth)
    return -1


@helper
def _admit(network: _FlowNetwork, node: int, k: int, stack: Int64s, depth: int) -> int:
    """Make a node earlier, and all that then have k direct paths. Return the stack's new depth."""
    stack[depth], network.to_earlier[node], done = node, _EARLIER, depth
    depth += 1
    while done < depth:
        tail, done = stack[done], done + 1
        for at in range(network.start[tail], network.start[tail + 1]):
            arc = network.outgoing[at]
            head = network.head[arc]
            if network.to_earlier[head] != _EARLIER:
                network.to_earlier[head] += network.capacity[arc ^ 1]
                if network.to_earlier[head] >= k:
                    stack[depth], network.to_earlier[head] = head, _EARLIER
                    depth += 1
    return depth


@helper
def _augment(network: _FlowNetwork, origin: int, stamp: int) -> bool:
    """Send one more unit from `origin` to the earlier nodes. Return False if no path is left."""
    network.queue[0], network.seen[origin] = origin, stamp
    done, reached = 0, 1
    while done < reached:
        tail = network.queue[done]
        done += 1
        for at in range(network.start[tail], network.start[tail + 1]):
            arc = network.outgoing[at]
            node = network.head[arc]
            if network.to_earlier[node] == _EARLIER or network.seen[node] == stamp:
                continue
            if network.capacity[arc] == 0:
                continue
            network.via[node], network.seen[node] = arc, stamp
            if network.to_earlier[node] > 0:
                network.to_earlier[node] -= 1
                while node != origin:
                    network.capacity[network.via[node]] -= 1
                    network.capacity[network.via[node] ^ 1] += 1
                    node = network.head[network.via[node] ^ 1]
                return True
            network.queue[reached] = node
            reached += 1
    return False

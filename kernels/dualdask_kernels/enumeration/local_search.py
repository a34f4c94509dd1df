"""Find large maximal dense sets quickly: grow greedily, and swap nodes to make room for more."""

import numpy as np

from dualdask_kernels.basics.graph import Array
from dualdask_kernels.enumeration.adjacency import adjacent
from dualdask_kernels.enumeration.growing import (
    Growing,
    add,
    least_pull,
    remove,
    restart,
    sizes_of,
    write,
)
from dualdask_kernels.jit import helper, kernel, routine


def maximal_sets(own: Growing, starts: Array, swaps: int) -> tuple[Array, Array, Array]:
    """Grow each dense set of `starts`. Return the results, their sizes and their edges.

    Sets are packed: a size, the members, and so on. A search gives up after `swaps` swaps in a row
    that lead to no larger set.
    """
    count = len(sizes_of(starts))
    out, edges = np.empty(count * len(own.allowed), np.int32), np.empty(count, np.int64)
    out = out[: _search(own, starts, swaps, _no_bans(own), out, edges, edges[:0])]
    return out, sizes_of(out), edges


def most_edges(own: Growing, starts: Array, largest: int) -> Array:
    """Return for each size up to `largest` the edges of a good set, near one of `starts`."""
    profile = np.zeros(largest + 1, np.int64)
    _search(own, starts, 0, _no_bans(own), starts[:0], profile[:0], profile)
    return profile


def _no_bans(own: Growing) -> Array:
    return np.zeros(len(own.pull), np.int64)


@kernel
def _search(
    own: Growing, starts: Array, swaps: int, banned: Array, out: Array, edges: Array, profile: Array
) -> int:
    """A node may not move until the clock reaches its time in `banned`."""
    counts, written, number, at = own.counts[0], 0, 0, 0
    while at < len(starts):
        restart(own, starts[at + 1 : at + 1 + starts[at]])
        at += 1 + starts[at]
        if len(profile):
            _note_edges(own, banned, profile)
            continue
        while True:
            counts.clock += len(own.allowed) + 64  # lifts every ban
            while True:
                node = _nearest(own, banned, least_pull(own), 0)
                if node < 0:
                    break
                add(own, node)
            end, edges[number] = write(own, out, written), counts.edges
            if not swaps or not _enlarge(own, banned, swaps):
                break
        written, number = end, number + 1
    return written


@routine
def _enlarge(own: Growing, banned: Array, swaps: int) -> bool:
    """Add a node, and swap by tabu search until the set is dense and connected again."""
    counts, size = own.counts[0], own.counts[0].size + 1
    node = _nearest(own, banned, 1, 0)
    if own.allowed[size] < 0 or node < 0:
        return False
    add(own, node)
    for turn in range(1, swaps + 1):
        counts.clock += 1
        at = _weakest(own, banned, turn)
        left = own.members[at]
        remove(own, at)
        banned[left] = counts.clock + 3 + _mixed(left, turn) % 8
        node = _nearest(own, banned, 1, turn)
        if node < 0:
            return False
        add(own, node)
        banned[node] = counts.clock + 1 + _mixed(node, turn) % min(6, size - 1)
        if size * (size - 1) // 2 - counts.edges <= own.allowed[size] and _is_connected(own):
            return True
    return False


@routine
def _note_edges(own: Growing, banned: Array, profile: Array) -> None:
    counts = own.counts[0]
    for _ in range(counts.size, len(profile) - 1):
        node = _nearest(own, banned, 1, 0)
        if node >= 0:
            add(own, node)
    while counts.size:
        if counts.size < len(profile):
            profile[counts.size] = max(profile[counts.size], counts.edges)
        remove(own, _weakest(own, banned, 0))


@routine
def _nearest(own: Growing, banned: Array, least: int, turn: int) -> int:
    """Return the free outsider with the most pull, or -1 if none has the `least`."""
    best = -1
    for node in own.order[: own.above[min(least - 1, own.counts[0].size)]]:
        if best >= 0 and own.pull[node] < own.pull[best]:
            break
        is_free = not own.inside[node] and banned[node] <= own.counts[0].clock
        if is_free and (best < 0 or _mixed(node, turn) < _mixed(best, turn)):
            best = node
    return best


@routine
def _weakest(own: Growing, banned: Array, turn: int) -> int:
    """Return the place of the member with the least pull. One that is banned comes last."""
    best, lowest = 0, (2, 0, 0)
    for at in range(own.counts[0].size):
        node = own.members[at]
        key = (
            int(banned[node] > own.counts[0].clock),
            np.int64(own.pull[node]),
            _mixed(node, turn),
        )
        if key < lowest:
            best, lowest = at, key  # type: ignore[assignment]
    return best


@helper
def _mixed(node: int, turn: int) -> int:
    """Break ties by the nodes' order at turn 0, and in another order at each later turn."""
    return (node * (1 + 2 * turn * 0x9E3779B1) + turn * 0x85EBCA6B) & 0x7FFFFFFF


@routine
def _is_connected(own: Growing) -> bool:
    nodes, size, reached, done = own.members, own.counts[0].size, 1, 0
    while done < reached < size:
        for at in range(reached, size):
            if adjacent(own.adjacency, nodes[done], nodes[at]):
                nodes[reached], nodes[at] = nodes[at], nodes[reached]
                reached += 1
        done += 1
    return bool(reached == size)

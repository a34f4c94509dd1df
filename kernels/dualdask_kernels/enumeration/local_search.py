"""Find large maximal dense sets quickly: grow greedily, and swap nodes to make room for more."""

import numpy as np

from dualdask_kernels.basics.arrays import Array, Int32s, Int64s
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

# A swapped node is banned for a few turns, which vary so that the search does not go in circles.
# The numbers are arbitrary.
_LEAST_BAN_OUTSIDE, _BAN_SPREAD_OUTSIDE = 3, 8
_LEAST_BAN_INSIDE, _BAN_SPREAD_INSIDE = 1, 6
_PAST_ALL_BANS = 64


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


def _no_bans(growing: Growing) -> Array:
    return np.zeros(len(growing.pull), np.int64)


@kernel
def _search(
    growing: Growing,
    starts: Int32s,
    swaps: int,
    banned: Int64s,
    out: Int32s,
    edges: Int64s,
    profile: Int64s,
) -> int:
    """Grow each of the packed `starts` into `out`, and return the length written.

    Given a `profile`, fill that instead. A node may not move until the clock reaches its time in
    `banned`.
    """
    counts, written, number, at = growing.counts[0], 0, 0, 0
    while at < len(starts):
        restart(growing, starts[at + 1 : at + 1 + starts[at]])
        at += 1 + starts[at]
        if len(profile):
            _note_edges(growing, banned, profile)
            continue
        # Grow until the set is maximal, and write it. If swaps enlarge it, grow and overwrite.
        while True:
            counts.clock += len(growing.allowed) + _PAST_ALL_BANS
            while True:
                node = _nearest(growing, banned, least_pull(growing), 0)
                if node < 0:
                    break
                add(growing, node)
            end, edges[number] = write(growing, out, written), counts.edges
            if not swaps or not _enlarge(growing, banned, swaps):
                break
        written, number = end, number + 1
    return written


@routine
def _enlarge(growing: Growing, banned: Int64s, swaps: int) -> bool:
    """Add a node, and swap by tabu search until the set is dense and connected again."""
    counts, size = growing.counts[0], growing.counts[0].size + 1
    node = _nearest(growing, banned, 1, 0)
    if growing.allowed[size] < 0 or node < 0:
        return False
    add(growing, node)
    for turn in range(1, swaps + 1):
        counts.clock += 1
        at = _weakest(growing, banned, turn)
        left = growing.members[at]
        remove(growing, at)
        banned[left] = counts.clock + _LEAST_BAN_OUTSIDE + _mixed(left, turn) % _BAN_SPREAD_OUTSIDE
        node = _nearest(growing, banned, 1, turn)
        if node < 0:
            return False
        add(growing, node)
        spread = min(_BAN_SPREAD_INSIDE, size - 1)
        banned[node] = counts.clock + _LEAST_BAN_INSIDE + _mixed(node, turn) % spread
        if size * (size - 1) // 2 - counts.edges <= growing.allowed[size] and _is_connected(
            growing
        ):
            return True
    return False


@routine
def _note_edges(growing: Growing, banned: Int64s, profile: Int64s) -> None:
    """Grow the set greedily, then shrink it to nothing, and note the most edges at each size."""
    counts = growing.counts[0]
    for _ in range(counts.size, len(profile) - 1):
        node = _nearest(growing, banned, 1, 0)
        if node >= 0:
            add(growing, node)
    while counts.size:
        if counts.size < len(profile):
            profile[counts.size] = max(profile[counts.size], counts.edges)
        remove(growing, _weakest(growing, banned, 0))


@routine
def _nearest(growing: Growing, banned: Int64s, least: int, turn: int) -> int:
    """Return the free outsider with the most pull, or -1 if none has the `least`."""
    best = -1
    for node in growing.order[: growing.above[min(least - 1, growing.counts[0].size)]]:
        if best >= 0 and growing.pull[node] < growing.pull[best]:
            break
        is_free = not growing.inside[node] and banned[node] <= growing.counts[0].clock
        if is_free and (best < 0 or _mixed(node, turn) < _mixed(best, turn)):
            best = node
    return best


@routine
def _weakest(growing: Growing, banned: Int64s, turn: int) -> int:
    """Return the place of the member with the least pull. One that is banned comes last."""
    best, lowest = 0, (2, 0, 0)
    for at in range(growing.counts[0].size):
        node = growing.members[at]
        key = (
            int(banned[node] > growing.counts[0].clock),
            np.int64(growing.pull[node]),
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
def _is_connected(growing: Growing) -> bool:
    nodes, size, reached, done = growing.members, growing.counts[0].size, 1, 0
    while done < reached < size:
        for at in range(reached, size):
            if adjacent(growing.adjacency, nodes[done], nodes[at]):
                nodes[reached], nodes[at] = nodes[at], nodes[reached]
                reached += 1
        done += 1
    return bool(reached == size)

"""A set that gains and loses nodes, and always knows which outsiders are nearest to it.

A node's *pull* is the number of its neighbours in the set. All nodes stay sorted by their pull, at
one swap for each change.
"""

from typing import NamedTuple

import numpy as np

from dualdask_kernels.basics.arrays import Array, Bools, Int32s, Int64s, Records
from dualdask_kernels.enumeration.adjacency import Adjacency, row
from dualdask_kernels.jit import helper, kernel, routine

_COUNTS = np.dtype([(name, np.int64) for name in ("size", "edges", "clock")], align=True)


class Growing(NamedTuple):
    adjacency: Adjacency
    allowed: Int64s
    """Of each size: the most edges that a dense set may miss. The last is -1."""
    members: Int32s
    inside: Bools
    pull: Int32s
    order: Int32s
    """All nodes by falling pull. Ties are in no fixed order."""
    position: Int32s
    above: Int32s
    """Of each pull: how many nodes have more."""
    counts: Records


def empty_set(adjacency: Adjacency, allowed: Array) -> Growing:
    nodes = len(adjacency.offsets) - 1
    members, above = np.zeros((2, len(allowed) + 1), np.int32)
    inside, pull = np.zeros(nodes, np.bool_), np.zeros(nodes, np.int32)
    order, position = np.tile(np.arange(nodes, dtype=np.int32), (2, 1))
    counts = np.zeros(1, _COUNTS)
    return Growing(adjacency, allowed, members, inside, pull, order, position, above, counts)


def sizes_of(packed: Array) -> Array:
    """Return the size of each set that `write` has put into an array."""
    sizes = np.empty(len(packed) // 2, np.int64)
    return sizes[: _list_sizes(packed, sizes)].copy()


@kernel
def _list_sizes(packed: Int32s, sizes: Int64s) -> int:
    count = at = 0
    while at < len(packed):
        sizes[count] = packed[at]
        count, at = count + 1, at + 1 + packed[at]
    return count


@routine
def add(growing: Growing, node: int) -> None:
    counts = growing.counts[0]
    growing.members[counts.size], growing.inside[node] = node, True
    counts.size += 1
    counts.edges += growing.pull[node]
    for other in row(growing.adjacency, node):
        pull = growing.pull[other]
        _place(growing, other, growing.above[pull])
        growing.above[pull] += 1
        growing.pull[other] = pull + 1


@routine
def remove(growing: Growing, at: int) -> None:
    """Remove the member at this place. The last member takes it."""
    counts, node = growing.counts[0], growing.members[at]
    counts.size -= 1
    counts.edges -= growing.pull[node]
    growing.members[at], growing.inside[node] = growing.members[counts.size], False
    for other in row(growing.adjacency, node):
        pull = growing.pull[other] - 1
        growing.above[pull] -= 1
        _place(growing, other, growing.above[pull])
        growing.pull[other] = pull


@routine
def restart(growing: Growing, members: Int32s) -> None:
    """Empty the set, and then add these members."""
    counts = growing.counts[0]
    for node in growing.order[: growing.above[0]]:
        growing.pull[node] = 0
    for at in range(counts.size):
        growing.inside[growing.members[at]], growing.above[at] = False, 0
    counts.size = counts.edges = 0
    for node in members:
        add(growing, node)


@helper
def least_pull(growing: Growing) -> int:
    """Return the pull that a node needs to join the set and keep it dense."""
    size = growing.counts[0].size
    return max(1, int(size * (size + 1) // 2 - growing.allowed[size + 1] - growing.counts[0].edges))


@helper
def write(growing: Growing, out: Int32s, written: int) -> int:
    """Append the set's size and members to `out`, and return the new length."""
    size = out[written] = growing.counts[0].size
    for at in range(size):
        out[written + 1 + at] = growing.members[at]
    return int(written + 1 + size)


@helper
def _place(growing: Growing, node: int, at: int) -> None:
    """Swap a node to the index `at` of `order`."""
    other, before = growing.order[at], growing.position[node]
    growing.order[before], growing.position[other] = other, before
    growing.order[at], growing.position[node] = node, at

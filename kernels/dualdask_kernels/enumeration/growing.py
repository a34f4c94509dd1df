"""A set that gains and loses nodes, and always knows which outsiders are nearest to it.

A node's *pull* is the number of its neighbours in the set. All nodes stay sorted by their pull, at
one swap for each change.
"""

from typing import NamedTuple

import numpy as np

from dualdask_kernels.basics.graph import Array
from dualdask_kernels.enumeration.adjacency import Adjacency, row
from dualdask_kernels.jit import helper, kernel, routine

_COUNTS = np.dtype([(name, np.int64) for name in ("size", "edges", "clock")], align=True)


class Growing(NamedTuple):
    adjacency: Adjacency
    allowed: Array
    """Of each size: the most edges that a dense set may miss. The last is -1."""
    members: Array
    inside: Array
    pull: Array
    order: Array
    """All nodes by falling pull. Ties are in no fixed order."""
    position: Array
    above: Array
    """Of each pull: how many nodes have more."""
    counts: Array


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
def _list_sizes(packed: Array, sizes: Array) -> int:
    count = at = 0
    while at < len(packed):
        sizes[count] = packed[at]
        count, at = count + 1, at + 1 + packed[at]
    return count


@routine
def add(own: Growing, node: int) -> None:
    counts = own.counts[0]
    own.members[counts.size], own.inside[node] = node, True
    counts.size += 1
    counts.edges += own.pull[node]
    for other in row(own.adjacency, node):
        pull = own.pull[other]
        _place(own, other, own.above[pull])
        own.above[pull] += 1
        own.pull[other] = pull + 1


@routine
def remove(own: Growing, at: int) -> None:
    """Remove the member at this place. The last member takes it."""
    counts, node = own.counts[0], own.members[at]
    counts.size -= 1
    counts.edges -= own.pull[node]
    own.members[at], own.inside[node] = own.members[counts.size], False
    for other in row(own.adjacency, node):
        pull = own.pull[other] - 1
        own.above[pull] -= 1
        _place(own, other, own.above[pull])
        own.pull[other] = pull


@routine
def restart(own: Growing, members: Array) -> None:
    counts = own.counts[0]
    for node in own.order[: own.above[0]]:
        own.pull[node] = 0
    for at in range(counts.size):
        own.inside[own.members[at]], own.above[at] = False, 0
    counts.size = counts.edges = 0
    for node in members:
        add(own, node)


@helper
def least_pull(own: Growing) -> int:
    """Return the pull that a node needs to join the set and keep it dense."""
    size = own.counts[0].size
    return max(1, int(size * (size + 1) // 2 - own.allowed[size + 1] - own.counts[0].edges))


@helper
def write(own: Growing, out: Array, written: int) -> int:
    """Append the set's size and members to `out`, and return the new length."""
    size = out[written] = own.counts[0].size
    for at in range(size):
        out[written + 1 + at] = own.members[at]
    return int(written + 1 + size)


@helper
def _place(own: Growing, node: int, at: int) -> None:
    other, before = own.order[at], own.position[node]
    own.order[before], own.position[other] = other, before
    own.order[at], own.position[node] = node, at

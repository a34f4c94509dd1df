"""Count the nodes that sets share. An inverted index, from nodes to sets, skips disjoint pairs."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from dualdask_kernels.basics.arrays import Array, Int32Rows, Int32s, Int64s
from dualdask_kernels.jit import kernel

_BATCH = 1 << 20  # pairs at a time, which bounds the memory


class _Index(NamedTuple):
    set_starts: Int64s
    places: Int64s
    """Of each member: its place in `sets`."""
    sets: Int32s
    """The sets of one node after another, each node's in increasing order."""
    stops: Int64s
    """Of each member: where its node's sets end."""


def overlaps(members: Array, sizes: Array) -> Iterator[Array]:
    """Yield sorted int32[3, pairs] batches: a set, a later set, and how many nodes they share."""
    by_node = np.argsort(members, kind="stable")
    places = np.empty(len(members), np.int64)
    places[by_node] = np.arange(len(members))
    sets = np.repeat(np.arange(len(sizes), dtype=np.int32), sizes)[by_node]
    stops = np.searchsorted(members[by_node], members, side="right")
    index = _Index(np.concatenate([[0], np.cumsum(sizes)]), places, sets, stops)
    shared, first = np.zeros(len(sizes), np.int32), 0
    while first < len(sizes):
        pairs = np.empty((3, _BATCH + len(sizes)), np.int32)
        first, count = _count(index, first, shared, pairs)
        keys = pairs[0, :count].astype(np.int64) * len(sizes) + pairs[1, :count]
        yield pairs.take(np.argsort(keys, kind="stable"), axis=1)


@kernel
def _count(index: _Index, first: int, shared: Int32s, pairs: Int32Rows) -> tuple[int, int]:
    """Fill `pairs` for the sets from `first` on. Return the next set and the number of pairs."""
    count = 0
    while first < len(shared) and count < _BATCH:
        start = count
        for member in range(index.set_starts[first], index.set_starts[first + 1]):
            for other in index.sets[index.places[member] + 1 : index.stops[member]]:
                pairs[1, count] = other
                count += shared[other] == 0
                shared[other] += 1
        for at in range(start, count):
            pairs[0, at], pairs[2, at], shared[pairs[1, at]] = first, shared[pairs[1, at]], 0
        first += 1
    return first, count

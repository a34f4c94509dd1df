"""Choose unlike sets: keep each set in turn, unless it is too like one that was kept before."""

from typing import NamedTuple

import numpy as np

from dualdask_kernels.basics.arrays import Array, Int32s, Int64s
from dualdask_kernels.jit import kernel


class _Holders(NamedTuple):
    """For each node, the kept sets that hold it, as a linked list."""

    first: Int64s
    following: Int64s
    sets: Int64s


def unlike_sets(members: Array, sizes: Array, order: Array, max_overlap: float) -> Array:
    """Return those of the sets in `order` that are kept, in that order.

    No two of them are equal, or share more than `max_overlap` of their union (the Jaccard index).
    """
    order, starts = order.astype(np.int64), np.concatenate([[0], np.cumsum(sizes, dtype=np.int64)])
    first = np.full(int(members.max(initial=0)) + 1, -1, np.int64)
    holders = _Holders(first, *np.empty((2, len(members)), np.int64))
    shared = np.zeros(len(sizes), np.int64)
    return order[: _choose(members.astype(np.int32), starts, order, max_overlap, holders, shared)]


@kernel
def _choose(
    members: Int32s, starts: Int64s, order: Int64s, most: float, holders: _Holders, shared: Int64s
) -> int:
    """Move the sets that are kept to the front of `order`, and return their number."""
    kept = 0
    for chosen in order:
        nodes, unlike = members[starts[chosen] : starts[chosen + 1]], True
        # Walk twice over the kept sets that it meets: to count the shared nodes, then to judge.
        for counting in (True, False):
            for node in nodes:
                entry = holders.first[node]
                while entry >= 0:
                    other = holders.sets[entry]
                    if counting:
                        shared[other] += 1
                    elif shared[other]:
                        union = len(nodes) + starts[other + 1] - starts[other] - shared[other]
                        unlike &= shared[other] < union and shared[other] / union <= most
                        shared[other] = 0
                    entry = holders.following[entry]
        # Enter a kept set into the list of each of its nodes.
        if unlike:
            for entry in range(starts[chosen], starts[chosen + 1]):
                holders.following[entry] = holders.first[members[entry]]
                holders.first[members[entry]], holders.sets[entry] = entry, chosen
            order[kept] = chosen
            kept += 1
    return kept

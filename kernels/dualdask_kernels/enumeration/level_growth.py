"""Long and Hartman's own search: grow every dense set by every node that keeps it dense.

A table remembers the sets that were seen, by a sum of 64 random bits for each member.
"""

import numpy as np

from dualdask_kernels.basics.arrays import Array, Int32Rows, Int32s, Int64s
from dualdask_kernels.enumeration.growing import (
    Growing,
    add,
    least_pull,
    remove,
    restart,
    sizes_of,
    write,
)
from dualdask_kernels.jit import helper, kernel

_SHARE = 4  # one start may use this part of the table, so that later ones get their turn


def grown_sets(
    own: Growing, edges: Array, min_size: int, most_sets: int
) -> tuple[Array, Array, bool]:
    """Return the maximal sets that these edges grow into, their sizes, and whether that is all."""
    keys = np.random.default_rng(0).integers(1, 2**63, len(own.pull))
    seen, out = (
        np.zeros(1 << (2 * most_sets).bit_length(), np.int64),
        np.empty(8 * most_sets, np.int32),
    )
    written = _grow(own, edges, min_size, most_sets, keys, seen, out)
    packed = out[: abs(written) - 1].copy()
    return packed, sizes_of(packed), written > 0


@kernel
def _grow(
    growing: Growing,
    edges: Int32Rows,
    min_size: int,
    left: int,
    keys: Int64s,
    seen: Int64s,
    out: Int32s,
) -> int:
    """Search depth first from each edge, through at most `left` sets in all.

    Return one more than the length written, negated if some start was left unfinished.
    """
    counts, written, sign = growing.counts[0], 0, 1
    for at in range(len(edges)):
        restart(growing, edges[at])
        key, stop, is_new = keys[edges[at, 0]] + keys[edges[at, 1]], left - left // _SHARE, True
        while left > stop and written + len(growing.allowed) < len(out):
            # Count the nodes that can join, and find the smallest that leads to an unseen set.
            outsiders, child = 0, -1
            for node in growing.order[: growing.above[min(least_pull(growing) - 1, counts.size)]]:
                if not growing.inside[node]:
                    outsiders += 1
                    if (child < 0 or node < child) and not seen[_slot(seen, key + keys[node])]:
                        child = node
            if is_new and not outsiders and counts.size >= min_size:
                written = write(growing, out, written)
            # Go down to that set, or else back up.
            is_new = child >= 0
            if is_new:
                key, left = key + keys[child], left - 1
                seen[_slot(seen, key)] = key
                add(growing, child)
            elif counts.size == 2:
                break
            else:
                key -= keys[growing.members[counts.size - 1]]
                remove(growing, counts.size - 1)
        else:
            sign = -1
    return sign * (written + 1)


@helper
def _slot(seen: Int64s, key: int) -> int:
    """Return the slot of the hash table that holds `key`, or the empty one where it belongs."""
    slot = key & (len(seen) - 1)
    while seen[slot] and seen[slot] != key:
        slot = (slot + 1) & (len(seen) - 1)
    return slot

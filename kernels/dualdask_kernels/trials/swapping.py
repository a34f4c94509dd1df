"""Swap the heads of random pairs of edges. That keeps every degree, and makes no loop or repeat.

An edge's tail is its lower end, and a swap must leave it so. A group holds all edges of its tails.
So whether a new edge exists already can be told within the group, by a table that fits the cache.
Each swap is as likely as the one that undoes it, so no outcome is favoured.
"""

import numpy as np

from dualdask_kernels.basics.arrays import Array, Int32s, Int64s
from dualdask_kernels.basics.hashing import GOLDEN
from dualdask_kernels.jit import helper, kernel
from dualdask_kernels.trials.chance import draw

_FREE = -1
_SLOTS_PER_EDGE = 4  # at least; in so empty a table, most searches end at their first slot


def swap_heads(tails: Array, heads: Array, sweeps: int, seed: int) -> None:
    """Let each edge of one group try `sweeps` random partners. `heads` is changed in place."""
    slots = np.full(1 << (_SLOTS_PER_EDGE * len(tails)).bit_length(), _FREE, np.int64)
    _swap(tails, heads, sweeps, seed, slots)


@helper
def _edge(tail: int, head: int) -> int:
    return tail << 32 | head


@helper
def _home(slots: Int64s, edge: int) -> int:
    return (((edge ^ edge >> 29) * GOLDEN) >> 32) & (len(slots) - 1)


@helper
def _slot(slots: Int64s, edge: int) -> int:
    """Return the slot that holds the edge, or the free one where it would go."""
    at = _home(slots, edge)
    while slots[at] != _FREE and slots[at] != edge:
        at = (at + 1) & (len(slots) - 1)
    return at


@helper
def _remove(slots: Int64s, edge: int) -> None:
    """Free the edge's slot. Later edges whose search passes it move up, or they would be lost."""
    mask = len(slots) - 1
    gap = _slot(slots, edge)
    at = (gap + 1) & mask
    while slots[at] != _FREE:
        if (at - _home(slots, slots[at])) & mask >= (at - gap) & mask:
            slots[gap], gap = slots[at], at
        at = (at + 1) & mask
    slots[gap] = _FREE


@kernel
def _swap(tails: Int32s, heads: Int32s, sweeps: int, seed: int, slots: Int64s) -> None:
    count = len(tails)
    for one in range(count):
        edge = _edge(tails[one], heads[one])
        slots[_slot(slots, edge)] = edge
    for sweep in range(sweeps):
        for one in range(count):
            other = draw(seed, sweep * count + one, count)
            if max(tails[one], tails[other]) >= min(heads[one], heads[other]):
                continue
            first, second = _edge(tails[one], heads[other]), _edge(tails[other], heads[one])
            if slots[_slot(slots, first)] != _FREE or slots[_slot(slots, second)] != _FREE:
                continue
            _remove(slots, _edge(tails[one], heads[one]))
            _remove(slots, _edge(tails[other], heads[other]))
            slots[_slot(slots, first)] = first
            slots[_slot(slots, second)] = second
            heads[one], heads[other] = heads[other], heads[one]

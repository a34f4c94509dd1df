"""Replace 64-bit ids by small codes, with an open-addressing hash table."""

from collections.abc import Sequence

import numpy as np

from dualdask_kernels.basics.arrays import Array, Int32s, Int64s, UInt32s
from dualdask_kernels.basics.hashing import GOLDEN
from dualdask_kernels.basics.intrinsics import prefetch
from dualdask_kernels.jit import helper, kernel

_LOOK_AHEAD = 16  # time for a prefetch to arrive; the number is arbitrary


def factorize(columns: Sequence[Array]) -> tuple[Array, list[Array]]:
    """Return the distinct values in order of appearance, and each column as positions in them."""
    total = sum(map(len, columns))
    distinct = np.empty(total + 2, np.int64)
    bits = max(8, (total // 3).bit_length())
    slots = np.zeros(1 << bits, np.uint32)
    found, coded = 0, []
    for column in columns:
        codes = np.empty(len(column), np.int32)
        done, found = _encode(column, codes, 0, slots, bits, distinct, found)
        # The table is half full: make it four times as large, refill it and go on.
        while done < len(column):
            bits += 2
            slots = np.zeros(1 << bits, np.uint32)
            known = distinct[1 : found + 1]
            _encode(known, np.empty(found, np.int32), 0, slots, bits, distinct, 0)
            done, found = _encode(column, codes, done, slots, bits, distinct, found)
        coded.append(codes)
    return distinct[1 : found + 1].copy(), coded


def count_ends(source: Array, target: Array, size: int) -> tuple[Array, int]:
    """Return how often each code is an end of a row that is no loop, and the number of loops."""
    counts = np.zeros(size, np.uint32)
    return counts, _count_ends(source, target, counts)


@helper
def _slot(value: int, bits: int) -> int:
    """Hash a value to a number of `bits` bits."""
    return (((value ^ (value >> 32)) * GOLDEN) >> (64 - bits)) & ((1 << bits) - 1)


@kernel
def _encode(
    values: Int64s,
    codes: Int32s,
    start: int,
    slots: UInt32s,
    bits: int,
    distinct: Int64s,
    found: int,
) -> tuple[int, int]:
    """Encode from `start` until the table is half full. Return the next row and the codes used.

    A slot holds a position in `distinct`, or 0. With the wanted value in `distinct[0]`, an empty
    slot ends a probe like a match does, and no branch depends on whether the value is new.
    """
    for row in range(start, len(values)):
        if 2 * found >= len(slots):
            return row, found
        if row + 2 * _LOOK_AHEAD < len(values):
            prefetch(slots, _slot(values[row + 2 * _LOOK_AHEAD], bits))
            prefetch(distinct, slots[_slot(values[row + _LOOK_AHEAD], bits)])
        value = distinct[0] = distinct[found + 1] = values[row]
        slot = _slot(value, bits)
        while distinct[slots[slot]] != value:
            slot = (slot + 1) & (len(slots) - 1)
        position = slots[slot]
        found += position == 0
        position += found * (position == 0)
        slots[slot], codes[row] = position, position - 1
    return len(values), found


@kernel
def _count_ends(source: Int32s, target: Int32s, counts: UInt32s) -> int:
    loops = 0
    for row in range(len(source)):
        soon = min(row + _LOOK_AHEAD, len(source) - 1)
        prefetch(counts, source[soon])
        prefetch(counts, target[soon])
        if source[row] == target[row]:
            loops += 1
        else:
            counts[source[row]] += 1
            counts[target[row]] += 1
    return loops

"""Replace 64-bit ids by small codes, with an open-addressing hash table."""

from collections.abc import Sequence

import numpy as np

from dualdask_kernels.graph import Array
from dualdask_kernels.intrinsics import prefetch
from dualdask_kernels.jit import helper, kernel

_LOOK_AHEAD = 12


def factorize(columns: Sequence[Array]) -> tuple[Array, list[Array]]:
    """Return the distinct values in order of appearance, and each column as positions in them."""
    total = sum(map(len, columns))
    distinct = np.empty(total + 1, np.int64)
    slots = np.zeros(1 << max(8, (total // 4).bit_length()), np.int32)
    found, coded = 0, []
    for column in columns:
        codes = np.empty(len(column), np.int32)
        done, found = _encode(column, codes, 0, slots, distinct, found)
        while done < len(column):
            slots = np.zeros(4 * len(slots), np.int32)
            _encode(distinct[:found], np.empty(found, np.int32), 0, slots, distinct, 0)
            done, found = _encode(column, codes, done, slots, distinct, found)
        coded.append(codes)
    return distinct[:found].copy(), coded


def count_ends(source: Array, target: Array, size: int) -> tuple[Array, int]:
    """Return how many rows each code ends, loops aside, and the number of loops."""
    counts = np.zeros(size, np.int64)
    return counts, _count_ends(source, target, counts)


@helper
def _slot(value: int, mask: int) -> int:
    mixed = (value ^ (value >> 32)) * -0x61C8864680B583EB
    return (((mixed ^ (mixed >> 29)) * -0x40A7B892E31B1A47) >> 31) & mask


@kernel
def _encode(
    values: Array, codes: Array, start: int, slots: Array, distinct: Array, found: int
) -> tuple[int, int]:
    """Encode from `start` until the table is half full. A slot holds its code plus one."""
    mask = len(slots) - 1
    for row in range(start, len(values)):
        if row + 2 * _LOOK_AHEAD < len(values):
            prefetch(slots, _slot(values[row + 2 * _LOOK_AHEAD], mask))
            prefetch(distinct, slots[_slot(values[row + _LOOK_AHEAD], mask)] - 1)
        value = values[row]
        slot = _slot(value, mask)
        while slots[slot] != 0 and distinct[slots[slot] - 1] != value:
            slot = (slot + 1) & mask
        if slots[slot] == 0:
            if 2 * found > mask:
                return row, found
            distinct[found] = value
            found += 1
            slots[slot] = found
        codes[row] = slots[slot] - 1
    return len(values), found


@kernel
def _count_ends(source: Array, target: Array, counts: Array) -> int:
    loops = 0
    for row in range(len(source)):
        if source[row] == target[row]:
            loops += 1
        else:
            counts[source[row]] += 1
            counts[target[row]] += 1
    return loops

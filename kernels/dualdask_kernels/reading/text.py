"""Text ids, as the buffers of an Arrow array: parse them, factorize them and give sort keys."""

import itertools
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from dualdask_kernels.basics.arrays import Array, Int32s, Int64s, UInt8s
from dualdask_kernels.basics.hashing import GOLDEN
from dualdask_kernels.basics.intrinsics import load_word, prefetch
from dualdask_kernels.jit import helper, kernel
from dualdask_kernels.reading.factorize import factorize

_LOOK_AHEAD = 12  # time for a prefetch to arrive; the number is arbitrary
_MOST_DIGITS = 19  # of an int64
_FIRST_MIXER, _SECOND_MIXER = GOLDEN, -0x40A7B892E31B1A47  # odd, so no bit is lost
_ZERO, _MINUS = ord("0"), ord("-")
_TENTH_OF_LARGEST = (2**63 - 1) // 10  # which ends in 7


class Text(NamedTuple):
    """Label i is `data[offsets[i] : offsets[i + 1]]`."""

    offsets: Int64s
    data: UInt8s


def parse_integers(text: Text) -> Array | None:
    """Return the labels as int64, or None unless all are plain integers: 7, but not 07 or +7."""
    numbers = np.empty(len(text.offsets) - 1, np.int64)
    return numbers if _parse(text, numbers) else None


def factorize_text(columns: Sequence[Text]) -> tuple[Text, list[Array]]:
    """Return the distinct labels in order of appearance, and each column as positions in them.

    Labels are told apart by a 64-bit hash and then compared. A collision costs another try.
    """
    data = np.empty(
        sum(int(column.offsets[-1] - column.offsets[0]) for column in columns), np.uint8
    )
    for seed in itertools.count():
        hashes, coded = factorize([_hashes(column, seed) for column in columns])
        distinct, found = Text(np.zeros(len(hashes) + 1, np.int64), data), 0
        for column, codes in zip(columns, coded, strict=True):
            found = _collect(column, codes, distinct, found) if found >= 0 else found
        if found >= 0:
            break
    return Text(distinct.offsets, data[: distinct.offsets[-1]].copy()), coded


def sort_keys(text: Text) -> Array:
    """Return each label's first 8 bytes after the common prefix, as a number. Labels may tie."""
    keys = np.empty(len(text.offsets) - 1, np.int64)
    _sort_keys(text, keys)
    return keys.view(np.uint64)


def _hashes(text: Text, seed: int) -> Array:
    hashes = np.empty(len(text.offsets) - 1, np.int64)
    _hash(text, seed, hashes)
    return hashes


@kernel
def _parse(text: Text, numbers: Int64s) -> bool:
    """Fill `numbers`. Return False at the first label that is not a plain integer."""
    for row in range(len(numbers)):
        start, stop = text.offsets[row], text.offsets[row + 1]
        negative = stop > start and text.data[start] == _MINUS
        start += negative
        if not 0 < stop - start <= _MOST_DIGITS:
            return False
        if text.data[start] == _ZERO and (negative or stop - start > 1):
            return False
        value = 0
        while stop - start >= 8:  # at most twice, so no overflow yet
            # Take eight digits at once. With "0" taken off, each byte must be below 10.
            word = load_word(text.data, start) ^ 0x3030303030303030
            if (word | (word + 0x0606060606060606)) & ~0x0F0F0F0F0F0F0F0F:
                return False
            # Join neighbouring digits into numbers of two, four and then eight digits.
            word = (word * 10 + (word >> 8)) & 0x00FF00FF00FF00FF
            word = (word * 100 + (word >> 16)) & 0x0000FFFF0000FFFF
            value, start = value * 10**8 + ((word * 10_000 + (word >> 32)) & 0xFFFFFFFF), start + 8
        for at in range(start, stop):
            digit = np.int64(text.data[at]) - _ZERO
            if not 0 <= digit <= 9 or value > _TENTH_OF_LARGEST - (digit > 7):
                return False
            value = 10 * value + int(digit)
        numbers[row] = -value if negative else value
    return True


@helper
def _mix(state: int, word: int) -> int:
    """Fold eight more bytes into a hash."""
    state = (state ^ word) * _FIRST_MIXER
    state = (state ^ ((state >> 32) & 0xFFFFFFFF)) * _SECOND_MIXER
    return state ^ ((state >> 29) & 0x7FFFFFFFF)


@helper
def _last_word(data: UInt8s, start: int, stop: int) -> int:
    """The last 8 bytes of a label, or all of a shorter one."""
    if stop - start >= 8:
        return load_word(data, stop - 8)
    word = 0
    for at in range(start, stop):
        word = (word << 8) | data[at]
    return word


@kernel
def _hash(text: Text, seed: int, hashes: Int64s) -> None:
    for row in range(len(hashes)):
        start, stop = text.offsets[row], text.offsets[row + 1]
        state = _mix(seed << 32, stop - start)
        for at in range(start, stop - 8, 8):
            state = _mix(state, load_word(text.data, at))
        hashes[row] = _mix(state, _last_word(text.data, start, stop))


@kernel
def _collect(text: Text, codes: Int32s, distinct: Text, found: int) -> int:
    """Copy each new label and compare the others. Return the count so far, or -1 on a collision."""
    for row in range(len(codes)):
        if row + 2 * _LOOK_AHEAD < len(codes):
            prefetch(distinct.offsets, codes[row + 2 * _LOOK_AHEAD])
            prefetch(distinct.data, distinct.offsets[codes[row + _LOOK_AHEAD]])
        start, size = text.offsets[row], text.offsets[row + 1] - text.offsets[row]
        known = distinct.offsets[codes[row]]
        if codes[row] == found:
            for at in range(size):
                distinct.data[known + at] = text.data[start + at]
            found += 1
            distinct.offsets[found] = known + size
            continue
        if distinct.offsets[codes[row] + 1] - known != size:
            return -1
        difference = _last_word(text.data, start, start + size)
        difference ^= _last_word(distinct.data, known, known + size)
        for at in range(0, size - 8, 8):
            difference |= load_word(text.data, start + at) ^ load_word(distinct.data, known + at)
        if difference:
            return -1
    return found


@kernel
def _sort_keys(text: Text, keys: Int64s) -> None:
    # Find the length of the prefix that all labels share.
    first = text.offsets[0]
    common = text.offsets[-1] - first
    for row in range(len(keys)):
        start, same = text.offsets[row], 0
        common = min(common, text.offsets[row + 1] - start)
        while same < common and text.data[start + same] == text.data[first + same]:
            same += 1
        common = same
    # Pack the next 8 bytes, the first highest, with 0 past the label's end.
    for row in range(len(keys)):
        key = 0
        for at in range(text.offsets[row] + common, text.offsets[row] + common + 8):
            key = (key << 8) | (text.data[at] if at < text.offsets[row + 1] else 0)
        keys[row] = key

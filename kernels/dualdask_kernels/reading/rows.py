"""Build a partition's sorted rows from unordered arcs, merging the repeats of an edge.

A counting sort groups the arcs by tail. Each row is then sorted by head, with a radix sort if it is
long, which brings the repeats together.
"""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from dualdask_kernels.basics.arrays import Array, Float64s, Int32s, Int64s
from dualdask_kernels.basics.graph import Graph
from dualdask_kernels.basics.intrinsics import prefetch
from dualdask_kernels.jit import helper, kernel
from dualdask_kernels.reading.shuffle import Arcs, route

REPEATS = ("max", "sum", "mean")
_MAX, _SUM, _MEAN = range(3)
_SHORT_ROW = 48  # up to here, comparing all pairs stands in for the radix sort's passes
_DIGITS = 256  # the radix sort takes a byte at a time
_LOOK_AHEAD = 16  # time for a prefetch to arrive; the number is arbitrary


class Layer(NamedTuple):
    """The arcs of one layer and what to do with their weights."""

    arcs: Sequence[Arcs]
    repeats: str
    min_weight: float
    """An edge whose merged weight is lower is dropped. At 0, every positive weight is kept."""
    keeps_weights: bool


def build_rows(first: int, stop: int, layers: Sequence[Layer]) -> tuple[Graph, list[int]]:
    """Return the rows of the nodes `first` to `stop`, and each layer's count of too light arcs."""
    sizes = [sum(len(arcs.ends) for arcs in layer.arcs) for layer in layers]
    weighted = [layer.keeps_weights or layer.min_weight > 0 for layer in layers]
    offsets = np.zeros((len(layers), stop - first + 1), np.int64)
    neighbours = np.empty(sum(sizes), np.int32)
    weights = np.empty(max((sum(sizes[: i + 1]) for i, w in enumerate(weighted) if w), default=0))
    end, weights_end, light = 0, 0, []
    for layer, starts, has_weights in zip(layers, offsets, weighted, strict=True):
        layer_weights = weights if has_weights else weights[:0]
        # Group the arcs by tail.
        for arcs in layer.arcs:
            _count_degrees(arcs.ends, first, starts)
        longest = int(starts.max())
        starts[0] = end
        np.cumsum(starts, out=starts)
        cursor = starts.copy()
        for arcs in layer.arcs:
            _scatter(arcs, first, cursor, neighbours, layer_weights)
        # Sort each row, and merge its repeats.
        keys, spare = np.empty((2, longest), np.int64)
        scratch = _Scratch(keys, spare, np.empty(longest), np.empty(_DIGITS, np.int64))
        rule = REPEATS.index(layer.repeats)
        least = layer.min_weight or math.ulp(0)
        light.append(_sort_and_merge(starts, neighbours, layer_weights, rule, least, scratch))
        end = int(starts[-1])
        if layer.keeps_weights:
            weights[weights_end : starts[0]] = 1  # the layers before it that keep none
            weights_end = end
    # In place, because a view would keep the space of the repeats allocated.
    del layer_weights
    neighbours.resize(end, refcheck=False)
    weights.resize(weights_end, refcheck=False)
    return Graph(first, offsets, neighbours, weights), light


def graph_of(source: Array, target: Array, size: int) -> Graph:
    """Return a whole graph of one layer without weights, from edges that may repeat."""
    ends = (source.astype(np.int32), target.astype(np.int32))
    arcs = route(*ends, np.empty(0), np.arange(size, dtype=np.int32), np.array([0, size]))
    return build_rows(0, size, [Layer(arcs, "max", 0.0, False)])[0]


class _Scratch(NamedTuple):
    keys: Int64s
    spare: Int64s
    weights: Float64s
    digits: Int64s


@kernel
def _count_degrees(ends: Int64s, first: int, starts: Int64s) -> None:
    for arc in range(len(ends)):
        starts[(ends[arc] >> 32) - first + 1] += 1


@kernel
def _scatter(arcs: Arcs, first: int, cursor: Int64s, neighbours: Int32s, weights: Float64s) -> None:
    """Put each arc at the `cursor` of its tail's row, and advance that."""
    for arc in range(len(arcs.ends)):
        if arc + 2 * _LOOK_AHEAD < len(arcs.ends):
            prefetch(cursor, (arcs.ends[arc + 2 * _LOOK_AHEAD] >> 32) - first)
            soon = cursor[(arcs.ends[arc + _LOOK_AHEAD] >> 32) - first]
            prefetch(neighbours, soon)
            if len(weights):
                prefetch(weights, soon)
        row = (arcs.ends[arc] >> 32) - first
        at = cursor[row]
        cursor[row] = at + 1
        neighbours[at] = arcs.ends[arc] & 0xFFFFFFFF
        if len(weights):
            weights[at] = arcs.weights[arc] if len(arcs.weights) else 1.0


@helper
def _sort_row(keys: Int64s, spare: Int64s, digits: Int64s, size: int) -> bool:
    """Sort `keys[:size]` by their high 32 bits. Return whether the result is in `spare`."""
    if size <= _SHORT_ROW:
        # Ranking has no branch to mispredict. The low bits make these keys distinct.
        for at in range(size):
            rank = 0
            for other in range(size):
                rank += keys[other] < keys[at]
            spare[rank] = keys[at]
        return True
    # A radix sort, from the lowest byte to the highest in use. Each pass swaps the two arrays.
    used = 0
    for at in range(size):
        used |= keys[at]
    shift = 32
    while shift < 64 and used >> shift:
        for digit in range(_DIGITS):
            digits[digit] = 0
        for at in range(size):
            digits[(keys[at] >> shift) & (_DIGITS - 1)] += 1
        total = 0
        for digit in range(_DIGITS):
            digits[digit], total = total, total + digits[digit]
        for at in range(size):
            digit = (keys[at] >> shift) & (_DIGITS - 1)
            spare[digits[digit]] = keys[at]
            digits[digit] += 1
        keys, spare = spare, keys
        shift += 8
    return shift % 16 != 0


@helper
def _sum_in_any_order(weights: Float64s, keys: Int64s, start: int, stop: int) -> float:
    """Add the weights that `keys[start:stop]` point at. Every order gives the very same float.

    Each weight is cut into two parts on fixed grids, coarse enough that their sums are exact.
    """
    largest = 0.0
    for at in range(start, stop):
        largest = max(largest, abs(weights[keys[at] & 0xFFFFFFFF]))
    coarse = 4.0 * (stop - start) * largest
    fine = 4.0 * (stop - start) * coarse * 2.0**-52
    high = low = 0.0
    for at in range(start, stop):
        weight = weights[keys[at] & 0xFFFFFFFF]
        part = (weight + coarse) - coarse
        high += part
        low += ((weight - part) + fine) - fine
    return high + low


@kernel
def _sort_and_merge(
    starts: Int64s,
    neighbours: Int32s,
    weights: Float64s,
    rule: int,
    least: float,
    scratch: _Scratch,
) -> int:
    """Sort each row and merge its repeats, in place. Drop and count the arcs below `least`."""
    start = end = starts[0]
    light = 0
    for row in range(len(starts) - 1):
        size = starts[row + 1] - start
        # A key is the head, above the arc's place in the row, which leads back to its weight.
        for at in range(size):
            scratch.keys[at] = (np.int64(neighbours[start + at]) << 32) | at
        for at in range(size if len(weights) else 0):
            scratch.weights[at] = weights[start + at]
        in_spare = _sort_row(scratch.keys, scratch.spare, scratch.digits, size)
        keys = scratch.spare if in_spare else scratch.keys
        # Write one arc for each run of equal heads.
        run = 0
        while run < size:
            run_end = run + 1
            while run_end < size and keys[run_end] >> 32 == keys[run] >> 32:
                run_end += 1
            neighbours[end] = keys[run] >> 32
            if len(weights):
                weights[end] = _merged(scratch.weights, keys, run, run_end, rule)
            if len(weights) and weights[end] < least:
                light += 1
            else:
                end += 1
            run = run_end
        start += size
        starts[row + 1] = end
    return light


@helper
def _merged(weights: Float64s, keys: Int64s, start: int, stop: int, rule: int) -> float:
    """Return the one weight that `rule` makes of the repeats `keys[start:stop]`."""
    weight: float = weights[keys[start] & 0xFFFFFFFF]
    if rule == _MAX or stop - start == 1:
        for at in range(start + 1, stop):
            weight = max(weight, weights[keys[at] & 0xFFFFFFFF])
        return weight
    total = _sum_in_any_order(weights, keys, start, stop)
    return total if rule == _SUM else total / (stop - start)

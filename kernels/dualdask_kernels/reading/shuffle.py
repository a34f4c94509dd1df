"""The first half of the shuffle: turn edges into arcs, grouped by the partition of their tail."""

from typing import NamedTuple

import numpy as np

from dualdask_kernels.basics.arrays import Array, Float64s, Int32s, Int64s
from dualdask_kernels.basics.intrinsics import prefetch
from dualdask_kernels.jit import helper, kernel

_LOOK_AHEAD = 16  # time for a prefetch to arrive; the number is arbitrary
_GUESS_BITS = 11  # `_Owners.guess` has at most 2**11 entries


class Arcs(NamedTuple):
    """Directed edges in no order."""

    ends: Int64s
    """The tail in the high 32 bits and the head in the low ones."""
    weights: Float64s
    """Empty if every arc weighs 1."""


class _Owners(NamedTuple):
    bounds: Int64s
    guess: Int64s
    """The owner of the first node of each block of `1 << shift`. Fits the first-level cache."""
    shift: int


def route(source: Array, target: Array, weights: Array, number: Array, bounds: Array) -> list[Arcs]:
    """Return the arcs of each partition, without loops, as views of one buffer.

    `number` maps the codes in `source` and `target` to nodes, and partition p owns the nodes from
    `bounds[p]` up to `bounds[p + 1]`.
    """
    shift = max(0, int(bounds[-1]).bit_length() - _GUESS_BITS)
    guess = np.searchsorted(bounds, np.arange(0, bounds[-1], 1 << shift), side="right") - 1
    owners = _Owners(bounds, guess, shift)
    edges, sizes = np.empty(len(source), np.int64), np.zeros(len(bounds) - 1, np.int64)
    _translate(source, target, number, owners, edges, sizes)
    stops = np.cumsum(sizes)
    starts = stops - sizes
    arcs = Arcs(np.empty(stops[-1], np.int64), np.empty(stops[-1] if len(weights) else 0))
    _scatter_arcs(edges, weights, owners, starts.copy(), arcs)
    return [
        Arcs(arcs.ends[start:stop], arcs.weights[start:stop])
        for start, stop in zip(starts, stops, strict=True)
    ]


@helper
def _owner(owners: _Owners, node: int) -> int:
    owner: int = owners.guess[node >> owners.shift]
    while node >= owners.bounds[owner + 1]:
        owner += 1
    return owner


@kernel
def _translate(
    source: Int32s, target: Int32s, number: Int32s, owners: _Owners, edges: Int64s, sizes: Int64s
) -> None:
    """Pack the two nodes of each row into `edges`, or -1 for a loop, and count the arcs."""
    for row in range(len(source)):
        if row + _LOOK_AHEAD < len(source):
            prefetch(number, source[row + _LOOK_AHEAD])
            prefetch(number, target[row + _LOOK_AHEAD])
        tail, head = number[source[row]], number[target[row]]
        if tail == head:
            edges[row] = -1
        else:
            edges[row] = (np.int64(tail) << 32) | head
            sizes[_owner(owners, tail)] += 1
            sizes[_owner(owners, head)] += 1


@kernel
def _scatter_arcs(
    edges: Int64s, weights: Float64s, owners: _Owners, cursor: Int64s, arcs: Arcs
) -> None:
    """Write both arcs of each edge, each at the `cursor` of the partition that owns its tail."""
    for row in range(len(edges)):
        if edges[row] < 0:
            continue
        tail, head = edges[row] >> 32, edges[row] & 0xFFFFFFFF
        for _ in range(2):
            owner = _owner(owners, tail)
            at = cursor[owner]
            cursor[owner] = at + 1
            arcs.ends[at] = (tail << 32) | head
            if len(weights):
                arcs.weights[at] = weights[row]
            tail, head = head, tail

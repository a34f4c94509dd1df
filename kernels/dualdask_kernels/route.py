"""Turn edge rows into arcs, grouped by the partition that owns their tail."""

from typing import NamedTuple

import numpy as np

from dualdask_kernels.graph import Array, first_at_least
from dualdask_kernels.jit import kernel


class Arcs(NamedTuple):
    """Directed edges in no order."""

    ends: Array
    """int64: the tail in the high 32 bits and the head in the low ones."""
    weights: Array
    """float64, or empty if every arc weighs 1."""


def route(source: Array, target: Array, weights: Array, number: Array, bounds: Array) -> list[Arcs]:
    """Return the arcs of each partition, without loops.

    `number` maps the codes in `source` and `target` to nodes, and partition p owns the nodes from
    `bounds[p]` up to `bounds[p + 1]`.
    """
    place = np.empty(len(number), np.int64)
    sizes = np.zeros(len(bounds) - 1, np.int64)
    _measure(source, target, number, bounds, place, sizes)
    stops = np.cumsum(sizes)
    starts = stops - sizes
    arcs = Arcs(np.empty(stops[-1], np.int64), np.empty(stops[-1] if len(weights) else 0))
    _deal(source, target, weights, place, starts.copy(), arcs)
    # Copies, so that a worker can free or spill each one alone.
    return [
        Arcs(arcs.ends[start:stop].copy(), arcs.weights[start:stop].copy())
        for start, stop in zip(starts, stops, strict=True)
    ]


@kernel
def _measure(
    source: Array, target: Array, number: Array, bounds: Array, place: Array, sizes: Array
) -> None:
    """Pack each code's partition and node into `place`, and count each partition's arcs."""
    for code in range(len(number)):
        owner = first_at_least(bounds, 1, len(bounds) - 1, number[code] + 1) - 1
        place[code] = (owner << 32) | max(number[code], 0)
    for row in range(len(source)):
        if source[row] != target[row]:
            sizes[place[source[row]] >> 32] += 1
            sizes[place[target[row]] >> 32] += 1


@kernel
def _deal(
    source: Array, target: Array, weights: Array, place: Array, cursor: Array, arcs: Arcs
) -> None:
    for row in range(len(source)):
        if source[row] == target[row]:
            continue
        tail, head = place[source[row]], place[target[row]]
        for _ in range(2):
            at = cursor[tail >> 32]
            cursor[tail >> 32] = at + 1
            arcs.ends[at] = (tail << 32) | (head & 0xFFFFFFFF)
            if len(weights):
                arcs.weights[at] = weights[row]
            tail, head = head, tail

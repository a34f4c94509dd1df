"""Add up a node's links to each community, in a hash table that stays in the first-level cache."""

from typing import NamedTuple

import numpy as np

from dualdask_kernels.basics.graph import Array, Graph
from dualdask_kernels.communities.lookahead import arcs_of, look_ahead, new_ring
from dualdask_kernels.jit import helper

_EMPTY = -2  # no label, not even that of the nodes that take no part
_FEWEST_BITS = 10  # a short row then has hardly a collision, and so no branch to mispredict
_SLOTS_PER_LABEL = 4
_GOLDEN = 0x9E3779B1  # Knuth's multiplier, 2**32 over the golden ratio


class Blend(NamedTuple):
    factors: Array
    """float64[layers]"""
    caps: Array
    """float64[layers]: a heavier arc counts as this heavy."""
    connect: bool
    """Whether a node may join only a community to which it has a physical edge."""


class Tally(NamedTuple):
    labels: Array
    """int32[slots]"""
    links: Array
    """float64[slots]"""
    filled: Array
    """int32: the slots in use, in the order in which the row reached them."""
    ring: Array
    """Of `lookahead`."""


def new_tally(graph: Graph, communities: int) -> Tally:
    longest = int(np.diff(graph.offsets).sum(axis=0).max(initial=0))
    most = min(longest, communities) + 2  # also the row's own label, and -1
    slots = 1 << max(_FEWEST_BITS, (_SLOTS_PER_LABEL * most).bit_length())
    return Tally(
        np.full(slots, _EMPTY, np.int32), np.zeros(slots), np.empty(most + 1, np.int32), new_ring()
    )


@helper
def tally_row(
    graph: Graph, row: int, labels: Array, blend: Blend, tally: Tally, visited: int
) -> tuple[int, int]:
    """Return how many communities the row may join, and how many it reaches. Its own is first.

    `visited` counts the arcs of the ring before this row. Where no ring is filled, it is 0.
    """
    layers, arcs, bits = len(graph.offsets), arcs_of(graph, row), _FEWEST_BITS
    while 1 << bits < _SLOTS_PER_LABEL * arcs and 1 << bits < len(tally.labels):
        bits += 1
    count = joinable = _add(tally, bits, 0, labels[graph.first + row], 0.0)
    for layer in range(layers - 1, -1, -1):
        factor, cap = blend.factors[layer], blend.caps[layer]
        is_weighted = graph.offsets[layer, -1] <= len(graph.weights)
        start, stop = graph.offsets[layer, row], graph.offsets[layer, row + 1]
        for arc in range(np.uint64(start), np.uint64(stop)):
            look_ahead(labels, tally.ring, visited)
            visited += 1
            weight = factor * min(graph.weights[arc], cap) if is_weighted else factor
            count = _add(tally, bits, count, labels[np.uint32(graph.neighbours[arc])], weight)
        if layer == layers - 1 or not blend.connect:
            joinable = count
    return joinable, count


@helper
def _add(tally: Tally, bits: int, count: int, label: int, weight: float) -> int:
    # Unsigned indices spare numba's test for negative ones.
    slot = np.uint32(((label * _GOLDEN) & 0xFFFFFFFF) >> (32 - bits))
    while (tally.labels[slot] != label) & (tally.labels[slot] != _EMPTY):
        slot = np.uint32((slot + 1) & ((1 << bits) - 1))
    tally.filled[np.uint32(count)] = slot
    count += int(tally.labels[slot] == _EMPTY)
    tally.labels[slot] = label
    tally.links[slot] += weight
    return count


@helper
def clear(tally: Tally, count: int) -> None:
    for at in range(count):
        slot = np.uint32(tally.filled[at])
        tally.labels[slot] = _EMPTY
        tally.links[slot] = 0.0

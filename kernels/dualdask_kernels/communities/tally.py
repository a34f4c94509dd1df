"""Add up a node's links to each community, in a hash table that stays in the first-level cache."""

from typing import NamedTuple

import numpy as np

from dualdask_kernels.basics.arrays import Float64s, Int32s
from dualdask_kernels.basics.graph import Graph
from dualdask_kernels.communities.lookahead import arcs_of, look_ahead, new_ring
from dualdask_kernels.jit import helper

_EMPTY = -2  # no label, not even that of the nodes that take no part
_FEWEST_BITS = 10  # a short row then has hardly a collision, and so no branch to mispredict
_SLOTS_PER_LABEL = 4  # a table that is mostly empty keeps the probes short
_GOLDEN = 0x9E3779B1  # Knuth's multiplier, 2**32 over the golden ratio


class Blend(NamedTuple):
    factors: Float64s
    """Of each layer."""
    caps: Float64s
    """Of each layer: a heavier arc counts as this heavy."""
    connect: bool
    """Whether a node may join only a community to which it has a physical edge."""


class Tally(NamedTuple):
    labels: Int32s
    """Of each slot."""
    links: Float64s
    """Of each slot."""
    filled: Int32s
    """The slots in use, in the order in which the row reached them."""
    ring: Int32s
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
    graph: Graph, row: int, labels: Int32s, blend: Blend, tally: Tally, visited: int
) -> tuple[int, int]:
    """Return how many communities the row may join, and how many it reaches. Its own is first.

    `visited` counts the arcs of the ring before this row. Where no ring is filled, it is 0.
    """
    layers, arcs, bits = len(graph.offsets), arcs_of(graph, row), _FEWEST_BITS
    while 1 << bits < _SLOTS_PER_LABEL * arcs and 1 << bits < len(tally.labels):
        bits += 1
    # The physical layer goes first, so that the communities it reaches lead `filled`.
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
    """Add a weight to a label, in the first `1 << bits` slots. Return the new count of labels."""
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
    """Empty the `count` slots that the last row filled."""
    for at in range(count):
        slot = np.uint32(tally.filled[at])
        tally.labels[slot] = _EMPTY
        tally.links[slot] = 0.0

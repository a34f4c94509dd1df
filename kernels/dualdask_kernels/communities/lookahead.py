"""Load the labels of arcs some time before they are needed.

Nearly every label is a miss of the cache, and takes as long as all other work on its arc. Asked for
one by one during that work, the two overlap. The rows to visit are not adjacent, so the heads of
their arcs are first copied into a ring, in the order of the visits.
"""

from typing import NamedTuple

import numpy as np

from dualdask_kernels.basics.arrays import Array, Int32s, Int64s
from dualdask_kernels.basics.graph import Graph
from dualdask_kernels.basics.intrinsics import prefetch
from dualdask_kernels.jit import helper

_RING = 1 << 12  # stays in the first-level cache, and holds all but a hub's row
_ARCS_AHEAD, _ROWS_AHEAD = 32, 4  # time for a load to arrive; the numbers are arbitrary
_HEADS_PER_LINE, _WEIGHTS_PER_LINE = 16, 8  # in a cache line of 64 bytes


class Cursor(NamedTuple):
    """How far a walk through some rows has come. It starts at all 0."""

    visited: int
    """The arcs before the current row."""
    needed: int
    """The arcs up to the end of the current row."""
    queued_rows: int
    queued_heads: int


def new_ring() -> Array:
    return np.zeros(_RING, np.int32)


@helper
def arcs_of(graph: Graph, row: int) -> int:
    """Count a row's arcs in all layers."""
    arcs = 0
    for layer in range(len(graph.offsets)):
        arcs += graph.offsets[layer, row + 1] - graph.offsets[layer, row]
    return arcs


@helper
def next_row(graph: Graph, rows: Int64s, at: int, ring: Int32s, cursor: Cursor) -> Cursor:
    """Step on to `rows[at]`, and fill the ring until all of that row's arcs can look ahead."""
    needed = cursor.needed + arcs_of(graph, rows[at])
    queued, heads = cursor.queued_rows, cursor.queued_heads
    while heads < needed + _ARCS_AHEAD and queued < len(rows):
        row, later = rows[queued], rows[min(queued + _ROWS_AHEAD, len(rows) - 1)]
        for layer in range(len(graph.offsets) - 1, -1, -1):
            start, soon = graph.offsets[layer, row], graph.offsets[layer, later]
            prefetch(graph.neighbours, soon)
            prefetch(graph.neighbours, soon + _HEADS_PER_LINE)
            if graph.offsets[layer, -1] <= len(graph.weights):
                prefetch(graph.weights, soon)
                prefetch(graph.weights, soon + _WEIGHTS_PER_LINE)
            for arc in range(np.uint64(start), np.uint64(graph.offsets[layer, row + 1])):
                ring[np.uint32(heads & (_RING - 1))] = graph.neighbours[arc]
                heads += 1
        queued += 1
    return Cursor(cursor.needed, needed, queued, heads)


@helper
def look_ahead(labels: Int32s, ring: Int32s, visited: int) -> None:
    """Start loading the label that is needed some arcs after the `visited` ones."""
    prefetch(labels, ring[np.uint32((visited + _ARCS_AHEAD) & (_RING - 1))])

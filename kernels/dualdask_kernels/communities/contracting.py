"""Aggregation: make one node of each piece, and one arc of all the arcs between two pieces."""

from typing import NamedTuple

import numpy as np

from dualdask_kernels.basics.arrays import Array, Float64Rows, Float64s, Int32s, Int64s
from dualdask_kernels.basics.graph import Graph
from dualdask_kernels.communities.lookahead import Cursor, look_ahead, new_ring, next_row
from dualdask_kernels.jit import kernel

_LIGHTEST = 1e-30  # keeps an arc whose scaled weight underflows: it may connect a community


class Contracted(NamedTuple):
    """The rows of some pieces, or one partition's part of them."""

    pieces: Int32s
    """The piece of each row, increasing."""
    graph: Graph
    """Every layer has weights. `first` means nothing."""
    inner: Float64Rows
    """Shape [layers, rows]: the weight of the arcs within each piece."""


class _Sums(NamedTuple):
    weights: Float64s
    """Of each piece, at its label + 1."""
    reached: Int32s
    """The places in `weights` that are in use."""
    ring: Int32s
    """Of `lookahead`."""


def contract(
    graph: Graph, tails: Array, heads: Array, count: int, scales: Array, caps: Array
) -> Contracted:
    """`tails` has the piece of each row, and `heads` that of each node, of `count` pieces.

    Weights are capped and then scaled. The arcs of a row or a node without a piece are dropped.
    """
    taking_part = np.flatnonzero(tails >= 0)
    keys = np.sort(tails[taking_part].astype(np.int64) << 32 | taking_part)
    rows, tails = keys & 0xFFFFFFFF, (keys >> 32).astype(np.int32)
    starts = np.flatnonzero(np.diff(tails, prepend=np.int32(-1), append=np.int32(-2)))
    pieces = tails[starts[:-1]]
    most = min(len(graph.neighbours), graph.layers * len(pieces) * count)
    offsets = np.zeros((graph.layers, len(pieces) + 1), np.int64)
    neighbours, weights = np.empty(most, np.int32), np.empty(most)
    made = Contracted(
        pieces, Graph(0, offsets, neighbours, weights), np.zeros((graph.layers, len(pieces)))
    )
    sums, arcs = _Sums(np.zeros(count + 1), np.empty(count + 2, np.int32), new_ring()), 0
    for layer in range(graph.layers):
        offsets[layer, 0] = arcs
        one_layer = graph.layer(layer)
        _contract(one_layer, rows, starts, heads, scales[layer], caps[layer], sums, made, layer)
        arcs = int(offsets[layer, -1])
    # In place, because a view would keep the unused space allocated.
    neighbours.resize(arcs, refcheck=False)
    weights.resize(arcs, refcheck=False)
    return made


@kernel
def _contract(
    graph: Graph,
    rows: Int64s,
    starts: Int64s,
    heads: Int32s,
    scale: float,
    cap: float,
    sums: _Sums,
    made: Contracted,
    layer: int,
) -> None:
    """Fill one `layer` from a `graph` of one. `starts` says where each piece's `rows` begin."""
    out, end = made.graph, made.graph.offsets[layer, 0]
    cursor = Cursor(0, 0, 0, 0)
    for piece in range(len(made.pieces)):
        # Add up the weight from the piece's rows to each piece. Place 0 takes the dropped arcs.
        count = 0
        for at in range(starts[piece], starts[piece + 1]):
            cursor = next_row(graph, rows, at, sums.ring, cursor)
            visited = cursor.visited
            start, stop = graph.offsets[0, rows[at]], graph.offsets[0, rows[at] + 1]
            for arc in range(np.uint64(start), np.uint64(stop)):
                look_ahead(heads, sums.ring, visited)
                visited += 1
                place = np.uint32(heads[np.uint32(graph.neighbours[arc])] + 1)
                weight = min(graph.weights[arc], cap) if len(graph.weights) else 1.0
                sums.reached[np.uint32(count)] = place
                count += sums.weights[place] == 0
                sums.weights[place] += weight
        # Write each sum as an arc, or as the piece's inner weight, and clear it.
        for at in range(count):
            place = sums.reached[at]
            weight, sums.weights[place] = max(scale * sums.weights[place], _LIGHTEST), 0.0
            if place - 1 == made.pieces[piece]:
                made.inner[layer, piece] = weight
            elif place:
                out.neighbours[end], out.weights[end] = place - 1, weight
                end += 1
        out.offsets[layer, piece + 1] = end

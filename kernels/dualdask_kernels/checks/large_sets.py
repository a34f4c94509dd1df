"""Measure disjoint sets in one partition, without copying their edges. This is a check."""

import numpy as np

from dualdask_kernels.basics.arrays import Array, Float64s, Int32s, Int64s, UInt8s
from dualdask_kernels.basics.graph import Graph
from dualdask_kernels.basics.intrinsics import prefetch
from dualdask_kernels.jit import kernel

_LOOK_AHEAD = 32  # arcs between asking for a value and reading it; the number is arbitrary


def inner_sums(layer: Graph, set_of: Array) -> tuple[Array, Array]:
    """Return the degree and the weight that each member among these rows has inside its set.

    `set_of` is -1 for the other nodes.
    """
    rows = np.flatnonzero(set_of[layer.first : layer.first + layer.rows] >= 0)
    degree, weight = np.zeros(len(rows), np.int64), np.zeros(len(rows))
    _add_up(layer, rows, set_of, degree, weight)
    return degree, weight


def edges_to_hubs(layer: Graph, set_of: Array, degrees: Array, most: int) -> Array:
    """Return up to `most` inner edges of each member: those to the highest `degrees`, of uint8.

    An edge is `smaller end << 32 | larger end`.
    """
    rows = np.flatnonzero(set_of[layer.first : layer.first + layer.rows] >= 0)
    lengths = np.diff(layer.offsets[0])[rows]
    edges, keys = (
        np.empty(int(n), np.int64) for n in (lengths.clip(0, most).sum(), lengths.max(initial=0))
    )
    return edges[: _choose(layer, rows, set_of, degrees, most, keys, edges)]


@kernel
def _add_up(layer: Graph, rows: Int64s, set_of: Int32s, degree: Int64s, weight: Float64s) -> None:
    heads = layer.neighbours
    for at, row in enumerate(rows):
        its_set, inside, total = set_of[layer.first + row], 0, 0.0
        for arc in range(layer.offsets[0, row], layer.offsets[0, row + 1]):
            prefetch(set_of, heads[min(arc + _LOOK_AHEAD, len(heads) - 1)])
            is_inside = set_of[heads[arc]] == its_set
            inside += is_inside
            total += is_inside * (layer.weights[arc] if len(layer.weights) else 1.0)
        degree[at], weight[at] = inside, total


@kernel
def _choose(
    layer: Graph,
    rows: Int64s,
    set_of: Int32s,
    degrees: UInt8s,
    most: int,
    keys: Int64s,
    edges: Int64s,
) -> int:
    """Write the edges of `edges_to_hubs`, and return their number."""
    count, heads = 0, layer.neighbours
    for row in rows:
        node, inside = layer.first + row, 0
        # List the neighbours in the set. A key has the degree in bits 32 to 39, above the node.
        for arc in range(layer.offsets[0, row], layer.offsets[0, row + 1]):
            prefetch(set_of, heads[min(arc + _LOOK_AHEAD, len(heads) - 1)])
            prefetch(degrees, heads[min(arc + _LOOK_AHEAD, len(heads) - 1)])
            keys[inside] = np.int64(degrees[heads[arc]]) << 32 | heads[arc]
            inside += set_of[heads[arc]] == set_of[node]
        floor = 0  # the highest degree that `most` of them reach, found bit by bit
        for bit in range(39, 31 if inside > most else 39, -1):
            reaching = 0
            for at in range(inside):
                reaching += keys[at] >= floor | 1 << bit
            floor |= (reaching >= most) << bit
        # Take those above that degree, and then as many of those at it as there is room for.
        stop = count + most
        for is_above in (True, False):
            for key in keys[:inside]:
                if count < stop and key >= floor and (key >> 32 > floor >> 32) == is_above:
                    other = key & 0xFFFFFFFF
                    edges[count] = min(node, other) << 32 | max(node, other)
                    count += 1
    return count

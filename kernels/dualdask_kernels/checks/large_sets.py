"""Measure disjoint sets in one partition, without copying their edges. This is a check."""

import numpy as np

from dualdask_kernels.basics.graph import Array, Graph
from dualdask_kernels.basics.intrinsics import prefetch
from dualdask_kernels.jit import kernel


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
def _add_up(layer: Graph, rows: Array, set_of: Array, degree: Array, weight: Array) -> None:
    heads = layer.neighbours
    for at, row in enumerate(rows):
        own, inside, total = set_of[layer.first + row], 0, 0.0
        for arc in range(layer.offsets[0, row], layer.offsets[0, row + 1]):
            prefetch(set_of, heads[min(arc + 32, len(heads) - 1)])
            is_inside = set_of[heads[arc]] == own
            inside += is_inside
            total += is_inside * (layer.weights[arc] if len(layer.weights) else 1.0)
        degree[at], weight[at] = inside, total


@kernel
def _choose(
    layer: Graph, rows: Array, set_of: Array, degrees: Array, most: int, keys: Array, edges: Array
) -> int:
    count, heads = 0, layer.neighbours
    for row in rows:
        node, inside = layer.first + row, 0
        for arc in range(layer.offsets[0, row], layer.offsets[0, row + 1]):
            prefetch(set_of, heads[min(arc + 32, len(heads) - 1)])
            prefetch(degrees, heads[min(arc + 32, len(heads) - 1)])
            keys[inside] = np.int64(degrees[heads[arc]]) << 32 | heads[arc]
            inside += set_of[heads[arc]] == set_of[node]
        floor = 0  # the highest degree that `most` of them reach, found bit by bit
        for bit in range(39, 31 if inside > most else 39, -1):
            reaching = 0
            for at in range(inside):
                reaching += keys[at] >= floor | 1 << bit
            floor |= (reaching >= most) << bit
        stop = count + most
        for is_above in (True, False):
            for key in keys[:inside]:
                if count < stop and key >= floor and (key >> 32 > floor >> 32) == is_above:
                    other = key & 0xFFFFFFFF
                    edges[count] = min(node, other) << 32 | max(node, other)
                    count += 1
    return count

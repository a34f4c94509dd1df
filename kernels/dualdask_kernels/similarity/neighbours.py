"""Keep the heaviest few pairs of each node, in a heap whose root is the first to go."""

from typing import NamedTuple

import numpy as np

from dualdask_kernels.basics.arrays import Array, Float64Rows, Float64s, Int64Rows, Int64s
from dualdask_kernels.jit import helper, kernel


class Heaps(NamedTuple):
    first: int
    """The node of the first heap."""
    weights: Float64Rows
    """Shape [nodes, neighbours], which is 0 in a free place."""
    others: Int64Rows


def empty_heaps(nodes: range, neighbours: int, most: int) -> Heaps:
    """Make heaps for as many of the first `nodes` as have room in about `most` places."""
    shape = min(len(nodes), max(1, most // neighbours)), neighbours
    return Heaps(nodes.start, np.zeros(shape), np.zeros(shape, np.int64))


def pairs_in(heaps: Heaps) -> tuple[Array, Array, int]:
    """Return the pairs in no order, their weights, and the node after the last heap."""
    rows, places = np.nonzero(heaps.weights)
    nodes, others = rows + heaps.first, heaps.others[rows, places]
    keys = np.minimum(nodes, others) << 32 | np.maximum(nodes, others)
    return keys, heaps.weights[rows, places], heaps.first + len(heaps.weights)


@kernel
def offer_all(heaps: Heaps, pairs: Int64s, weights: Float64s) -> None:
    for at, pair in enumerate(pairs):
        offer(heaps, pair >> 32, pair & 0xFFFFFFFF, weights[at])


@helper
def offer(heaps: Heaps, node: int, other: int, weight: float) -> None:
    """Put a pair in place of the worst in the node's heap, if it is better."""
    weights, others, at = heaps.weights[node - heaps.first], heaps.others[node - heaps.first], 0
    if not _is_worse(weights[0], others[0], weight, other):
        return
    while 2 * at + 1 < len(weights):
        child = 2 * at + 1
        if child + 1 < len(weights) and _is_worse(
            weights[child + 1], others[child + 1], weights[child], others[child]
        ):
            child += 1
        if not _is_worse(weights[child], others[child], weight, other):
            break
        weights[at], others[at], at = weights[child], others[child], child
    weights[at], others[at] = weight, other


@helper
def _is_worse(weight: float, node: int, other_weight: float, other_node: int) -> bool:
    return weight < other_weight or (weight == other_weight and node > other_node)

"""Each node's capped weight in a layer, and the weight that two layers put on the same pairs."""

import numpy as np

from dualdask_kernels.basics.arrays import Array, Bitmap, Float64s
from dualdask_kernels.basics.graph import Graph, has
from dualdask_kernels.jit import helper, kernel


def capped_strengths(graph: Graph, members: Array, cap: float) -> tuple[Array, float]:
    """Return each row's weight to the bitmap `members`, and the sum of the squared weights.

    `graph` has one layer. Weights count as shares of the `cap`. An empty bitmap holds all nodes.
    """
    if not len(members) and not len(graph.weights):
        return np.diff(graph.offsets[0]).astype(np.float64), float(len(graph.neighbours))
    strengths = np.zeros(graph.rows)
    return strengths, _add_up(graph, members, cap, strengths)


@kernel
def shared_weight(one: Graph, other: Graph, members: Bitmap, caps: tuple[float, float]) -> float:
    """Return the sum of the products of two layers' weights, each as in `capped_strengths`."""
    total = 0.0
    for row in range(one.offsets.shape[1] - 1):
        if len(members) and not has(members, one.first + row):
            continue
        arc, twin = one.offsets[0, row], other.offsets[0, row]
        while arc < one.offsets[0, row + 1] and twin < other.offsets[0, row + 1]:
            head, other_head = one.neighbours[arc], other.neighbours[twin]
            if head == other_head and (not len(members) or has(members, head)):
                total += _capped(one, arc, caps[0]) * _capped(other, twin, caps[1])
            arc += head <= other_head
            twin += other_head <= head
    return total


@helper
def _capped(graph: Graph, arc: int, cap: float) -> float:
    return float(min(graph.weights[arc] / cap, 1.0)) if len(graph.weights) else 1.0


@kernel
def _add_up(graph: Graph, members: Bitmap, cap: float, strengths: Float64s) -> float:
    squares = 0.0
    for row in range(len(strengths)):
        if len(members) and not has(members, graph.first + row):
            continue
        strength = 0.0
        for arc in range(graph.offsets[0, row], graph.offsets[0, row + 1]):
            weight = _capped(graph, arc, cap)
            if len(members):
                weight *= has(members, graph.neighbours[arc])
            strength += weight
            squares += weight * weight
        strengths[row] = strength
    return squares

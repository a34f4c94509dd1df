"""Each node's capped weight in a layer."""

import numpy as np

from dualdask_kernels.basics.graph import Array, Graph, has
from dualdask_kernels.jit import kernel


def capped_strengths(graph: Graph, members: Array, cap: float) -> tuple[Array, float]:
    """Return each row's weight to the bitmap `members`, and the sum of the squared weights.

    `graph` has one layer. Weights count as shares of the `cap`. An empty bitmap holds all nodes.
    """
    if not len(members) and not len(graph.weights):
        return np.diff(graph.offsets[0]).astype(np.float64), float(len(graph.neighbours))
    strengths = np.zeros(graph.rows)
    return strengths, _add_up(graph, members, cap, strengths)


@kernel
def _add_up(graph: Graph, members: Array, cap: float, strengths: Array) -> float:
    squares = 0.0
    for row in range(len(strengths)):
        if len(members) and not has(members, graph.first + row):
            continue
        strength = 0.0
        for arc in range(graph.offsets[0, row], graph.offsets[0, row + 1]):
            weight = min(graph.weights[arc] / cap, 1.0) if len(graph.weights) else 1.0
            if len(members):
                weight *= has(members, graph.neighbours[arc])
            strength += weight
            squares += weight * weight
        strengths[row] = strength
    return squares

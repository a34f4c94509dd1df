"""The few heaviest weights of each row."""

import numpy as np

from dualdask_kernels.basics.graph import Array, Graph
from dualdask_kernels.jit import kernel


def three_heaviest(layer: Graph) -> Array:
    """Return float64[3, rows]: the weights from the heaviest down, and 0 where a row lacks one."""
    weights = np.zeros((3, layer.rows))
    _three_heaviest(layer, weights)
    return weights


@kernel
def _three_heaviest(layer: Graph, weights: Array) -> None:
    for row in range(weights.shape[1]):
        first = second = third = 0.0
        for weight in layer.weights[layer.offsets[0, row] : layer.offsets[0, row + 1]]:
            third = max(third, min(second, weight))
            second = max(second, min(first, weight))
            first = max(first, weight)
        weights[0, row], weights[1, row], weights[2, row] = first, second, third

"""Check a partition that was read from a file, since kernels check no bounds."""

import numpy as np

from dualdask_kernels.basics.arrays import Int64s
from dualdask_kernels.basics.graph import Graph
from dualdask_kernels.basics.hashing import GOLDEN
from dualdask_kernels.jit import kernel


def asymmetry(graph: Graph, size: int, salt: int) -> list[int] | None:
    """Return None unless the rows are valid for a network of `size` nodes.

    Else return a number for each layer. Over all partitions these add up to 0, modulo 2**64, if
    every arc has its twin of the same weight.
    """
    offsets, arcs, weights = graph.offsets.ravel(), len(graph.neighbours), graph.weights
    ends = graph.offsets[:, -1]
    if offsets[0] != 0 or offsets[-1] != arcs or (offsets[1:] < offsets[:-1]).any():
        return None
    if (ends[:-1] != graph.offsets[1:, 0]).any() or len(weights) not in (0, *ends):
        return None
    if len(weights) and not 0 < weights.min() <= weights.max() < 1e300:
        return None
    sums = np.zeros(graph.layers, np.int64)
    return sums.tolist() if _add_up(graph, weights.view(np.int64), size, salt, sums) else None


@kernel
def _add_up(graph: Graph, weights: Int64s, size: int, salt: int, sums: Int64s) -> bool:
    wrong = False
    for layer in range(len(sums)):
        total = 0
        for row in range(graph.offsets.shape[1] - 1):
            node, before = graph.first + row, -1
            for arc in range(graph.offsets[layer, row], graph.offsets[layer, row + 1]):
                head = graph.neighbours[arc] + 0
                wrong |= (head <= before) | (head >= size) | (head == node)
                key = ((min(node, head) << 32 | max(node, head)) ^ salt) * GOLDEN
                key += weights[arc] if arc < len(weights) else 0x3FF << 52  # the bits of 1.0
                key = (key ^ (key >> 29)) * -0x40A7B892E31B1A47
                total += (key ^ (key >> 32)) * (1 if node < head else -1)
                before = head
        sums[layer] = total
    return not wrong

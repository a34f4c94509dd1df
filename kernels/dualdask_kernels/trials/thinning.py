"""Drop edges at random. Both arcs of an edge draw the same lot, in whichever partition they are."""

import numpy as np

from dualdask_kernels.basics.arrays import Array, Int32s, Int64s
from dualdask_kernels.basics.graph import Graph
from dualdask_kernels.jit import kernel
from dualdask_kernels.trials.chance import draw


def thinned(graph: Graph, ranks: Array, seeds: Array, one_in: int) -> Graph:
    """Return the rows without about one edge in `one_in`. Each layer has its own seed.

    An edge's lot depends on the `ranks` of its ends.
    """
    kept = Graph(graph.first, *map(np.empty_like, graph[1:]))
    _copy_kept(graph, ranks, seeds, one_in, kept)
    weighted_layers = np.count_nonzero(graph.offsets[:, -1] <= len(graph.weights))
    weighted_arcs = kept.offsets[weighted_layers - 1, -1] if weighted_layers else 0
    return kept._replace(
        neighbours=kept.neighbours[: kept.offsets[-1, -1]], weights=kept.weights[:weighted_arcs]
    )


@kernel
def _copy_kept(graph: Graph, ranks: Int32s, seeds: Int64s, one_in: int, kept: Graph) -> None:
    """Each arc is written, but counted only if it stays."""
    end = 0
    for layer in range(graph.offsets.shape[0]):
        kept.offsets[layer, 0] = end
        for row in range(graph.offsets.shape[1] - 1):
            tail = ranks[graph.first + row]
            for arc in range(graph.offsets[layer, row], graph.offsets[layer, row + 1]):
                head = ranks[graph.neighbours[arc]]
                kept.neighbours[end] = graph.neighbours[arc]
                if arc < len(graph.weights):
                    kept.weights[end] = graph.weights[arc]
                edge = np.int64(min(tail, head)) << 32 | max(tail, head)
                end += draw(seeds[layer], edge, one_in) > 0
            kept.offsets[layer, row + 1] = end

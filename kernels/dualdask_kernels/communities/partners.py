"""For communities that must merge: the neighbour with which each gains most, or loses least."""

import numpy as np

from dualdask_kernels.basics.graph import Array, Graph
from dualdask_kernels.communities.tally import Blend, Tally, clear, new_tally, tally_row
from dualdask_kernels.jit import kernel


def best_partners(
    graph: Graph, blend: Blend, volumes: Array, willing: Array, price: float
) -> tuple[Array, Array]:
    """Return each row's best neighbour in the mask `willing`, or -1; and the gain of merging."""
    partners, gains = np.full(graph.rows, -1, np.int32), np.full(graph.rows, -np.inf)
    nodes, tally = np.arange(len(volumes), dtype=np.int32), new_tally(graph, len(volumes))
    _best_partners(graph, nodes, blend, volumes, willing, price, tally, partners, gains)
    return partners, gains


@kernel
def _best_partners(
    graph: Graph,
    nodes: Array,
    blend: Blend,
    volumes: Array,
    willing: Array,
    price: float,
    tally: Tally,
    partners: Array,
    gains: Array,
) -> None:
    for row in range(len(partners)):
        joinable, reached = tally_row(graph, row, nodes, blend, tally, 0)
        for at in range(1, joinable):
            other, links = tally.labels[tally.filled[at]], tally.links[tally.filled[at]]
            gain = links - price * volumes[graph.first + row] * volumes[other]
            if willing[other] and gain > gains[row]:
                partners[row], gains[row] = other, gain
        clear(tally, reached)

"""For communities that must merge: the neighbour with which each gains most, or loses least."""

import numpy as np

from dualdask_kernels.basics.arrays import Array, Bools, Float64s, Int8s, Int32s, Int64s
from dualdask_kernels.basics.graph import Graph
from dualdask_kernels.communities.tally import Blend, Tally, clear, new_tally, tally_row
from dualdask_kernels.jit import kernel

_JOINED, _LEFT = 1, 2  # the roles in a merger; 0 is none yet


def best_partners(
    graph: Graph, blend: Blend, volumes: Array, willing: Array, price: float
) -> tuple[Array, Array]:
    """Return each row's best neighbour in the mask `willing`, or -1; and the gain of merging."""
    partners, gains = np.full(graph.rows, -1, np.int32), np.full(graph.rows, -np.inf)
    nodes, tally = np.arange(len(volumes), dtype=np.int32), new_tally(graph, len(volumes))
    _best_partners(graph, nodes, blend, volumes, willing, price, tally, partners, gains)
    return partners, gains


def unchained(joiners: Array, partners: Array) -> Array:
    """Return those of the int64 `joiners` that no earlier one is in the way of.

    Who is joined stays, and who has left cannot be joined. Else mergers would run on in chains.
    """
    roles, taken = np.zeros(len(partners), np.int8), np.zeros(len(joiners), np.bool_)
    _unchained(joiners, partners, roles, taken)
    return joiners.compress(taken)


@kernel
def _unchained(joiners: Int64s, partners: Int32s, roles: Int8s, taken: Bools) -> None:
    for at in range(len(joiners)):
        joiner, partner = joiners[at], partners[joiners[at]]
        if not roles[joiner] and roles[partner] != _LEFT:
            roles[joiner], roles[partner], taken[at] = _LEFT, _JOINED, True


@kernel
def _best_partners(
    graph: Graph,
    nodes: Int32s,
    blend: Blend,
    volumes: Float64s,
    willing: Bools,
    price: float,
    tally: Tally,
    partners: Int32s,
    gains: Float64s,
) -> None:
    for row in range(len(partners)):
        joinable, reached = tally_row(graph, row, nodes, blend, tally, 0)
        for at in range(1, joinable):
            other, links = tally.labels[tally.filled[at]], tally.links[tally.filled[at]]
            gain = links - price * volumes[graph.first + row] * volumes[other]
            if willing[other] and gain > gains[row]:
                partners[row], gains[row] = other, gain
        clear(tally, reached)

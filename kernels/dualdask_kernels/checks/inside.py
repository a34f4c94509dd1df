"""Measure many sets, which may overlap, by the arcs inside each. Shares nothing with any search."""

import numpy as np

from dualdask_kernels.basics.graph import Array, Graph
from dualdask_kernels.jit import kernel


def member_sums(layer: Graph, members: Array, starts: Array) -> tuple[Array, Array]:
    """Return each member's neighbours in its set, and the weight of its edges to them."""
    degrees, weights = np.zeros(len(members), np.int64), np.zeros(len(members))
    _add_up(layer, members, starts, np.full(layer.rows, -1), degrees, weights)
    return degrees, weights


def are_connected(
    layer: Graph, members: Array, starts: Array, sets: Array, without: Array
) -> Array:
    """Return whether each of the `sets` is connected, leaving out its node of `without` (or -1)."""
    connected, stack = np.zeros(len(sets), np.bool_), np.empty(layer.rows, np.int64)
    unseen = np.zeros(layer.rows, np.bool_)
    _search(
        layer,
        members,
        starts,
        sets.astype(np.int64),
        without.astype(np.int64),
        unseen,
        stack,
        connected,
    )
    return connected


@kernel
def _add_up(
    layer: Graph, members: Array, starts: Array, holder: Array, degrees: Array, weights: Array
) -> None:
    for number in range(len(starts) - 1):
        for at in range(starts[number], starts[number + 1]):
            holder[members[at]] = number
        for at in range(starts[number], starts[number + 1]):
            for arc in range(layer.offsets[0, members[at]], layer.offsets[0, members[at] + 1]):
                if holder[layer.neighbours[arc]] == number:
                    degrees[at] += 1
                    weights[at] += layer.weights[arc] if len(layer.weights) else 1.0


@kernel
def _search(
    layer: Graph,
    members: Array,
    starts: Array,
    sets: Array,
    without: Array,
    unseen: Array,
    stack: Array,
    connected: Array,
) -> None:
    for at, number in enumerate(sets):
        own = members[starts[number] : starts[number + 1]]
        for node in own:
            unseen[node] = node != without[at]
        stack[0], height = own[1] if own[0] == without[at] else own[0], 1
        unseen[stack[0]] = False
        while height:
            height -= 1
            node = stack[height]
            for other in layer.neighbours[layer.offsets[0, node] : layer.offsets[0, node + 1]]:
                if unseen[other]:
                    unseen[other], stack[height] = False, other
                    height += 1
        connected[at] = True
        for node in own:
            connected[at] &= not unseen[node]
            unseen[node] = False

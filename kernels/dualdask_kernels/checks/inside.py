"""Measure many sets, which may overlap, by the arcs inside each. Shares nothing with any search."""

import numpy as np

from dualdask_kernels.basics.arrays import Array, Bools, Float64s, Int32s, Int64s
from dualdask_kernels.basics.graph import Graph
from dualdask_kernels.jit import kernel


def member_sums(
    layer: Graph, members: Array, starts: Array, most: float = np.inf
) -> tuple[Array, Array]:
    """Return each member's neighbours in its set, and its weight to them. `most` caps a weight."""
    degrees, weights = np.zeros(len(members), np.int64), np.zeros(len(members))
    _add_up(layer, members, starts, float(most), np.full(layer.rows, -1), degrees, weights)
    return degrees, weights


def layer_of_edges(tails: Array, heads: Array, weights: Array, nodes: Array, size: int) -> Graph:
    """Return the edges between `nodes` as a layer of `size` rows, each in no order."""
    wanted = np.zeros(size, np.bool_)
    wanted[nodes] = True
    kept = np.flatnonzero(wanted[tails] & wanted[heads])
    tails, heads = tails[kept].astype(np.int32), heads[kept].astype(np.int32)
    offsets = np.zeros((1, size + 1), np.int64)
    offsets[0, 1:] = np.cumsum(np.bincount(np.concatenate([tails, heads]), minlength=size))
    layer = Graph(0, offsets, np.empty(2 * len(kept), np.int32), np.empty(2 * len(kept)))
    _fill(tails, heads, weights[kept].astype(np.float64), offsets[0].copy(), layer)
    return layer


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
def _fill(tails: Int32s, heads: Int32s, weights: Float64s, free: Int64s, layer: Graph) -> None:
    """`free` has the next empty place of each row."""
    for edge in range(len(tails)):
        for node, other in ((tails[edge], heads[edge]), (heads[edge], tails[edge])):
            layer.neighbours[free[node]], layer.weights[free[node]] = other, weights[edge]
            free[node] += 1


@kernel
def _add_up(
    layer: Graph,
    members: Int32s,
    starts: Int64s,
    most: float,
    holder: Int64s,
    degrees: Int64s,
    weights: Float64s,
) -> None:
    """Fill in `member_sums`. `holder` has, of each node, the last set that it was a member of."""
    for number in range(len(starts) - 1):
        for at in range(starts[number], starts[number + 1]):
            holder[members[at]] = number
        for at in range(starts[number], starts[number + 1]):
            for arc in range(layer.offsets[0, members[at]], layer.offsets[0, members[at] + 1]):
                if holder[layer.neighbours[arc]] == number:
                    degrees[at] += 1
                    weights[at] += min(layer.weights[arc] if len(layer.weights) else 1.0, most)


@kernel
def _search(
    layer: Graph,
    members: Int32s,
    starts: Int64s,
    sets: Int64s,
    without: Int64s,
    unseen: Bools,
    stack: Int64s,
    connected: Bools,
) -> None:
    """Search each set depth first from one member. It is connected if none is left `unseen`."""
    for at, number in enumerate(sets):
        nodes = members[starts[number] : starts[number + 1]]
        for node in nodes:
            unseen[node] = node != without[at]
        stack[0], height = nodes[1] if nodes[0] == without[at] else nodes[0], 1
        unseen[stack[0]] = False
        while height:
            height -= 1
            node = stack[height]
            for other in layer.neighbours[layer.offsets[0, node] : layer.offsets[0, node + 1]]:
                if unseen[other]:
                    unseen[other], stack[height] = False, other
                    height += 1
        connected[at] = True
        for node in nodes:
            connected[at] &= not unseen[node]
            unseen[node] = False

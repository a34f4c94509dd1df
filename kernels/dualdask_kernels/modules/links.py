"""Divide a large network into groups of nodes that keep its modules whole.

Rounds of label propagation find rough clusters: each node takes the label that gains it most.
Borůvka's rounds then join each cluster to its strongest neighbour, while both fit into one task.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from dualdask_kernels.basics.arrays import Array, Bools, Float32s, Float64s, Int32s, Int64s
from dualdask_kernels.basics.graph import Graph, first_at_least
from dualdask_kernels.jit import helper, kernel

_GOLDEN = 0x9E3779B1  # Knuth's multiplier, 2**32 over the golden ratio


class Links(NamedTuple):
    """Edges, each once."""

    tails: Int32s
    heads: Int32s
    evidence: Float32s


def joined(parts: Sequence[Links]) -> Links:
    return Links(*map(np.concatenate, zip(*parts, strict=True)))


def weights_at(layer: Graph, tails: Array, heads: Array) -> Array:
    """Return the weight of each pair in these rows of one layer, or 0 where it has no edge."""
    weights = np.zeros(len(tails))
    _look_up(layer, tails, heads, weights)
    return weights


def propagate(graph: Graph, labels: Array, price: float, turn: int | None) -> tuple[Array, Links]:
    """Move these rows' nodes, unless `turn` is None. Return their labels and their best links.

    Such a link leads from a node into the other cluster to which it has the most evidence in all.
    Partitions move at the same time, so two nodes could swap their labels for ever. A quarter of
    the nodes therefore sits out each turn.
    """
    labels, nodes = labels.copy(), np.arange(graph.first, graph.first + graph.rows, dtype=np.int32)
    out = Links(nodes, nodes.copy(), np.zeros(graph.rows, np.float32))
    sizes = np.bincount(labels, minlength=len(labels)).astype(np.int32)
    moving = np.zeros(graph.rows, np.bool_)
    if turn is not None:
        quarter = nodes.astype(np.uint32) * np.uint32(_GOLDEN) >> 30  # the top two bits of a hash
        moving = quarter != turn % 4
    _propagate(graph, labels, sizes, moving, price, np.zeros(len(labels), np.float32), out)
    return labels[nodes], Links(*(column[out.evidence > 0] for column in out))


def bounded_groups(links: Links, loads: Array, most: int) -> Array:
    """Join linked items while their `loads` add up to at most `most`. Return each item's group."""
    order = np.argsort(-links.evidence, kind="stable")
    group, busy = np.arange(len(loads), dtype=np.int32), np.zeros(len(loads), np.int32)
    _agglomerate(links.tails[order], links.heads[order], loads.astype(np.int64), most, group, busy)
    return group


@kernel
def _look_up(layer: Graph, tails: Int32s, heads: Int32s, weights: Float64s) -> None:
    """Set the weight of each pair that is an edge, found by binary search in its tail's row."""
    for at in range(len(tails)):
        row = tails[at] - layer.first
        end = layer.offsets[0, row + 1]
        arc = first_at_least(layer.neighbours, layer.offsets[0, row], end, heads[at])
        if arc < end and layer.neighbours[arc] == heads[at]:
            weights[at] = layer.weights[arc] if len(layer.weights) else 1.0


@kernel
def _propagate(
    graph: Graph,
    labels: Int32s,
    sizes: Int32s,
    moving: Bools,
    price: float,
    evidence_to: Float32s,
    out: Links,
) -> None:
    """Give each `moving` row its best label, and note every row's best link in `out`.

    `sizes` and `evidence_to` are by label. The latter is all 0 between rows.
    """
    for row in range(len(out.tails)):
        node, start, end = graph.first + row, graph.offsets[0, row], graph.offsets[0, row + 1]
        # Add up the node's evidence to each cluster.
        for arc in range(start, end):
            evidence_to[labels[graph.neighbours[arc]]] += graph.weights[arc]
        # Move it to where that evidence most exceeds the price of the cluster's members.
        home = best = labels[node]
        sizes[home] -= 1
        gain = evidence_to[home] - price * sizes[home]
        for other in graph.neighbours[start : end if moving[row] else start]:
            if evidence_to[labels[other]] - price * sizes[labels[other]] > gain:
                best = labels[other]
                gain = evidence_to[best] - price * sizes[best]
        labels[node] = best
        sizes[best] += 1
        # Note its strongest other cluster, and clear the sums.
        for other in graph.neighbours[start:end]:
            if labels[other] != best and evidence_to[labels[other]] > out.evidence[row]:
                out.heads[row], out.evidence[row] = other, evidence_to[labels[other]]
            evidence_to[labels[other]] = 0


@helper
def _find(group: Int32s, node: int) -> int:
    """Return the root of a node in the forest `group`, and halve the path to it."""
    while group[node] != node:
        group[node] = group[group[node]]
        node = group[node]
    return node


@kernel
def _agglomerate(
    tails: Int32s, heads: Int32s, loads: Int64s, most: int, group: Int32s, busy: Int32s
) -> None:
    """Join the groups at the ends of each link, in order, if together they load at most `most`.

    `busy` has the last round in which a group was joined. A link between two busy groups waits for
    the next round, at the front of `tails` and `heads`. At the end `group` holds each item's root.
    """
    left, turn = len(tails), 0
    while left:
        waiting, turn = 0, turn + 1
        for at in range(left):
            one, other = _find(group, tails[at]), _find(group, heads[at])
            if one == other or loads[one] + loads[other] > most:
                continue
            if busy[one] == turn and busy[other] == turn:
                tails[waiting], heads[waiting] = one, other
                waiting += 1
            else:
                group[other], busy[one] = one, turn
                loads[one] += loads[other]
        left = waiting
    for node in range(len(group)):
        group[node] = _find(group, node)

"""Divide a large network into groups of nodes that keep its modules whole.

Rounds of label propagation find rough clusters: each node takes the label that gains it most.
Borůvka's rounds then join each cluster to its strongest neighbour, while both fit into one task.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from dualdask_kernels.basics.graph import Array, Graph, first_at_least
from dualdask_kernels.jit import helper, kernel


class Links(NamedTuple):
    """Edges, each once."""

    tails: Array
    heads: Array
    evidence: Array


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
        moving = (nodes.astype(np.uint32) * np.uint32(0x9E3779B1) >> 30) != turn % 4
    _propagate(graph, labels, sizes, moving, price, np.zeros(len(labels), np.float32), out)
    return labels[nodes], Links(*(column[out.evidence > 0] for column in out))


def bounded_groups(links: Links, loads: Array, most: int) -> Array:
    """Join linked items while their `loads` add up to at most `most`. Return each item's group."""
    order = np.argsort(-links.evidence, kind="stable")
    group, busy = np.arange(len(loads), dtype=np.int32), np.zeros(len(loads), np.int32)
    _agglomerate(links.tails[order], links.heads[order], loads.astype(np.int64), most, group, busy)
    return group


@kernel
def _look_up(layer: Graph, tails: Array, heads: Array, weights: Array) -> None:
    for at in range(len(tails)):
        row = tails[at] - layer.first
        end = layer.offsets[0, row + 1]
        arc = first_at_least(layer.neighbours, layer.offsets[0, row], end, heads[at])
        if arc < end and layer.neighbours[arc] == heads[at]:
            weights[at] = layer.weights[arc] if len(layer.weights) else 1.0


@kernel
def _propagate(
    graph: Graph,
    labels: Array,
    sizes: Array,
    moving: Array,
    price: float,
    evidence_to: Array,
    out: Links,
) -> None:
    for row in range(len(out.tails)):
        node, start, end = graph.first + row, graph.offsets[0, row], graph.offsets[0, row + 1]
        for arc in range(start, end):
            evidence_to[labels[graph.neighbours[arc]]] += graph.weights[arc]
        own = best = labels[node]
        sizes[own] -= 1
        gain = evidence_to[own] - price * sizes[own]
        for other in graph.neighbours[start : end if moving[row] else start]:
            if evidence_to[labels[other]] - price * sizes[labels[other]] > gain:
                best = labels[other]
                gain = evidence_to[best] - price * sizes[best]
        labels[node] = best
        sizes[best] += 1
        for other in graph.neighbours[start:end]:
            if labels[other] != best and evidence_to[labels[other]] > out.evidence[row]:
                out.heads[row], out.evidence[row] = other, evidence_to[labels[other]]
            evidence_to[labels[other]] = 0


@helper
def _find(group: Array, node: int) -> int:
    while group[node] != node:
        group[node] = group[group[node]]
        node = group[node]
    return node


@kernel
def _agglomerate(
    tails: Array, heads: Array, loads: Array, most: int, group: Array, busy: Array
) -> None:
    """`busy` has the last round in which a group was joined. Two busy groups wait for the next."""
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

"""Divide a large network into groups of nodes that keep its strongest links inside.

Each partition reduces its links to a maximum spanning forest, and the forests merge. Borůvka's
rounds then join each group to its strongest neighbour, for as long as both fit into one task.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from dualdask_kernels.basics.graph import Array, Graph, first_at_least
from dualdask_kernels.connectivity.forest import link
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


def strongest_forest(parts: Sequence[Links], size: int) -> Links:
    """Return a maximum spanning forest of the links, the strongest first (Kruskal's algorithm)."""
    links = joined(parts)
    order = np.argsort((-links.evidence * 2**13).astype(np.int16), kind="stable")  # a radix sort
    order = order[: _span(links.tails, links.heads, order, np.arange(size, dtype=np.int32))]
    return Links(*(column[order] for column in links))


def bounded_groups(forest: Links, loads: Array, most: int) -> Array:
    """Return each node's group, as one of its nodes. A group's `loads` add up to at most `most`."""
    group = np.arange(len(loads), dtype=np.int32)
    busy = np.zeros(len(loads), np.int32)
    _agglomerate(
        forest.tails.copy(), forest.heads.copy(), loads.astype(np.int64), most, group, busy
    )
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
def _span(tails: Array, heads: Array, order: Array, parent: Array) -> int:
    kept = 0
    for at in range(len(order)):
        order[kept] = order[at]
        kept += link(parent, tails[order[at]], heads[order[at]])
    return kept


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
            if loads[one] + loads[other] > most:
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

"""Check a division of the network into communities, one partition at a time.

`labels` has each node's community, or -1. Nothing here is shared with the search: links are added
up in a plain array, pieces are joined by path halving, and cut nodes are found by low points.
"""

from typing import NamedTuple

import numpy as np

from dualdask_kernels.basics.arrays import Array, Bools, Float64s, Int32Rows, Int32s, Int64s
from dualdask_kernels.basics.graph import Graph
from dualdask_kernels.basics.intrinsics import prefetch
from dualdask_kernels.jit import helper, kernel

_LOOK_AHEAD, _ROWS_AHEAD = 32, 8  # time for a prefetch to arrive; the numbers are arbitrary


class RowSums(NamedTuple):
    """Of each row, in one layer."""

    capped: Float64s
    """Its capped weight to all nodes with a label."""
    capped_inside: Float64s
    inside: Float64s
    """Its weight within its community, as the table has it."""
    degree_inside: Int32s


class Modularity(NamedTuple):
    factors: Float64s
    """Of each layer. They make the capped weights of all arcs add up to 1."""
    caps: Float64s
    resolution: float
    volumes: Float64s
    """Of each community."""
    connect: bool


def row_sums(graph: Graph, labels: Array, cap: float) -> RowSums:
    """`graph` has one layer."""
    capped, capped_inside, inside = np.zeros((3, graph.rows))
    sums = RowSums(capped, capped_inside, inside, np.zeros(graph.rows, np.int32))
    _row_sums(graph, labels, cap, sums)
    return sums


def best_gains(graph: Graph, rows: Array, labels: Array, modularity: Modularity) -> Array:
    """Return the most that the modularity rises if each of the `rows` joins a neighbour, or 0."""
    gains, links = np.zeros(len(rows)), np.zeros(len(modularity.volumes))
    _best_gains(graph, rows, labels, modularity, links, gains)
    return gains


def hooks(graph: Graph, labels: Array, pieces: Array, firsts: Array) -> Array:
    """Return int32[edges, 2]: a row's first and last edge to another piece of its community.

    `graph` has one layer. A piece is named by its smallest node, and `firsts` has that of each
    label. The rows in that piece are skipped, since the others find their edges to it.
    """
    edges = np.empty((2 * graph.rows, 2), np.int32)
    return edges[: _hooks(graph, labels, pieces, firsts, edges)].copy()


@kernel
def hook_up(edges: Int32Rows, pieces: Int32s) -> None:
    """Join the pieces at the ends of each edge. `pieces` is a forest until `to_roots` is called."""
    for at in range(len(edges)):
        prefetch(pieces, edges[min(at + _LOOK_AHEAD, len(edges) - 1), 1])
        one, other = _root(pieces, edges[at, 0]), _root(pieces, edges[at, 1])
        pieces[max(one, other)] = min(one, other)


@kernel
def to_roots(pieces: Int32s) -> None:
    for node in range(len(pieces)):
        pieces[node] = _root(pieces, node)


@helper
def _root(pieces: Int32s, node: int) -> int:
    while pieces[node] != node:
        pieces[node] = pieces[pieces[node]]
        node = pieces[node]
    return node


def cut_nodes(tails: Array, heads: Array, size: int) -> Array:
    """Return the mask of the nodes whose loss splits a component. Edges may repeat."""
    ends = np.sort(np.concatenate([tails << 32 | heads, heads << 32 | tails]))
    offsets = np.searchsorted(ends, np.arange(size + 1) << 32)
    is_cut, work = np.zeros(size, np.bool_), np.zeros((3, size), np.int64)
    _cut_nodes(offsets, ends & 0xFFFFFFFF, offsets.copy(), work[0], work[1], work[2], is_cut)
    return is_cut


@kernel
def _row_sums(graph: Graph, labels: Int32s, cap: float, sums: RowSums) -> None:
    last = len(graph.neighbours) - 1
    for row in range(len(sums.capped)):
        home = labels[graph.first + row]
        capped = capped_inside = inside = 0.0
        degree = 0
        for arc in range(graph.offsets[0, row], graph.offsets[0, row + 1]):
            prefetch(labels, graph.neighbours[min(arc + _LOOK_AHEAD, last)])
            other = labels[graph.neighbours[arc]]
            weight = graph.weights[arc] if len(graph.weights) else 1.0
            capped += min(weight, cap) * (other >= 0)
            capped_inside += min(weight, cap) * (other == home)
            inside += weight * (other == home)
            degree += other == home
        sums.capped[row], sums.capped_inside[row] = capped, capped_inside
        sums.inside[row], sums.degree_inside[row] = inside, degree


@kernel
def _best_gains(
    graph: Graph,
    rows: Int64s,
    labels: Int32s,
    modularity: Modularity,
    links: Float64s,
    gains: Float64s,
) -> None:
    layers, volumes = len(graph.offsets), modularity.volumes
    for at in range(len(rows)):
        row = rows[at]
        home, volume = labels[graph.first + row], 0.0
        # Add up the links to each community.
        for layer in range(layers):
            weighted = graph.offsets[layer, -1] <= len(graph.weights)
            for arc in range(graph.offsets[layer, row], graph.offsets[layer, row + 1]):
                reached = labels[graph.neighbours[arc]]
                weight = min(graph.weights[arc] if weighted else 1.0, modularity.caps[layer])
                if reached >= 0:
                    links[reached] += modularity.factors[layer] * weight
                    volume += modularity.factors[layer] * weight
        # Try each community that the node may join.
        for layer in range(layers - 1 if modularity.connect else 0, layers):
            for arc in range(graph.offsets[layer, row], graph.offsets[layer, row + 1]):
                target = labels[graph.neighbours[arc]]
                if target >= 0 and target != home:
                    by_chance = volume * (volumes[target] - volumes[home] + volume)
                    gain = links[target] - links[home] - modularity.resolution * by_chance
                    gains[at] = max(gains[at], 2 * gain)
        # Leave the array empty for the next row.
        for layer in range(layers):
            for arc in range(graph.offsets[layer, row], graph.offsets[layer, row + 1]):
                links[max(0, labels[graph.neighbours[arc]])] = 0.0


@kernel
def _hooks(graph: Graph, labels: Int32s, pieces: Int32s, firsts: Int32s, edges: Int32Rows) -> int:
    count, offsets, heads = 0, graph.offsets[0], graph.neighbours
    for row in range(len(offsets) - 1):
        node = graph.first + row
        if labels[node] < 0 or pieces[node] == firsts[labels[node]]:
            continue
        soon = offsets[min(row + _ROWS_AHEAD, len(offsets) - 1)]
        for arc in range(max(0, soon - 2), min(soon + 2, len(heads))):
            prefetch(labels, heads[arc])
            prefetch(pieces, heads[arc])
        start, stop = offsets[row], offsets[row + 1]
        # Read the row from the front and then from the back, each up to its first such edge.
        for step in (1, -1):
            for taken in range(stop - start):
                arc = start + taken if step > 0 else stop - 1 - taken
                if labels[heads[arc]] == labels[node] and pieces[heads[arc]] != pieces[node]:
                    edges[count, 0], edges[count, 1] = node, heads[arc]
                    count += 1
                    break
    return count


@kernel
def _cut_nodes(
    offsets: Int64s,
    heads: Int64s,
    cursor: Int64s,
    depth: Int64s,
    low: Int64s,
    path: Int64s,
    is_cut: Bools,
) -> None:
    """Hopcroft and Tarjan's search. Depths count from 1, and `path` holds the node at each."""
    for root in range(len(is_cut)):
        if depth[root]:
            continue
        path[0], depth[root], low[root] = root, 1, 1
        length, children = 1, 0
        while length:
            node = path[length - 1]
            # Follow the next arc. `low` is the least depth that a node's subtree has an edge to.
            if cursor[node] < offsets[node + 1]:
                other = heads[cursor[node]]
                cursor[node] += 1
                if depth[other]:
                    low[node] = min(low[node], depth[other])
                else:
                    path[length] = other
                    length += 1
                    depth[other] = low[other] = length
                continue
            # Go back up. A parent cuts off a subtree that has no edge to above it.
            length -= 1
            if length == 1:
                children += 1
            elif length:
                parent = path[length - 1]
                is_cut[parent] |= low[node] >= depth[parent]
                low[parent] = min(low[parent], low[node])
        is_cut[root] = children > 1

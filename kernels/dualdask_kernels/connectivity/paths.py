"""Join pieces of a graph by cheap physical paths, one piece after another.

This is the shortest-path heuristic for Steiner trees (Takahashi and Matsuyama), with costs on the
nodes. One run of Dijkstra's algorithm from the joined set serves all pieces: each node that joins
goes back into the heap as a source.
"""

from typing import NamedTuple

import numpy as np

from dualdask_kernels.basics.arrays import Array, Bools, Int32s, Int64s
from dualdask_kernels.basics.graph import Graph
from dualdask_kernels.basics.heap import Heap, clear, new_heap, offer, pop
from dualdask_kernels.jit import helper, kernel

_UNREACHED, _JOINED = 2**62, -1


class _Pieces(NamedTuple):
    nodes: Int32s
    starts: Int64s
    of_node: Int32s
    """-1 for other nodes, and once the piece is joined."""
    nearest: Int32s
    """Of each piece: its nearest node so far."""


class _Search(NamedTuple):
    offsets: Int64s
    neighbours: Int32s
    cost: Int64s
    distance: Int64s
    """The cost of the nodes between a node and the joined set."""
    came_from: Int32s
    order: Int32s
    ends_piece: Bools


def join_pieces(
    graph: Graph, cost: Array, nodes: Array, sizes: Array, *, nearest_first: bool
) -> tuple[Array, Array]:
    """Return the nodes in the order in which they join, and a mask of those that end a piece.

    `nodes` lists connected pieces of these `sizes`. They join in this order, or the nearest first.
    A piece that cannot be reached starts a new set, so list those of one component together. The
    length of a path is the sum of its nodes' `cost`, each at least 1.
    """
    starts = np.concatenate([[0], np.cumsum(sizes)])
    of_node = np.full(graph.rows, -1, np.int32)
    of_node[nodes] = np.repeat(np.arange(len(sizes)), sizes)
    nodes = nodes.astype(np.int32)
    came_from, order = np.empty((2, graph.rows), np.int32)
    distance, ends_piece = np.full(graph.rows, _UNREACHED), np.zeros(graph.rows, np.bool_)
    search = _Search(
        graph.offsets[-1], graph.neighbours, cost, distance, came_from, order, ends_piece
    )
    pieces = _Pieces(nodes, starts, of_node, nodes[starts[:-1]])
    count = _join_all(search, new_heap(graph.rows), pieces, nearest_first)
    return order[:count], ends_piece[:count]


@kernel
def _join_all(search: _Search, heap: Heap, pieces: _Pieces, nearest_first: bool) -> int:
    """Join every piece, and return the number of nodes in `search.order`."""
    count = wanted = 0
    while wanted < len(pieces.nearest):
        if pieces.of_node[pieces.nearest[wanted]] < 0:
            wanted += 1
            continue
        piece = _dijkstra(search, heap, pieces, wanted, nearest_first)
        node = pieces.nearest[piece]
        # A piece out of reach starts a new set.
        if search.distance[node] == _UNREACHED:
            clear(heap)
        # Join the path back to the set, and then the rest of the piece.
        while _JOINED < search.distance[node] < _UNREACHED:
            count, node = _join(search, heap, node, count), search.came_from[node]
        for at in range(pieces.starts[piece], pieces.starts[piece + 1]):
            pieces.of_node[pieces.nodes[at]] = -1
            if search.distance[pieces.nodes[at]] != _JOINED:
                count = _join(search, heap, pieces.nodes[at], count)
        search.ends_piece[count - 1] = True
    return count


@helper
def _join(search: _Search, heap: Heap, node: int, count: int) -> int:
    """Append a node to the joined set, and make it a source. Return the new count."""
    search.distance[node], search.order[count] = _JOINED, node
    offer(heap, node, _JOINED)
    return count + 1


@helper
def _dijkstra(
    search: _Search, heap: Heap, pieces: _Pieces, wanted: int, nearest_first: bool
) -> int:
    """Search until the way to the `wanted` piece is known, or to a nearer one. Return the piece."""
    while heap.size[0] and heap.entries[0].key < search.distance[pieces.nearest[wanted]]:
        node = heap.entries[0].node
        if nearest_first and pieces.of_node[node] >= 0:
            piece: int = pieces.of_node[node]
            pieces.nearest[piece] = node
            return piece
        pop(heap)
        joined = search.distance[node] == _JOINED
        further = 0 if joined else search.distance[node] + search.cost[node]
        for arc in range(search.offsets[node], search.offsets[node + 1]):
            other = search.neighbours[arc]
            if further < search.distance[other]:
                search.distance[other], search.came_from[other] = further, node
                offer(heap, other, further)
                piece = pieces.of_node[other]
                if piece >= 0 and further < search.distance[pieces.nearest[piece]]:
                    pieces.nearest[piece] = other
    return wanted

"""Quick tests for an edge, in a graph whose nodes are numbered from its densest part outwards."""

from typing import NamedTuple

import numpy as np

from dualdask_kernels.graph import Array, Graph, first_at_least
from dualdask_kernels.jit import helper, inlined, kernel

_MATRIX_NODES = 4096


class Adjacency(NamedTuple):
    offsets: Array
    neighbours: Array
    matrix: Array
    """The edges among the first nodes, as bits."""


def adjacency_of(graph: Graph) -> Adjacency:
    size = min(graph.rows, _MATRIX_NODES)
    adjacency = Adjacency(
        graph.offsets[0], graph.neighbours, np.zeros((size, size // 64 + 1), np.int64)
    )
    _fill(adjacency)
    return adjacency


def triangles_per_arc(adjacency: Adjacency, rows: int) -> Array:
    """Return the common neighbours of the ends of each arc in the first `rows`."""
    counts = np.zeros(adjacency.offsets[rows], np.int32)
    for start in range(0, rows, 1024):
        _count_triangles(adjacency, start, min(rows, start + 1024), counts)
    return counts


@helper
def adjacent(adjacency: Adjacency, node: int, other: int) -> int:
    late = max(node, other)
    if late < len(adjacency.matrix):
        bit: int = (adjacency.matrix[node, other >> 6] >> (other & 63)) & 1
        return bit
    stop, early = adjacency.offsets[late + 1], min(node, other)
    at = first_at_least(adjacency.neighbours, adjacency.offsets[late], stop, early)
    return int(at < stop and adjacency.neighbours[at] == early)


@inlined
def row(adjacency: Adjacency, node: int) -> Array:
    return adjacency.neighbours[adjacency.offsets[node] : adjacency.offsets[node + 1]]


@kernel
def _fill(adjacency: Adjacency) -> None:
    for node in range(len(adjacency.matrix)):
        for other in row(adjacency, node):
            if other < len(adjacency.matrix):
                adjacency.matrix[node, other >> 6] |= 1 << (other & 63)


@kernel
def _count_triangles(adjacency: Adjacency, start: int, stop: int, counts: Array) -> None:
    for node in range(start, stop):
        for at, other in enumerate(row(adjacency, node)):
            shorter = len(row(adjacency, node)) < len(row(adjacency, other))
            scanned, tested, common = node if shorter else other, other if shorter else node, 0
            for third in row(adjacency, scanned):
                common += adjacent(adjacency, tested, third)
            counts[adjacency.offsets[node] + at] = common

"""Quick tests for an edge, and counts of triangles.

The nodes must be numbered from the graph's densest part outwards. Most tests then fall among the
first nodes, which have a bit matrix. The others use binary search in a row.
"""

from typing import NamedTuple

import numpy as np

from dualdask_kernels.basics.arrays import Array, Int32s, Int64Rows, Int64s, UInt8s
from dualdask_kernels.basics.graph import Graph, first_at_least
from dualdask_kernels.jit import helper, inlined, kernel

_MATRIX_NODES = 4096  # their bits take 2 MB
_WORK_PER_CALL = 100_000_000  # a kernel cannot be interrupted, so it returns now and then


class Adjacency(NamedTuple):
    offsets: Int64s
    neighbours: Int32s
    matrix: Int64Rows
    """The edges among the first nodes, as bits."""


def adjacency_of(graph: Graph) -> Adjacency:
    size = min(graph.rows, _MATRIX_NODES)
    adjacency = Adjacency(
        graph.offsets[0], graph.neighbours, np.zeros((size, size // 64 + 1), np.int64)
    )
    _fill_matrix(adjacency)
    return adjacency


def triangles_per_arc(adjacency: Adjacency, rows: int) -> Array:
    """Return the number of triangles on each arc of the first `rows` nodes."""
    counts = np.zeros(adjacency.offsets[rows], np.int32)
    node, marks = 0, np.zeros(len(adjacency.offsets) - 1, np.uint8)
    while node < len(marks):
        node = _count_triangles(adjacency, node, marks, counts)
    return counts


@helper
def adjacent(adjacency: Adjacency, node: int, other: int) -> int:
    """Return 1 if two nodes have an edge, and otherwise 0."""
    late = max(node, other)
    if late < len(adjacency.matrix):
        bit: int = (adjacency.matrix[node, other >> 6] >> (other & 63)) & 1
        return bit
    stop, early = adjacency.offsets[late + 1], min(node, other)
    at = first_at_least(adjacency.neighbours, adjacency.offsets[late], stop, early)
    return int(at < stop and adjacency.neighbours[at] == early)


@inlined
def row(adjacency: Adjacency, node: int) -> Int32s:
    return adjacency.neighbours[adjacency.offsets[node] : adjacency.offsets[node + 1]]


@kernel
def _fill_matrix(adjacency: Adjacency) -> None:
    for node in range(len(adjacency.matrix)):
        for other in row(adjacency, node):
            if other < len(adjacency.matrix):
                adjacency.matrix[node, other >> 6] |= 1 << (other & 63)


@kernel
def _count_triangles(adjacency: Adjacency, node: int, marks: UInt8s, counts: Int32s) -> int:
    """Count from `node` on, for a bounded amount of work, and return the next node.

    Each edge is counted at its end of higher degree.
    """
    offsets, work = adjacency.offsets, 0
    while node < len(marks) and work < _WORK_PER_CALL:
        ours = row(adjacency, node)
        for other in ours:
            marks[other] = 1
        for at, other in enumerate(ours):
            theirs = row(adjacency, other)
            if offsets[min(node, other)] < len(counts) and (len(theirs), other) < (len(ours), node):
                common, work = 0, work + len(theirs)
                for third in theirs:
                    common += marks[third]
                twin = offsets[other] + first_at_least(theirs, 0, len(theirs), node)
                for arc in (offsets[node] + at, twin):
                    if arc < len(counts):
                        counts[arc] = common
        for other in ours:
            marks[other] = 0
        node += 1
    return node

"""The cosine of the closed neighbourhoods of each physical edge's ends.

A node's vector has its edges' capped weights, and the heaviest of those for the node itself. The
end of higher degree is marked in a bitmap, and only the other end's row is read. So a hub costs its
own degree, and not the square of it.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from dualdask_kernels.basics.arrays import Bitmap, Float64Rows, Float64s, Int32s, Int64s
from dualdask_kernels.basics.graph import Graph, first_at_least, has
from dualdask_kernels.basics.intrinsics import prefetch
from dualdask_kernels.basics.subgraph import join
from dualdask_kernels.jit import helper, kernel

_LOOK_AHEAD = 8  # edges between asking for a row and reading it; the number is arbitrary


class Vectors(NamedTuple):
    """The physical rows of consecutive nodes, as vectors of length 1."""

    graph: Graph
    factor: Float64s
    """Of each row: turns a weight into an entry of the vector."""
    own: Float64s
    """Of each row: the entry for the node itself, which no other exceeds."""


class Cosines(NamedTuple):
    """Some physical edges, each once, sorted by their tails."""

    tails: Int32s
    heads: Int32s
    arcs: Int64s
    """Their positions in the tails' graph."""
    cosines: Float64s
    common: Int32s
    """The neighbours that both ends have."""


def vectors_of(physical: Graph, cap: float) -> Vectors:
    """Weights count up to `cap`; or at a node with three heavier edges, up to the third of those.

    So a group that stands out by its weights still does, but a stray heavy edge hides nothing.
    """
    degree = np.diff(physical.offsets[0])
    if not len(physical.weights):
        own = 1 / np.sqrt(degree + 1.0)
        return Vectors(physical, own, own)
    top_three = np.zeros((3, physical.rows))
    _three_heaviest(physical, top_three)
    heaviest, _, third = top_three
    row_caps, rows = np.minimum(heaviest, np.maximum(third, cap)), np.flatnonzero(degree)
    arc_caps = np.repeat(row_caps, degree)
    shares = np.minimum(physical.weights, arc_caps) / arc_caps
    squares = np.ones(physical.rows)
    squares[rows] += np.add.reduceat(shares * shares, physical.offsets[0, rows])
    own = 1 / np.sqrt(squares)
    return Vectors(physical, own / row_caps.clip(np.finfo(float).tiny), own)


def join_vectors(parts: Sequence[Vectors]) -> Vectors:
    graphs, factors, owns = zip(*parts, strict=True)
    return Vectors(join(graphs), np.concatenate(factors), np.concatenate(owns))


def cosines(near: Vectors, far: Vectors, size: int) -> Cosines:
    """Return the edges from a row of `near` to a row of `far` that has the lower degree."""
    tails = np.empty(len(near.graph.neighbours), np.int32)
    arcs = np.empty(len(near.graph.neighbours), np.int64)
    count = _select(near.graph, far.graph, tails, arcs)
    tails, arcs = tails[:count].copy(), arcs[:count]
    found = Cosines(
        tails, near.graph.neighbours[arcs], arcs, np.empty(count), np.empty(count, np.int32)
    )
    entries = np.zeros(size if len(near.graph.weights) else 0)
    _multiply(near, far, found, np.zeros(size // 64 + 1, np.int64), entries)
    return found


@kernel
def _three_heaviest(layer: Graph, weights: Float64Rows) -> None:
    """Fill each row's column of `weights` from the heaviest down, with 0 where it lacks one."""
    for row in range(weights.shape[1]):
        first = second = third = 0.0
        for weight in layer.weights[layer.offsets[0, row] : layer.offsets[0, row + 1]]:
            third = max(third, min(second, weight))
            second = max(second, min(first, weight))
            first = max(first, weight)
        weights[0, row], weights[1, row], weights[2, row] = first, second, third


@kernel
def _select(near: Graph, far: Graph, tails: Int32s, arcs: Int64s) -> int:
    """List the arcs from `near` to a node of lower rank in `far`, and return their number.

    Nodes rank by degree and then by number. Each arc is written, but counted only if it is wanted.
    """
    count, stop = 0, far.first + far.offsets.shape[1] - 1
    for row in range(near.offsets.shape[1] - 1):
        start, end = near.offsets[0, row], near.offsets[0, row + 1]
        rank = (end - start) << 32 | (near.first + row)
        arc = first_at_least(near.neighbours, start, end, far.first)
        while arc < end and near.neighbours[arc] < stop:
            other = near.neighbours[arc] - far.first
            tails[count], arcs[count] = near.first + row, arc
            degree = far.offsets[0, other + 1] - far.offsets[0, other]
            count += (degree << 32 | near.neighbours[arc]) < rank
            arc += 1
    return count


@helper
def _entry(vectors: Vectors, row: int, weight: float) -> float:
    """Return the entry of a row's vector for an edge of this weight."""
    entry: float = min(weight * vectors.factor[row], vectors.own[row])
    return entry


@kernel
def _multiply(
    near: Vectors, far: Vectors, edges: Cosines, marked: Bitmap, entries: Float64s
) -> None:
    """Fill in the cosine and the common neighbours of each of the `edges`.

    `marked` and `entries` hold the current tail's neighbours and its vector. Without weights,
    `entries` is empty.
    """
    ours, theirs, count, at = near.graph, far.graph, len(edges.tails), 0
    while at < count:
        tail = edges.tails[at]
        row = tail - ours.first
        start, end = ours.offsets[0, row], ours.offsets[0, row + 1]
        # Spread out the tail's vector, once for all its edges.
        for arc in range(start, end):
            marked[ours.neighbours[arc] >> 6] |= 1 << (ours.neighbours[arc] & 63)
            if len(entries):
                entries[ours.neighbours[arc]] = _entry(near, row, ours.weights[arc])
        # Multiply it with the vector of each head.
        while at < count and edges.tails[at] == tail:
            if at + 2 * _LOOK_AHEAD < count:
                prefetch(theirs.offsets, edges.heads[at + 2 * _LOOK_AHEAD] - theirs.first)
                soon = edges.heads[at + _LOOK_AHEAD] - theirs.first
                prefetch(theirs.neighbours, theirs.offsets[0, soon])
                prefetch(far.own, soon)
            other, common, product = edges.heads[at] - theirs.first, 0, 0.0
            if len(entries):
                for arc in range(theirs.offsets[0, other], theirs.offsets[0, other + 1]):
                    if has(marked, theirs.neighbours[arc]):
                        common += 1
                        entry = _entry(far, other, theirs.weights[arc])
                        product += entries[theirs.neighbours[arc]] * entry
                # Each end is in its own neighbourhood, and in that of the other.
                weight = ours.weights[edges.arcs[at]]
                product += near.own[row] * _entry(far, other, weight)
                product += _entry(near, row, weight) * far.own[other]
            else:
                first, stop = theirs.offsets[0, other], theirs.offsets[0, other + 1]
                for node in theirs.neighbours[first:stop]:
                    common += has(marked, node)
                # All entries of a vector are equal, and the two ends are common too.
                product = (common + 2) * near.own[row] * far.own[other]
            edges.cosines[at], edges.common[at] = product, common
            at += 1
        # Clear the marks. An entry counts only where it is marked.
        for arc in range(start, end):
            marked[ours.neighbours[arc] >> 6] = 0

"""Degrees, triangles, distances and edge connectivity of many sets in one layer.

Each set is copied into a graph of its own. A figure that would take more than the allowed work
stays NaN.
"""

from typing import NamedTuple

import numpy as np

from dualdask_kernels.basics.arrays import (
    Array,
    Float64Rows,
    Float64s,
    Int8s,
    Int32s,
    Int64Rows,
    Int64s,
)
from dualdask_kernels.basics.graph import Graph, first_at_least
from dualdask_kernels.basics.intrinsics import popcount
from dualdask_kernels.jit import helper, kernel, routine

NAMES = (
    "edges",
    "min_degree",
    "max_degree",
    "edge_connectivity",
    "diameter",
    "triangles",
    "mean_path",
)
_EDGES, _MIN_DEGREE, _MAX_DEGREE, _CONNECTIVITY, _DIAMETER, _TRIANGLES, _MEAN_PATH = range(7)


class _Set(NamedTuple):
    """The current set, with its members numbered from 0."""

    offsets: Int64s
    neighbours: Int32s
    flow: Int8s
    scratch: Int64Rows
    """Shape [4, nodes]"""
    work: Int64s
    """One number: the steps taken so far, in all sets."""


def figures_of(layer: Graph, members: Array, starts: Array, most: int, most_in_all: int) -> Array:
    """Return float64[sets, `NAMES`]. Members are sorted. `most` is the work of one figure."""
    figures, arcs = np.full((len(starts) - 1, len(NAMES)), np.nan), len(layer.neighbours)
    size = int(np.diff(starts).max(initial=0)) + 1
    current = _Set(
        np.zeros(size, np.int64),
        np.empty(arcs, np.int32),
        np.empty(arcs, np.int8),
        np.zeros((4, size), np.int64),
        np.zeros(1, np.int64),
    )
    _measure_all(
        layer,
        members,
        starts,
        np.full(layer.rows, -1, np.int32),
        current,
        most,
        most_in_all,
        figures,
    )
    return figures


@kernel
def _measure_all(
    layer: Graph,
    members: Int32s,
    starts: Int64s,
    row_of: Int32s,
    current: _Set,
    most: int,
    most_in_all: int,
    figures: Float64Rows,
) -> None:
    for number in range(len(figures)):
        nodes, found = members[starts[number] : starts[number + 1]], figures[number]
        size, end, lowest, highest = len(nodes), 0, len(nodes), 0
        # Copy the set's edges. `row_of` is -1 outside the set.
        for row in range(size):
            row_of[nodes[row]] = row
        for row in range(size):
            for arc in range(layer.offsets[0, nodes[row]], layer.offsets[0, nodes[row] + 1]):
                if row_of[layer.neighbours[arc]] >= 0:
                    current.neighbours[end] = row_of[layer.neighbours[arc]]
                    end += 1
            current.offsets[row + 1] = end
            degree = end - current.offsets[row]
            lowest, highest = min(lowest, degree), max(highest, degree)
        for node in nodes:
            row_of[node] = -1
        found[_EDGES], found[_MIN_DEGREE], found[_MAX_DEGREE] = end // 2, lowest, highest
        # Each costly figure gets the same allowance of work.
        allowed = min(most, most_in_all - current.work[0])
        _triangles(current, size, current.work[0] + allowed, found)
        _connectivity(current, size, lowest, current.work[0] + allowed, found)
        if found[_CONNECTIVITY] == 0:
            found[_DIAMETER] = found[_MEAN_PATH] = np.inf
        else:
            _distances(current, size, current.work[0] + allowed, found)


@routine
def _triangles(current: _Set, size: int, limit: int, found: Float64s) -> None:
    """Count each triangle once, from its largest node. Give up once the work passes `limit`."""
    marks, count = current.scratch[0], 0
    for node in range(size):
        marks[node] = -1
    for node in range(size):
        if current.work[0] > limit:
            return
        for arc in range(current.offsets[node], current.offsets[node + 1]):
            middle = current.neighbours[arc]
            if middle > node:
                break
            marks[middle] = node
            for second in range(current.offsets[middle], current.offsets[middle + 1]):
                if current.neighbours[second] > middle:
                    break
                count += marks[current.neighbours[second]] == node
                current.work[0] += 1
    found[_TRIANGLES] = count


@routine
def _distances(current: _Set, size: int, limit: int, found: Float64s) -> None:
    """Search from 64 nodes at once, one in each bit of a word."""
    reached, following, total, diameter = current.scratch[0], current.scratch[1], 0, 0
    if current.work[0] + (size // 64) * 2 * current.offsets[size] > limit:
        return
    for first in range(0, size, 64):
        for node in range(size):
            reached[node] = 1 << (node - first) if 0 <= node - first < 64 else 0
        for distance in range(1, size):
            if current.work[0] > limit:
                return
            current.work[0] += size + current.offsets[size]
            arrivals = 0
            for node in range(size):
                word = reached[node]
                for arc in range(current.offsets[node], current.offsets[node + 1]):
                    word |= reached[current.neighbours[arc]]
                following[node] = word
                arrivals += popcount(word & ~reached[node])
            if not arrivals:
                break
            reached, following = following, reached
            total, diameter = total + arrivals * distance, max(diameter, distance)
    found[_DIAMETER], found[_MEAN_PATH] = diameter, total / (size * (size - 1))


@routine
def _connectivity(current: _Set, size: int, lowest: int, limit: int, found: Float64s) -> None:
    """Matula's method: a cut below the minimum degree separates two nodes of any dominating set."""
    state, seen, through, queue = (
        current.scratch[0],
        current.scratch[1],
        current.scratch[2],
        current.scratch[3],
    )
    dominated, sink, search = 1, 2, 0
    for node in range(size):
        state[node] = seen[node] = 0
    for arc in range(current.offsets[size]):
        current.flow[arc] = 0
    # Each node that no earlier source is adjacent to is the next source, and then a sink.
    for source in range(size):
        if state[source]:
            continue
        paths = 0 if source else lowest
        while paths < lowest:  # send a unit of flow from the source to any earlier one
            if current.work[0] > limit:
                return
            search += 1
            queue[0], seen[source], done, end, arrival = source, search, 0, 1, -1
            while done < end and arrival < 0:
                for arc in range(current.offsets[queue[done]], current.offsets[queue[done] + 1]):
                    other = current.neighbours[arc]
                    current.work[0] += 1
                    if current.flow[arc] < 1 and seen[other] != search:
                        queue[end], seen[other], through[other] = other, search, queue[done]
                        end += 1
                        arrival = other if state[other] == sink else arrival
                done += 1
            # No path is left, so the paths so far are the size of a smaller cut.
            if arrival < 0:
                lowest = paths
                break
            while arrival != source:
                before = through[arrival]
                current.flow[_arc_between(current, before, arrival)] += 1
                current.flow[_arc_between(current, arrival, before)] -= 1
                arrival = before
            paths += 1
        state[source] = sink
        for arc in range(current.offsets[source], current.offsets[source + 1]):
            state[current.neighbours[arc]] = max(state[current.neighbours[arc]], dominated)
    found[_CONNECTIVITY] = lowest


@helper
def _arc_between(current: _Set, tail: int, head: int) -> int:
    start, stop = current.offsets[tail], current.offsets[tail + 1]
    return first_at_least(current.neighbours, start, stop, head)

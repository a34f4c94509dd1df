"""Degrees, triangles, distances and edge connectivity of many sets in one layer.

Each set is copied into a graph of its own. A figure that would take more than the allowed work
stays NaN.
"""

from typing import NamedTuple

import numpy as np

from dualdask_kernels.basics.graph import Array, Graph, first_at_least
from dualdask_kernels.basics.intrinsics import popcount
from dualdask_kernels.jit import kernel, routine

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

    offsets: Array
    neighbours: Array
    flow: Array
    scratch: Array
    """int64[4, nodes]"""
    work: Array
    """int64[1]: the steps taken so far, in all sets."""


def figures_of(layer: Graph, members: Array, starts: Array, most: int, most_in_all: int) -> Array:
    """Return float64[sets, `NAMES`]. Members are sorted. `most` is the work of one figure."""
    figures, arcs = np.full((len(starts) - 1, len(NAMES)), np.nan), len(layer.neighbours)
    size = int(np.diff(starts).max(initial=0)) + 1
    own = _Set(
        np.zeros(size, np.int64),
        np.empty(arcs, np.int32),
        np.empty(arcs, np.int8),
        np.zeros((4, size), np.int64),
        np.zeros(1, np.int64),
    )
    _measure_all(
        layer, members, starts, np.full(layer.rows, -1, np.int32), own, most, most_in_all, figures
    )
    return figures


@kernel
def _measure_all(
    layer: Graph,
    members: Array,
    starts: Array,
    row_of: Array,
    own: _Set,
    most: int,
    most_in_all: int,
    figures: Array,
) -> None:
    for number in range(len(figures)):
        nodes, found = members[starts[number] : starts[number + 1]], figures[number]
        size, end, lowest, highest = len(nodes), 0, len(nodes), 0
        for row in range(size):
            row_of[nodes[row]] = row
        for row in range(size):
            for arc in range(layer.offsets[0, nodes[row]], layer.offsets[0, nodes[row] + 1]):
                if row_of[layer.neighbours[arc]] >= 0:
                    own.neighbours[end] = row_of[layer.neighbours[arc]]
                    end += 1
            own.offsets[row + 1] = end
            lowest, highest = (
                min(lowest, end - own.offsets[row]),
                max(highest, end - own.offsets[row]),
            )
        for node in nodes:
            row_of[node] = -1
        found[_EDGES], found[_MIN_DEGREE], found[_MAX_DEGREE] = end // 2, lowest, highest
        allowed = min(most, most_in_all - own.work[0])
        _triangles(own, size, own.work[0] + allowed, found)
        _connectivity(own, size, lowest, own.work[0] + allowed, found)
        if found[_CONNECTIVITY] == 0:
            found[_DIAMETER] = found[_MEAN_PATH] = np.inf
        else:
            _distances(own, size, own.work[0] + allowed, found)


@routine
def _triangles(own: _Set, size: int, limit: int, found: Array) -> None:
    marks, count = own.scratch[0], 0
    for node in range(size):
        marks[node] = -1
    for node in range(size):
        if own.work[0] > limit:
            return
        for arc in range(own.offsets[node], own.offsets[node + 1]):
            middle = own.neighbours[arc]
            if middle > node:
                break
            marks[middle] = node
            for second in range(own.offsets[middle], own.offsets[middle + 1]):
                if own.neighbours[second] > middle:
                    break
                count += marks[own.neighbours[second]] == node
                own.work[0] += 1
    found[_TRIANGLES] = count


@routine
def _distances(own: _Set, size: int, limit: int, found: Array) -> None:
    """Search from 64 nodes at once, one in each bit of a word."""
    reached, following, total, diameter = own.scratch[0], own.scratch[1], 0, 0
    if own.work[0] + (size // 64) * 2 * own.offsets[size] > limit:
        return
    for first in range(0, size, 64):
        for node in range(size):
            reached[node] = 1 << (node - first) if 0 <= node - first < 64 else 0
        for distance in range(1, size):
            if own.work[0] > limit:
                return
            own.work[0] += size + own.offsets[size]
            arrivals = 0
            for node in range(size):
                word = reached[node]
                for arc in range(own.offsets[node], own.offsets[node + 1]):
                    word |= reached[own.neighbours[arc]]
                following[node] = word
                arrivals += popcount(word & ~reached[node])
            if not arrivals:
                break
            reached, following = following, reached
            total, diameter = total + arrivals * distance, max(diameter, distance)
    found[_DIAMETER], found[_MEAN_PATH] = diameter, total / (size * (size - 1))


@routine
def _connectivity(own: _Set, size: int, lowest: int, limit: int, found: Array) -> None:
    """Matula's method: a cut below the minimum degree separates two nodes of any dominating set."""
    state, seen, through, queue = own.scratch[0], own.scratch[1], own.scratch[2], own.scratch[3]
    dominated, sink, search = 1, 2, 0
    for node in range(size):
        state[node] = seen[node] = 0
    for arc in range(own.offsets[size]):
        own.flow[arc] = 0
    for source in range(size):
        if state[source]:
            continue
        paths = 0 if source else lowest
        while paths < lowest:  # send a unit of flow from the source to any earlier one
            if own.work[0] > limit:
                return
            search += 1
            queue[0], seen[source], done, end, arrival = source, search, 0, 1, -1
            while done < end and arrival < 0:
                for arc in range(own.offsets[queue[done]], own.offsets[queue[done] + 1]):
                    other = own.neighbours[arc]
                    own.work[0] += 1
                    if own.flow[arc] < 1 and seen[other] != search:
                        queue[end], seen[other], through[other] = other, search, queue[done]
                        end += 1
                        arrival = other if state[other] == sink else arrival
                done += 1
            if arrival < 0:
                lowest = paths
                break
            while arrival != source:
                before = through[arrival]
                own.flow[
                    first_at_least(
                        own.neighbours, own.offsets[before], own.offsets[before + 1], arrival
                    )
                ] += 1
                own.flow[
                    first_at_least(
                        own.neighbours, own.offsets[arrival], own.offsets[arrival + 1], before
                    )
                ] -= 1
                arrival = before
            paths += 1
        state[source] = sink
        for arc in range(own.offsets[source], own.offsets[source + 1]):
            state[own.neighbours[arc]] = max(state[own.neighbours[arc]], dominated)
    found[_CONNECTIVITY] = lowest

"""Find the conceptual edges whose ends are a few physical hops apart.

Each edge is tested once, in the row of the end with the higher physical degree. That end's
neighbourhood is marked once for all its edges, and the search comes from the other end to meet it.
"""

from typing import NamedTuple

import numpy as np

from dualdask_kernels.graph import Array, Graph, first_at_least, has
from dualdask_kernels.jit import helper, kernel

_HUBS, _LEAST_HUB_DEGREE = 32, 64
_FAR = 127  # two distances to a hub add up within a byte
_WORK_PER_CALL = 50_000_000


class _Side(NamedTuple):
    """A breadth-first search. Its last level is `queue[start:stop]`."""

    seen: Array
    queue: Array


class _Balls(NamedTuple):
    offsets: Array
    neighbours: Array
    to_hubs: Array
    own: _Side
    other: _Side


def adjacent_arcs(graph: Graph) -> Array:
    """Return the mask of the conceptual arcs to larger nodes that are physical arcs too."""
    near = np.zeros(graph.offsets[0, -1], np.bool_)
    _intersect(graph, near)
    return near


def arcs_within_two(graph: Graph, far: Graph, size: int) -> Array:
    """Return the positions of the near arcs whose heads are among the physical rows `far`."""
    near = np.zeros(graph.offsets[0, -1], np.bool_)
    _share_neighbour(graph, far, np.zeros(size // 64 + 1, np.int64), near)
    return np.flatnonzero(near)


def hub_distances(physical: Graph, hops: int) -> Array:
    """Return uint8[nodes, hubs]: the distances of up to `hops` to the nodes of highest degree.

    They settle every path through a hub, so no search has to pass one.
    """
    degree = np.diff(physical.offsets[0])
    hubs = np.flatnonzero(degree >= _LEAST_HUB_DEGREE)
    if not len(hubs) or hops >= _FAR:
        return np.empty((0, _HUBS), np.uint8)
    hubs = hubs[np.argsort(-degree[hubs], kind="stable")[:_HUBS]]
    distances = np.full((physical.rows, _HUBS), _FAR, np.uint8)
    reached, fresh = np.zeros((2, physical.rows), np.uint32)
    fresh[hubs] = 1 << np.arange(len(hubs))
    for level in range(hops + 1):
        nodes = np.flatnonzero(fresh & ~reached)
        arriving = fresh[nodes] & ~reached[nodes]
        reached[nodes] |= arriving
        _spread(physical, nodes, arriving, level, level < hops, distances, fresh)
    return distances


def arcs_within(graph: Graph, physical: Graph, to_hubs: Array, hops: int) -> Array:
    """Return the mask of the near arcs, given the whole `physical` layer."""
    size, near = physical.rows, np.zeros(graph.offsets[0, -1], np.bool_)
    sides = (_Side(np.zeros(size, np.int32), np.empty(size, np.int32)) for _ in range(2))
    balls = _Balls(physical.offsets[0], physical.neighbours, to_hubs, *sides)
    row = 0
    while row < graph.rows:
        row = _meet_rows(graph, balls, hops, row, near)
    return near


@kernel
def _intersect(graph: Graph, near: Array) -> None:
    for row in range(graph.offsets.shape[1] - 1):
        link, stop = graph.offsets[1, row], graph.offsets[1, row + 1]
        for arc in range(graph.offsets[0, row], graph.offsets[0, row + 1]):
            other = graph.neighbours[arc]
            while link < stop and graph.neighbours[link] < other:
                link += 1
            near[arc] = link < stop and graph.neighbours[link] == other > graph.first + row


@helper
def _tests(node: int, degree: int, other: int, other_degree: int) -> bool:
    return other_degree > 0 and (degree, node) > (other_degree, other)


@kernel
def _share_neighbour(graph: Graph, far: Graph, marks: Array, near: Array) -> None:
    far_stop = far.first + far.offsets.shape[1] - 1
    for row in range(graph.offsets.shape[1] - 1):
        links = graph.neighbours[graph.offsets[1, row] : graph.offsets[1, row + 1]]
        start, stop, marked = graph.offsets[0, row], graph.offsets[0, row + 1], False
        for arc in range(first_at_least(graph.neighbours, start, stop, far.first), stop):
            other = graph.neighbours[arc]
            if other >= far_stop:
                break
            first, last = far.offsets[0, other - far.first], far.offsets[0, other - far.first + 1]
            if not _tests(graph.first + row, len(links), other, last - first):
                continue
            for node in links[: 0 if marked else len(links)]:
                marks[node >> 6] |= 1 << (node & 63)
            marked, found = True, has(marks, other)
            while first < last and not found:
                found = has(marks, far.neighbours[first])
                first += 1
            near[arc] = found
        for node in links[: len(links) if marked else 0]:
            marks[node >> 6] = 0


@kernel
def _spread(
    physical: Graph,
    nodes: Array,
    arriving: Array,
    level: int,
    onward: bool,
    distances: Array,
    fresh: Array,
) -> None:
    """One level of a breadth-first search from every hub, each in a bit of a word."""
    for at, node in enumerate(nodes):
        for hub in range(_HUBS):
            distances[node, hub] = level if (arriving[at] >> hub) & 1 else distances[node, hub]
        if onward:
            for arc in range(physical.offsets[0, node], physical.offsets[0, node + 1]):
                fresh[physical.neighbours[arc]] |= arriving[at]


@kernel
def _meet_rows(graph: Graph, balls: _Balls, hops: int, row: int, near: Array) -> int:
    """Test rows from `row` on for a while, and return the next."""
    offsets, work = balls.offsets, 0
    while row < graph.offsets.shape[1] - 1 and work < _WORK_PER_CALL:
        node = graph.first + row
        degree = offsets[node + 1] - offsets[node]
        balls.own.seen[node], balls.own.queue[0] = node + 1, node
        start, stop, radius, volume = 0, 1, 0, degree
        spent = 0  # by the other ends since this ball last grew
        for arc in range(graph.offsets[0, row], graph.offsets[0, row + 1]):
            other = graph.neighbours[arc]
            if not _tests(node, degree, other, offsets[other + 1] - offsets[other]):
                continue
            work += 10
            if len(balls.to_hubs) and _through_hubs(balls.to_hubs, node, other) <= hops:
                near[arc] = True
                continue
            if _is_hub(balls, node) or _is_hub(balls, other):
                continue
            met = balls.own.seen[other] == node + 1
            balls.other.seen[other], balls.other.queue[0] = arc + 1, other
            its_start, its_stop, its_radius = 0, 1, 0
            its_volume = offsets[other + 1] - offsets[other]
            while not met and radius + its_radius < hops and volume > 0 and its_volume > 0:
                if volume <= its_volume + spent:
                    work, spent, radius = work + volume, 0, radius + 1
                    grown, volume, met = _grow(balls, balls.own, start, stop, balls.other, arc + 1)
                    start, stop = stop, grown
                else:
                    work, spent, its_radius = work + its_volume, spent + its_volume, its_radius + 1
                    met = _touches(balls, its_start, its_stop, node + 1)
                    if not met and radius + its_radius < hops:
                        grown, its_volume, _ = _grow(
                            balls, balls.other, its_start, its_stop, balls.own, node + 1
                        )
                        its_start, its_stop = its_stop, grown
            near[arc] = met
        row += 1
    return row


@helper
def _through_hubs(to_hubs: Array, node: int, other: int) -> int:
    least = np.uint8(255)
    for hub in range(_HUBS):
        least = min(least, np.uint8(to_hubs[node, hub] + to_hubs[other, hub]))
    return int(least)


@helper
def _is_hub(balls: _Balls, node: int) -> bool:
    if balls.offsets[node + 1] - balls.offsets[node] < _LEAST_HUB_DEGREE or not len(balls.to_hubs):
        return False
    return _through_hubs(balls.to_hubs, node, node) == 0


@helper
def _touches(balls: _Balls, start: int, stop: int, mark: int) -> bool:
    for node in balls.other.queue[start:stop]:
        for arc in range(balls.offsets[node], balls.offsets[node + 1]):
            if balls.own.seen[balls.neighbours[arc]] == mark:
                return True
    return False


@helper
def _grow(
    balls: _Balls, side: _Side, start: int, stop: int, opposite: _Side, its_mark: int
) -> tuple[int, int, bool]:
    """Add a level without hubs. Return its end, its arcs and whether it meets the `opposite`."""
    mark, end, volume, met = side.seen[side.queue[0]], stop, 0, False
    for node in side.queue[start:stop]:
        for arc in range(balls.offsets[node], balls.offsets[node + 1]):
            other = balls.neighbours[arc]
            if side.seen[other] != mark and not _is_hub(balls, other):
                side.seen[other], side.queue[end] = mark, other
                end, volume = end + 1, volume + balls.offsets[other + 1] - balls.offsets[other]
                met |= opposite.seen[other] == its_mark
    return end, volume, met

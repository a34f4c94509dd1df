"""Find the conceptual edges whose ends are a few physical hops apart.

Each edge is tested once, in the row of the end with the higher physical degree. That end's
neighbourhood is marked once for all its edges, and the search comes from the other end to meet it.
"""

from typing import NamedTuple

import numpy as np

from dualdask_kernels.basics.graph import Array, Graph, first_at_least, has
from dualdask_kernels.basics.intrinsics import prefetch
from dualdask_kernels.jit import helper, kernel

_HUBS, _LEAST_HUB_DEGREE = 32, 64
_FAR = 127  # two distances to a hub add up within a byte
_WORK_PER_CALL = 50_000_000
_SAMPLE = 32  # the nodes of a level from which its arcs are estimated
_LEVEL = np.dtype([(name, np.int64) for name in ("start", "stop", "radius", "arcs")], align=True)


class _Side(NamedTuple):
    """A breadth-first search that does not go on from hubs."""

    seen: Array
    """A bitmap, which stays in the processor's cache."""
    queue: Array
    level: Array
    """One record. The last level is `queue[start:stop]`, and has about these `arcs`."""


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
    sides = (
        _Side(np.zeros(size // 64 + 1, np.int64), np.empty(size + 1, np.int32), np.zeros(1, _LEVEL))
        for _ in range(2)
    )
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
    """Test rows from `row` on for a while, and return the next. The cheaper side grows."""
    offsets, own, its, work = balls.offsets, balls.own, balls.other, 0
    while row < graph.offsets.shape[1] - 1 and work < _WORK_PER_CALL:
        node = graph.first + row
        degree = offsets[node + 1] - offsets[node]
        _restart(own, node, degree)
        spent = 0  # by the other ends since this ball last grew
        for arc in range(graph.offsets[0, row], graph.offsets[0, row + 1]):
            other = graph.neighbours[arc]
            if not _tests(node, degree, other, offsets[other + 1] - offsets[other]):
                continue
            work += 10
            if len(balls.to_hubs) and _through_hubs(balls.to_hubs, node, other) <= hops:
                near[arc] = True
                continue
            _restart(its, other, offsets[other + 1] - offsets[other])
            mine, theirs, met = own.level[0], its.level[0], has(own.seen, other) == 1
            while not met and mine.radius + theirs.radius < hops and mine.arcs and theirs.arcs:
                if mine.arcs <= theirs.arcs + spent:
                    work, spent = work + mine.arcs, 0
                    _grow(balls, own)
                    for reached in its.queue[theirs.start : theirs.stop]:
                        met |= has(own.seen, reached) == 1
                    continue
                met, arcs = _touches(balls, its, own.seen)
                work, spent = work + arcs, spent + arcs
                if met or mine.radius + theirs.radius + 1 == hops:
                    break
                _grow(balls, its)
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
def _restart(side: _Side, node: int, degree: int) -> None:
    level = side.level[0]
    if level.stop > len(side.seen) // 4:
        for word in range(len(side.seen)):
            side.seen[word] = 0
    else:
        for reached in side.queue[: level.stop]:
            side.seen[reached >> 6] = 0
    side.seen[node >> 6], side.queue[0] = 1 << (node & 63), node
    level.start, level.stop, level.radius, level.arcs = 0, 1, 0, degree


@helper
def _touches(balls: _Balls, side: _Side, opposite: Array) -> tuple[bool, int]:
    """Return whether the next level would meet the `opposite` ball, and the arcs that it took."""
    level, arcs = side.level[0], 0
    for at in range(level.start, level.stop):
        node, found = side.queue[at], 0
        if not _is_hub(balls, node):
            links = balls.neighbours[balls.offsets[node] : balls.offsets[node + 1]]
            for other in links:
                found |= opposite[other >> 6] >> (other & 63)
            arcs += len(links)
        if found & 1:
            return True, arcs
    return False, arcs


@helper
def _grow(balls: _Balls, side: _Side) -> None:
    level, seen, offsets = side.level[0], side.seen, balls.offsets
    end = level.stop
    for node in side.queue[level.start : level.stop]:
        if not _is_hub(balls, node):
            for other in balls.neighbours[offsets[node] : offsets[node + 1]]:
                word, side.queue[end] = seen[other >> 6], other
                end += 1 - ((word >> (other & 63)) & 1)
                seen[other >> 6] = word | 1 << (other & 63)
    level.start, level.stop, level.radius = level.stop, end, level.radius + 1
    step, arcs = 1 + (end - level.start) // _SAMPLE, 0
    for at in range(level.start, end, step):
        node = side.queue[at]
        prefetch(balls.neighbours, offsets[node])
        arcs += 1 if _is_hub(balls, node) else offsets[node + 1] - offsets[node]
    level.arcs = arcs * step

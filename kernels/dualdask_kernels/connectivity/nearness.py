"""Find the near edges: the conceptual edges whose ends are within some number of physical hops.

One hop is an intersection of two rows, two hops a test for a common neighbour, and more hops a
bidirectional breadth-first search. In the last two, each edge is tested once, by the end with the
higher physical degree. That end's neighbourhood is marked once for all its edges, and the search
comes from the other end to meet it.
"""

from typing import NamedTuple

import numpy as np

from dualdask_kernels.basics.arrays import (
    Array,
    Bitmap,
    Bools,
    Int32s,
    Int64s,
    Records,
    UInt8Rows,
    UInt32s,
)
from dualdask_kernels.basics.graph import Graph, first_at_least, has
from dualdask_kernels.basics.intrinsics import prefetch
from dualdask_kernels.jit import helper, kernel

_HUBS = 32  # one for each bit of a uint32
_LEAST_HUB_DEGREE = 64  # a shorter row is cheap to search through; the number is arbitrary
_UNREACHED = 127  # two distances to a hub add up within a byte
_WORK_PER_CALL = 50_000_000  # a kernel cannot be interrupted, so it returns now and then
_WORK_PER_EDGE = 10  # a rough cost, in arcs read
_SAMPLE = 32  # the nodes of a level from which its arcs are estimated
_LEVEL = np.dtype([(name, np.int64) for name in ("start", "stop", "radius", "arcs")], align=True)


class _Ball(NamedTuple):
    """The nodes within some radius of one end, found breadth first without passing hubs."""

    seen: Bitmap
    """A bitmap, which stays in the processor's cache."""
    queue: Int32s
    level: Records
    """One record. The last level is `queue[start:stop]`, and has about these `arcs`."""


class _Search(NamedTuple):
    offsets: Int64s
    neighbours: Int32s
    to_hubs: UInt8Rows
    own: _Ball
    other: _Ball


def adjacent_arcs(graph: Graph) -> Array:
    """Return the mask of the conceptual arcs to larger nodes that are physical arcs too."""
    near = np.zeros(graph.offsets[0, -1], np.bool_)
    _intersect(graph, near)
    return near


def arcs_within_two(graph: Graph, block: Graph, size: int) -> Array:
    """Return the positions of the arcs within two hops whose heads have their rows in `block`.

    `block` is a range of rows of the physical layer, and `size` counts all nodes.
    """
    near = np.zeros(graph.offsets[0, -1], np.bool_)
    _share_neighbour(graph, block, np.zeros(size // 64 + 1, np.int64), near)
    return np.flatnonzero(near)


def hub_distances(physical: Graph, hops: int) -> Array:
    """Return uint8[nodes, hubs]: the distances of up to `hops` to the nodes of highest degree.

    These give the length of the shortest path through each hub, so no search has to pass one.
    """
    degree = np.diff(physical.offsets[0])
    hubs = np.flatnonzero(degree >= _LEAST_HUB_DEGREE)
    if not len(hubs) or hops >= _UNREACHED:
        return np.empty((0, _HUBS), np.uint8)
    hubs = hubs[np.argsort(-degree[hubs], kind="stable")[:_HUBS]]
    distances = np.full((physical.rows, _HUBS), _UNREACHED, np.uint8)
    reached, fresh = np.zeros((2, physical.rows), np.uint32)
    fresh[hubs] = 1 << np.arange(len(hubs))
    for level in range(hops + 1):
        nodes = np.flatnonzero(fresh & ~reached)
        arriving = fresh[nodes] & ~reached[nodes]
        reached[nodes] |= arriving
        _expand_from_hubs(physical, nodes, arriving, level, level < hops, distances, fresh)
    return distances


def arcs_within(graph: Graph, physical: Graph, to_hubs: Array, hops: int) -> Array:
    """Return the mask of the near arcs, given the whole `physical` layer."""
    size, near = physical.rows, np.zeros(graph.offsets[0, -1], np.bool_)
    balls = (
        _Ball(np.zeros(size // 64 + 1, np.int64), np.empty(size + 1, np.int32), np.zeros(1, _LEVEL))
        for _ in range(2)
    )
    search = _Search(physical.offsets[0], physical.neighbours, to_hubs, *balls)
    row = 0
    while row < graph.rows:
        row = _search_rows(graph, search, hops, row, near)
    return near


@kernel
def _intersect(graph: Graph, near: Bools) -> None:
    """Merge each node's two sorted rows, and mark the arcs to larger nodes that are in both."""
    for row in range(graph.offsets.shape[1] - 1):
        link, stop = graph.offsets[1, row], graph.offsets[1, row + 1]
        for arc in range(graph.offsets[0, row], graph.offsets[0, row + 1]):
            other = graph.neighbours[arc]
            while link < stop and graph.neighbours[link] < other:
                link += 1
            near[arc] = link < stop and graph.neighbours[link] == other > graph.first + row


@helper
def _owns_edge(node: int, degree: int, other: int, other_degree: int) -> bool:
    """Whether `node` is the end that tests this edge. Neither does if one has no physical edge."""
    return other_degree > 0 and (degree, node) > (other_degree, other)


@kernel
def _share_neighbour(graph: Graph, block: Graph, marks: Bitmap, near: Bools) -> None:
    """Mark the conceptual arcs into `block` whose ends are adjacent or share a neighbour."""
    block_stop = block.first + block.offsets.shape[1] - 1
    for row in range(graph.offsets.shape[1] - 1):
        links = graph.neighbours[graph.offsets[1, row] : graph.offsets[1, row + 1]]
        start, stop, marked = graph.offsets[0, row], graph.offsets[0, row + 1], False
        for arc in range(first_at_least(graph.neighbours, start, stop, block.first), stop):
            other = graph.neighbours[arc]
            if other >= block_stop:
                break
            first, last = (
                block.offsets[0, other - block.first],
                block.offsets[0, other - block.first + 1],
            )
            if not _owns_edge(graph.first + row, len(links), other, last - first):
                continue
            # Mark the row's physical neighbours when its first edge needs them.
            for node in links[: 0 if marked else len(links)]:
                marks[node >> 6] |= 1 << (node & 63)
            marked, found = True, has(marks, other)
            while first < last and not found:
                found = has(marks, block.neighbours[first])
                first += 1
            near[arc] = found
        for node in links[: len(links) if marked else 0]:
            marks[node >> 6] = 0


@kernel
def _expand_from_hubs(
    physical: Graph,
    nodes: Int64s,
    arriving: UInt32s,
    level: int,
    onward: bool,
    distances: UInt8Rows,
    fresh: UInt32s,
) -> None:
    """One level of a breadth-first search from every hub, each in a bit of a word."""
    for at, node in enumerate(nodes):
        for hub in range(_HUBS):
            distances[node, hub] = level if (arriving[at] >> hub) & 1 else distances[node, hub]
        if onward:
            for arc in range(physical.offsets[0, node], physical.offsets[0, node + 1]):
                fresh[physical.neighbours[arc]] |= arriving[at]


@kernel
def _search_rows(graph: Graph, search: _Search, hops: int, row: int, near: Bools) -> int:
    """Test the arcs from `row` on, for a bounded amount of work, and return the next row.

    Of an arc's two balls, the one that is cheaper to expand grows by a level.
    """
    offsets, own, its, work = search.offsets, search.own, search.other, 0
    while row < graph.offsets.shape[1] - 1 and work < _WORK_PER_CALL:
        node = graph.first + row
        degree = offsets[node + 1] - offsets[node]
        _restart(own, node, degree)
        spent = 0  # by the other ends since this ball last grew
        for arc in range(graph.offsets[0, row], graph.offsets[0, row + 1]):
            other = graph.neighbours[arc]
            if not _owns_edge(node, degree, other, offsets[other + 1] - offsets[other]):
                continue
            work += _WORK_PER_EDGE
            if len(search.to_hubs) and _through_hubs(search.to_hubs, node, other) <= hops:
                near[arc] = True
                continue
            _restart(its, other, offsets[other + 1] - offsets[other])
            mine, theirs, met = own.level[0], its.level[0], has(own.seen, other) == 1
            while not met and mine.radius + theirs.radius < hops and mine.arcs and theirs.arcs:
                # This end's ball serves all its edges, so it grows once the others cost as much.
                if mine.arcs <= theirs.arcs + spent:
                    work, spent = work + mine.arcs, 0
                    _grow(search, own)
                    for reached in its.queue[theirs.start : theirs.stop]:
                        met |= has(own.seen, reached) == 1
                    continue
                # Look before growing the other ball, since its last level need not be stored.
                met, arcs = _touches(search, its, own.seen)
                work, spent = work + arcs, spent + arcs
                if met or mine.radius + theirs.radius + 1 == hops:
                    break
                _grow(search, its)
            near[arc] = met
        row += 1
    return row


@helper
def _through_hubs(to_hubs: UInt8Rows, node: int, other: int) -> int:
    """Return the length of the shortest path between two nodes that passes a hub."""
    least = np.uint8(255)
    for hub in range(_HUBS):
        least = min(least, np.uint8(to_hubs[node, hub] + to_hubs[other, hub]))
    return int(least)


@helper
def _is_hub(search: _Search, node: int) -> bool:
    degree = search.offsets[node + 1] - search.offsets[node]
    if degree < _LEAST_HUB_DEGREE or not len(search.to_hubs):
        return False
    return _through_hubs(search.to_hubs, node, node) == 0


@helper
def _restart(ball: _Ball, node: int, degree: int) -> None:
    """Make the ball hold only `node`. A large one is cleared whole, a small one node by node."""
    level = ball.level[0]
    if level.stop > len(ball.seen) // 4:
        for word in range(len(ball.seen)):
            ball.seen[word] = 0
    else:
        for reached in ball.queue[: level.stop]:
            ball.seen[reached >> 6] = 0
    ball.seen[node >> 6], ball.queue[0] = 1 << (node & 63), node
    level.start, level.stop, level.radius, level.arcs = 0, 1, 0, degree


@helper
def _touches(search: _Search, ball: _Ball, opposite: Bitmap) -> tuple[bool, int]:
    """Return whether the next level would meet the `opposite` ball, and the number of arcs read."""
    level, arcs = ball.level[0], 0
    for at in range(level.start, level.stop):
        node, found = ball.queue[at], 0
        if not _is_hub(search, node):
            links = search.neighbours[search.offsets[node] : search.offsets[node + 1]]
            for other in links:
                found |= opposite[other >> 6] >> (other & 63)
            arcs += len(links)
        if found & 1:
            return True, arcs
    return False, arcs


@helper
def _grow(search: _Search, ball: _Ball) -> None:
    """Add the next level to a ball, and estimate that level's arcs from a sample."""
    level, seen, offsets = ball.level[0], ball.seen, search.offsets
    end = level.stop
    for node in ball.queue[level.start : level.stop]:
        if not _is_hub(search, node):
            for other in search.neighbours[offsets[node] : offsets[node + 1]]:
                word, ball.queue[end] = seen[other >> 6], other
                end += 1 - ((word >> (other & 63)) & 1)
                seen[other >> 6] = word | 1 << (other & 63)
    level.start, level.stop, level.radius = level.stop, end, level.radius + 1
    step, arcs = 1 + (end - level.start) // _SAMPLE, 0
    for at in range(level.start, end, step):
        node = ball.queue[at]
        prefetch(search.neighbours, offsets[node])
        arcs += 1 if _is_hub(search, node) else offsets[node + 1] - offsets[node]
    level.arcs = arcs * step

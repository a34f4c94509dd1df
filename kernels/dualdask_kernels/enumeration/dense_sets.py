"""Enumerate the maximal dense connected sets by reverse search (Avis and Fukuda).

A set is dense if it misses no more edges than its size allows. Its parent is the set without its
non-cut node of lowest degree, and of those the smallest. So every dense set has one chain of
ancestors, which ends at one edge: its seed edge. A search that goes only from sets to their
children meets each set once, with no table of what it has seen.

A node *lacks* the members that it is not adjacent to. From parent to child, each added node lacks
at least as many as the one before it did, and more unless it is the smaller node. Together with the
candidates at hand, this bounds the edges that a descendant of `min_size` nodes would miss, which
prunes most of the search.
"""

from typing import NamedTuple

import numpy as np

from dualdask_kernels.basics.arrays import Array, Int32Rows, Int32s, Int64s, Records
from dualdask_kernels.enumeration.adjacency import Adjacency, adjacent, row
from dualdask_kernels.enumeration.explorer import Explorer
from dualdask_kernels.jit import helper, kernel

_FIELDS = ("missing", "lacked", "complete", "start", "stop", "child", "end")
_FRAME = np.dtype([(name, np.int64) for name in _FIELDS], align=True)
_COUNTS = np.dtype([(name, np.int64) for name in ("work", "written", "depth")], align=True)


class DenseSpace(NamedTuple):
    """The input of the search."""

    adjacency: Adjacency
    allowed: Int64s
    """Of each size: the most edges that a dense set may miss; -1 where there is no such set."""
    min_size: int
    region: Int32s
    """Of each node: the number of its near-clique (see `odes.regions`), or 0."""
    ceiling: Int64s
    """Of each region: the size beyond which sets from its seed edges are not extended."""


class _Stack(NamedTuple):
    members: Int64s
    lacks: Int64s
    """Of each member: how many other members it is not adjacent to."""
    frames: Records
    """A record per set size. The set misses `missing` edges, and its last node `lacked` members.
    `listed[start:stop]` are its candidates: all nodes that lack at most `complete` members. Its
    children follow them, and `listed[child:end]` are those still to be visited.
    """
    listed: Int32s
    listed_lacks: Int32s
    hits: Int32s
    """Of each node: its neighbours in the set, while candidates are listed. All 0 between uses."""
    scratch: Int64s
    out: Int32s
    """Each set that is found: its size, then its members."""
    counts: Records


class DenseExplorer(Explorer):
    def __init__(self, space: DenseSpace, most_written: int) -> None:
        nodes, depth = len(space.region), len(space.allowed) + 1
        members, lacks, scratch = np.zeros((3, depth + 2), np.int64)
        listed, listed_lacks = np.empty((2, 8 * nodes + 64 * depth + (1 << 16)), np.int32)
        stack = _Stack(
            *(members, lacks, np.zeros(depth, _FRAME), listed, listed_lacks),
            hits=np.zeros(nodes, np.int32),
            scratch=scratch,
            out=np.empty(most_written + depth, np.int32),
            counts=np.zeros(1, _COUNTS),
        )
        super().__init__(_explore, space, stack)

    def _pending(self, size: int) -> Array:
        frame = self._stack.frames[size]
        children: Array = self._stack.listed[frame["child"] : frame["end"]]
        return children


@kernel
def _explore(
    space: DenseSpace, stack: _Stack, sets: Int32Rows, budget: int, most_written: int
) -> int:
    """Search below each of the `sets`, and return how many were begun.

    It stops at the `budget` of work, or once `most_written` numbers are in `stack.out`.
    `counts.depth` is then the size of the set at which it stopped, or 0 between two of the `sets`.
    """
    counts, frames = stack.counts[0], stack.frames
    counts.written = counts.depth = 0
    room = len(stack.listed) - 3 * len(space.region)
    for begun in range(len(sets)):
        if begun and (counts.work >= budget or counts.written >= most_written):
            return begun
        # Load the set, with no candidates listed yet.
        first = size = int(sets.shape[1])
        frame = frames[size]
        frame.missing = frame.start = frame.stop = 0
        for at in range(size):
            _push_member(space.adjacency, stack, at, sets[begun, at])
            frame.missing += stack.lacks[at]
        frame.lacked, frame.complete = stack.lacks[size - 1] if size < space.min_size else 0, -1
        region, ceiling = space.region[stack.members[0]], len(space.allowed)
        if region and region == space.region[stack.members[1]] and size <= space.ceiling[region]:
            ceiling = space.ceiling[region]
        _visit(space, stack, size, ceiling)
        while size >= first:
            frame = frames[size]
            if frame.child == frame.end:
                # No child is left: go up, and take the last member out of the others' counts.
                size -= 1
                for at in range(size if size >= first else 0):
                    stack.lacks[at] -= 1 - adjacent(
                        space.adjacency, stack.members[size], stack.members[at]
                    )
            elif counts.work >= budget or counts.written >= most_written or frame.end > room:
                counts.depth = size
                return begun + 1
            else:
                frame.child += 1
                if _descend(space, stack, size, frame.child - 1):
                    size += 1
                    _visit(space, stack, size, ceiling)
    return len(sets)


@helper
def _push_member(adjacency: Adjacency, stack: _Stack, size: int, node: int) -> None:
    """Put a node after the first `size` members, and update what each of them lacks."""
    lacked = 0
    for at in range(size):
        lacks = 1 - adjacent(adjacency, node, stack.members[at])
        stack.lacks[at] += lacks
        lacked += lacks
    stack.members[size], stack.lacks[size] = node, lacked
    stack.counts[0].work += 30 + 2 * size


@helper
def _descend(space: DenseSpace, stack: _Stack, size: int, child: int) -> bool:
    """Derive a child's candidates, and enter the child unless `min_size` is out of its reach."""
    parent, frame, node = stack.frames[size], stack.frames[size + 1], stack.listed[child]
    frame.lacked = stack.listed_lacks[child]
    frame.missing, complete = parent.missing + frame.lacked, parent.complete
    if size + 1 < space.min_size:
        complete = min(complete, space.allowed[space.min_size] - frame.missing)
    listed, lacks, stop = stack.listed, stack.listed_lacks, parent.end
    for at in range(parent.start, parent.stop):
        other = listed[at]
        listed[stop], lacks[stop] = other, lacks[at] + 1 - adjacent(space.adjacency, node, other)
        stop += (lacks[stop] <= complete) & (other != node)
    frame.start, frame.stop, frame.complete = parent.end, stop, complete
    stack.counts[0].work += 20 + 2 * (parent.stop - parent.start)
    stack.members[size] = node
    if size + 1 < space.min_size and _most_lacked(space, stack, size + 1) < 0:
        return False
    _push_member(space.adjacency, stack, size, node)
    return True


@helper
def _visit(space: DenseSpace, stack: _Stack, size: int, ceiling: int) -> None:
    """Write the set if it is maximal, and list its children."""
    frame, counts = stack.frames[size], stack.counts[0]
    # List more candidates if the parent's do not include all that could join.
    most = _most_lacked(space, stack, size)
    if most > frame.complete:
        _list_candidates(space.adjacency, stack, size, most)
        most = _most_lacked(space, stack, size)
    # Any candidate that can join extends the set, but only some make a child of it.
    frame.child = frame.end = frame.stop
    extensible = False
    for at in range(frame.start, frame.stop if most >= 0 else 0):
        node, lacks = stack.listed[at], stack.listed_lacks[at]
        if lacks <= most:
            extensible = True
            if (
                size < ceiling
                and lacks >= frame.lacked
                and _is_child(space, stack, size, node, lacks)
            ):
                stack.listed[frame.end], stack.listed_lacks[frame.end] = node, lacks
                frame.end += 1
    counts.work += frame.stop - frame.start
    _sort_by_node(
        stack.listed[frame.child : frame.end], stack.listed_lacks[frame.child : frame.end]
    )
    if size >= space.min_size and not extensible:
        stack.out[counts.written] = size
        for at in range(size):
            stack.out[counts.written + 1 + at] = stack.members[at]
        counts.written += size + 1
        counts.work += 8 * size * size  # for its check


@helper
def _most_lacked(space: DenseSpace, stack: _Stack, size: int) -> int:
    """Return the most members that the next node may lack with `min_size` in reach, or -1."""
    frame, with_cost = stack.frames[size], stack.scratch
    most: int = min(size - 1, space.allowed[size + 1] - frame.missing)
    wanted, slack = space.min_size - size, space.allowed[max(size, space.min_size)] - frame.missing
    if wanted <= 0 or most < 0:
        return max(most, -1)
    # Count the candidates by their cost: the members that each would lack, at least.
    unlisted, last = max(frame.complete + 1, frame.lacked), stack.members[size - 1]
    for cost in range(unlisted + 2):
        with_cost[cost] = 0
    for at in range(frame.start, frame.stop):
        with_cost[max(stack.listed_lacks[at], frame.lacked + (stack.listed[at] > last))] += 1
    # Take the cheapest nodes. If the next one lacks more than some of them, so will they.
    with_cost[unlisted], left = wanted, wanted
    for cost in range(frame.lacked, unlisted + 1):
        with_cost[cost] = min(with_cost[cost], left)
        left -= with_cost[cost]
        slack -= cost * with_cost[cost]
    cheaper = 0
    for cost in range(frame.lacked, most + 1):
        if slack < 0:
            return cost - 1 if cost > frame.lacked else -1
        cheaper += with_cost[cost] if cost <= unlisted else 0
        slack -= cheaper
    return most if most >= frame.lacked else -1


@helper
def _list_candidates(adjacency: Adjacency, stack: _Stack, size: int, complete: int) -> None:
    """List the nodes that lack at most `complete` members.

    Each is adjacent to one of any `complete` + 1 members, so the shortest rows supply them all.
    """
    frame, hits, listed, shortest = stack.frames[size], stack.hits, stack.listed, stack.scratch
    # Sort the members by degree. Their own `hits` go far below 0, so that none is listed.
    for at in range(size):
        node, place = stack.members[at], at
        while place and len(row(adjacency, shortest[place - 1])) > len(row(adjacency, node)):
            shortest[place] = shortest[place - 1]
            place -= 1
        shortest[place], hits[node] = node, -2 * size
    # Count the hits. Only the shortest rows add nodes; the others are read or searched, whichever
    # is cheaper.
    stop, work = frame.start, 4 * size
    for at in range(size):
        others = row(adjacency, shortest[at])
        if at <= complete:
            for other in others:
                listed[stop] = other
                stop += hits[other] == 0
                hits[other] += 1
            work += 3 * len(others)
        elif len(others) < 2 * (stop - frame.start):
            for other in others:
                hits[other] += hits[other] > 0
            work += 2 * len(others)
        else:
            for other in listed[frame.start : stop]:
                hits[other] += adjacent(adjacency, shortest[at], other)
            work += 3 * (stop - frame.start)
    # Keep the nodes that lack few enough, and clear the hits.
    frame.stop, frame.complete = frame.start, complete
    for other in listed[frame.start : stop]:
        lacks, hits[other] = size - hits[other], 0
        listed[frame.stop], stack.listed_lacks[frame.stop] = other, lacks
        frame.stop += lacks <= complete
    for node in stack.members[:size]:
        hits[node] = 0
    stack.counts[0].work += work


@helper
def _is_child(space: DenseSpace, stack: _Stack, size: int, node: int, lacks: int) -> bool:
    """Whether this set is the parent of the set with `node` added.

    It is if every member that precedes `node`, by degree and then by number, is a cut node.
    """
    degree = size - lacks
    # Such a cut node has two sides of at least `degree` nodes, with no edge between them.
    cuts = degree <= lacks and stack.frames[size].missing + lacks >= (degree + 1) * lacks
    stack.counts[0].work += size
    for at in range(size - 1, -1, -1):
        if stack.lacks[at] + 1 >= lacks:
            member = stack.members[at]
            its = stack.lacks[at] + 1 - adjacent(space.adjacency, node, member)
            before = its > lacks or (its == lacks and member < node)
            if before and not (cuts and _is_cut(space.adjacency, stack, size, node, at)):
                return False
    return True


@helper
def _is_cut(adjacency: Adjacency, stack: _Stack, size: int, node: int, place: int) -> bool:
    """Whether the set with `node` falls apart without the member at this `place`."""
    nodes, reached, done = stack.scratch, 1, 0
    for at in range(size):
        nodes[at] = stack.members[at]
    nodes[place] = node
    while done < reached < size:
        for at in range(reached, size):
            if adjacent(adjacency, nodes[done], nodes[at]):
                nodes[reached], nodes[at] = nodes[at], nodes[reached]
                reached += 1
        done += 1
    stack.counts[0].work += done * size
    return reached < size


@helper
def _sort_by_node(nodes: Int32s, values: Int32s) -> None:
    """Shell's sort, by node."""
    gap = len(nodes)
    while gap > 1:
        gap = gap // 3 + 1
        for at in range(gap, len(nodes)):
            node, value, place = nodes[at], values[at], at
            while place >= gap and nodes[place - gap] > node:
                nodes[place], values[place] = nodes[place - gap], values[place - gap]
                place -= gap
            nodes[place], values[place] = node, value

"""Turn the parts of a partition into modules that may overlap.

A node on a module's border joins it if its evidence to the members is nearly as strong as theirs
to each other. Then each member that lowers the score leaves, unless the module needs it to stay
connected.
"""

from typing import NamedTuple

import numpy as np

from dualdask_kernels.basics.arrays import Array, Int8s, Int32s, Int64s
from dualdask_kernels.basics.heap import Heap, new_heap, offer, pop
from dualdask_kernels.jit import helper, kernel, routine
from dualdask_kernels.modules.partition import EvidenceGraph

_MOST_JOINS = 8  # of one node, or a hub could join every module, and be read for each
_OUTSIDE, _MEMBER, _REACHED = range(3)


class Rule(NamedTuple):
    resolution: int
    """The price of a pair in the score, in units."""
    price: int
    """The one at which the partition was made. A border node must pay it."""
    border_share: float
    """Of the mean evidence inside, that a border node needs to each member. 0 admits none."""
    most: int
    """The largest size."""


class Modules(NamedTuple):
    members: Int32s
    """Module after module, in no order within each."""
    sizes: Int64s
    scores: Int64s
    """In units."""


class _Scratch(NamedTuple):
    evidence_to: Int64s
    """Of each node: its evidence to the current module."""
    mark: Int8s
    """Of each node: _OUTSIDE, _MEMBER, or _REACHED for a member that a search has come to."""
    joins: Int8s
    """Of each node: how many modules it has joined from their border."""
    queue: Int32s
    heap: Heap


def with_borders(graph: EvidenceGraph, members: Array, starts: Array, rule: Rule) -> Modules:
    """Return the parts of two or more nodes. Part i is `members[starts[i] : starts[i + 1]]`."""
    size = len(members)
    out = Modules(np.empty((1 + _MOST_JOINS) * size, np.int32), *np.empty((2, size // 2), np.int64))
    mark, joins = np.zeros((2, size), np.int8)
    scratch = _Scratch(
        np.zeros(size, np.int64), mark, joins, np.empty(size, np.int32), new_heap(size)
    )
    count, end = _finish_all(graph, members, starts, rule, scratch, out)
    return Modules(out.members[:end].copy(), out.sizes[:count], out.scores[:count])


@helper
def _add_or_remove(graph: EvidenceGraph, scratch: _Scratch, node: int, sign: int) -> None:
    """Record that a node joins (1) or leaves (-1) the current module."""
    scratch.mark[node] = _MEMBER if sign > 0 else _OUTSIDE
    for arc in range(graph.offsets[node], graph.offsets[node + 1]):
        scratch.evidence_to[graph.neighbours[arc]] += sign * graph.units[arc]


@kernel
def _finish_all(
    graph: EvidenceGraph,
    members: Int32s,
    starts: Int64s,
    rule: Rule,
    scratch: _Scratch,
    out: Modules,
) -> tuple[int, int]:
    """Grow, prune and score each part. Return the modules and the members written to `out`."""
    count = end = 0
    for part in range(len(starts) - 1):
        size, module = starts[part + 1] - starts[part], out.members[end:]
        if size < 2:
            continue
        # Copy the part to the end of `out`, where it grows and shrinks in place.
        for at in range(size):
            module[at] = members[starts[part] + at]
            _add_or_remove(graph, scratch, module[at], 1)
        if rule.border_share:
            size = _grow(graph, module, size, rule, scratch)
        size = _prune(graph, module, size, rule.resolution, scratch)
        # Score it, and leave the scratch empty for the next. Each pair counts at both ends.
        twice_inside = 0
        for node in module[:size]:
            twice_inside += scratch.evidence_to[node]
        for node in module[:size]:
            _add_or_remove(graph, scratch, node, -1)
        out.sizes[count] = size
        out.scores[count] = (twice_inside - rule.resolution * size * (size - 1)) // 2
        count, end = count + 1, end + size
    return count, end


@routine
def _grow(graph: EvidenceGraph, module: Int32s, size: int, rule: Rule, scratch: _Scratch) -> int:
    """Add border nodes to `module[:size]`, the strongest first. Return the new size."""
    # A border node needs the price for each member, and its share of the mean evidence inside.
    twice_inside = 0
    for node in module[:size]:
        twice_inside += scratch.evidence_to[node]
    needed = max(rule.price * size, int(rule.border_share * twice_inside / (size - 1)))
    # Queue the physical neighbours that have that much.
    for node in module[:size]:
        for arc in range(graph.offsets[node], graph.offsets[node + 1]):
            other = graph.neighbours[arc]
            is_border = graph.physical[arc] and not scratch.mark[other]
            if is_border and scratch.evidence_to[other] >= needed:
                offer(scratch.heap, other, -scratch.evidence_to[other])
    # Admit each that does not lower the score of the module as it has grown.
    while scratch.heap.size[0]:
        node = pop(scratch.heap)
        gains = scratch.evidence_to[node] >= rule.resolution * size
        if gains and size < rule.most and scratch.joins[node] < _MOST_JOINS:
            scratch.joins[node] += 1
            module[size] = node
            size += 1
            _add_or_remove(graph, scratch, node, 1)
    return size


@routine
def _prune(
    graph: EvidenceGraph, module: Int32s, size: int, resolution: int, scratch: _Scratch
) -> int:
    """Remove members until none can leave with a gain. Return the new size."""
    at = unchanged = 0
    while unchanged < size:
        at, unchanged = (at + 1) % size, unchanged + 1
        node = module[at]
        if scratch.evidence_to[node] < resolution * (size - 1):
            # Swap it to the end, and swap it back if the others are not connected without it.
            scratch.mark[node], module[at], module[size - 1] = _OUTSIDE, module[size - 1], node
            if _reached_from(graph, module[0], scratch) == size - 1:
                _add_or_remove(graph, scratch, node, -1)
                size, unchanged = size - 1, 0
            else:
                scratch.mark[node], module[at], module[size - 1] = _MEMBER, node, module[at]
    return size


@helper
def _reached_from(graph: EvidenceGraph, first: int, scratch: _Scratch) -> int:
    """Count the members that physical edges between members connect to `first`."""
    queue, done, end = scratch.queue, 0, 1
    queue[0], scratch.mark[first] = first, _REACHED
    while done < end:
        for arc in range(graph.offsets[queue[done]], graph.offsets[queue[done] + 1]):
            if graph.physical[arc] and scratch.mark[graph.neighbours[arc]] == _MEMBER:
                queue[end], scratch.mark[graph.neighbours[arc]] = graph.neighbours[arc], _REACHED
                end += 1
        done += 1
    for node in queue[:end]:
        scratch.mark[node] = _MEMBER
    return end

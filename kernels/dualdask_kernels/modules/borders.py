"""Turn the parts of a partition into modules that may overlap.

A node on a module's border joins it if its evidence to the members is nearly as strong as theirs
to each other. Then each member that lowers the score leaves, unless the module needs it to stay
connected.
"""

from typing import NamedTuple

import numpy as np

from dualdask_kernels.basics.graph import Array
from dualdask_kernels.basics.heap import Heap, new_heap, offer, pop
from dualdask_kernels.jit import helper, kernel, routine
from dualdask_kernels.modules.partition import EvidenceGraph

_MOST_JOINS = 8  # of one node, or a hub could join every module, and be read for each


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
    members: Array
    """Module after module, in no order within each."""
    sizes: Array
    scores: Array
    """In units."""


class _Scratch(NamedTuple):
    evidence_to: Array
    """Of each node: its evidence to the current module."""
    mark: Array
    """Of each node: 1 for a member, and 2 once a search has reached it."""
    joins: Array
    queue: Array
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
def _change(graph: EvidenceGraph, scratch: _Scratch, node: int, sign: int) -> None:
    scratch.mark[node] = sign > 0
    for arc in range(graph.offsets[node], graph.offsets[node + 1]):
        scratch.evidence_to[graph.neighbours[arc]] += sign * graph.units[arc]


@kernel
def _finish_all(
    graph: EvidenceGraph, members: Array, starts: Array, rule: Rule, scratch: _Scratch, out: Modules
) -> tuple[int, int]:
    count = end = 0
    for part in range(len(starts) - 1):
        size, own = starts[part + 1] - starts[part], out.members[end:]
        if size < 2:
            continue
        for at in range(size):
            own[at] = members[starts[part] + at]
            _change(graph, scratch, own[at], 1)
        if rule.border_share:
            size = _grow(graph, own, size, rule, scratch)
        size = _prune(graph, own, size, rule.resolution, scratch)
        twice = 0
        for node in own[:size]:
            twice += scratch.evidence_to[node]
        for node in own[:size]:
            _change(graph, scratch, node, -1)
        out.sizes[count], out.scores[count] = (
            size,
            (twice - rule.resolution * size * (size - 1)) // 2,
        )
        count, end = count + 1, end + size
    return count, end


@routine
def _grow(graph: EvidenceGraph, own: Array, size: int, rule: Rule, scratch: _Scratch) -> int:
    """Add border nodes, the strongest first. Return the new size."""
    twice = 0
    for node in own[:size]:
        twice += scratch.evidence_to[node]
    needed = max(rule.price * size, int(rule.border_share * twice / (size - 1)))
    for node in own[:size]:
        for arc in range(graph.offsets[node], graph.offsets[node + 1]):
            other = graph.neighbours[arc]
            is_border = graph.physical[arc] and not scratch.mark[other]
            if is_border and scratch.evidence_to[other] >= needed:
                offer(scratch.heap, other, -scratch.evidence_to[other])
    while scratch.heap.size[0]:
        node = pop(scratch.heap)
        gains = scratch.evidence_to[node] >= rule.resolution * size
        if gains and size < rule.most and scratch.joins[node] < _MOST_JOINS:
            scratch.joins[node] += 1
            own[size] = node
            size += 1
            _change(graph, scratch, node, 1)
    return size


@routine
def _prune(graph: EvidenceGraph, own: Array, size: int, resolution: int, scratch: _Scratch) -> int:
    """Remove members until none can leave with a gain. Return the new size."""
    at = unchanged = 0
    while unchanged < size:
        at, unchanged = (at + 1) % size, unchanged + 1
        node = own[at]
        if scratch.evidence_to[node] < resolution * (size - 1):
            scratch.mark[node], own[at], own[size - 1] = 0, own[size - 1], node
            if _reached_from(graph, own[0], scratch) == size - 1:
                _change(graph, scratch, node, -1)
                size, unchanged = size - 1, 0
            else:
                scratch.mark[node], own[at], own[size - 1] = 1, node, own[at]
    return size


@helper
def _reached_from(graph: EvidenceGraph, first: int, scratch: _Scratch) -> int:
    """Count the members that physical edges between members connect to `first`."""
    queue, done, end = scratch.queue, 0, 1
    queue[0], scratch.mark[first] = first, 2
    while done < end:
        for arc in range(graph.offsets[queue[done]], graph.offsets[queue[done] + 1]):
            if graph.physical[arc] and scratch.mark[graph.neighbours[arc]] == 1:
                queue[end], scratch.mark[graph.neighbours[arc]] = graph.neighbours[arc], 2
                end += 1
        done += 1
    for node in queue[:end]:
        scratch.mark[node] = 1
    return end

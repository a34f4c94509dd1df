"""Divide the nodes into physically connected modules, by the constant Potts model.

The objective is the evidence inside the modules, less a price for each of their pairs. As in the
Leiden algorithm, nodes move to the neighbouring module that gains most, modules are split into
their connected pieces, and then whole modules move. A move needs a physical edge to its target.
"""

from typing import NamedTuple

import numpy as np

from dualdask_kernels.basics.graph import Array
from dualdask_kernels.jit import kernel

_MOST_CYCLES, _NODE_PASSES = 6, 3


class EvidenceGraph(NamedTuple):
    """All pairs that are an edge in some layer, as sorted rows."""

    offsets: Array
    neighbours: Array
    units: Array
    """int32: the evidence of each arc."""
    physical: Array
    """Whether each arc is a physical edge."""


class Partition(NamedTuple):
    module: Array
    """Of each node. Numbers from the count of nodes on are for modules that a pass opens."""
    sizes: Array
    members: Array
    """Module after module, as of the last split."""
    starts: Array
    """Of each module: where it starts in `members`."""
    unsettled: Array
    """Of each node: whether anything near it has changed since it last stayed put."""
    evidence_to: Array
    """Scratch, zero between moves: the evidence from the moving nodes to each module."""


def singletons(size: int) -> Partition:
    nodes, sizes = np.arange(size, dtype=np.int32), np.ones(2 * size, np.int64)
    starts, unsettled = np.arange(size + 1), np.ones(size, np.bool_)
    return Partition(nodes, sizes, nodes.copy(), starts, unsettled, np.zeros(2 * size, np.int64))


def improve(graph: EvidenceGraph, state: Partition, order: Array, price: int, most: int) -> int:
    """Improve a partition at this price, with modules of at most `most` nodes. Return their count.

    Nodes move in the given `order`.
    """
    state.unsettled[:] = True
    each, seen = np.arange(len(order) + 1), np.empty(len(order), np.bool_)
    for cycle in range(_MOST_CYCLES):
        for _ in range(_NODE_PASSES):
            moved = _move(graph, state, order, each, price, most, False)
            count = _split(graph, state, seen)
            if not moved:
                break
        if cycle + 1 == _MOST_CYCLES:
            break
        if _move(graph, state, state.members, state.starts[: count + 1], price, most, True):
            count = _split(graph, state, seen)
        elif not moved:
            break
    return count


@kernel
def _move(
    graph: EvidenceGraph,
    state: Partition,
    nodes: Array,
    starts: Array,
    price: int,
    most: int,
    as_modules: bool,
) -> int:
    """Move each run of `nodes`, which lies in one module, to where it gains most. Count those."""
    module, evidence_to, moved = state.module, state.evidence_to, 0
    for run in range(len(starts) - 1):
        moving = nodes[starts[run] : starts[run + 1]]
        if not (len(moving) > 1 if as_modules else state.unsettled[moving[0]]):
            continue
        own, fresh = module[moving[0]], len(module) + moved
        for node in moving:
            module[node] = fresh
        for node in moving:
            for arc in range(graph.offsets[node], graph.offsets[node + 1]):
                evidence_to[module[graph.neighbours[arc]]] += graph.units[arc]
        state.sizes[own] -= len(moving)
        state.sizes[fresh], cost = 0, price * len(moving)
        best, gain = own, evidence_to[own] - cost * state.sizes[own]
        if gain < 0:
            best, gain = fresh, 0
        for node in moving:
            for arc in range(graph.offsets[node], graph.offsets[node + 1]):
                other = module[graph.neighbours[arc]]
                if graph.physical[arc] and other != fresh:
                    offer = evidence_to[other] - cost * state.sizes[other]
                    if offer > gain and state.sizes[other] + len(moving) <= most:
                        best, gain = other, offer
        for node in moving:
            state.unsettled[node] &= as_modules
            for arc in range(graph.offsets[node], graph.offsets[node + 1]):
                evidence_to[module[graph.neighbours[arc]]] = 0
                state.unsettled[graph.neighbours[arc]] |= best != own
        for node in moving:
            module[node] = best
        state.sizes[best] += len(moving)
        moved += best != own
    return moved


@kernel
def _split(graph: EvidenceGraph, state: Partition, seen: Array) -> int:
    """Make each physically connected piece of a module a module, numbered from 0. Count them."""
    module, members, count, end = state.module, state.members, 0, 0
    for node in range(len(seen)):
        seen[node] = False
    for first in range(len(seen)):
        if seen[first]:
            continue
        state.starts[count] = done = end
        members[end], seen[first], old = first, True, module[first]
        end += 1
        while done < end and end - state.starts[count] < state.sizes[old]:
            for arc in range(graph.offsets[members[done]], graph.offsets[members[done] + 1]):
                other = graph.neighbours[arc]
                if module[other] == old and graph.physical[arc] and not seen[other]:
                    members[end], seen[other] = other, True
                    end += 1
            done += 1
        for at in range(
            state.starts[count], end if end - state.starts[count] < state.sizes[old] else 0
        ):
            state.unsettled[members[at]] = True
        count += 1
    state.starts[count] = end
    for number in range(count):
        state.sizes[number] = state.starts[number + 1] - state.starts[number]
        for at in range(state.starts[number], state.starts[number + 1]):
            module[members[at]] = number
    return count

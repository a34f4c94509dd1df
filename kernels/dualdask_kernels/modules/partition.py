"""Divide the nodes into physically connected modules, by the constant Potts model.

The objective is the evidence inside the modules, less a price for each of their pairs. As in the
Leiden algorithm, nodes move to the neighbouring module that gains most, modules are split into
their connected pieces, and then whole modules move. A move needs a physical edge to its target.
"""

from typing import NamedTuple

import numpy as np

from dualdask_kernels.basics.arrays import Array, Bools, Int32s, Int64s
from dualdask_kernels.jit import kernel

# A cycle is some passes over the nodes, and then one over whole modules. Both limits are arbitrary,
# and only bound the time: each loop ends sooner if nothing moves.
_MOST_CYCLES = 6
_NODE_PASSES = 3


class EvidenceGraph(NamedTuple):
    """All pairs that are an edge in some layer, as sorted rows."""

    offsets: Int64s
    neighbours: Int32s
    units: Int32s
    """The evidence of each arc."""
    physical: Bools
    """Whether each arc is a physical edge."""


class Partition(NamedTuple):
    module: Int32s
    """Of each node. Numbers from the count of nodes on are for modules that a pass opens."""
    sizes: Int64s
    """Of each module."""
    members: Int32s
    """Module after module, as of the last split."""
    starts: Int64s
    """Of each module: where it starts in `members`."""
    unsettled: Bools
    """Of each node: whether anything near it has changed since it last stayed put."""
    evidence_to: Int64s
    """Scratch, zero between moves: the evidence from the moving nodes to each module."""


def singletons(size: int) -> Partition:
    """Return the partition in which each node is a module."""
    nodes, sizes = np.arange(size, dtype=np.int32), np.ones(2 * size, np.int64)
    starts, unsettled = np.arange(size + 1), np.ones(size, np.bool_)
    return Partition(nodes, sizes, nodes.copy(), starts, unsettled, np.zeros(2 * size, np.int64))


def improve(graph: EvidenceGraph, state: Partition, order: Array, price: int, most: int) -> int:
    """Improve a partition at this price, with modules of at most `most` nodes. Return their count.

    Nodes move in the given `order`.
    """
    state.unsettled[:] = True
    one_node_each, seen = np.arange(len(order) + 1), np.empty(len(order), np.bool_)
    for cycle in range(_MOST_CYCLES):
        for _ in range(_NODE_PASSES):
            moved = _move(graph, state, order, one_node_each, price, most, False)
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
    nodes: Int32s,
    starts: Int64s,
    price: int,
    most: int,
    as_modules: bool,
) -> int:
    """Move each run of `nodes` to the module where it gains most. Return how many runs moved.

    Run i is `nodes[starts[i] : starts[i + 1]]`. It is a whole module if `as_modules`, and otherwise
    one node. No module grows beyond `most` nodes.
    """
    module, evidence_to, moved = state.module, state.evidence_to, 0
    for run in range(len(starts) - 1):
        moving = nodes[starts[run] : starts[run + 1]]
        # Only modules of several nodes, or unsettled nodes, are worth a try.
        if not (len(moving) > 1 if as_modules else state.unsettled[moving[0]]):
            continue
        # Take the run out, into a fresh module, so that its inner edges count for no other.
        home, fresh = module[moving[0]], len(module) + moved
        for node in moving:
            module[node] = fresh
        # Add up its evidence to each module.
        for node in moving:
            for arc in range(graph.offsets[node], graph.offsets[node + 1]):
                evidence_to[module[graph.neighbours[arc]]] += graph.units[arc]
        # Start from the better of going back and staying apart, which gains 0.
        state.sizes[home] -= len(moving)
        state.sizes[fresh], cost_per_member = 0, price * len(moving)
        best, gain = home, evidence_to[home] - cost_per_member * state.sizes[home]
        if gain < 0:
            best, gain = fresh, 0
        # Look for a better module among those that a physical edge leads to.
        for node in moving:
            for arc in range(graph.offsets[node], graph.offsets[node + 1]):
                other = module[graph.neighbours[arc]]
                if graph.physical[arc] and other != fresh:
                    offer = evidence_to[other] - cost_per_member * state.sizes[other]
                    if offer > gain and state.sizes[other] + len(moving) <= most:
                        best, gain = other, offer
        # Clear the sums. A lone node is now settled, and a move unsettles the neighbours.
        for node in moving:
            state.unsettled[node] &= as_modules
            for arc in range(graph.offsets[node], graph.offsets[node + 1]):
                evidence_to[module[graph.neighbours[arc]]] = 0
                state.unsettled[graph.neighbours[arc]] |= best != home
        # Put the run into the module that won.
        for node in moving:
            module[node] = best
        state.sizes[best] += len(moving)
        moved += best != home
    return moved


@kernel
def _split(graph: EvidenceGraph, state: Partition, seen: Bools) -> int:
    """Make each physically connected piece of a module a module, numbered from 0. Count them."""
    module, members, count, end = state.module, state.members, 0, 0
    for node in range(len(seen)):
        seen[node] = False
    for first in range(len(seen)):
        if seen[first]:
            continue
        # List the piece of `first`, breadth first. Stop early once it is the whole module.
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
        # The members of a module that fell apart may now be better off elsewhere.
        if end - state.starts[count] < state.sizes[old]:
            for at in range(state.starts[count], end):
                state.unsettled[members[at]] = True
        count += 1
    # Number the pieces only now, since the searches read the old numbers.
    state.starts[count] = end
    for number in range(count):
        state.sizes[number] = state.starts[number + 1] - state.starts[number]
        for at in range(state.starts[number], state.starts[number + 1]):
            module[members[at]] = number
    return count

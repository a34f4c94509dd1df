"""The maximal k-edge-connected sets whose nodes also have enough neighbours in the other layers.

Needs a whole graph whose last layer is the physical one. With that layer alone, the result is the
maximal k-edge-connected subgraphs. All nodes start in one group, which is split at cuts of fewer
than k edges. A group is settled once it is known to have no such cut. Three steps repeat on the
others:

- Peel: remove the nodes that have too few neighbours inside their group.
- Sweep: grow a set from one root, absorbing a node once k edge-disjoint paths lead from it to the
  set. Most nodes have k direct edges by then, as in the early merging of Chang et al. (2013). The
  others find their paths by augmenting one flow that lasts for the sweep, as in Hao and Orlin
  (1994), which keeps searches short on rings and grids. A search that fails has found a cut below
  k, and the nodes that it reached become a new group. A set that grew without a cut is settled.
- Probe for local cuts: one cut can expose the next, along a whole chain. So search again, with
  doubling limits, from the nodes that just lost an edge, as in Chechik et al. (2017). Cutting off a
  few nodes then takes time in proportion to their number, and not another sweep.

Every cut is a true one and only a sweep settles a group, so the result is exact and unique.
"""

import math
from typing import NamedTuple

import numpy as np

from dualdask_kernels.basics.arrays import Array, Bools, Int32s, Int64s
from dualdask_kernels.basics.graph import Graph
from dualdask_kernels.connectivity.flow import ABSORBED, NO_LIMIT, Flow, augment, send, zero_flow
from dualdask_kernels.connectivity.groups import (
    LEVELS,
    REMOVED,
    Groups,
    detach,
    forget_suspects,
    one_group,
    pop_suspect,
    push_suspect,
    remove_weak,
)
from dualdask_kernels.jit import helper, kernel

_SWEEPS_BEFORE_PROBING = 2  # most graphs settle within these
_GOLDEN_SECTION = 0.618


class _Sweep(NamedTuple):
    frontier: Int32s
    """A stack of the set's neighbours. Taking the latest keeps the flow on one side of a ring."""
    listed: Bools
    members: Int32s
    """The set in the order of absorption."""
    claimed: Bools
    """Of each group: whether a set of this sweep already has its label. Later sets get new ones."""


def connected_sets(graph: Graph, least: Array) -> Array:
    """Label each node with its set, or REMOVED. `least` holds each layer's degree, and k last."""
    return split(graph, least, 0)[0]


def split(graph: Graph, least: Array, leave_arcs: int) -> tuple[Array, Array]:
    """Split groups until none that is unsettled has more than `leave_arcs` arcs. 0 settles all.

    Return each node's group or REMOVED, and whether that group is settled, and so one of the sets.
    The unsettled groups are independent, so separate tasks can finish them.
    """
    groups, flow = one_group(graph, least), zero_flow(graph)
    frontier, members = np.empty((2, graph.rows), np.int32)
    sweep = _Sweep(frontier, np.empty(graph.rows, np.bool_), members, np.empty_like(groups.settled))
    nodes = _unsettled(groups, np.arange(graph.rows))
    sweeps = 0
    while len(nodes) and not (leave_arcs and _most_arcs(groups, nodes) <= leave_arcs):
        forget_suspects(groups, nodes)
        _sweep(graph, groups, flow, sweep, nodes, _golden_stride(len(nodes)))
        remove_weak(graph, groups)
        sweeps += 1
        if sweeps >= _SWEEPS_BEFORE_PROBING:
            _find_local_cuts(graph, groups, flow, nodes)
        nodes = _unsettled(groups, nodes)
    return groups.label, groups.settled[groups.label]


def _unsettled(groups: Groups, nodes: Array) -> Array:
    label = groups.label[nodes]
    unsettled: Array = nodes[(label != REMOVED) & ~groups.settled[label]]
    return unsettled


def _most_arcs(groups: Groups, nodes: Array) -> float:
    return float(np.bincount(groups.label[nodes], groups.degree[:, nodes].sum(axis=0)).max())


def _golden_stride(size: int) -> int:
    """Roots at this stride are spread like random ones, so they cut chains near the middle."""
    stride = max(1, round(size * _GOLDEN_SECTION))
    while math.gcd(stride, size) != 1:
        stride += 1
    return stride


@kernel
def _sweep(
    graph: Graph, groups: Groups, flow: Flow, sweep: _Sweep, nodes: Int64s, stride: int
) -> None:
    """Grow a set from each of the `nodes` that no earlier set took, `stride` apart."""
    # A new epoch resets the flow.
    flow.clock[0] += 1
    for node in nodes:
        flow.sink_capacity[node] = 0
        sweep.listed[node] = False
        sweep.claimed[groups.label[node]] = False
    at = 0
    for _ in range(len(nodes)):
        at = at + stride if at + stride < len(nodes) else at + stride - len(nodes)
        root = nodes[at]
        if flow.sink_capacity[root] == ABSORBED:
            continue
        size, uncut = _grow(graph, groups, flow, sweep, root)
        if sweep.claimed[groups.label[root]]:  # the group was not even connected
            detach(graph, groups, sweep.members[:size])
        sweep.claimed[groups.label[root]] = True
        groups.settled[groups.label[root]] = uncut


@helper
def _grow(graph: Graph, groups: Groups, flow: Flow, sweep: _Sweep, root: int) -> tuple[int, bool]:
    """Absorb or cut off all that `root` reaches. Return the size, and True if no cut was found."""
    k, group, epoch = groups.least[-1], groups.label[root], flow.clock[0]
    sweep.members[0], flow.sink_capacity[root] = root, ABSORBED
    size, done, waiting, uncut = 1, 0, 0, True
    while done < size or waiting > 0:
        if done < size:
            # Each edge of a new member is a path for its other end, give or take its flow.
            node = sweep.members[done]
            done += 1
            for arc in range(flow.offsets[node], flow.offsets[node + 1]):
                other = flow.neighbours[arc]
                if flow.sink_capacity[other] == ABSORBED or groups.label[other] != group:
                    continue
                flow.sink_capacity[other] += (
                    1 + (flow.carried[arc] == epoch) - (flow.carried[arc] == -epoch)
                )
                if flow.sink_capacity[other] >= k:
                    sweep.members[size], flow.sink_capacity[other] = other, ABSORBED
                    size += 1
                elif not sweep.listed[other]:
                    sweep.frontier[waiting], sweep.listed[other] = other, True
                    waiting += 1
            continue
        # No neighbour has k paths yet. Search for those of the latest, or find a cut.
        waiting -= 1
        node = sweep.frontier[waiting]
        if flow.sink_capacity[node] == ABSORBED:
            continue
        reached, closed = 0, False
        while flow.sink_capacity[node] < k and not closed:
            reached, closed = augment(flow, groups.label, node, k, NO_LIMIT)
        if closed:
            _cut_off(graph, groups, flow, flow.queue[:reached])
            uncut = False
        else:
            sweep.members[size], flow.sink_capacity[node] = node, ABSORBED
            size += 1
    return size, uncut


@helper
def _cut_off(graph: Graph, groups: Groups, flow: Flow, side: Int32s) -> None:
    """Make a new group of one `side` of a cut. Each unit that it sent out frees a sink again."""
    group = groups.label[side[0]]
    detach(graph, groups, side)
    for node in side:
        flow.sink_capacity[node] = ABSORBED
        for arc in range(flow.offsets[node], flow.offsets[node + 1]):
            other = flow.neighbours[arc]
            if groups.label[other] == group and flow.sink_capacity[other] != ABSORBED:
                flow.sink_capacity[other] += 1


@kernel
def _find_local_cuts(graph: Graph, groups: Groups, flow: Flow, nodes: Int64s) -> None:
    """Look for small cuts next to the suspects, for one sweep's work and more per cut found."""
    k, allowance = groups.least[-1], 0
    for node in nodes:
        flow.sink_capacity[node] = 0
        allowance += flow.offsets[node + 1] - flow.offsets[node]
    level = 0
    while allowance > 0 and level < LEVELS - 1:
        if groups.suspects[level] < 0:
            level += 1
            continue
        node = pop_suspect(groups, level)
        group = groups.label[node]
        if group == REMOVED or groups.settled[group]:
            continue
        limit = 4 * k * (k + 1) << level  # a peeled side has more than k nodes
        reached = _small_side(flow, groups.label, node, k, limit)
        # No cut within the limit: try again later with twice the limit. A cut earns more work.
        if reached == 0:
            allowance -= k * limit
            push_suspect(groups, node, level + 1)
        elif reached == groups.size[group]:
            allowance -= limit
        else:
            detach(graph, groups, flow.queue[:reached])
            remove_weak(graph, groups)
            allowance += 4 * k * k * limit
            level = 0


@helper
def _small_side(flow: Flow, label: Int32s, node: int, k: int, limit: int) -> int:
    """Send up to k units from `node`, each to wherever a search of `limit` arcs ends.

    A search that runs out of nodes has found one side of a cut below k. Return the size of that
    side, which is then in `flow.queue`, or 0 if there is none.
    """
    flow.clock[0] += 1
    for _ in range(k):
        reached, closed = augment(flow, label, node, k, limit)
        if closed:
            return reached
        send(flow, node, flow.queue[reached - 1])
    return 0

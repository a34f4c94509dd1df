"""One task's part of Dual-DC: find the highest level at which its subgraph holds a valid set.

Core numbers bound the level from above. Each level that is tried splits its core into the maximal
k-edge-connected sets that meet the thresholds.
"""

from collections.abc import Sequence

import numpy as np

from dualdask.algorithms.dual_dc.thresholds import CoreThresholds, MaxCore
from dualdask.io.arrays import Array
from dualdask_kernels.basics.graph import Graph, to_bitmap
from dualdask_kernels.basics.subgraph import induce
from dualdask_kernels.connectivity.connected_sets import connected_sets
from dualdask_kernels.connectivity.groups import REMOVED
from dualdask_kernels.peeling.peel import core_levels


def search(
    graph: Graph, searches: Sequence[CoreThresholds], floor: int, ceiling: int
) -> list[MaxCore]:
    """Return the `MaxCore` of each search, and stop at the first that does not reach `floor`.

    Each search is stricter than the one before. So it needs only the nodes that survived peeling in
    that one, and cannot reach a higher level.
    """
    cores: list[MaxCore] = []
    numbers = np.arange(graph.rows)
    for thresholds in searches:
        levels = core_levels(graph, thresholds.fixed, thresholds.rising, floor, ceiling)
        core = _descend(graph, thresholds, levels, floor)
        if core is None:
            break
        cores.append(core.renumbered(numbers))
        ceiling = core.level
        kept = levels >= floor
        if len(cores) < len(searches):
            graph, numbers = _restricted(graph, kept), numbers[kept]
    return cores


def _descend(graph: Graph, thresholds: CoreThresholds, levels: Array, floor: int) -> MaxCore | None:
    """Step down from the highest core number, doubling the step, until a set exists. Bisect up."""
    highest = level = int(levels.max(initial=floor - 1))
    core = None
    step = 1
    while core is None:
        if highest < floor:
            return None
        core = _maximal_sets(graph, thresholds, level, levels >= level)
        if core is None:
            highest = level - 1
            level = max(floor, level - step)
            step *= 2
    while core.level < highest:
        level = (core.level + highest + 1) // 2
        candidates = np.zeros(graph.rows, np.bool_)
        candidates[core.nodes] = levels[core.nodes] >= level
        if higher := _maximal_sets(graph, thresholds, level, candidates):
            core = higher
        else:
            highest = level - 1
    return core


def _maximal_sets(
    graph: Graph, thresholds: CoreThresholds, level: int, candidates: Array
) -> MaxCore | None:
    labels = connected_sets(_restricted(graph, candidates), thresholds.at(level))
    nodes, labels = np.flatnonzero(candidates)[labels != REMOVED], labels[labels != REMOVED]
    if not len(nodes):
        return None
    member = np.empty(labels.max() + 1, np.int64)
    member[labels] = nodes
    return MaxCore(level, nodes, member[labels])


def _restricted(graph: Graph, kept: Array) -> Graph:
    return graph if kept.all() else induce(graph, to_bitmap(kept))

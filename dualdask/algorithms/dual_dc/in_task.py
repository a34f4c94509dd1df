"""The search of a subgraph that one task holds."""

from collections.abc import Sequence

import numpy as np

from dualdask.algorithms.dual_dc.ladder import Ladder, Top
from dualdask.io.arrays import Array
from dualdask_kernels.connected_sets import connected_sets
from dualdask_kernels.graph import Graph, to_bitmap
from dualdask_kernels.groups import REMOVED
from dualdask_kernels.peel import core_levels
from dualdask_kernels.subgraph import induce


def search(graph: Graph, ladders: Sequence[Ladder], floor: int, ceiling: int) -> list[Top]:
    """Return the top of each ladder, up to the first whose top is below `floor`.

    Each ladder demands more than the one before, so it starts from that one's core and top.
    """
    tops: list[Top] = []
    numbers = np.arange(graph.rows)
    for ladder in ladders:
        levels = core_levels(graph, ladder.fixed, ladder.rising, floor, ceiling)
        top = _descend(graph, ladder, levels, floor)
        if top is None:
            break
        tops.append(top.renumbered(numbers))
        ceiling, core = top.level, levels >= floor
        if len(tops) < len(ladders):
            graph, numbers = _restricted(graph, core), numbers[core]
    return tops


def _descend(graph: Graph, ladder: Ladder, levels: Array, floor: int) -> Top | None:
    """Step down from the highest core level, ever faster, until a set exists. Then bisect up."""
    highest = level = int(levels.max(initial=floor - 1))
    top, step = None, 1
    while top is None:
        if highest < floor:
            return None
        top = _maximal_sets(graph, ladder, level, levels >= level)
        if top is None:
            highest, level, step = level - 1, max(floor, level - step), 2 * step
    while top.level < highest:
        level = (top.level + highest + 1) // 2
        candidates = np.zeros(graph.rows, np.bool_)
        candidates[top.nodes] = levels[top.nodes] >= level
        if higher := _maximal_sets(graph, ladder, level, candidates):
            top = higher
        else:
            highest = level - 1
    return top


def _maximal_sets(graph: Graph, ladder: Ladder, level: int, candidates: Array) -> Top | None:
    labels = connected_sets(_restricted(graph, candidates), ladder.at(level))
    nodes, labels = np.flatnonzero(candidates)[labels != REMOVED], labels[labels != REMOVED]
    if not len(nodes):
        return None
    member = np.empty(labels.max() + 1, np.int64)
    member[labels] = nodes
    return Top(level, nodes, member[labels])


def _restricted(graph: Graph, kept: Array) -> Graph:
    return graph if kept.all() else induce(graph, to_bitmap(kept))

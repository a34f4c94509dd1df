"""The pieces that the choice of scale starts from: finer than any community, but few."""

import numpy as np

from dualdask.algorithms.communities.leiden.aggregating import grouped, regrouped
from dualdask.algorithms.communities.leiden.connecting import connected_pieces
from dualdask.algorithms.communities.leiden.level import Grouping, Level, Objective
from dualdask.algorithms.communities.leiden.steps import move, refine
from dualdask.algorithms.communities.scale.evidence import are_real, surplus
from dualdask.algorithms.communities.scale.judging import labels_among, verdict
from dualdask.io.arrays import Array
from dualdask_kernels.communities.labels import common_refinement, counts_of

# These constants were chosen on generated networks.

# What a piece offers a node for each doubling of its size, in observations. Ties then go to the
# larger, and a loose community forms in a few passes. Without this they go to the smaller, and the
# same takes several levels, each nearly as large as the network.
_PULL = 0.14
# Only small pieces are grown again. Those may have swallowed a neighbour, and are cheap to redo.
_REGROWN_NODES = 4096
_LOOSEST = 2.0  # pieces that grow at a lower resolution would often hold several communities
_MOSTLY = 0.9  # the share of the nodes, or of the pieces, that counts as nearly all


def grown(level: Level, objective: Objective) -> Array:
    """Return labels that have spread from single nodes. Their pieces need not be connected."""
    return move(level, level.blended(objective), level.each_alone(), 0, _PULL)


def pure_pieces(level: Level, objective: Objective, may_loosen: bool) -> Grouping:
    """Grow connected pieces, for a search that will not look inside them.

    If many are noise, the communities are too loose for this resolution, and a lower one is tried.
    """
    tried: list[Grouping] = []
    while True:
        labels = _regrown(level, grown(level, objective), objective)
        tried.append(grouped(level, connected_pieces(level, labels)))
        graph = tried[-1].graph
        objective = objective.at(objective.resolution / 2)
        are_good = _hold_most(graph, are_real(graph, objective.shares))
        if are_good or not may_loosen or objective.resolution < _LOOSEST:
            return max(tried, key=lambda pieces: surplus(pieces.graph))


def _regrown(level: Level, labels: Array, objective: Objective) -> Array:
    """Grow each small piece again from its own edges. That parts groups which one label overran."""
    is_small = counts_of(labels, int(labels.max()) + 1) <= _REGROWN_NODES
    within = labels_among(is_small, labels)
    if within.max() < 0:
        return labels
    return common_refinement(_grown_within(level, within, objective, seed=1), labels)


def grown_among(level: Level, is_free: Array, objective: Objective, seed: int) -> Array:
    """Return the labels of pieces that only the free nodes grow into, and -1 for the others."""
    within = np.where(is_free, np.int32(0), np.int32(-1))
    if not is_free.any():
        return within
    return np.where(is_free, _grown_within(level, within, objective, seed), np.int32(-1))


def _grown_within(level: Level, within: Array, objective: Objective, seed: int) -> Array:
    start = np.where(within >= 0, level.each_alone() + np.int32(1), level.all_together())
    return move(level, level.blended(objective), start, seed, _PULL, within)


def coarsened(pieces: Grouping, objective: Objective, most_arcs: int, judge: bool) -> Grouping:
    """Refine and aggregate, until the graph has at most these arcs and fits a task, or stalls.

    With `judge`, a piece that is already a community stays by itself.
    """
    while pieces.graph.arcs > min(most_arcs, pieces.graph.task_arcs):
        graph = pieces.graph
        apart = np.zeros(graph.size, np.bool_)
        if judge:
            apart = verdict(graph, objective.shares).unattracted
        if _hold_most(graph, apart):
            break
        blended = graph.blended(objective)
        alone = graph.each_alone()
        labels = np.where(apart, graph.size + alone, move(graph, blended, alone, 0))
        pieces = regrouped(pieces, refine(graph, blended, labels, 0))
        if pieces.graph.size > _MOSTLY * graph.size:
            break
    return pieces


def _hold_most(graph: Level, mask: Array) -> bool:
    return bool(graph.sizes[mask].sum() >= _MOSTLY * graph.sizes.sum())

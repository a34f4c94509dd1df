"""Mergers that are called for, whatever they gain: of lone nodes, or down to a count."""

import numpy as np

from dualdask.algorithms.communities.leiden.aggregating import regrouped
from dualdask.algorithms.communities.leiden.level import Grouping, Level, Objective
from dualdask.io.arrays import Array
from dualdask_kernels.communities.partners import best_partners, unchained


def partners_of(level: Level, objective: Objective, willing: Array) -> tuple[Array, Array]:
    """Return each node's best neighbour in the mask `willing`, or -1; and their merger's gain."""
    blend, volumes, price = level.blended(objective)
    parts = level.each("Finding partners", best_partners, blend, volumes, willing, price)
    partners, gains = map(np.concatenate, zip(*parts, strict=True))
    return partners, gains


def merged(grouping: Grouping, joiners: Array, partners: Array) -> Grouping:
    """Merge each joiner with its entry in `partners`, unless an earlier one is in the way."""
    labels = grouping.graph.each_alone()
    joiners = unchained(joiners, partners)
    labels[joiners] = partners[joiners]
    return regrouped(grouping, labels)


def without_lone_nodes(grouping: Grouping, objective: Objective) -> Grouping:
    """Merge each community of one node with its best neighbour, if it has any."""
    while (lone := grouping.graph.sizes == 1).any():
        partners, _ = partners_of(grouping.graph, objective, np.ones(len(lone), np.bool_))
        joiners = np.flatnonzero(lone & (partners >= 0))
        if not len(joiners):
            break
        grouping = merged(grouping, joiners, partners)
    return grouping


def reduced_to(count: int, grouping: Grouping, objective: Objective) -> Grouping:
    """Make the mergers that lose least, until `count` communities are left."""
    while grouping.graph.size > count:
        graph = grouping.graph
        excess = graph.size - count
        partners, gains = partners_of(graph, objective, np.ones(graph.size, np.bool_))
        if not graph.connect:  # a community with no neighbour can join the smallest other
            _, volumes, price = graph.blended(objective)
            smallest, second = np.argsort(volumes, kind="stable")[:2]
            apart = np.flatnonzero(partners < 0)
            partners[apart] = np.where(apart == smallest, second, smallest)
            gains[apart] = -price * volumes[apart] * volumes[partners[apart]]
        # Only half of the mergers are made at once, so that the rest can allow for them.
        best = np.argsort(-gains, kind="stable")[: max(1, excess // 2)]
        assert partners[best[0]] >= 0, "the count is below the number of components"
        grouping = merged(grouping, best[partners[best] >= 0], partners)
    return grouping

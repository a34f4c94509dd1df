"""Undo what modularity does without evidence: groups that are not real, and mergers by chance."""

import math
from typing import NamedTuple

import numpy as np

from dualdask.algorithms.communities.leiden.aggregating import grouped
from dualdask.algorithms.communities.leiden.connecting import connected_pieces
from dualdask.algorithms.communities.leiden.level import Grouping, Level, Objective
from dualdask.algorithms.communities.leiden.merging import merged, partners_of, without_lone_nodes
from dualdask.algorithms.communities.scale.evidence import are_real, ties
from dualdask.io.arrays import Array
from dualdask_kernels.communities.labels import (
    common_refinement,
    labels_of_parts,
    projected,
    sums_by,
)

_MOST_WAVES = 8  # in each, the unreal neighbours of real communities join them
# A group that sends this part of its outer edges to one community hangs on that, even if the edges
# are too few to prove it.
_LEANING = 1 / 3
_SWALLOWED = 2 / 3  # a group that is less than this part of its new community has merged


class Verdict(NamedTuple):
    """Masks of communities."""

    unattracted: Array
    """Real, and with no evidence of a tie to any other."""
    complete: Array
    """Those of them whose outer edges are spread out, so that they are part of no other."""


def verdict(graph: Level, shares: Array) -> Verdict:
    # Among K communities, chance alone reaches this evidence for less than one of the pairs.
    by_chance = 2 * math.log(max(2, graph.size))
    between = ties(graph, shares)
    unattracted = are_real(graph, shares) & (between.attraction <= by_chance)
    return Verdict(unattracted, unattracted & (between.lean < _LEANING))


def only_real(grouping: Grouping, objective: Objective) -> Grouping:
    """If most nodes are in real communities, let each other group join its best real neighbour."""
    for _ in range(_MOST_WAVES):
        graph = grouping.graph
        real = are_real(graph, objective.shares)
        if real.all() or 2 * graph.sizes[real].sum() < graph.sizes.sum():
            break
        partners, _ = partners_of(graph, objective, real)
        joiners = np.flatnonzero(~real & (partners >= 0))
        if not len(joiners):
            break
        grouping = merged(grouping, joiners, partners)
    return without_lone_nodes(grouping, objective)


def labels_among(mask: Array, labels: Array) -> Array:
    """Return the labels of the nodes whose community is in the `mask`, and -1 for the others."""
    return projected(np.where(mask, np.arange(len(mask)), -1).astype(np.int32), labels)


def kept_apart(level: Level, after: Grouping, apart: Array) -> Grouping:
    """Take the communities of the labels `apart` out of any that have swallowed them."""
    if apart.max() < 0:
        return after
    # Intersect the old communities with the new. Take a part out if it is most of its old
    # community and too little of its new one.
    shared = common_refinement(after.labels, apart)
    old, new = labels_of_parts(apart, shared), labels_of_parts(after.labels, shared)
    sizes = sums_by(shared, level.sizes, len(old))
    is_bulk = 2 * sizes > np.bincount(old, sizes)[old]
    is_taken = is_bulk & (sizes < _SWALLOWED * after.graph.sizes[new])
    if not is_taken.any():
        return after
    taken = projected(np.where(is_taken, after.graph.size + old, np.int32(-1)), shared)
    return grouped(level, connected_pieces(level, np.maximum(after.labels, taken)))

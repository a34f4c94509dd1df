"""Go on from the communities of an earlier answer, at its scale.

Moving single nodes would never find that a community has split or that one was born. So new nodes,
and the communities that may have changed, grow into pieces again as in a fresh search. Whole pieces
then move, but only where that gains.
"""

import numpy as np

from dualdask.algorithms.communities.fields import Parameters
from dualdask.algorithms.communities.leiden.aggregating import grouped
from dualdask.algorithms.communities.leiden.connecting import connected_pieces
from dualdask.algorithms.communities.leiden.level import TINY, Grouping, Level, Objective
from dualdask.algorithms.communities.leiden.steps import iterate
from dualdask.algorithms.communities.previous import Previous, of_another_network
from dualdask.algorithms.communities.scale import growing
from dualdask.algorithms.communities.scale.counting import Count
from dualdask.algorithms.communities.scale.judging import labels_among, verdict
from dualdask.algorithms.communities.scale.ladder import FINEST, model_fits
from dualdask.algorithms.communities.searching import (
    LADDER_ARCS,
    Choice,
    Found,
    finished,
    search,
    tidied,
    with_levels,
)
from dualdask.io.arrays import Array
from dualdask_kernels.communities.labels import common_refinement, labels_of_parts, projected

# These are round numbers, tried on generated networks and on those of docs/communities.md.
_TURNS = 8  # a large network's communities take turns, so each grows again every so many runs
_NOTABLE = 0.05  # a community whose size or density changed by this share grows again at once
_MOST_DRIFT = 0.25  # the share by which the edges may grow or shrink before the scale is stale
# Of the excess of weight inside the old communities over chance: with less than the first share
# left, the old scale is in doubt, and with less than the second, the network is another one.
_MOSTLY_LEFT, _HARDLY_LEFT = 0.8, 0.2
_ITERATIONS = 3


def continued(
    level: Level, asked: Parameters, previous: Previous, edges: int
) -> tuple[Found, bool]:
    """Return the communities of a network of so many `edges`, and if the search began anew."""
    old = np.where(level.sizes > 0, previous.community_of, np.int32(-1))
    if old.max() < 0:
        return search(level, asked), True
    before = grouped(level, old)
    left = _excess_left(before.graph, previous)
    if left < _HARDLY_LEFT:
        why = "its communities hold hardly more of these edges than chance would"
        raise of_another_network(previous.name, why)
    is_stale = abs(edges - previous.edges) > _MOST_DRIFT * previous.edges or left < _MOSTLY_LEFT
    if is_stale or not _is_same_question(level, asked, previous):
        return search(level, asked), True

    shares = np.append(previous.summary["layer_shares"], 1 - previous.summary["balance"])
    objective = Objective(previous.summary["resolution"], shares)
    is_free = (level.sizes > 0) & np.append(_suspects(level, before, old, previous), True)[old]
    fine = objective.at(max(FINEST, objective.resolution))
    regrown = growing.grown_among(level, is_free, fine, seed=previous.runs)
    grown = _first_of(regrown, np.where(old >= 0, previous.part_of, np.int32(-1)))
    start = _first_of(old, regrown)
    pieces = grouped(level, connected_pieces(level, common_refinement(grown, start)))
    of_pieces = (labels_of_parts(labels, pieces.labels) for labels in (start, regrown))
    choice = pieces.graph.in_one_task(
        "Regrouping the pieces", _regrouped, *of_pieces, objective, asked
    )
    if choice.labels is None:
        return search(level, asked), True
    labels = projected(choice.labels, pieces.labels)
    if choice.apart is not None:
        choice = choice._replace(apart=projected(choice.apart, pieces.labels))
    return with_levels(level, finished(level, labels, choice, is_large=True), grown, choice), False


def _is_same_question(level: Level, asked: Parameters, previous: Previous) -> bool:
    before = previous.asked
    has_same_layers = len(previous.summary["layer_shares"]) == len(level.totals) - 1
    return has_same_layers and all(
        asked.get(name) == before.get(name)
        for name in ("count", "resolution", "balance", "connect")
    )


def _excess_left(graph: Level, previous: Previous) -> float:
    """Return the share that is left of what set the old communities apart, in the best layer."""
    then = np.roll(np.subtract(previous.summary["inside"], previous.summary["by_chance"]), -1)
    weights = np.maximum(graph.strengths.sum(axis=1), TINY)
    now = graph.inner.sum(axis=1) / weights - np.square(graph.strengths / weights[:, None]).sum(1)
    # With another number of tables, only the physical one is known to be the same.
    layer = then.argmax() if len(then) == len(now) else -1
    return float(now[layer] / then[layer]) if then[layer] > 0 else 1.0


def _suspects(level: Level, before: Grouping, old: Array, previous: Previous) -> Array:
    """Return the mask of the old communities that grow again. In a small network, all do."""
    if level.arcs <= LADDER_ARCS:
        return np.ones(len(previous.labels), np.bool_)
    present = labels_of_parts(old, before.labels)
    measured = slice(max(1, len(level.totals) - 1))
    inside = (before.graph.inner / level.scales[:, None])[measured].min(axis=0) / 2
    suspects: Array = (previous.labels + previous.runs) % _TURNS == 0
    suspects[present] |= abs(before.graph.sizes / previous.sizes[present] - 1) > _NOTABLE
    # Against the usual ratio, since today's weights are capped, and all may have grown alike.
    ratios = (inside / before.graph.sizes + TINY) / (previous.densities[present] + TINY)
    suspects[present] |= abs(ratios - np.median(ratios)) > _NOTABLE * np.median(ratios)
    return suspects


def _first_of(labels: Array, others: Array) -> Array:
    """Return the `labels`; and for the nodes without one the `others`, with new numbers."""
    rest = np.where(others >= 0, others + (labels.max() + 1), -1)
    return np.where(labels >= 0, labels, rest).astype(np.int32)


def _regrouped(
    pieces: Level, start: Array, regrown: Array, objective: Objective, asked: Parameters
) -> Choice:
    """Move whole pieces out of their old communities. No labels come back if the count is lost."""
    best = grouped(pieces, connected_pieces(pieces, start))
    choice = Choice(None, objective)
    if asked["count"] is not None:
        choice = choice._replace(counting=Count(pieces, asked["count"]))
    elif asked["resolution"] is None:
        choice = choice._replace(apart=_apart(pieces, best, regrown, objective))
    for seed in range(_ITERATIONS):
        found = tidied(pieces, iterate(pieces, best.labels, objective, seed), choice)
        if found is None:
            return choice
        best = found
        if choice.apart is not None:  # a group that seemed complete may lean on a whole community
            choice = choice._replace(apart=labels_among(_distinct(best, objective), best.labels))
    return choice._replace(labels=best.labels)


def _apart(pieces: Level, old: Grouping, regrown: Array, objective: Objective) -> Array:
    """Return the labels of the groups that must not merge, and -1 for the other pieces.

    They are the regrown groups that are communities by themselves; and elsewhere, the old
    communities that are.
    """
    groups = grouped(pieces, connected_pieces(pieces, _first_of(regrown, old.labels)))
    complete = labels_among(verdict(groups.graph, objective.shares).complete, groups.labels)
    complete[regrown < 0] = -1
    distinct = _distinct(old, objective)
    distinct[old.labels[complete >= 0]] = False
    return _first_of(complete, labels_among(distinct, old.labels))


def _distinct(communities: Grouping, objective: Objective) -> Array:
    """Return the mask of the communities that must not merge, by the rule of the ladder."""
    judged = verdict(communities.graph, objective.shares)
    return judged.unattracted if model_fits(communities.graph, judged) else judged.complete

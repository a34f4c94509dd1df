"""The whole search: grow pieces, choose the scale, improve the partition, settle it, and nest it."""

from typing import NamedTuple

import numpy as np

from dualdask.algorithms.communities.fields import Parameters
from dualdask.algorithms.communities.leiden.aggregating import grouped, regrouped
from dualdask.algorithms.communities.leiden.connecting import connected_pieces
from dualdask.algorithms.communities.leiden.level import Grouping, Level, Objective, modularity
from dualdask.algorithms.communities.leiden.merging import without_lone_nodes
from dualdask.algorithms.communities.leiden.settling import settled
from dualdask.algorithms.communities.leiden.steps import iterate, labels_of_pieces, move, refine
from dualdask.algorithms.communities.scale import evidence, nesting
from dualdask.algorithms.communities.scale.counting import Count
from dualdask.algorithms.communities.scale.judging import kept_apart, only_real, verdict
from dualdask.algorithms.communities.scale.ladder import FINEST, best_step, ladder
from dualdask.io.arrays import Array
from dualdask_kernels.communities.labels import compacted, projected

# What a community offers a node for each doubling of its size, in observations, while pieces grow.
# Ties then go to the larger, and a loose community of a million nodes forms in ten passes. Without
# this they go to the smaller, and the same takes several levels, each nearly as large as the network.
_PULL = 0.14
_LADDER_ARCS = 500_000  # the ladder's twenty iterations take under a second on this many
_MOSTLY = 0.9  # pieces are good if this share of the nodes is in real ones
_STALLED = 0.9  # coarsening ends with a level that keeps this share of the nodes
_UNSETTLED = 0.01  # iterations on a large network are worth it if this share of the nodes has moved
_ITERATIONS, _LARGE_ITERATIONS = 6, 2
_WORTHWHILE = 1e-4  # the gain in modularity that earns a large network another iteration
_SHARE_DIGITS = 3


class Found(NamedTuple):
    levels: list[Array]
    """Nested labels, the coarsest first."""
    answer: int
    """The position of the answer among them."""
    objective: Objective
    modularity: float
    evidence: float
    cost: float
    small_components: int


class _Choice(NamedTuple):
    labels: Array | None
    """None if no step of the ladder has enough communities for the count."""
    objective: Objective
    apart: Array
    count: Count | None = None


def search(level: Level, asked: Parameters) -> Found:
    objective = Objective(max(FINEST, asked["resolution"] or 0), _first_shares(level, asked))
    if is_large := level.arcs > _LADDER_ARCS:
        pieces = _real_pieces(level, objective, asked)
        grown, base = pieces.labels, _coarsened(pieces, objective, asked)
        start = base.graph.each_alone()
    else:
        grown = start = _grown(level, level.each_alone(), objective)
        base = Grouping(level.each_alone(), level)
    choice = base.graph.in_one_task("Choosing the scale", _choose, start, objective.shares, asked)
    if choice.labels is not None:
        labels, objective = projected(choice.labels, base.labels), choice.objective
    else:
        assert choice.count
        labels, objective = choice.count.by_splitting(level, choice.objective)
    objective = _rounded(objective, asked)
    labels = _improved(
        level,
        labels,
        choice._replace(objective=objective, apart=projected(choice.apart, base.labels)),
        asked,
        is_large,
    )
    labels = settled(level, labels, objective)

    # One aggregation serves the figures and all levels: that by the grown pieces within communities.
    pieces = grouped(level, connected_pieces(level, _common_refinement(labels, grown)))
    found = pieces.graph.in_one_task(
        "Nesting the communities", _nested, labels_of_pieces(labels, pieces), objective
    )
    return found._replace(
        levels=[projected(own, pieces.labels) for own in found.levels],
        small_components=choice.count.small if choice.count else 0,
    )


def _first_shares(level: Level, asked: Parameters) -> Array:
    """Each observation counts the same, but no conceptual layer is yet known to mean anything."""
    by_weight = evidence.shares_of(level.totals, None)
    balance = min(0.5, 1 - by_weight[-1]) if asked["balance"] is None else asked["balance"]
    return evidence.shares_of(level.totals, balance)


def _grown(level: Level, labels: Array, objective: Objective) -> Array:
    return connected_pieces(level, move(level, level.blended(objective), labels, 0, _PULL)[0])


def _real_pieces(level: Level, objective: Objective, asked: Parameters) -> Grouping:
    """Grow pieces. If they are only noise, the communities are looser: lower the resolution."""
    tried: list[Grouping] = []
    while objective.resolution >= max(1, asked["resolution"] or 0):
        tried.append(grouped(level, _grown(level, level.each_alone(), objective)))
        graph = tried[-1].graph
        if (
            graph.sizes[evidence.are_real(graph, objective.shares)].sum()
            >= _MOSTLY * graph.sizes.sum()
        ):
            break
        objective = objective.at(objective.resolution / 2)
    return max(tried, key=lambda pieces: evidence.surplus(pieces.graph))


def _coarsened(pieces: Grouping, objective: Objective, asked: Parameters) -> Grouping:
    """Aggregate until the ladder is cheap, or until the pieces are communities."""
    while (graph := pieces.graph).arcs > min(_LADDER_ARCS, graph.task_arcs):
        apart = np.zeros(graph.size, np.bool_)
        if asked["resolution"] is None:
            apart = verdict(graph, objective.shares).unattracted
        if apart.mean() > _STALLED:
            break
        blended = graph.blended(objective)
        labels, _ = move(graph, blended, graph.each_alone(), 0)
        labels = np.where(apart, graph.size + graph.each_alone(), labels).astype(np.int32)
        pieces = regrouped(pieces, refine(graph, blended, labels, 0))
        if pieces.graph.size > _STALLED * graph.size:
            break
    return pieces


def _choose(level: Level, start: Array, shares: Array, asked: Parameters) -> _Choice:
    nothing = np.full(level.size, -1, np.int32)
    if (resolution := asked["resolution"]) is not None:
        for seed in range(_LARGE_ITERATIONS):
            start, graph = iterate(level, start, Objective(resolution, shares), seed)
            if evidence.is_divided(graph):
                shares = evidence.fitted_shares(graph, asked["balance"])
        return _Choice(start, Objective(resolution, shares), nothing)
    count = None if asked["count"] is None else Count(level, asked["count"])
    steps = ladder(level, start, shares, asked["balance"])
    if count is None:
        best = best_step(steps)
        return _Choice(best.labels, best.objective, best.apart)
    labels, objective = count.best_of(level, steps) or (None, steps[0].objective)
    return _Choice(labels, objective, nothing, count)


def _rounded(objective: Objective, asked: Parameters) -> Objective:
    """Round what was chosen, so that the summary prints the very values that were used."""
    resolution = asked["resolution"] or float(f"{objective.resolution:.3g}")
    if asked["balance"] is not None:
        return objective.at(resolution)
    balance = round(1 - float(objective.shares[-1]), _SHARE_DIGITS)
    return Objective(resolution, evidence.shares_of(objective.shares, balance))


def _improved(
    level: Level, labels: Array, choice: _Choice, asked: Parameters, is_large: bool
) -> Array:
    """Return connected communities, after more iterations on the network itself."""
    objective = choice.objective

    def tidied(found: Grouping) -> Grouping | None:
        if choice.count:
            return choice.count.met_by(found, objective)
        if asked["resolution"] is not None:
            return without_lone_nodes(found, objective)
        return only_real(kept_apart(level, found, choice.apart), objective)

    if is_large:
        moved, moves = move(level, level.blended(objective), labels, 0)
        moved = connected_pieces(level, moved)
        is_calm = moves < _UNSETTLED * level.sizes.sum()
        if is_calm and _is_tidy(level, moved, labels):
            return moved
        best = tidied(grouped(level, moved)) or grouped(level, labels)
        iterations = 0 if is_calm else _LARGE_ITERATIONS
    else:
        best, iterations = grouped(level, labels), _ITERATIONS
        best = tidied(best) or best
    for seed in range(iterations):
        found = tidied(iterate(level, best.labels, objective, seed + 1))
        gain = (
            modularity(found.graph, objective) - modularity(best.graph, objective) if found else 0
        )
        if found and gain > 0:
            best = found
        if is_large and gain < _WORTHWHILE:
            break
    return best.labels


def _is_tidy(level: Level, pieces: Array, labels: Array) -> bool:
    """Whether there are as many pieces as there were communities, and no node is alone."""
    sizes = np.bincount(pieces[pieces >= 0])
    return bool(len(sizes) == labels.max() + 1 and sizes.min() > 1)


def _common_refinement(labels: Array, others: Array) -> Array:
    """Return labels that two nodes share only if they share both of these."""
    usual = np.full(int(others.max()) + 2, -1, np.int32)
    usual[others] = labels
    # Most nodes have the one label that their other label was given here. Only the rest are sorted.
    odd = np.flatnonzero(projected(usual, others) != labels)
    _, pair = np.unique(labels[odd].astype(np.int64) << 32 | others[odd], return_inverse=True)
    common = others.copy()
    common[odd] = len(usual) + pair
    return compacted(common)[0]


def _nested(pieces: Level, labels: Array, objective: Objective) -> Found:
    answer = grouped(pieces, labels)
    nats, cost = float(evidence.evidence(answer.graph).sum()), evidence.cost(answer.graph)
    above, below = [], []
    if evidence.surplus(answer.graph) > 0:
        above = nesting.coarser(answer, objective)
        below = nesting.finer(pieces, answer.labels, objective)
    quality = modularity(answer.graph, objective)
    return Found([*above, answer.labels, *below], len(above), objective, quality, nats, cost, 0)

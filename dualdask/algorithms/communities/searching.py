"""The whole search: grow pieces, choose the scale, improve the partition, settle it, and nest it."""

from typing import NamedTuple

import numpy as np

from dualdask.algorithms.communities.fields import Parameters
from dualdask.algorithms.communities.leiden.aggregating import grouped, regrouped
from dualdask.algorithms.communities.leiden.connecting import connected_pieces
from dualdask.algorithms.communities.leiden.level import Grouping, Level, Objective, modularity
from dualdask.algorithms.communities.leiden.merging import without_lone_nodes
from dualdask.algorithms.communities.leiden.settling import UnsettledError, settled
from dualdask.algorithms.communities.leiden.steps import iterate, move, refine
from dualdask.algorithms.communities.scale import evidence, nesting
from dualdask.algorithms.communities.scale.counting import Count
from dualdask.algorithms.communities.scale.judging import kept_apart, only_real, verdict
from dualdask.algorithms.communities.scale.ladder import FINEST, best_step, ladder
from dualdask.io.arrays import Array
from dualdask_kernels.communities.labels import common_refinement, counts_of, labels_of_parts, projected

# What a community offers a node for each doubling of its size, in observations, while pieces grow.
# Ties then go to the larger, and a loose community of a million nodes forms in ten passes. Without
# this they go to the smaller, and the same takes several levels, each nearly as large as the network.
_PULL = 0.14
_LADDER_ARCS = 1_000_000  # the ladder's twenty iterations take a few seconds on this many
# A label overruns a second group only while it is small, and larger pieces hold most of the work.
_REGROWN_NODES = 4096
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
        grown = start = connected_pieces(level, _grown(level, objective))
        base = Grouping(level.each_alone(), level)
    choice = base.graph.in_one_task("Choosing the scale", _choose, start, objective.shares, asked)
    if choice.labels is not None:
        labels, objective = projected(choice.labels, base.labels), choice.objective
    else:
        assert choice.count
        labels, objective = choice.count.by_splitting(level, choice.objective)
    objective = _rounded(objective, asked)
    choice = choice._replace(objective=objective, apart=projected(choice.apart, base.labels))
    del base, start
    try:  # where the pieces were already the communities, a large network needs no more iterations
        labels = settled(level, labels, objective, _UNSETTLED * level.size if is_large else -1)
    except UnsettledError:
        labels = settled(level, _improved(level, labels, choice, asked, is_large), objective)

    # One aggregation serves the figures and all levels: that by the grown pieces within communities.
    pieces = grouped(level, connected_pieces(level, common_refinement(labels, grown)))
    found = pieces.graph.in_one_task(
        "Nesting the communities", _nested, labels_of_parts(labels, pieces.labels), objective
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


def _grown(level: Level, objective: Objective) -> Array:
    return move(level, level.blended(objective), level.each_alone(), 0, _PULL)


def _regrown(level: Level, labels: Array, objective: Objective) -> Array:
    """Grow the small pieces again, each by itself. That parts groups which one label overran."""
    is_small = counts_of(labels, int(labels.max()) + 1) <= _REGROWN_NODES
    within = projected(np.where(is_small, np.arange(len(is_small)), -1).astype(np.int32), labels)
    if within.max() < 0:
        return labels
    start = np.where(within >= 0, level.each_alone() + np.int32(1), level.all_together())
    parts = move(level, level.blended(objective), start, 1, _PULL, within)
    return common_refinement(parts, labels)


def _real_pieces(level: Level, objective: Objective, asked: Parameters) -> Grouping:
    """Grow pieces. If many are noise, the communities are looser: lower the resolution."""
    tried: list[Grouping] = []
    while objective.resolution >= max(1, asked["resolution"] or 0):
        labels = _regrown(level, _grown(level, objective), objective)
        tried.append(grouped(level, connected_pieces(level, labels)))
        graph = tried[-1].graph
        in_real = graph.sizes[evidence.are_real(graph, objective.shares)].sum()
        if in_real >= _MOSTLY * graph.sizes.sum():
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
        labels = move(graph, blended, graph.each_alone(), 0)
        labels = np.where(apart, graph.size + graph.each_alone(), labels).astype(np.int32)
        pieces = regrouped(pieces, refine(graph, blended, labels, 0))
        if pieces.graph.size > _STALLED * graph.size:
            break
    return pieces


def _choose(level: Level, start: Array, shares: Array, asked: Parameters) -> _Choice:
    nothing = np.full(level.size, -1, np.int32)
    if (resolution := asked["resolution"]) is not None:
        for seed in range(_LARGE_ITERATIONS):
            objective = Objective(resolution, shares)
            start, graph = without_lone_nodes(iterate(level, start, objective, seed), objective)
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

    best, iterations = grouped(level, labels), _LARGE_ITERATIONS if is_large else _ITERATIONS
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


def _nested(pieces: Level, labels: Array, objective: Objective) -> Found:
    answer = grouped(pieces, labels)
    nats, cost = float(evidence.evidence(answer.graph).sum()), evidence.cost(answer.graph)
    above, below = [], []
    if evidence.surplus(answer.graph) > 0:
        above = nesting.coarser(answer, objective)
        below = nesting.finer(pieces, answer.labels, objective)
    quality = modularity(answer.graph, objective)
    return Found([*above, answer.labels, *below], len(above), objective, quality, nats, cost, 0)

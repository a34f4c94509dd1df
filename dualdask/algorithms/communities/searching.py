"""The phases of the search: grow pieces, choose the scale, improve, settle, and nest."""

from contextlib import suppress
from typing import NamedTuple

from dualdask.algorithms.communities.fields import Parameters
from dualdask.algorithms.communities.leiden.aggregating import grouped
from dualdask.algorithms.communities.leiden.connecting import connected_pieces
from dualdask.algorithms.communities.leiden.level import Grouping, Level, Objective, modularity
from dualdask.algorithms.communities.leiden.merging import without_lone_nodes
from dualdask.algorithms.communities.leiden.settling import UnsettledError, settled
from dualdask.algorithms.communities.leiden.steps import iterate
from dualdask.algorithms.communities.scale import evidence, growing, nesting
from dualdask.algorithms.communities.scale.counting import Count
from dualdask.algorithms.communities.scale.judging import kept_apart, only_real
from dualdask.algorithms.communities.scale.ladder import FINEST, best_step, ladder, nearest_step
from dualdask.io.arrays import Array
from dualdask_kernels.communities.labels import common_refinement, labels_of_parts, projected

# The ladder's twenty iterations take a few seconds on this many arcs. A network with more is large:
# its scale is chosen on a graph of its pieces.
LADDER_ARCS = 1_000_000
# The exact values of the others are arbitrary.
_UNSETTLED = 0.01  # a large network gets more iterations if this share of its nodes would move
_ITERATIONS = 6  # of Leiden on the network itself, once the scale is chosen
_LARGE_ITERATIONS = 2  # the same, for a large network
_WORTHWHILE = 1e-4  # the gain in modularity that earns a large network its next iteration
_DIGITS = 3  # to which the chosen resolution and balance are rounded
_MOST_FIRST_BALANCE = 0.5


class Found(NamedTuple):
    levels: list[Array]
    """Nested labels, the coarsest first."""
    answer: int
    """The position of the answer among them."""
    objective: Objective
    modularity: float
    evidence: float
    cost: float
    small_components: int = 0


class Choice(NamedTuple):
    labels: Array | None
    """None if no step of the ladder has enough communities for the count."""
    objective: Objective
    apart: Array | None = None
    """Where the scale was chosen: the labels of the communities that must not merge."""
    counting: Count | None = None


def search(level: Level, asked: Parameters) -> Found:
    is_large = level.arcs > LADDER_ARCS
    grown, labels, choice = _chosen(level, asked, is_large)
    return with_levels(level, finished(level, labels, choice, is_large), grown, choice)


def at_scale(level: Level, asked: Parameters, resolution: float) -> Array:
    """Return the labels that `search` would find, if it had to choose about this resolution."""
    is_large = level.arcs > LADDER_ARCS
    _, labels, choice = _chosen(level, asked, is_large, resolution)
    return finished(level, labels, choice, is_large)


def with_levels(level: Level, labels: Array, grown: Array, choice: Choice) -> Found:
    """Measure the finished communities, and nest coarser and finer levels around them."""
    # One aggregation serves the figures and all levels: by the grown pieces within communities.
    pieces = grouped(level, connected_pieces(level, common_refinement(labels, grown)))
    labels = labels_of_parts(labels, pieces.labels)
    found = pieces.graph.in_one_task("Nesting the communities", _nested, labels, choice.objective)
    return found._replace(
        levels=[projected(of_pieces, pieces.labels) for of_pieces in found.levels],
        small_components=choice.counting.small if choice.counting else 0,
    )


def _chosen(
    level: Level, asked: Parameters, is_large: bool, near: float | None = None
) -> tuple[Array, Array, Choice]:
    """Return the labels of the grown pieces and of the first communities, and what was chosen."""
    objective = Objective(max(FINEST, asked["resolution"] or 0), _first_shares(level, asked))
    if is_large:
        is_free = asked["resolution"] is None
        pieces = growing.pure_pieces(level, objective, may_loosen=is_free)
        grown = pieces.labels
        base = growing.coarsened(pieces, objective, LADDER_ARCS, is_free)
        start = base.graph.each_alone()
    else:
        grown = start = connected_pieces(level, growing.grown(level, objective))
        base = Grouping(level.each_alone(), level)
    choice = base.graph.in_one_task(
        "Choosing the scale", _choose, start, objective.shares, asked, near
    )
    if choice.labels is None:
        assert choice.counting
        labels, objective = choice.counting.by_splitting(level, choice.objective)
    else:
        labels = projected(choice.labels, base.labels)
        objective = choice.objective
    apart = None if choice.apart is None else projected(choice.apart, base.labels)
    return grown, labels, choice._replace(objective=_rounded(objective, asked), apart=apart)


def _first_shares(level: Level, asked: Parameters) -> Array:
    """Return shares by the layers' observations, but at most half for the conceptual layers.

    Those may yet prove meaningless.
    """
    by_weight = evidence.shares_of(level.totals, None)
    balance = (
        min(_MOST_FIRST_BALANCE, 1 - by_weight[-1])
        if asked["balance"] is None
        else asked["balance"]
    )
    return evidence.shares_of(level.totals, balance)


def _choose(
    level: Level, start: Array, shares: Array, asked: Parameters, near: float | None
) -> Choice:
    """Find first communities: at the given resolution, else at the best, or for the count."""
    if asked["resolution"] is not None:
        objective = Objective(asked["resolution"], shares)
        for seed in range(_LARGE_ITERATIONS):
            start, graph = without_lone_nodes(iterate(level, start, objective, seed), objective)
            if evidence.is_divided(graph):
                objective = objective._replace(
                    shares=evidence.fitted_shares(graph, asked["balance"])
                )
        return Choice(start, objective)
    if asked["count"] is None:
        steps = ladder(level, start, shares, asked["balance"], lowest=near or 0)
        best = best_step(steps) if near is None else nearest_step(steps, near)
        return Choice(best.labels, best.objective, best.apart)
    count = Count(level, asked["count"])
    steps = ladder(level, start, shares, asked["balance"])
    labels, objective = count.best_of(level, steps) or (None, steps[0].objective)
    return Choice(labels, objective, counting=count)


def _rounded(objective: Objective, asked: Parameters) -> Objective:
    """Round what was chosen, so that the summary prints the very values that were used."""
    resolution = asked["resolution"] or float(f"{objective.resolution:.{_DIGITS}g}")
    if asked["balance"] is not None:
        return objective.at(resolution)
    balance = round(1 - float(objective.shares[-1]), _DIGITS)
    return Objective(resolution, evidence.shares_of(objective.shares, balance))


def finished(level: Level, labels: Array, choice: Choice, is_large: bool) -> Array:
    """Improve the communities on the network itself, and then settle them."""
    objective = choice.objective
    if is_large:
        with suppress(UnsettledError):  # the pieces were often the communities already
            return settled(level, labels, objective, most=_UNSETTLED * level.size)
    best = grouped(level, labels)
    for seed in range(_LARGE_ITERATIONS if is_large else _ITERATIONS):
        found = tidied(level, iterate(level, best.labels, objective, seed + 1), choice) or best
        gain = modularity(found.graph, objective) - modularity(best.graph, objective)
        best = found if gain > 0 else best
        if is_large and (gain < _WORTHWHILE or evidence.surplus(best.graph) <= 0):
            break
    return settled(level, best.labels, objective)


def tidied(level: Level, found: Grouping, choice: Choice) -> Grouping | None:
    """Undo what an iteration did against the choice. Return None if it lost the count."""
    if choice.counting:
        return choice.counting.met_by(found, choice.objective)
    if choice.apart is None:
        return without_lone_nodes(found, choice.objective)
    return only_real(kept_apart(level, found, choice.apart), choice.objective)


def _nested(pieces: Level, labels: Array, objective: Objective) -> Found:
    answer = grouped(pieces, labels)
    above: list[Array] = []
    below: list[Array] = []
    if evidence.surplus(answer.graph) > 0:
        above = nesting.coarser(answer, objective)
        below = nesting.finer(pieces, answer.labels, objective)
    return Found(
        levels=[*above, answer.labels, *below],
        answer=len(above),
        objective=objective,
        modularity=modularity(answer.graph, objective),
        evidence=evidence.joint_evidence(answer.graph),
        cost=evidence.cost(answer.graph),
    )

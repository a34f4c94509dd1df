"""The default method: search locally from several starts, then from the best of them.

The starts are the answers of GND and RDS, and heavy edges, since on skewed weights the best set can
be a few nodes. Each search has a budget of work and a seed of its own, so none depends on timing.
"""

from collections.abc import Callable, Sequence

import numpy as np

from dualdask.algorithms.dcs.gnd import gnd
from dualdask.algorithms.dcs.rds import refined
from dualdask.algorithms.dcs.subproblem import CLOSE, NOTHING, Candidate, Subproblem, best_of
from dualdask.algorithms.densest.in_task import densest_set
from dualdask.io.arrays import Array
from dualdask.runtime.tasks import Task
from dualdask_kernels.basics.graph import mask_of
from dualdask_kernels.dcs.moves import LocalSearch
from dualdask_kernels.peeling.peel import core, strengths

_WORK = 32_000_000  # of one search, in arcs looked at
_SWEEPS = 200
_HEAT = 0.2  # the share of a node's price that the first moves may lose
_SPOTS = 48
_SPOT_TASKS = _FINAL_TASKS = 2


def search_tasks(
    subproblem: Task[Subproblem], known: Candidate
) -> tuple[Task[Candidate], Task[Candidate]]:
    """Return the tasks of the best of the first searches, and of the final answer."""
    deleted, joined = Task(gnd, subproblem), Task(_from_densest, subproblem)
    found, settled = joined[0], joined[1]
    firsts = [
        Task(_unless, settled, improved, subproblem, Task(_better, known, deleted), 0, _WORK // 2),
        Task(_unless, settled, improved, subproblem, found, 1, _WORK // 2),
        *(Task(_unless, settled, _from_spots, subproblem, deleted, n) for n in range(_SPOT_TASKS)),
    ]
    best = Task(best_of, [task.in_turn(turn) for turn, task in enumerate(firsts)])
    seeds = range(len(firsts), len(firsts) + _FINAL_TASKS)
    finals = [Task(_unless, settled, improved, subproblem, best, seed, _WORK) for seed in seeds]
    return best, Task(best_of, [task.in_turn(turn) for turn, task in enumerate(finals)])


def _unless(
    settled: bool,
    search: Callable[..., Candidate],
    subproblem: Subproblem,
    start: Candidate,
    *options: int,
) -> Candidate:
    return start if settled else search(subproblem, start, *options)


def _better(one: Candidate, other: Candidate) -> Candidate:
    return best_of([one, other])


def _from_densest(subproblem: Subproblem) -> tuple[Candidate, bool]:
    """RDS, made to hold the required nodes and cut down to the size; and whether none is denser."""
    dense, level = densest_set(subproblem.graph, subproblem.scale)
    found = refined(subproblem._replace(size=0), dense | subproblem.skeleton())
    if len(found.nodes) < max(1, subproblem.size):
        return NOTHING, False
    if subproblem.size:
        found = gnd(subproblem.only(mask_of(subproblem.rows_of(found), len(subproblem.nodes))))
    return found, found.density * (1 + CLOSE) >= level / subproblem.scale


def improved(
    subproblem: Subproblem, start: Candidate, seed: int, work: int = _WORK // 8
) -> Candidate:
    if not len(start.nodes):
        return NOTHING
    search = LocalSearch(
        subproblem.graph, subproblem.scale, subproblem.required, subproblem.size, seed
    )
    search.start(subproblem.rows_of(start))
    _anneal(search, work, min(_SWEEPS, len(subproblem.nodes)))
    return subproblem.found(*search.best)


def _from_spots(subproblem: Subproblem, known: Candidate, turn: int) -> Candidate:
    """Climb from each of this turn's heavy edges for a short while."""
    spots = _spots(subproblem, known)[turn::_SPOT_TASKS]
    if (
        not spots or subproblem.size * len(subproblem.nodes) > _WORK
    ):  # too large to grow a node at a time
        return NOTHING
    search = LocalSearch(
        subproblem.graph, subproblem.scale, subproblem.required, subproblem.size, turn
    )
    skeleton, found, work = np.flatnonzero(subproblem.skeleton()), [], _WORK // 4
    for spot in spots:
        limit = search.work + work // len(spots)
        search.start(skeleton if len(skeleton) else np.array(spot[:1]), spot)
        while search.work < limit and search.sweep(0.0, limit - search.work):
            pass
        found.append(subproblem.found(*search.best))
        if search.work > 2 * work:
            break
    return improved(subproblem, best_of(found), turn, work)


def _spots(subproblem: Subproblem, known: Candidate) -> list[Sequence[int]]:
    """Return the heaviest edges of nodes in the core that any denser set must enter.

    The nodes are, in turns, those with the heaviest edges and the strongest.
    """
    graph = subproblem.graph
    nodes = np.flatnonzero(core(graph, subproblem.scale, max(1, subproblem.units(known.density))))
    strength = strengths(graph, subproblem.scale)[nodes]
    weights = graph.weights if len(graph.weights) else np.ones(graph.offsets[0, -1])
    rows = np.flatnonzero(np.diff(graph.offsets[0]))
    heaviest = np.zeros(graph.rows)
    heaviest[rows] = np.maximum.reduceat(weights, graph.offsets[0, rows])
    by_edge, by_strength = (
        np.lexsort((-strength, -heaviest[nodes])),
        np.argsort(-strength, kind="stable"),
    )
    ranked: Array = nodes[np.column_stack([by_edge, by_strength]).ravel()]
    spots: dict[frozenset[int], Sequence[int]] = {}
    for node in ranked[: 4 * _SPOTS].tolist():
        start, stop = graph.offsets[0, node : node + 2]
        edge = (node, int(graph.neighbours[start + weights[start:stop].argmax()]))
        spots.setdefault(frozenset(edge), edge)
    return list(spots.values())[:_SPOTS]


def _anneal(search: LocalSearch, work: int, sweeps: int) -> None:
    """Cool to nothing as the work or the sweeps run out."""
    begun = search.work
    for sweep in range(sweeps):
        used = search.work - begun
        if used >= work:
            break
        left = 1 - max(used / work, (sweep + 1) / sweeps)
        search.sweep(_HEAT * left * left, min(work - used, work // 8))

"""The default method: local search from several starts, then again from the best result.

The starts are the answers of greedy node deletion (`gnd`) and of the refined densest subgraph
(`rds`), and heavy edges, since on skewed weights the best set can be a few nodes. Each search has a
budget of work and a seed of its own, so none depends on timing. The moves are in
`dualdask_kernels.dcs.moves`.
"""

import math
from collections.abc import Callable, Sequence

import numpy as np

from dualdask.algorithms.dcs.gnd import gnd
from dualdask.algorithms.dcs.rds import refined
from dualdask.algorithms.dcs.subproblem import CLOSE, NOTHING, Candidate, Subproblem, best_of
from dualdask.algorithms.densest.in_task import densest_set, peeled_density
from dualdask.io.arrays import Array
from dualdask.runtime.tasks import Task
from dualdask_kernels.basics.graph import mask_of
from dualdask_kernels.dcs.moves import LocalSearch
from dualdask_kernels.peeling.peel import core, strengths

# These trade time against density. Their exact values are arbitrary.
_WORK = 32_000_000  # of one final search, in arcs looked at; the first searches get parts of it
_MOST_ARCS_FOR_FLOWS = 10_000_000  # beyond these, start from a core and not the densest subgraph
_SWEEPS = 200  # the most of one annealing
_FEWEST_SWEEPS = 8  # no sweep gets more than one over this of the work
_TEMPERATURE = 0.2  # the first moves may lose this share of the price, which is about the density
_START_EDGES = 48
_NODES_PER_START_EDGE = 4  # more nodes are looked at, since several may give the same edge
_EDGE_TASKS = 2  # that share the start edges
_FINAL_TASKS = 2  # that search again from the best set, each with another seed


def search_task(subproblem: Task[Subproblem], known: Candidate) -> Task[Candidate]:
    """Search from several starts, and then again from the best of those."""
    deleted = Task(gnd, subproblem)
    from_densest = Task(_from_densest, subproblem)
    joined, optimal = from_densest[0], from_densest[1]
    known_or_deleted = Task(_better, known, deleted)
    firsts = [
        Task(_unless_optimal, optimal, improved, subproblem, start, seed, _WORK // 2)
        for seed, start in enumerate([known_or_deleted, joined])
    ]
    firsts += [
        Task(_unless_optimal, optimal, _from_heavy_edges, subproblem, deleted, turn)
        for turn in range(_EDGE_TASKS)
    ]
    best = Task(best_of, [task.in_turn(turn) for turn, task in enumerate(firsts)])
    seeds = range(len(firsts), len(firsts) + _FINAL_TASKS)
    finals = [Task(_unless_optimal, optimal, _polished, subproblem, best, seed) for seed in seeds]
    return Task(best_of, [task.in_turn(turn) for turn, task in enumerate(finals)])


def _unless_optimal(
    optimal: bool,
    search: Callable[..., Candidate],
    subproblem: Subproblem,
    start: Candidate,
    *options: int,
) -> Candidate:
    return start if optimal else search(subproblem, start, *options)


def _polished(subproblem: Subproblem, start: Candidate, seed: int) -> Candidate:
    """Search again, unless the budget would hardly last for one sweep over the members."""
    arcs = np.diff(subproblem.graph.offsets)[:, subproblem.rows_of(start)].sum()
    return start if 2 * arcs > _WORK else improved(subproblem, start, seed, _WORK)


def _better(one: Candidate, other: Candidate) -> Candidate:
    return best_of([one, other])


def _from_densest(subproblem: Subproblem) -> tuple[Candidate, bool]:
    """Return the RDS answer, fitted to the constraints, and whether it is already optimal."""
    graph, scale = subproblem.graph, subproblem.scale
    if graph.offsets[0, -1] > _MOST_ARCS_FOR_FLOWS:  # a core is nearly as good a start
        dense = core(graph, scale, peeled_density(graph, scale, 1))
        level = math.inf  # a core proves nothing
    else:
        dense, level = densest_set(graph, scale)
    found = refined(subproblem._replace(size=0), dense | subproblem.steiner_tree())
    if len(found.nodes) < max(1, subproblem.size):
        return NOTHING, False
    if subproblem.size:
        found = gnd(subproblem.only(mask_of(subproblem.rows_of(found), len(subproblem.nodes))))
    return found, found.density * (1 + CLOSE) >= level / subproblem.scale


def improved(
    subproblem: Subproblem, start: Candidate, seed: int, work: int = _WORK // 8
) -> Candidate:
    """Return the best set that simulated annealing finds from `start`."""
    if not len(start.nodes):
        return NOTHING
    search = LocalSearch(
        subproblem.graph, subproblem.scale, subproblem.required, subproblem.size, seed
    )
    search.start(subproblem.rows_of(start))
    _anneal(search, work, min(_SWEEPS, len(subproblem.nodes)))
    return subproblem.candidate(*search.best)


def _from_heavy_edges(subproblem: Subproblem, known: Candidate, turn: int) -> Candidate:
    """Hill-climb briefly from each of this task's start edges, and anneal the best result."""
    edges = _start_edges(subproblem, known)[turn::_EDGE_TASKS]
    # A large fixed size takes too long to reach one node at a time.
    if not edges or subproblem.size * len(subproblem.nodes) > _WORK:
        return NOTHING
    search = LocalSearch(
        subproblem.graph, subproblem.scale, subproblem.required, subproblem.size, turn
    )
    steiner_tree = np.flatnonzero(subproblem.steiner_tree())
    work = _WORK // 4
    found = []
    for edge in edges:
        limit = search.work + work // len(edges)
        search.start(steiner_tree if len(steiner_tree) else np.array(edge[:1]), edge)
        while search.work < limit and search.sweep(0.0, limit - search.work):
            pass
        found.append(subproblem.candidate(*search.best))
        if search.work > 2 * work:
            break
    return improved(subproblem, best_of(found), turn, work)


def _start_edges(subproblem: Subproblem, known: Candidate) -> list[Sequence[int]]:
    """Return edges to start from: the heaviest edge of each of some promising nodes.

    The nodes lie in the core that any set denser than `known` must enter. They are taken in turns
    from a ranking by heaviest edge and a ranking by strength.
    """
    graph = subproblem.graph
    nodes = np.flatnonzero(core(graph, subproblem.scale, max(1, subproblem.units(known.density))))
    strength = strengths(graph, subproblem.scale)[nodes]
    weights = graph.weights if len(graph.weights) else np.ones(graph.offsets[0, -1])
    rows = np.flatnonzero(np.diff(graph.offsets[0]))
    heaviest = np.zeros(graph.rows)
    heaviest[rows] = np.maximum.reduceat(weights, graph.offsets[0, rows])
    by_edge = np.lexsort((-strength, -heaviest[nodes]))
    by_strength = np.argsort(-strength, kind="stable")
    ranked: Array = nodes[np.column_stack([by_edge, by_strength]).ravel()]
    edges: dict[frozenset[int], Sequence[int]] = {}
    for node in ranked[: _NODES_PER_START_EDGE * _START_EDGES].tolist():
        start, stop = graph.offsets[0, node : node + 2]
        edge = (node, int(graph.neighbours[start + weights[start:stop].argmax()]))
        edges.setdefault(frozenset(edge), edge)
    return list(edges.values())[:_START_EDGES]


def _anneal(search: LocalSearch, work: int, sweeps: int) -> None:
    """Sweep at a temperature that falls to 0 as the work or the sweeps run out."""
    begun = search.work
    for sweep in range(sweeps):
        used = search.work - begun
        if used >= work:
            break
        left = 1 - max(used / work, (sweep + 1) / sweeps)
        search.sweep(_TEMPERATURE * left * left, min(work - used, work // _FEWEST_SWEEPS))

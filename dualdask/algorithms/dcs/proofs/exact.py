"""Prove the optimum: for a small size by `branching`, and else with an integer program.

That follows Dinkelbach's method. A set's surplus is its weight - density * size, at the best
density so far. The program maximises the surplus. Each connected solution with a positive one
raises the density, and when there is none the density is optimal.

The program starts without connectivity. When a solution falls into several physical pieces, it gets
cuts: constraints that this solution breaks. Cuts are found first on the cheap linear relaxation,
and then on integer solutions.
"""

import time

import numpy as np

from dualdask import progress
from dualdask.algorithms.dcs.fields import BRANCHED_SIZE
from dualdask.algorithms.dcs.in_rounds import Components
from dualdask.algorithms.dcs.local_search import improved
from dualdask.algorithms.dcs.proofs import branching
from dualdask.algorithms.dcs.proofs.bound import BoundedSet, could_be_denser, subproblem_bound
from dualdask.algorithms.dcs.proofs.program import Program
from dualdask.algorithms.dcs.subproblem import CLOSE, Candidate, Constraints, Subproblem, best_of
from dualdask.algorithms.densest.in_task import densest_per_group
from dualdask.graph.rounds import Rounds
from dualdask.io import sorted_sets
from dualdask.io.arrays import Array
from dualdask.runtime.tasks import Task
from dualdask_kernels.basics.graph import to_bitmap
from dualdask_kernels.basics.subgraph import induce, within_groups
from dualdask_kernels.connectivity.forest import components as pieces_of

# These decide only how soon the proof ends. Their exact values are arbitrary.
_THRESHOLDS = (1e-4, 0.25, 0.5, 0.75)  # shares of the largest value, above which nodes form pieces
_MOST_RELAXATIONS = 40  # linear programs, before the integer ones
_CUTS_PER_PIECE = 20
_LEAST_VIOLATION = 1e-4  # a cut is added only if the solution breaks it by more
_SHARDS = 8  # the tasks that share the roots of one pass of branching
_EFFORT = 4  # times the usual budget, for the loads that rule nodes out
_MOSTLY_KEPT = 0.8  # stop ruling nodes out when a try keeps more than this share of them

_TOLERANCE = 1e-6  # rounding of more than this share of the density is added to the bound


def prove(components: Components, best: BoundedSet, deadline: float) -> BoundedSet:
    """Improve the set and its bound until they meet, or until `time.time()` is `deadline`."""
    size, required = components.constraints
    is_settled = branching.is_settled(best) if size and len(required) else best.proved
    if is_settled or time.time() >= deadline:
        return best
    subproblems = components.packs(best.found.density, large_too=True)
    if not subproblems:
        return best._replace(bound=best.found.density)
    if 0 < size <= BRANCHED_SIZE:
        return _branch(components.rounds, subproblems, best, deadline)
    start = BoundedSet(best.found, best.bound)
    tasks = [Task(_prove_subproblem, subproblem, start, deadline) for subproblem in subproblems]
    proof = BoundedSet(best.found, best.found.density)
    for other in components.rounds.run(_stage(start), tasks):
        proof = proof.merged(other)
    return BoundedSet(proof.found, min(proof.bound, best.bound), best.certificate)


def _branch(
    rounds: Rounds, subproblems: list[Task[Subproblem]], best: BoundedSet, deadline: float
) -> BoundedSet:
    """Narrow the gap by passes of branch and bound, each divided among several tasks."""
    preparations = [Task(_prepare_passes, subproblem, best.found) for subproblem in subproblems]
    inputs = rounds.run("Preparing the proof", preparations)
    shards = [slice(first, None, _SHARDS) for first in range(_SHARDS)]

    def attempt(best: BoundedSet, aim: float, work: int) -> list[branching.Pass]:
        tasks = []
        for prepared in inputs:
            for turn, shard in enumerate(shards):
                task = Task(branching.run_pass, prepared, best.found, aim, work, shard, deadline)
                tasks.append(task.in_turn(turn))
        with progress.as_one_stage(_stage(best), 0, 0):  # the share of a pass would mislead
            return rounds.run("", tasks) if time.time() < deadline else []

    return branching.narrowed(best, attempt)


def _prepare_passes(subproblem: Subproblem, found: Candidate) -> branching.PassInput:
    return branching.prepare_passes(subproblem, subproblem_bound(subproblem, found))


def _stage(best: BoundedSet) -> str:
    gap = max(0, 1 - best.found.density / best.bound) if best.bound else 0
    return f"Proving the optimum: density {best.found.density:.6g}, a gap of {gap:.2%} to close"


def _show_gap(best: BoundedSet) -> None:
    if listener := progress.listener.get():  # a worker process has none
        listener.begin(_stage(best), 0)


def _prove_subproblem(subproblem: Subproblem, start: BoundedSet, deadline: float) -> BoundedSet:
    """Prove each component that could hold a better set.

    Groups of components are halved until one is left. Before each halving, those whose densest
    subgraph is no better than the best set are dropped.
    """
    found = start.found
    best = BoundedSet(found, found.density)
    rounding = subproblem.rounding()
    subproblem, bound = _reduced(subproblem, start, deadline)
    waiting = [subproblem]
    while waiting:
        subproblem = waiting.pop()
        if len(best.found.nodes):
            subproblem = subproblem.pruned(best.found.density)
            promising = _holds_denser(subproblem, subproblem.component, best.found)
            subproblem = subproblem.only(promising)
        labels = sorted_sets.distinct(subproblem.component)
        if len(labels) and time.time() >= deadline:
            return best._replace(bound=bound)
        if len(labels) > 1:
            lower = subproblem.component < labels[len(labels) // 2]
            waiting += [subproblem.only(~lower), subproblem.only(lower)]
        elif len(labels):
            best = best.merged(_prove_component(subproblem, best.found, bound, deadline))
    if 0 < best.found.density * _TOLERANCE < rounding:  # the weights span too many digits
        return best._replace(bound=best.bound + rounding)
    return best


def _reduced(
    subproblem: Subproblem, start: BoundedSet, deadline: float
) -> tuple[Subproblem, float]:
    """Drop the nodes that the bound's loads rule out, again while that pays. Return a bound too."""
    found, bound, _ = start
    constraints = Constraints(subproblem.size, subproblem.nodes[subproblem.required])
    while found.density and len(subproblem.nodes) and time.time() < deadline:
        lower, possible = could_be_denser(subproblem, found, _EFFORT)
        bound = min(bound, max(lower, found.density))
        _show_gap(BoundedSet(found, bound))
        graph = induce(subproblem.graph, to_bitmap(possible), weighted=True)
        subproblem = Subproblem.of(graph, subproblem.nodes[possible], constraints)
        if possible.mean() > _MOSTLY_KEPT:
            break
    return subproblem, bound


def _prove_component(
    subproblem: Subproblem, found: Candidate, bound: float, deadline: float
) -> BoundedSet:
    """Solve the integer program again and again, with more cuts or a higher density each time."""

    def narrow(surplus: float) -> None:
        nonlocal bound
        bound = min(bound, found.density + max(0, surplus) / _fewest_nodes(subproblem, found))
        _show_gap(BoundedSet(found, bound))

    program = Program(subproblem)
    relaxations = _MOST_RELAXATIONS
    while time.time() < deadline:
        # Only a size with required nodes can be infeasible, which is worth proving.
        is_feasible = len(found.nodes) or not (subproblem.size and subproblem.required.any())
        values, surplus = program.solve(found.density, deadline, narrow, integer=relaxations <= 0)
        narrow(surplus)
        if surplus == -np.inf or (is_feasible and surplus == 0):
            return BoundedSet(found, found.density)
        if values is None:  # time ran out
            break

        # Cut off fractional solutions while any cut is found.
        if relaxations > 0:
            cuts = sum(
                _add_cuts(program, subproblem, values, share, found) for share in _THRESHOLDS
            )
            relaxations = relaxations - 1 if cuts else 0
            continue

        # An integer solution may hold a better set. If it is in several pieces, cut it off.
        values = np.round(values)
        chosen = values > 0
        piece = pieces_of(subproblem.graph, -1, chosen)
        before = found
        start = _best_piece(subproblem, piece, chosen)
        found = best_of([found, improved(subproblem, start, seed=0)])
        if len(sorted_sets.distinct(piece[chosen])) > 1:
            if not _add_cuts(program, subproblem, values, 0.5, found):  # any share between 0 and 1
                _add_pair_cuts(program, subproblem, piece, chosen)
        elif is_feasible and found.density <= before.density:  # the surplus was rounding
            return BoundedSet(found, found.density)
    return BoundedSet(found, bound).checked(1 / subproblem.scale)


def _fewest_nodes(subproblem: Subproblem, found: Candidate) -> float:
    """Return the fewest nodes that a set denser than `found` can have.

    A set of n nodes has a density of at most (n - 1) / 2 times the heaviest edge.
    """
    heaviest = subproblem.graph.weights.max() if len(subproblem.graph.weights) else 1.0
    return subproblem.size or max(2.0, 1 + 2 * found.density / float(heaviest))


def _holds_denser(subproblem: Subproblem, group: Array, found: Candidate) -> Array:
    """Return the nodes of the groups in which some set, connected or not, beats `found`."""
    graph = within_groups(subproblem.graph, group)
    level = subproblem.units(found.density * (1 + CLOSE))
    if level:
        dense, _ = densest_per_group(graph, subproblem.scale, level + 1, group)
    else:
        dense = np.diff(graph.offsets[0]) > 0
    return np.isin(group, group[dense])


def _best_piece(subproblem: Subproblem, piece: Array, chosen: Array) -> Candidate:
    """Return the densest valid set among the whole pieces of the `chosen` nodes."""
    pieces = subproblem._replace(graph=within_groups(subproblem.graph, piece), component=piece)
    order = np.flatnonzero(chosen)
    order = order[np.argsort(piece[order], kind="stable")]
    has_required = np.bincount(piece, subproblem.required) == subproblem.required.sum()
    is_last_of_piece = np.diff(piece[order], append=-1) != 0
    return pieces.best_prefix(order, is_last_of_piece & has_required[piece[order]])


def _add_cuts(
    program: Program, subproblem: Subproblem, values: Array, share: float, found: Candidate
) -> int:
    """Add cuts against the pieces of a solution, and return how many.

    If a piece holds no better answer, a set with one of its nodes needs one of its neighbours too.
    """
    inside = values > share * values.max()
    piece = pieces_of(subproblem.graph, -1, inside)
    could_hold = np.bincount(piece) >= subproblem.size
    could_hold &= np.bincount(piece, subproblem.required) == subproblem.required.sum()
    may_suffice = could_hold[piece]
    if len(found.nodes):
        may_suffice &= _holds_denser(subproblem, piece, found)
    nodes = np.flatnonzero(inside & ~may_suffice)
    nodes = nodes[np.lexsort((-values[nodes], piece[nodes]))]
    cuts = 0
    for members in np.split(nodes, np.flatnonzero(np.diff(piece[nodes])) + 1):
        boundary = _boundary(subproblem, members, inside)
        is_violated = values[members] > values[boundary].sum() + _LEAST_VIOLATION
        violated = members[is_violated][:_CUTS_PER_PIECE]
        for node in violated:
            program.require(np.array([node]), boundary)
        cuts += len(violated)
    return cuts


def _add_pair_cuts(program: Program, subproblem: Subproblem, piece: Array, chosen: Array) -> None:
    """Add cuts: a set with a node in a piece and one outside holds a neighbour of the piece."""
    labels = sorted_sets.distinct(piece[chosen])  # the label of a piece is one of its nodes
    for label, other in zip(labels, np.roll(labels, 1), strict=True):
        boundary = _boundary(subproblem, np.flatnonzero(piece == label), chosen)
        program.require(np.array([label, other]), boundary)


def _boundary(subproblem: Subproblem, members: Array, inside: Array) -> Array:
    """Return the physical neighbours of `members` that are not `inside`."""
    _, arcs = subproblem.graph.arcs(-1, members)
    neighbours = subproblem.graph.neighbours[arcs]
    return sorted_sets.distinct(neighbours[~inside[neighbours]])

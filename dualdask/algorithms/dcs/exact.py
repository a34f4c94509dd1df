"""Prove the optimum: maximise weight - density * size until no connected set makes that positive.

The program starts without connectivity. Each solution that falls into physical pieces gets cuts
that separate them, first on the cheap linear relaxation and then on integer solutions. Each
connected solution raises the density.
"""

import time

import numpy as np

from dualdask.algorithms.dcs.arena import CLOSE, Arena, Found, best_of
from dualdask.algorithms.dcs.in_rounds import Components, Outcome
from dualdask.algorithms.dcs.local_search import improved
from dualdask.algorithms.dcs.program import Program
from dualdask.algorithms.densest.in_task import densest_per_group
from dualdask.io import sorted_sets
from dualdask.io.arrays import Array
from dualdask.runtime.tasks import Task
from dualdask_kernels.forest import components as pieces_of
from dualdask_kernels.subgraph import within_groups

_THRESHOLDS = (1e-4, 0.25, 0.5, 0.75)  # shares of the largest value, above which nodes form pieces
_MOST_RELAXATIONS = 40
_CUTS_PER_PIECE = 20
_DIGITS = 1e-6


def prove(components: Components, outcome: Outcome, deadline: float) -> Outcome:
    """Improve an outcome until it is proved, or until the `time.time` is `deadline`."""
    if outcome.proved or time.time() >= deadline:
        return outcome
    arenas = components.packs(outcome.found.density, large_too=True)
    tasks = [Task(_prove_arena, arena, outcome.found, deadline) for arena in arenas]
    proof = Outcome(outcome.found, outcome.found.density)
    for other in components.rounds.run("Proving the optimum", tasks):
        proof = proof.merged(other)
    return Outcome(proof.found, min(proof.bound, outcome.bound))


def _prove_arena(arena: Arena, found: Found, deadline: float) -> Outcome:
    """Halve the components again and again, and drop those whose densest subgraph is no better."""
    outcome, waiting, rounding = Outcome(found, found.density), [arena], arena.rounding()
    while waiting:
        arena = waiting.pop()
        if len(outcome.found.nodes):
            arena = arena.pruned(outcome.found.density)
            arena = arena.only(_holds_denser(arena, arena.component, outcome.found))
        labels = sorted_sets.distinct(arena.component)
        if len(labels) and time.time() >= deadline:
            return outcome._replace(bound=np.inf)
        if len(labels) > 1:
            lower = arena.component < labels[len(labels) // 2]
            waiting += [arena.only(~lower), arena.only(lower)]
        elif len(labels):
            outcome = outcome.merged(_prove_component(arena, outcome.found, deadline))
    if 0 < outcome.found.density * _DIGITS < rounding:  # the weights span too many digits
        return outcome._replace(bound=outcome.bound + rounding)
    return outcome


def _prove_component(arena: Arena, found: Found, deadline: float) -> Outcome:
    program, bound = Program(arena), np.inf
    relaxations = _MOST_RELAXATIONS
    while time.time() < deadline:
        # Only a size with required nodes can be infeasible, which is worth proving.
        settled = len(found.nodes) or not (arena.size and arena.required.any())
        chosen, surplus = program.solve(found.density, deadline, integer=relaxations <= 0)
        bound = min(bound, found.density + max(0, surplus) / _fewest_nodes(arena, found))
        if surplus == -np.inf or (settled and surplus == 0):
            return Outcome(found, found.density)
        if chosen is None:
            break
        if relaxations > 0:
            cuts = sum(_cut(program, arena, chosen, share, found) for share in _THRESHOLDS)
            relaxations = relaxations - 1 if cuts else 0
            continue
        before, chosen = found, np.round(chosen)
        piece = pieces_of(arena.graph, -1, chosen > 0)
        found = best_of([found, improved(arena, _best_piece(arena, piece, chosen > 0), seed=0)])
        if len(sorted_sets.distinct(piece[chosen > 0])) > 1:
            if not _cut(program, arena, chosen, 0.5, found):
                _cut_pair(program, arena, piece, chosen > 0)
        elif settled and found.density <= before.density:  # the surplus was rounding
            return Outcome(found, found.density)
    return Outcome(found, bound).checked(1 / arena.scale)


def _fewest_nodes(arena: Arena, found: Found) -> float:
    """A set of n nodes has a density of at most (n - 1) / 2 times the heaviest edge."""
    heaviest = arena.graph.weights.max() if len(arena.graph.weights) else 1.0
    return arena.size or max(2.0, 1 + 2 * found.density / float(heaviest))


def _holds_denser(arena: Arena, group: Array, found: Found) -> Array:
    """Return the nodes of the groups in which some set, connected or not, beats `found`."""
    graph, level = within_groups(arena.graph, group), arena.units(found.density * (1 + CLOSE))
    if level:
        dense, _ = densest_per_group(graph, arena.scale, level + 1, group)
    else:
        dense = np.diff(graph.offsets[0]) > 0
    return np.isin(group, group[dense])


def _best_piece(arena: Arena, piece: Array, chosen: Array) -> Found:
    pieces = arena._replace(graph=within_groups(arena.graph, piece), component=piece)
    order = np.flatnonzero(chosen)
    order = order[np.argsort(piece[order], kind="stable")]
    complete = np.bincount(piece, arena.required) == arena.required.sum()
    return pieces.best_prefix(
        order, (np.diff(piece[order], append=-1) != 0) & complete[piece[order]]
    )


def _cut(program: Program, arena: Arena, chosen: Array, share: float, found: Found) -> int:
    """Make the nodes of pieces that hold no better answer need a neighbour of their piece."""
    inside = chosen > share * chosen.max()
    piece = pieces_of(arena.graph, -1, inside)
    could_hold = np.bincount(piece) >= arena.size
    could_hold &= np.bincount(piece, arena.required) == arena.required.sum()
    enough = could_hold[piece]
    if len(found.nodes):
        enough &= _holds_denser(arena, piece, found)
    nodes = np.flatnonzero(inside & ~enough)
    nodes = nodes[np.lexsort((-chosen[nodes], piece[nodes]))]
    cuts = 0
    for members in np.split(nodes, np.flatnonzero(np.diff(piece[nodes])) + 1):
        around = _around(arena, members, inside)
        needy = members[chosen[members] > chosen[around].sum() + 1e-4][:_CUTS_PER_PIECE]
        for node in needy:
            program.require(np.array([node]), around)
        cuts += len(needy)
    return cuts


def _cut_pair(program: Program, arena: Arena, piece: Array, chosen: Array) -> None:
    """A set with a node in a piece and one outside holds a neighbour of the piece."""
    labels = sorted_sets.distinct(piece[chosen])
    for label, other in zip(labels, np.roll(labels, 1), strict=True):
        around = _around(arena, np.flatnonzero(piece == label), chosen)
        program.require(np.array([label, other]), around)


def _around(arena: Arena, members: Array, inside: Array) -> Array:
    neighbours = arena.graph.neighbours[arena.graph.arcs(-1, members)[1]]
    return sorted_sets.distinct(neighbours[~inside[neighbours]])

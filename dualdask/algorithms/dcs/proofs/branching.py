"""Lower the bound for a fixed size by branch and bound, in passes.

A pass shows that no set is denser than its aim, or else finds the best set. Each aims lower than
the last and takes about twice its work, so the gap narrows steadily and the search can stop.
"""

import math
import time
from collections.abc import Callable
from functools import reduce
from typing import NamedTuple

import numpy as np

from dualdask import progress
from dualdask.algorithms.dcs.proofs.bound import BoundedSet, Certificate
from dualdask.algorithms.dcs.subproblem import Candidate, Subproblem, best_of
from dualdask.io.arrays import Array
from dualdask_kernels.basics.graph import unit_scale
from dualdask_kernels.dcs import branching as kernels

# Work is counted in arcs. The exact values of these limits are arbitrary.
_BRIEF_WORK = 60_000_000  # of all passes that the default method makes
_CHEAP_WORK = 2_000_000  # a pass that takes less counts as this much
_WORK_BETWEEN_CHECKS = 10_000_000  # of the deadline, and of a request to stop
_MOST_GROWTH = 4  # a pass is given up at this many times the work of the last
_FIRST_DROP = 1 / 16  # the share of the gap by which the first pass aims below the bound
_LEAST_GROWTH = 1.01  # keeps the logarithm of the growth above 0
_TOLERANCE = 1e-7  # a bound within this share of the density counts as equal to it
_HIGHEST_TARGET = 2**60  # in units: an infinite aim must fit into an int64


class PassInput(NamedTuple):
    """What each pass over a subproblem needs."""

    subproblem: Subproblem
    stars: kernels.Stars
    roots: Array
    """The nodes that a set may start from, in the order in which they are tried."""
    scale: float
    step: int
    """The units between two weights that a set can have."""
    bonus: int
    """The units that the required nodes get in all, so that no set without them can compete."""
    tolls_above: float
    """The tolls hold only for sets that are denser."""


class Pass(NamedTuple):
    best: BoundedSet
    """Its bound is infinite if the pass was not finished."""
    work: int


def briefly(subproblem: Subproblem, best: BoundedSet) -> BoundedSet:
    """Branch within a budget of work, in this task."""
    if best.certificate is None or is_settled(best):
        return best
    prepared = prepare_passes(subproblem, best)
    left = _BRIEF_WORK

    def attempt(best: BoundedSet, aim: float, work: int) -> list[Pass]:
        nonlocal left
        if left <= 0:
            return []
        done = run_pass(prepared, best.found, aim, min(work, left))
        left -= done.work
        return [done]

    return narrowed(best, attempt)


def is_settled(best: BoundedSet) -> bool:
    """Return whether a set was found and proved.

    Without a set, a bound of 0 leaves open whether any set of the size holds the required nodes.
    """
    return best.proved and bool(len(best.found.nodes))


def narrowed(
    best: BoundedSet, attempt: Callable[[BoundedSet, float, int], list[Pass]]
) -> BoundedSet:
    """Make passes until the gap is closed, or `attempt` returns no shard.

    `attempt(best, aim, work)` makes one pass, and returns the outcome of each of its shards.
    """
    drop = (best.bound - best.found.density) * _FIRST_DROP
    last_work = _CHEAP_WORK
    while True:
        aim = best.bound - drop if drop < math.inf else 0.0
        shards = attempt(best, aim, _MOST_GROWTH * last_work)
        if not shards:
            return best
        done = reduce(BoundedSet.merged, [shard.best for shard in shards])
        best = BoundedSet(done.found, min(done.bound, best.bound), best.certificate)
        is_finished = done.bound < math.inf
        if is_finished and (aim <= best.found.density or best.proved):
            return best
        # If the work grows exponentially with the drop, this drop doubles it. At most it is twice
        # the last drop.
        work = max(last_work, *(shard.work for shard in shards))
        growth = max(work / last_work, _LEAST_GROWTH)
        drop *= min(2, math.log(2) / math.log(growth))
        last_work = work


def run_pass(
    prepared: PassInput,
    found: Candidate,
    aim: float,
    work: int,
    shard: slice = slice(None),
    deadline: float = math.inf,
) -> Pass:
    """Search the roots of a shard for sets that are denser than `aim` and than `found`."""
    subproblem, stars, step = prepared.subproblem, prepared.stars, prepared.step
    units = subproblem.size * prepared.scale  # a density times this is a set's weight in units
    aim = max(aim, found.density * (1 + _TOLERANCE / 3))
    if aim or len(found.nodes):  # the least possible weight above the aim
        target = (int(min(aim * units, _HIGHEST_TARGET)) // step + 1) * step
    else:  # any valid set is news, even one without an edge
        target = 0
    if target <= prepared.tolls_above * units:  # the tolls do not hold, so use only the halves
        stars = kernels.Stars(*(ways[:1] for ways in stars))
    roots = ~prepared.roots  # a negative number marks the root of another shard
    roots[shard] = prepared.roots[shard]
    search = kernels.new_search(len(subproblem.nodes), subproblem.size, roots, target)
    state = search.state
    while state[kernels.DEPTH] >= 0 and state[kernels.WORK] < work and time.time() < deadline:
        progress.raise_if_stopped()
        until = min(work, int(state[kernels.WORK]) + _WORK_BETWEEN_CHECKS)
        kernels.branch(subproblem.graph, stars, search, prepared.bonus, step, until)
    if state[kernels.FOUND]:
        rows = search.best[:-1].copy()
        found = best_of([found, subproblem.best_prefix(rows, np.ones(len(rows), np.bool_))])
    bound = max(0, int(state[kernels.TARGET]) - step) / units
    if bound <= found.density * (1 + _TOLERANCE):
        bound = found.density
    is_finished = state[kernels.DEPTH] < 0
    return Pass(BoundedSet(found, bound if is_finished else math.inf), int(state[kernels.WORK]))


def prepare_passes(subproblem: Subproblem, best: BoundedSet) -> PassInput:
    """Sort each node's arcs by their shares, in whole units, and choose the roots.

    There are up to two ways to divide the edges: in halves, which suit a few candidates, and as the
    certificate does.
    """
    graph, size, required = subproblem.graph, subproblem.size, subproblem.required
    required_count = int(required.sum())
    tails, arcs = graph.arcs(0, np.arange(graph.rows))
    heads = graph.neighbours[arcs]
    weights = graph.weights[arcs] if len(graph.weights) else np.ones(len(arcs))

    # A way is the fraction of each arc that its tail carries, and the net tolls of each node.
    ways = [(np.full(len(arcs), 0.5), np.zeros(graph.rows))]
    proof = best.certificate
    largest_toll = 0.0
    if proof is not None and (proof.net_tolls.any() or (proof.fractions != 0.5).any()):
        ways.append((_fractions_by_arc(proof), proof.net_tolls))
        largest_toll = abs(proof.net_tolls).max(initial=0)

    # The scale leaves room in an int64 for the sum of all arcs, and for twice all bonuses.
    heaviest = max(weights.max(initial=0), largest_toll / size) or 1.0
    bonus_edges = 4 * size**2  # more heaviest edges than any other node could make up for
    scale = unit_scale(max(len(arcs), 2 * bonus_edges * (required_count + 1)), float(heaviest))
    bonus = math.ceil(heaviest * scale) * bonus_edges

    def rounded_up(values: Array) -> Array:
        return np.ceil(values * scale).astype(np.int64)

    rows = []
    for fractions, tolls in ways:
        shares = rounded_up(weights * fractions) + 1
        order = np.lexsort((-shares, tails))
        sums = np.concatenate([[0], np.cumsum(shares[order])])
        extra = rounded_up(tolls) + bonus * required
        rows.append((heads[order], rounded_up(weights)[order].clip(1), sums, extra))
    stars = kernels.Stars(*map(np.array, zip(*rows, strict=True)))

    # Try first the nodes whose size - 1 heaviest edges weigh most.
    starts, ends = graph.offsets[0, :-1], graph.offsets[0, 1:]
    star = stars.sums[0, np.minimum(starts + size - 1, ends)] - stars.sums[0, starts]
    roots = np.argsort(-star, kind="stable")
    if required_count:  # every valid set holds each of them, so one root is enough
        roots = roots[required[roots]][:1]
    has_whole_weights = scale >= 1 and not np.modf(weights)[0].any()
    return PassInput(
        subproblem=subproblem,
        stars=stars,
        roots=roots,
        scale=scale,
        step=int(scale) if has_whole_weights else 1,
        bonus=bonus * required_count,
        tolls_above=proof.tolls_above if proof else 0.0,
    )


def _fractions_by_arc(proof: Certificate) -> Array:
    """Return the fraction that the tail of each arc carries, in the order of a graph's rows."""
    tails = np.append(proof.tails, proof.heads)
    heads = np.append(proof.heads, proof.tails)
    fractions: Array = np.append(proof.fractions, 1 - proof.fractions)
    return fractions[np.argsort(tails << 32 | heads)]

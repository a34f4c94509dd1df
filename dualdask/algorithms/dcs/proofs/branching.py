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

_BRIEF_WORK, _CHEAP_WORK, _WORK_BETWEEN_LOOKS = 60_000_000, 2_000_000, 10_000_000  # in arcs
_MOST_GROWTH = 4  # a pass that takes more times the work of the last is given up
_DIGITS = 1e-7


class Tree(NamedTuple):
    """What each pass over a subproblem needs."""

    subproblem: Subproblem
    stars: kernels.Stars
    roots: Array
    scale: float
    step: int
    """The units between two weights that a set can have."""
    bonus: int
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
    tree, left = tree_of(subproblem, best), _BRIEF_WORK

    def attempt(best: BoundedSet, aim: float, work: int) -> list[Pass]:
        nonlocal left
        if left <= 0:
            return []
        done = run_pass(tree, best.found, aim, min(work, left))
        left -= done.work
        return [done]

    return narrowed(best, attempt)


def is_settled(best: BoundedSet) -> bool:
    """A bound of 0 leaves open whether any set of the size holds the required nodes."""
    return best.proved and bool(len(best.found.nodes))


def narrowed(
    best: BoundedSet, attempt: Callable[[BoundedSet, float, int], list[Pass]]
) -> BoundedSet:
    """Make passes until the gap is closed, or `attempt` returns none of a pass's shards."""
    drop, last = (best.bound - best.found.density) / 16, _CHEAP_WORK
    while True:
        aim = best.bound - drop if drop < math.inf else 0.0
        if not (shards := attempt(best, aim, _MOST_GROWTH * last)):
            return best
        done = reduce(BoundedSet.merged, [shard.best for shard in shards])
        best = BoundedSet(done.found, min(done.bound, best.bound), best.certificate)
        if done.bound < math.inf and (aim <= best.found.density or best.proved):
            return best
        work = max(last, *(shard.work for shard in shards))
        drop *= min(2, math.log(2) / math.log(max(work / last, 1.01)))
        last = work


def run_pass(
    tree: Tree,
    found: Candidate,
    aim: float,
    work: int,
    shard: slice = slice(None),
    deadline: float = math.inf,
) -> Pass:
    """Search the roots of a shard for sets that are denser than `aim` and than `found`."""
    subproblem, stars, step = tree.subproblem, tree.stars, tree.step
    units = subproblem.size * tree.scale
    aim = max(aim, found.density * (1 + _DIGITS / 3))
    target = (int(min(aim * units, 2**60)) // step + 1) * step if aim or len(found.nodes) else 0
    if target <= tree.tolls_above * units:
        stars = kernels.Stars(*(ways[:1] for ways in stars))
    roots = ~tree.roots
    roots[shard] = tree.roots[shard]
    search = kernels.new_search(len(subproblem.nodes), subproblem.size, roots, target)
    state = search.state
    while state[kernels.DEPTH] >= 0 and state[kernels.WORK] < work and time.time() < deadline:
        progress.raise_if_stopped()
        until = min(work, int(state[kernels.WORK]) + _WORK_BETWEEN_LOOKS)
        kernels.branch(subproblem.graph, stars, search, tree.bonus, step, until)
    if state[kernels.FOUND]:
        rows = search.best[:-1].copy()
        found = best_of([found, subproblem.best_prefix(rows, np.ones(len(rows), np.bool_))])
    bound = max(0, int(state[kernels.TARGET]) - step) / units
    if bound <= found.density * (1 + _DIGITS):
        bound = found.density
    is_finished = state[kernels.DEPTH] < 0
    return Pass(BoundedSet(found, bound if is_finished else math.inf), int(state[kernels.WORK]))


def tree_of(subproblem: Subproblem, best: BoundedSet) -> Tree:
    """Bound by halved edges, which suit a few candidates, and by the certificate's loads."""
    graph, size, required = subproblem.graph, subproblem.size, subproblem.required
    tails, arcs = graph.arcs(0, np.arange(graph.rows))
    heads = graph.neighbours[arcs]
    weights = graph.weights[arcs] if len(graph.weights) else np.ones(len(arcs))
    ways, proof = [(np.full(len(arcs), 0.5), np.zeros(graph.rows))], best.certificate
    if proof is not None and (proof.net_tolls.any() or (proof.fractions != 0.5).any()):
        ways.append((_fractions_by_arc(proof), proof.net_tolls))

    heaviest = max(weights.max(initial=0), abs(ways[-1][1]).max(initial=0) / size) or 1.0
    scale = unit_scale(max(len(arcs), 8 * size**2 * (int(required.sum()) + 1)), float(heaviest))
    bonus = math.ceil(heaviest * scale) * 4 * size**2  # more than any other node could make up for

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

    starts, ends = graph.offsets[0, :-1], graph.offsets[0, 1:]
    star = stars.sums[0, np.minimum(starts + size - 1, ends)] - stars.sums[0, starts]
    roots = np.argsort(-star, kind="stable")
    return Tree(
        subproblem,
        stars,
        roots[required[roots]][:1] if required.any() else roots,
        scale,
        1 if scale < 1 or np.modf(weights)[0].any() else int(scale),
        bonus * int(required.sum()),
        proof.tolls_above if proof else 0.0,
    )


def _fractions_by_arc(proof: Certificate) -> Array:
    tails, heads = np.append(proof.tails, proof.heads), np.append(proof.heads, proof.tails)
    fractions: Array = np.append(proof.fractions, 1 - proof.fractions)
    return fractions[np.argsort(tails << 32 | heads)]

"""The course of one search at one density: the full list, what a cut adds to it, or unlike sets."""

import math
import time
import warnings
from dataclasses import dataclass, field
from fractions import Fraction
from threading import Event
from typing import NamedTuple

import numpy as np

from dualdask.algorithms.odes.packed_sets import Sets
from dualdask.algorithms.odes.search_graph import (
    SearchGraph,
    Shard,
    checked,
    grown_into_excluded,
    prepare,
)
from dualdask.algorithms.odes.shards import Enumeration, regions_of, seconds_for, truncated
from dualdask.algorithms.odes.size_bounds import SizeBounds
from dualdask.algorithms.odes.spilling import SpillBuffer, StoredSets, spill_buffer
from dualdask.algorithms.odes.wording import endless
from dualdask.errors import LimitWarning
from dualdask.graph.rounds import Region, Rounds
from dualdask.io.arrays import Array
from dualdask.runtime.tasks import Task

# The exact values of these are arbitrary.
_MOST_HOPS = 12  # around the core; each is a round, and beyond them all nodes are kept
_PATIENCE = 2.0  # seconds after which a search counts as long
_LONG = 600  # seconds of an estimate that are worth a warning
_OVERLAP_OF_A_CUT = 0.5  # of the unlike sets that are added to a list which a limit cuts short
_PROOF_SECONDS = 0.4  # for proving the largest set, if there is no time limit
_SETS_FOR_THE_PROOF = 50  # the best known ones, which it starts from
_LAST_SHARDS = 8  # the time is estimated from the first shard and this many last ones


class Question(NamedTuple):
    bounds: SizeBounds
    below: Fraction | None
    """Sets of this density belong to a higher bin."""
    connected: bool
    excluded: Array
    limit: int
    deadline: float
    max_overlap: float | None


@dataclass
class Outcome:
    blocks: list[Array] = field(default_factory=list)
    cut_by: str | None = None
    seeds: int = 0
    seeds_begun: int = 0
    unfinished: list[Array] = field(default_factory=list)
    largest: int | None = None
    """A size that no set exceeds, if that was proved for unlike sets."""
    grew_fully: bool = True
    """Whether the search into the excluded edges ended by itself."""


def search(rounds: Rounds, question: Question, interrupted: Event) -> Outcome:
    bounds, excluded, conceptual = question.bounds, question.excluded, rounds.layer(0)
    if bounds.min_size > rounds.network.size:
        return Outcome(largest=0)
    live, arcs = _shrink(conceptual, bounds)
    nodes = np.flatnonzero(live)
    if not len(nodes):
        return Outcome(largest=0)
    source = conceptual
    if question.connected:  # the tasks need the physical layer too
        source = rounds
        arcs = rounds.arcs_between(live)
    rows = np.searchsorted(nodes, excluded[:, live[excluded].all(axis=0)])
    graph = source.gather(nodes, arcs, weighted=True)
    prepared = Task(prepare, graph, bounds, question.below, rows, question.max_overlap is None)
    search_graph = prepared[0]
    [shards] = rounds.run("Ordering the nodes", [prepared[1]], keep=[search_graph])
    with spill_buffer() as buffer:
        run = _Run(rounds, search_graph, question, buffer)
        if question.max_overlap is None:
            batches = run.full_list(shards, interrupted)
        else:
            batches = run.short_list(question.max_overlap)
        if sum(batch.sets for batch in batches) > question.limit:
            run.outcome.cut_by = run.outcome.cut_by or "limit"
        run.outcome.blocks = buffer.blocks(truncated(batches, question.limit), nodes)
    run.outcome.unfinished = [nodes[region] for region in run.outcome.unfinished]
    return run.outcome


def _shrink(rounds: Rounds, bounds: SizeBounds) -> Region:
    """Cut a large network down to a core and the nodes near it, which hold every dense set.

    A node that extends a dense set is a member of one too, so what is maximal there is maximal in
    the whole network. `rounds` must hold only the conceptual layer.
    """
    everyone = rounds.screen(np.array([1]))
    if rounds.fits(everyone.arcs):
        return everyone
    region = rounds.peel(np.array([bounds.core()]))
    if not region.live.any():
        return region
    degree, _ = rounds.strengths(region.live, 1.0)
    descending = np.sort(degree[region.live])[::-1]
    degeneracy = int(np.count_nonzero(descending >= np.arange(len(descending)))) - 1  # at most
    hops = bounds.reach(degeneracy)
    if hops > _MOST_HOPS:
        return everyone
    live = newest = region.live
    for _ in range(hops):
        newest = rounds.neighbours(newest) & ~live
        live = live | newest
        if not newest.any():
            break
    return Region(live, rounds.arcs_between(live))


class _Run:
    """Imports the heuristics only when it needs them, since their kernels take time to load."""

    def __init__(
        self, rounds: Rounds, graph: Task[SearchGraph], question: Question, buffer: SpillBuffer
    ) -> None:
        self._scheduler, self._graph, self._buffer = rounds.network.scheduler, graph, buffer
        self._question, self.outcome = question, Outcome()

    def full_list(self, shards: list[Shard], interrupted: Event) -> list[StoredSets]:
        """Return batches of sets, with those first that a limit should keep."""
        question = self._question
        outcome = self.outcome
        started = time.monotonic()
        listing = Enumeration(
            self._scheduler, self._graph, shards, self._buffer, question.limit + 1
        )
        # A long search will probably be cut short, so it pauses once to find unlike sets in time.
        long_at = started + min(_PATIENCE, (question.deadline - started) / 4)
        unlike = None
        while listing.is_running and not outcome.cut_by:
            now = time.monotonic()
            if interrupted.is_set():
                outcome.cut_by = "interrupt"
            elif now >= question.deadline:
                outcome.cut_by = "time_limit"
            elif now < long_at or unlike is not None:
                listing.advance(question.deadline - now)
            else:
                unlike = self._unlike_of_a_cut()
                self._warn_if_endless(listing.left())
        outcome.seeds, outcome.seeds_begun = listing.seeds, listing.seeds_begun
        batches, left = listing.found(), listing.left()
        if question.excluded.size and not outcome.cut_by:
            grown = Task(grown_into_excluded, self._graph)
            [(sets, outcome.grew_fully)] = self._scheduler.run(
                "Growing into the excluded edges", [grown]
            )
            batches = self._buffer.after(self._stored(sets), batches)
        if left:
            [outcome.unfinished] = self._scheduler.run("", [Task(regions_of, self._graph, left)])
        if left or sum(batch.sets for batch in batches) > question.limit:
            unlike = self._unlike_of_a_cut() if unlike is None else unlike
            batches = self._buffer.after(self._stored(unlike), batches)
        return batches

    def short_list(self, max_overlap: float) -> list[StoredSets]:
        from dualdask.algorithms.odes.largest import WORK_PER_SECOND, prove_largest
        from dualdask.algorithms.odes.unlike import chosen, find_unlike

        question, least = self._question, self._question.bounds.min_size
        swapping = not question.excluded.size
        found, in_time = find_unlike(
            self._scheduler, self._graph, least, max_overlap, question.deadline, swapping=swapping
        )
        if not in_time:
            self.outcome.cut_by = "time_limit"
        elif swapping:
            left = question.deadline - time.monotonic()
            budget = int(WORK_PER_SECOND * (_PROOF_SECONDS if math.isinf(left) else left / 2))
            best = found.sets.take(np.arange(len(found.edges))[:_SETS_FOR_THE_PROOF])
            proof = Task(prove_largest, self._graph, best, min(budget, 2**62))
            [(larger, self.outcome.largest)] = self._scheduler.run(
                "Proving the largest set", [proof]
            )
            found = chosen([found, *larger], least, max_overlap)
        return self._stored(found.sets)

    def _unlike_of_a_cut(self) -> Sets:
        from dualdask.algorithms.odes.unlike import find_unlike

        question, least = self._question, self._question.bounds.min_size
        found, _ = find_unlike(
            self._scheduler,
            self._graph,
            least,
            _OVERLAP_OF_A_CUT,
            question.deadline,
            swapping=not question.excluded.size,
        )
        return found.sets

    def _warn_if_endless(self, left: list[Shard]) -> None:
        if math.isinf(self._question.deadline):
            estimate = Task(seconds_for, self._graph, [*left[:1], *left[1:][-_LAST_SHARDS:]])
            [seconds] = self._scheduler.run("Estimating the time", [estimate])
            if (seconds := seconds / self._scheduler.threads) > _LONG:
                warnings.warn(LimitWarning(endless(seconds, self._question.limit)), stacklevel=5)

    def _stored(self, sets: Sets) -> list[StoredSets]:
        if not len(sets.sizes):
            return []
        [(packed, figures)] = self._scheduler.run("", [Task(_wanted, self._graph, sets.packed)])
        return [self._buffer.add(packed, figures)] if len(figures) else []


def _wanted(search_graph: SearchGraph, packed: Array) -> tuple[Array, Array]:
    packed = packed.copy()
    return search_graph.wanted(packed, checked(search_graph, packed))

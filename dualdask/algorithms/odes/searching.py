"""The course of one search at one density: the full list, what a cut adds to it, or unlike sets."""

import math
import time
import warnings
from dataclasses import dataclass, field
from fractions import Fraction
from threading import Event
from typing import NamedTuple

import numpy as np

from dualdask.algorithms.odes import in_rounds
from dualdask.algorithms.odes.packed_sets import Sets
from dualdask.algorithms.odes.search_graph import SearchGraph, Shard, checked, prepare
from dualdask.algorithms.odes.shards import Enumeration, truncated
from dualdask.algorithms.odes.size_bounds import SizeBounds
from dualdask.algorithms.odes.spilling import SpillBuffer, StoredSets, spill_buffer
from dualdask.algorithms.odes.wording import endless
from dualdask.errors import LimitWarning
from dualdask.graph.rounds import Rounds
from dualdask.io.arrays import Array
from dualdask.runtime.tasks import Task

_PATIENCE = 2.0  # seconds after which a search counts as long
_LONG = 600  # seconds of an estimate that are worth a warning
_OVERLAP_OF_A_CUT = 0.5
_PROOF_SECONDS = 0.4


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
    live, arcs = in_rounds.shrink(conceptual, bounds)
    if not len(nodes := np.flatnonzero(live)):
        return Outcome(largest=0)
    source, arcs = (rounds, rounds.arcs_between(live)) if question.connected else (conceptual, arcs)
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


class _Run:
    """Imports the heuristics only when it needs them, since their kernels take time to load."""

    def __init__(
        self, rounds: Rounds, graph: Task[SearchGraph], question: Question, buffer: SpillBuffer
    ) -> None:
        self._scheduler, self._graph, self._buffer = rounds.network.scheduler, graph, buffer
        self._question, self.outcome = question, Outcome()

    def full_list(self, shards: list[Shard], interrupted: Event) -> list[StoredSets]:
        """Return batches of sets, with those first that a limit should keep."""
        question, outcome, started = self._question, self.outcome, time.monotonic()
        listing = Enumeration(
            self._scheduler, self._graph, shards, self._buffer, question.limit + 1
        )
        long_at, unlike = started + min(_PATIENCE, (question.deadline - started) / 4), None
        while listing.is_running and not outcome.cut_by:
            if interrupted.is_set():
                outcome.cut_by = "interrupt"
            elif (now := time.monotonic()) >= question.deadline:
                outcome.cut_by = "time_limit"
            elif now < long_at or unlike is not None:
                listing.advance(question.deadline - now)
            else:
                unlike = self._unlike_of_a_cut()
                self._warn_if_endless(listing.left())
        outcome.seeds, outcome.seeds_begun = listing.seeds, listing.seeds_begun
        batches, left = listing.found(), listing.left()
        if question.excluded.size and not outcome.cut_by:
            from dualdask.algorithms.odes.exclusion import grown_into_excluded

            grown = Task(grown_into_excluded, self._graph)
            [(sets, outcome.grew_fully)] = self._scheduler.run(
                "Growing into the excluded edges", [grown]
            )
            batches = self._buffer.after(self._stored(sets), batches)
        if left:
            from dualdask.algorithms.odes.unfinished import regions_of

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
            best = found.sets.take(np.arange(len(found.edges))[:50])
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
            *(self._scheduler, self._graph, least, _OVERLAP_OF_A_CUT, question.deadline),
            swapping=not question.excluded.size,
        )
        return found.sets

    def _warn_if_endless(self, left: list[Shard]) -> None:
        from dualdask.algorithms.odes.unfinished import seconds_for

        if math.isinf(self._question.deadline):
            estimate = Task(seconds_for, self._graph, [*left[:1], *left[1:][-8:]])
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

"""The driver's loop of ODES: share the search among tasks, round by round.

A shard is a part of the search. A task returns what it had no time for as new shards, which the
driver splits again. Shards and found sets stay in one work list, in the order in which one thread
would reach them. A limit keeps the start of that list, so even an answer that the limit cuts short
does not depend on how the work was divided.

Of the shards that are left, `regions_of` says where they lie and `seconds_for` how long they take.
"""

import math
from collections.abc import Sequence
from typing import Any, TypeVar

import numpy as np

from dualdask import progress
from dualdask.algorithms.odes.search_graph import Budget, SearchGraph, Shard, search_shards
from dualdask.algorithms.odes.spilling import SpillBuffer, StoredSets
from dualdask.io.arrays import Array
from dualdask.runtime.scheduler import Scheduler
from dualdask.runtime.tasks import Task
from dualdask.words import counted
from dualdask_kernels.connectivity.forest import components
from dualdask_kernels.reading.rows import graph_of

# These decide only how the work is divided. Their exact values are arbitrary.
_FIRST_SECONDS = 0.02  # of the first round; each later one takes twice as long, up to:
_SECONDS = 1.0
_STRIDE = 10_000_000  # the work between two looks at the clock: about 10 ms
_SHARDS_PER_TASK = 32  # shards are split until each task has about this many
_MOST_SHARDS_PER_TASK = 2048
_PARTS_PER_THREAD = 8  # into which an unfinished shard is split

# For the estimate of the time.
_LAST_SEEDS = 2000  # the costliest of a shard
_SAMPLE = 24  # the sets that are followed at each depth
_WRITTEN_BY_A_PROBE = 1 << 16  # members
_SETS_PER_SECOND = 10_000_000  # that one thread visits, at best

WorkList = list[Shard | StoredSets]
Item = TypeVar("Item", bound=Shard | StoredSets)


class Enumeration:
    """Finds the first `most` sets."""

    def __init__(
        self,
        scheduler: Scheduler,
        search_graph: Task[SearchGraph],
        shards: Sequence[Shard],
        buffer: SpillBuffer,
        most: int,
    ) -> None:
        self._scheduler, self._search_graph, self._buffer = scheduler, search_graph, buffer
        self._items: WorkList = [shard for shard in shards if len(shard.roots)]
        self._dropped: WorkList = []
        self._most = most
        self._seconds = _FIRST_SECONDS
        self.seeds = _seeds_in(self._items)

    @property
    def is_running(self) -> bool:
        return any(isinstance(item, Shard) for item in self._items)

    @property
    def seeds_begun(self) -> int:
        return self.seeds - _seeds_in(self._items) - _seeds_in(self._dropped)

    def found(self) -> list[StoredSets]:
        return [item for item in self._items if isinstance(item, StoredSets)]

    def left(self) -> list[Shard]:
        return [item for item in [*self._items, *self._dropped] if isinstance(item, Shard)]

    def advance(self, seconds_left: float) -> None:
        done = self.seeds_begun
        found = counted(_sets_in(self._items), "set")
        budget = Budget(min(self._seconds, seconds_left), _STRIDE, self._most)
        stage = f"{done:,} of {counted(self.seeds, 'seed')} done, {found} found"
        with progress.as_one_stage(stage, done, self.seeds):
            items = _run_round(
                self._scheduler, self._search_graph, self._items, self._buffer, budget
            )
        self._items = truncated(items, self._most)
        self._dropped[:0] = items[len(self._items) :]
        self._seconds = min(2 * self._seconds, _SECONDS)


def _run_round(
    scheduler: Scheduler,
    search_graph: Task[SearchGraph],
    items: WorkList,
    buffer: SpillBuffer,
    budget: Budget,
) -> WorkList:
    """Run one task per thread, and replace each shard by its found sets and what is left of it."""
    threads = scheduler.threads
    shards = sum(isinstance(item, Shard) for item in items)
    parts = math.ceil(_SHARDS_PER_TASK * threads / shards)
    split: WorkList = []
    for item in items:
        split += item.split(parts) if isinstance(item, Shard) else [item]
    items = split
    waiting = [(at, item) for at, item in enumerate(items) if isinstance(item, Shard)]
    waiting = waiting[: _MOST_SHARDS_PER_TASK * threads]
    assignments = [waiting[turn::threads] for turn in range(min(threads, len(waiting)))]
    tasks = [
        Task(search_shards, search_graph, tuple(s for _, s in assigned), budget).in_turn(turn)
        for turn, assigned in enumerate(assignments)
    ]
    replacements: dict[int, WorkList] = {}
    for assigned, results in zip(assignments, scheduler.run("", tasks), strict=True):
        for (at, _), (packed, figures, left) in zip(assigned, results, strict=False):
            found = [buffer.add(packed, figures)] if len(figures) else []
            # Costly roots lie side by side, so split finely to spread them over all tasks.
            replacements[at] = [
                *found,
                *(part for shard in left for part in shard.split(_PARTS_PER_THREAD * threads)),
            ]
    return [new for at, item in enumerate(items) for new in replacements.get(at, [item])]


def truncated(items: Sequence[Item], sets: int) -> list[Item]:
    """Return the start of the list, up to this many sets."""
    kept: list[Any] = []
    for item in items:
        if sets <= 0:
            break
        if isinstance(item, StoredSets):
            kept.append(item._replace(sets=min(item.sets, sets)))
            sets -= item.sets
        else:
            kept.append(item)
    return kept


def _sets_in(items: WorkList) -> int:
    return sum(item.sets for item in items if isinstance(item, StoredSets))


def _seeds_in(items: WorkList) -> int:
    """Count the seeds that have not been begun."""
    shards = (item.roots for item in items if isinstance(item, Shard))
    return sum(len(roots) for roots in shards if isinstance(roots, range))


def regions_of(search_graph: SearchGraph, shards: Sequence[Shard]) -> list[Array]:
    """Return the connected groups of the nodes from which sets are still to grow.

    The largest group comes first, and in each the nodes of the highest core.
    """
    roots = [search_graph.roots_of(shard) for shard in shards]
    tails = np.concatenate([np.repeat(sets[:, 0], sets.shape[1] - 1) for sets in roots])
    heads = np.concatenate([sets[:, 1:].ravel() for sets in roots])
    nodes, ends = np.unique([tails, heads], return_inverse=True)
    tails, heads = ends.reshape(2, -1).astype(np.int32)
    graph = graph_of(tails, heads, len(nodes))
    label = components(graph, 0, np.ones(len(nodes), np.bool_))
    order = np.lexsort((label, -np.bincount(label)[label]))
    return np.split(search_graph.nodes[nodes[order]], np.flatnonzero(np.diff(label[order])) + 1)


def seconds_for(search_graph: SearchGraph, shards: Sequence[Shard]) -> float:
    """Estimate one thread's time for the hardest part of each shard.

    This is Knuth's estimate of a search tree, with several paths at once. It mostly misses the few
    largest branches, so it tends to be too low.
    """
    explorer = search_graph.explorer(_WRITTEN_BY_A_PROBE)
    chance = np.random.default_rng(0)
    sets = 0.0
    for shard in shards:
        level = search_graph.roots_of(shard)[-_LAST_SEEDS:]
        weight = 1.0  # how many sets each one of this level stands for
        while len(level):
            sets += weight * len(level)
            sample = level[chance.permutation(len(level))[:_SAMPLE]]
            weight *= len(level) / len(sample)
            below: list[Array] = []
            for root in sample:
                _, _, children = explorer.explore(root[None], 0, 1)
                below += children
            level = np.concatenate(below) if below else level[:0]
    return sets / _SETS_PER_SECOND

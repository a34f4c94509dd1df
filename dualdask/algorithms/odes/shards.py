"""The driver's loop of ODES: share the search among tasks, round by round.

A shard is a part of the search. A task returns what it had no time for as new shards, which the
driver splits again. Shards and found sets stay in one work list, in the order in which one thread
would reach them. A limit keeps the start of that list, so even an answer that the limit cuts short
does not depend on how the work was divided.
"""

from collections.abc import Sequence
from typing import Any, TypeVar

from dualdask import progress
from dualdask.algorithms.odes.search_graph import Budget, SearchGraph, Shard, search_shards
from dualdask.algorithms.odes.spilling import SpillBuffer, StoredSets
from dualdask.runtime.scheduler import Scheduler
from dualdask.runtime.tasks import Task
from dualdask.words import counted

_FIRST_SECONDS, _SECONDS = 0.02, 1.0
_STRIDE = 10_000_000  # about 10 ms
_SHARDS_PER_TASK = 32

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
        self._most, self._seconds, self.seeds = most, _FIRST_SECONDS, _seeds_in(self._items)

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
        done, found = self.seeds_begun, counted(_sets_in(self._items), "set")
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
    width = _SHARDS_PER_TASK * threads
    parts = -(-width // sum(isinstance(item, Shard) for item in items))
    items = [
        p for item in items for p in (item.split(parts) if isinstance(item, Shard) else [item])
    ]
    waiting = [(at, item) for at, item in enumerate(items) if isinstance(item, Shard)][: 64 * width]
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
                *(part for shard in left for part in shard.split(8 * threads)),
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

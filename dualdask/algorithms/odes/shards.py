"""The driver's loop of ODES: share the search among tasks, round by round.

A shard is a part of the search. A task returns what it had no time for as new shards, which the
driver splits again. Shards and found sets stay in one work list, in the order in which one thread
would reach them. A limit keeps the start of that list, so even an answer that the limit cuts short
does not depend on how the work was divided.
"""

import math
import time
from collections.abc import Sequence
from typing import NamedTuple

from dualdask import progress
from dualdask.algorithms.odes.search_graph import Budget, SearchGraph, Shard, search_shards
from dualdask.algorithms.odes.spilling import SpillBuffer, StoredSets
from dualdask.runtime.scheduler import Scheduler
from dualdask.runtime.tasks import Task
from dualdask.words import counted

_FIRST_SECONDS, _SECONDS = 0.02, 1.0
_STRIDE = 10_000_000  # about 10 ms
_HINT_SECONDS = 20  # after this long, the progress line suggests --time-limit
_SHARDS_PER_TASK = 32

WorkList = list[Shard | StoredSets]


class Searched(NamedTuple):
    batches: list[StoredSets]
    cut_by: str | None
    seeds_done: int
    seeds: int


def search(
    scheduler: Scheduler,
    search_graph: Task[SearchGraph],
    shards: Sequence[Shard],
    buffer: SpillBuffer,
    limit: int,
    deadline: float,
) -> Searched:
    items: WorkList = [shard for shard in shards if len(shard.roots)]
    seeds, seconds, cut_by, dropped = _seeds_in(items), _FIRST_SECONDS, None, 0
    started = time.monotonic()
    while any(isinstance(item, Shard) for item in items):
        if time.monotonic() >= deadline:
            cut_by = "time_limit"
            break
        done, found = seeds - dropped - _seeds_in(items), _sets_in(items)
        stage = f"{done:,} of {counted(seeds, 'seed')} done, {counted(found, 'set')} found"
        if math.isinf(deadline) and time.monotonic() - started > _HINT_SECONDS:
            stage += " (--time-limit would keep them)"
        with progress.as_one_stage(stage, done, seeds):
            items = _run_round(
                scheduler, search_graph, items, buffer, Budget(seconds, _STRIDE, limit + 1)
            )
        if _sets_in(items) > limit:
            kept = _truncated(items, limit + 1)
            items, dropped = kept, dropped + _seeds_in(items[len(kept) :])
        seconds = min(2 * seconds, _SECONDS, deadline - time.monotonic())
    done = seeds - dropped - _seeds_in(items)
    if _sets_in(items) > limit:
        items, cut_by = _truncated(items, limit), cut_by or "limit"
    return Searched([item for item in items if isinstance(item, StoredSets)], cut_by, done, seeds)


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


def _truncated(items: WorkList, sets: int) -> WorkList:
    """Return the start of the list, up to this many sets."""
    kept: WorkList = []
    for item in items:
        if sets <= 0:
            break
        if isinstance(item, StoredSets):
            item, sets = item._replace(sets=min(item.sets, sets)), sets - item.sets
        kept.append(item)
    return kept


def _sets_in(items: WorkList) -> int:
    return sum(item.sets for item in items if isinstance(item, StoredSets))


def _seeds_in(items: WorkList) -> int:
    """Count the seeds that have not been begun."""
    shards = (item.roots for item in items if isinstance(item, Shard))
    return sum(len(roots) for roots in shards if isinstance(roots, range))

"""Deal shards to tasks in waves. A task hands back what it has no time for, to be split again.

Shards and found sets stay in one line, in the order of a search on one thread. A limit keeps the
start of that line, so even a cut answer does not depend on how the work was divided.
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
_PATIENCE = 20  # seconds, after which the progress names the way out
_SHARDS_PER_TASK = 32

Line = list[Shard | StoredSets]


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
    line: Line = [shard for shard in shards if len(shard.roots)]
    seeds, seconds, cut_by, dropped = _seeds_in(line), _FIRST_SECONDS, None, 0
    started = time.monotonic()
    while any(isinstance(item, Shard) for item in line):
        if time.monotonic() >= deadline:
            cut_by = "time_limit"
            break
        done, found = seeds - dropped - _seeds_in(line), _sets_in(line)
        stage = f"{done:,} of {counted(seeds, 'seed')} done, {counted(found, 'set')} found"
        if math.isinf(deadline) and time.monotonic() - started > _PATIENCE:
            stage += " (--time-limit would keep them)"
        with progress.as_one_stage(stage, done, seeds):
            line = _wave(scheduler, search_graph, line, buffer, Budget(seconds, _STRIDE, limit + 1))
        if _sets_in(line) > limit:
            kept = _first(line, limit + 1)
            line, dropped = kept, dropped + _seeds_in(line[len(kept) :])
        seconds = min(2 * seconds, _SECONDS, deadline - time.monotonic())
    done = seeds - dropped - _seeds_in(line)
    if _sets_in(line) > limit:
        line, cut_by = _first(line, limit), cut_by or "limit"
    return Searched([item for item in line if isinstance(item, StoredSets)], cut_by, done, seeds)


def _wave(
    scheduler: Scheduler,
    search_graph: Task[SearchGraph],
    line: Line,
    buffer: SpillBuffer,
    budget: Budget,
) -> Line:
    threads = scheduler.threads
    width = _SHARDS_PER_TASK * threads
    parts = -(-width // sum(isinstance(item, Shard) for item in line))
    line = [p for item in line for p in (item.split(parts) if isinstance(item, Shard) else [item])]
    waiting = [(at, item) for at, item in enumerate(line) if isinstance(item, Shard)][: 64 * width]
    hands = [waiting[turn::threads] for turn in range(min(threads, len(waiting)))]
    tasks = [
        Task(search_shards, search_graph, tuple(s for _, s in hand), budget).in_turn(turn)
        for turn, hand in enumerate(hands)
    ]
    outcome: dict[int, Line] = {}
    for hand, results in zip(hands, scheduler.run("", tasks), strict=True):
        for (at, _), (packed, figures, left) in zip(hand, results, strict=False):
            found = [buffer.add(packed, figures)] if len(figures) else []
            # Heavy roots lie side by side, so they are dealt to all tasks.
            outcome[at] = [*found, *(part for shard in left for part in shard.split(8 * threads))]
    return [new for at, item in enumerate(line) for new in outcome.get(at, [item])]


def _first(line: Line, sets: int) -> Line:
    """Return the line up to this many sets."""
    kept: Line = []
    for item in line:
        if sets <= 0:
            break
        if isinstance(item, StoredSets):
            item, sets = item._replace(sets=min(item.sets, sets)), sets - item.sets
        kept.append(item)
    return kept


def _sets_in(line: Line) -> int:
    return sum(item.sets for item in line if isinstance(item, StoredSets))


def _seeds_in(line: Line) -> int:
    """Count the seeds that have not been begun."""
    shards = (item.roots for item in line if isinstance(item, Shard))
    return sum(len(roots) for roots in shards if isinstance(roots, range))

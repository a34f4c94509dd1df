"""Compare blocks of users as tasks. A task that fills its buffer hands back the rest."""

from collections import deque
from collections.abc import Iterator
from itertools import pairwise
from typing import Any, NamedTuple

import numpy as np

from dualdask import progress
from dualdask.io.arrays import Array
from dualdask.runtime.scheduler import Scheduler
from dualdask.runtime.tasks import Task
from dualdask_kernels.similarity.pairs import Rule, similar_pairs

_WORK_PER_TASK = 400_000_000
_MOST_PAIRS = 1 << 21  # of one task


class Pairs(NamedTuple):
    keys: Array
    """Sorted, with the smaller user in the high 32 bits."""
    weights: Array


def all_pairs(
    scheduler: Scheduler, source: Task[Any], rule: Rule, work: Array, top: int | None
) -> Iterator[Pairs]:
    """Yield the pairs in order, a few million at a time; or only the `top` heaviest."""
    best = Pairs(np.empty(0, np.int64), np.empty(0))
    queue = deque[range | Pairs](_blocks(work, scheduler.threads))
    while queue:
        if isinstance(queue[0], range):
            _run_round(scheduler, source, rule, queue, len(work))
        while queue and isinstance(first := queue[0], Pairs):
            queue.popleft()
            if top is None:
                yield first
                continue
            best = _heaviest(Pairs(*map(np.concatenate, zip(best, first, strict=True))), top)
            if len(best.keys) == top:  # a tie goes to the earlier pair
                rule = rule._replace(min_weight=float(np.nextafter(best.weights.min(), np.inf)))
    if top is not None:
        yield best


def _blocks(work: Array, threads: int) -> list[range]:
    before = np.cumsum(work)
    total = float(before[-1]) if len(work) else 0
    count = threads * (1 + int(total / _WORK_PER_TASK / threads))
    cuts = np.unique([0, *np.searchsorted(before, total * np.arange(1, count) / count), len(work)])
    return [range(start, stop) for start, stop in pairwise(cuts.tolist())]


def _run_round(
    scheduler: Scheduler, source: Task[Any], rule: Rule, queue: "deque[range | Pairs]", users: int
) -> None:
    """Replace the first blocks of the queue by their pairs, and by what they hand back."""
    threads, taken, blocks = scheduler.threads, list[range | Pairs](), list[range]()
    while queue and len(blocks) < threads and len(taken) < 4 * threads:
        taken.append(item := queue.popleft())
        blocks += [item] if isinstance(item, range) else []
    tasks = [
        Task(similar_pairs, source, rule, b, _MOST_PAIRS).in_turn(n) for n, b in enumerate(blocks)
    ]
    with progress.as_one_stage("Comparing the users", blocks[0].start, users):
        outcomes = dict(zip(blocks, scheduler.run("", tasks), strict=True))
    for item in reversed(taken):
        if isinstance(item, range):
            keys, weights, stop = outcomes[item]
            step = max(1, (stop - item.start) * 4 // 5)  # about what fits a buffer
            starts = range(stop, item.stop, step)
            queue.extendleft(range(start, min(start + step, item.stop)) for start in starts[::-1])
            item = Pairs(keys, weights)
        queue.appendleft(item)


def _heaviest(pairs: Pairs, top: int) -> Pairs:
    if len(pairs.keys) <= top:
        return pairs
    least = np.partition(pairs.weights, -top)[-top]
    kept, tied = pairs.weights > least, np.flatnonzero(pairs.weights == least)
    kept[tied[: top - np.count_nonzero(kept)]] = True
    return Pairs(pairs.keys[kept], pairs.weights[kept])

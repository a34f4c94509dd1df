"""Compare blocks of nodes as tasks. A task that fills its buffer hands back the rest."""

from collections import deque
from collections.abc import Callable, Iterator
from itertools import pairwise
from typing import Any, NamedTuple

import numpy as np

from dualdask import progress
from dualdask.graph.ids import NodeIds
from dualdask.io.arrays import Array
from dualdask.runtime.scheduler import Scheduler
from dualdask.runtime.tasks import Task
from dualdask_kernels.similarity.pairs import Rule

_WORK_PER_TASK = 400_000_000
_MOST_PAIRS = 1 << 21  # of one task


class Pairs(NamedTuple):
    keys: Array
    """Sorted, with the smaller node in the high 32 bits."""
    weights: Array


_NONE = Pairs(np.empty(0, np.int64), np.empty(0))

Search = Callable[[Any, Rule, range, int], tuple[Array, Array, int]]


class Comparison(NamedTuple):
    """A table that has been read, and how to compare its nodes."""

    search: Search
    source: Task[Any]
    """Kept on the scheduler. It is the first argument of `search`."""
    ids: NodeIds
    work: Array
    """Of each node, in about nanoseconds."""
    record: dict[str, Any]
    """What the report says of the table."""
    floor: float = 0.0
    """A weight that all the wanted pairs are likely to reach."""


def all_pairs(
    scheduler: Scheduler, comparison: Comparison, rule: Rule, top: int | None
) -> Iterator[Pairs]:
    """Yield the pairs in order, a few million at a time; or only the `top` heaviest."""
    if rule.neighbours:
        rule = rule._replace(neighbours=min(rule.neighbours, max(1, len(comparison.work))))
        keys, weights = _joined([_NONE, *_in_order(scheduler, comparison, lambda: rule)])
        keys, firsts = np.unique(keys, return_index=True)  # both ends may have chosen a pair
        yield _heaviest(Pairs(keys, weights[firsts]), top or len(keys))
    elif top is None:
        yield from _in_order(scheduler, comparison, lambda: rule)
    else:
        hopeful = rule._replace(min_weight=max(rule.min_weight, comparison.floor))
        best = _top_pairs(scheduler, comparison, hopeful, top)
        too_high = len(best.keys) < top and hopeful != rule
        yield _top_pairs(scheduler, comparison, rule, top) if too_high else best


def _top_pairs(scheduler: Scheduler, comparison: Comparison, rule: Rule, top: int) -> Pairs:
    best = _NONE
    for pairs in _in_order(scheduler, comparison, lambda: rule):  # noqa: B023
        best = _heaviest(_joined([best, pairs]), top)
        if len(best.keys) == top:  # a tie goes to the earlier pair
            rule = rule._replace(min_weight=float(np.nextafter(best.weights.min(), np.inf)))
    return best


def _in_order(
    scheduler: Scheduler, comparison: Comparison, current_rule: Callable[[], Rule]
) -> Iterator[Pairs]:
    """Yield each block's pairs. The caller may tighten the rule between rounds."""
    queue = deque[range | Pairs](_blocks(comparison.work, scheduler.threads))
    while queue:
        if isinstance(queue[0], range):
            _run_round(scheduler, comparison, current_rule(), queue)
        while queue and isinstance(first := queue[0], Pairs):
            queue.popleft()
            yield first


def _joined(parts: list[Pairs]) -> Pairs:
    return Pairs(*map(np.concatenate, zip(*parts, strict=True)))


def _blocks(work: Array, threads: int) -> list[range]:
    before = np.cumsum(work)
    total = float(before[-1]) if len(work) else 0
    count = threads * (1 + int(total / _WORK_PER_TASK / threads))
    cuts = np.unique([0, *np.searchsorted(before, total * np.arange(1, count) / count), len(work)])
    return [range(start, stop) for start, stop in pairwise(cuts.tolist())]


def _run_round(
    scheduler: Scheduler, comparison: Comparison, rule: Rule, queue: "deque[range | Pairs]"
) -> None:
    """Replace the first blocks of the queue by their pairs, and by what they hand back."""
    threads, taken, blocks = scheduler.threads, list[range | Pairs](), list[range]()
    while queue and len(blocks) < threads and len(taken) < 4 * threads:
        taken.append(item := queue.popleft())
        blocks += [item] if isinstance(item, range) else []
    search, source, nodes = comparison.search, comparison.source, len(comparison.work)
    tasks = [Task(search, source, rule, b, _MOST_PAIRS).in_turn(n) for n, b in enumerate(blocks)]
    with progress.as_one_stage("Comparing the nodes", blocks[0].start, nodes):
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

"""Make the next level, with a node for each piece.

In rounds, each partition contracts its own rows. Each new partition then adds up the parts of its
pieces' rows. If those would exceed the memory budget, they pass through files.
"""

from collections.abc import Sequence
from dataclasses import replace
from itertools import pairwise
from typing import Any, NamedTuple

import numpy as np

from dualdask.algorithms.communities.leiden.level import Grouping, Level, Partitions
from dualdask.graph.budget import scratch_for_derived
from dualdask.graph.loading.numbering import even_ranges
from dualdask.graph.loading.partitioning import opened
from dualdask.io.arrays import Array
from dualdask.io.storage.array_files import Scratch, Stored, mapped
from dualdask.runtime.tasks import Inline, Task
from dualdask_kernels.basics.graph import Graph
from dualdask_kernels.basics.subgraph import join
from dualdask_kernels.communities.contracting import Contracted, contract
from dualdask_kernels.communities.labels import compacted, projected, sums_by


class _Account(NamedTuple):
    """What the driver learns of some contracted rows."""

    pieces: Array
    arcs: Array
    inner: Array
    files: list[Stored]


def grouped(level: Level, labels: Array) -> Grouping:
    """Aggregate by any `labels`, which get new numbers in the same order."""
    labels, count = compacted(labels)
    inner = np.array([sums_by(labels, layer, count) for layer in level.inner])
    rows: Graph | Partitions
    if isinstance(level.rows, Graph):
        _, rows, within = contract(level.rows, labels, labels, count, level.scales, level.caps)
        arcs = len(rows.neighbours)
    else:
        rows, within, arcs = _in_rounds(level, level.rows, labels, count)
    return Grouping(
        labels,
        replace(
            level,
            rows=rows,
            arcs=arcs,
            strengths=np.array([sums_by(labels, layer, count) for layer in level.strengths]),
            inner=inner + within,
            sizes=sums_by(labels, level.sizes, count),
            caps=np.full_like(level.caps, np.inf),
            scales=np.ones_like(level.scales),
        ),
    )


def regrouped(grouping: Grouping, labels: Array) -> Grouping:
    """Merge the communities of a grouping that have the same one of these `labels`."""
    merged = grouped(grouping.graph, labels)
    return Grouping(projected(merged.labels, grouping.labels), merged.graph)


def _in_rounds(
    level: Level, source: Partitions, labels: Array, count: int
) -> tuple[Partitions, Array, int]:
    """Return the new partitions, the weight that each piece holds, and the arcs."""
    rounds = source.rounds
    layers = len(level.totals)
    most_arcs = min(level.arcs, len(source.tasks) * layers * count**2)
    scratch = scratch_for_derived(rounds.network, most_arcs)

    # Each partition contracts its rows. The rows of one piece may then lie in several parts.
    tasks = [Task(_contract, p, labels, count, level.scales, level.caps) for p in source.tasks]
    accounts, parts = _kept(source, "Aggregating", tasks, scratch)
    arcs = np.zeros(count, np.int64)
    inner = np.zeros((layers, count))
    for account in accounts:
        arcs[account.pieces] += account.arcs
        inner[:, account.pieces] += account.inner
    if scratch:
        parts = [Inline(_opened_part, scratch, account.files) for account in accounts]

    # Each new partition cuts its range of pieces out of every part, and adds those up.
    bounds = even_ranges(arcs, rounds.task_arcs)
    merges = []
    for turn, (first, stop) in enumerate(pairwise(bounds.tolist())):
        cuts = [Task(_cut, part, first, stop) for part in parts]
        merges.append(Task(_merge, cuts, first, count).in_turn(turn))
    accounts, parts = _kept(source, "Building the next level", merges, scratch)
    partitions: list[Task[Graph]] = [Inline(_graph_of, part) for part in parts]
    if scratch:
        scratch.keep_only([account.files[0] for account in accounts])
        partitions = [
            Inline(opened, scratch, first, account.files[1:])
            for first, account in zip(bounds.tolist(), accounts, strict=False)
        ]
    return Partitions(rounds, partitions, bounds), inner, sum(int(a.arcs.sum()) for a in accounts)


def _kept(
    source: Partitions, stage: str, tasks: Sequence[Task[Contracted]], scratch: Scratch | None
) -> tuple[list[_Account], list[Task[Any]]]:
    """Compute the tasks, and leave their values on the workers or in files."""
    accounts = [Task(_account, task, scratch) for task in tasks]
    return source.rounds.run(stage, accounts, keep=[] if scratch else tasks), list(tasks)


def _contract(graph: Graph, labels: Array, count: int, scales: Array, caps: Array) -> Contracted:
    tails = labels[graph.first : graph.first + graph.rows]
    return contract(graph, tails, labels, count, scales, caps)


def _account(part: Contracted, scratch: Scratch | None) -> _Account:
    files = scratch.store([part.pieces, *part.graph[1:]]) if scratch else []
    return _Account(part.pieces, part.graph.degrees().sum(axis=0), part.inner, files)


def _opened_part(_scratch: Scratch, files: Sequence[Stored]) -> Contracted:
    pieces, *graph = mapped(files)
    return Contracted(pieces, Graph(0, *graph), np.empty(0))


def _cut(part: Contracted, first: int, stop: int) -> tuple[Array, Graph]:
    """Return the pieces from `first` up to `stop` and their rows, in memory of their own."""
    start, end = np.searchsorted(part.pieces, [first, stop])
    offsets = part.graph.offsets[:, start : end + 1]
    spans = [slice(layer[0], layer[-1]) for layer in offsets]
    before = np.cumsum([0, *(span.stop - span.start for span in spans[:-1])])
    neighbours = np.concatenate([part.graph.neighbours[span] for span in spans])
    weights = np.concatenate([part.graph.weights[span] for span in spans])
    offsets = offsets - offsets[:, :1] + before[:, None]
    return part.pieces[start:end].copy(), Graph(0, offsets, neighbours, weights)


def _merge(cuts: Sequence[tuple[Array, Graph]], first: int, count: int) -> Contracted:
    """Add up the rows that belong to the same piece, as the partition that starts at `first`."""
    graph = join([rows for _, rows in cuts])
    tails = np.concatenate([pieces for pieces, _ in cuts])
    same_labels = np.arange(count, dtype=np.int32)
    unscaled = np.ones(graph.layers)
    uncapped = np.full(graph.layers, np.inf)
    merged = contract(graph, tails, same_labels, count, unscaled, uncapped)
    return merged._replace(graph=merged.graph._replace(first=first))


def _graph_of(part: Contracted) -> Graph:
    return part.graph

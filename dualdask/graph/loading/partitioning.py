"""Build the partitions: each piece shuffles its arcs to them, and each sorts its own rows."""

import math
from collections.abc import Sequence
from functools import reduce
from itertools import accumulate, pairwise
from typing import Any, NamedTuple

import numpy as np

from dualdask.graph.loading.numbering import CodedRows, Numbered, Table
from dualdask.graph.partitioned import Partitioned
from dualdask.io.arrays import Array
from dualdask.io.edges import Rules
from dualdask.io.storage.array_files import Scratch, Stored, mapped
from dualdask.messages import SMALLER_TASKS
from dualdask.runtime.scheduler import Scheduler
from dualdask.runtime.tasks import Inline, Task
from dualdask_kernels.basics.graph import Graph
from dualdask_kernels.reading.rows import Layer, build_rows
from dualdask_kernels.reading.shuffle import Arcs, route

_BYTES_PER_ARC, _BYTES_PER_NODE = 28, 24  # loose and sorted arcs; the arrays of a round


class Summary(NamedTuple):
    degrees: Array
    light_arcs: Array
    """Of each layer: those dropped as too light."""
    heaviest: float


def build_partitions(
    scheduler: Scheduler, tables: Sequence[Table], numbered: Numbered, scratch: Scratch | None
) -> tuple[list[Task[Graph]], Summary]:
    """Return the kept partitions and their summary.

    Empties `numbered.pieces`, so that a cluster can free each piece once it is shuffled.
    """
    if scheduler.is_cluster:
        arcs, nodes = numbered.layout.most_arcs, len(numbered.layout.ids.values)
        why = f"A partition would have {arcs // 2:,} edges among {nodes:,} nodes."
        scheduler.require_memory(
            _BYTES_PER_ARC * arcs + _BYTES_PER_NODE * nodes, why, SMALLER_TASKS
        )
    layers = [
        Layer((), table.rules.repeats, _least_weight(table.rules), table.keeps_weights)
        for table in tables
    ]
    bounds = numbered.layout.bounds
    if scratch:
        return _on_disk(scheduler, layers, numbered, scratch)
    shuffled = _shuffle_tasks(numbered.pieces, bounds, scheduler.is_cluster)
    numbered.pieces.clear()
    if not scheduler.is_cluster and len(bounds) > 2:  # threads free the pieces only after a compute
        scheduler.run("Shuffling the edges", [], keep=[task for own in shuffled for task in own])
    built = _build_tasks(layers, shuffled, bounds)
    partitions = [task[0] for task in built]
    summaries = [Task(_summarise, task) for task in built]
    del built, shuffled
    # The summaries are kept because a kept task lets go of its inputs.
    [summary] = scheduler.run(
        "Building the partitions", [Task(_together, summaries)], keep=[*partitions, *summaries]
    )
    return partitions, summary


def _least_weight(rules: Rules) -> float:
    """A layer that keeps no weights looks at them only for a threshold above 0."""
    if rules.min_weight == 0 and rules.repeats != "max":  # negative rows are still there
        return math.ulp(0)
    return float(rules.min_weight or 0)


def _on_disk(
    scheduler: Scheduler, layers: Sequence[Layer], numbered: Numbered, scratch: Scratch
) -> tuple[list[Task[Graph]], Summary]:
    """Each stage reads the files of the one before, which then go."""
    bounds, firsts = numbered.layout.bounds, numbered.layout.bounds.tolist()
    tasks = [
        Task(_shuffle_stored, *piece, bounds, scratch) for own in numbered.pieces for piece in own
    ]
    shuffled = scheduler.run("Shuffling the edges", [t.in_turn(at) for at, t in enumerate(tasks)])
    scratch.keep_only([own[0] for own in shuffled])
    cuts = list(accumulate(map(len, numbered.pieces), initial=0))
    builds = []
    for at, span in enumerate(pairwise(firsts)):
        arcs = [[own[2 * at : 2 * at + 2] for own in shuffled[a:b]] for a, b in pairwise(cuts)]
        builds.append(Task(_build_stored, *span, tuple(layers), arcs, scratch).in_turn(at))
    files, summaries = zip(*scheduler.run("Building the partitions", builds), strict=True)
    scratch.keep_only([own[0] for own in files])
    partitions: list[Task[Graph]] = [
        Inline(opened, scratch, first, own) for first, own in zip(firsts, files, strict=False)
    ]
    return partitions, _together(summaries)


def opened(_scratch: Scratch, first: int, stored: Sequence[Stored]) -> Graph:
    """A task that may call this holds the folder, which therefore stays."""
    return Graph(first, *mapped(stored))


def _shuffle_stored(
    rows: Sequence[Stored], recodings: Sequence[Stored], bounds: Array, scratch: Scratch
) -> list[Stored]:
    number = reduce(lambda codes, own: own.take(codes), (mapped([own])[0] for own in recodings))
    shuffled = _shuffle(CodedRows(*(own.read() for own in rows)), number, bounds, apart=False)
    return scratch.store([values for arcs in shuffled for values in arcs])


def _build_stored(
    first: int,
    stop: int,
    layers: Sequence[Layer],
    stored: Sequence[Sequence[Sequence[Stored]]],
    scratch: Scratch,
) -> tuple[list[Stored], Summary]:
    arcs = ([Arcs(ends.read(), weights.read()) for ends, weights in own] for own in stored)
    built = _build(first, stop, layers, *arcs)
    return scratch.store(built[0][1:]), _summarise(built)


def repartitioned(
    network: Partitioned, edges: Sequence[Task[Any]], weighted: bool
) -> tuple[list[Task[Graph]], Task[Summary]]:
    """Return the tasks of a new layer's partitions and of their summary.

    Each of the `edges` gives sources, targets and weights, with the ends as the network's nodes.
    """
    same = Task(np.arange, 0, network.size, 1, np.int32)
    pieces = [[(part, same) for part in edges]]
    shuffled = _shuffle_tasks(pieces, network.bounds, network.scheduler.is_cluster)
    built = _build_tasks([Layer((), "max", 0.0, weighted)], shuffled, network.bounds)
    partitions = [task[0] for task in built]
    return partitions, Task(_together, [Task(_summarise, task) for task in built])


def _shuffle_tasks(
    pieces: Sequence[Sequence[tuple[Task[CodedRows], Task[Array]]]], bounds: Array, apart: bool
) -> list[list[Task[list[Arcs]]]]:
    return [[Task(_shuffle, *piece, bounds, apart) for piece in own] for own in pieces]


def _build_tasks(
    layers: Sequence[Layer], shuffled: Sequence[Sequence[Task[list[Arcs]]]], bounds: Array
) -> list[Task[tuple[Graph, list[int]]]]:
    return [
        Task(
            _build,
            int(bounds[at]),
            int(bounds[at + 1]),
            tuple(layers),
            *([p[at] for p in d] for d in shuffled),
        ).in_turn(at)
        for at in range(len(bounds) - 1)
    ]


def _shuffle(rows: CodedRows, number: Array, bounds: Array, apart: bool) -> list[Arcs]:
    """With `apart`, give each partition's arcs their own memory, for a worker to free or spill."""
    shuffled = route(*rows, number, bounds)
    return [Arcs(arcs.ends.copy(), arcs.weights.copy()) for arcs in shuffled] if apart else shuffled


def _build(
    first: int, stop: int, layers: Sequence[Layer], *arcs: Sequence[Arcs]
) -> tuple[Graph, list[int]]:
    filled = [layer._replace(arcs=own) for layer, own in zip(layers, arcs, strict=True)]
    return build_rows(first, stop, filled)


def _summarise(built: tuple[Graph, list[int]]) -> Summary:
    graph, light = built
    return Summary(graph.degrees(), np.array(light), float(graph.weights.max(initial=0)))


def _together(parts: Sequence[Summary]) -> Summary:
    degrees, light, heaviest = zip(*parts, strict=True)
    return Summary(np.hstack(degrees), np.sum(light, axis=0), max(heaviest))

"""Build the partitions: each piece shuffles its arcs to them, and each sorts its own rows."""

from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np

from dualdask.graph.network import Partitioned
from dualdask.graph.numbering import CodedRows, Numbered, Table
from dualdask.io.arrays import Array
from dualdask.runtime.scheduler import Scheduler
from dualdask.runtime.tasks import Task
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
    scheduler: Scheduler, tables: Sequence[Table], numbered: Numbered
) -> tuple[list[Task[Graph]], Summary]:
    """Return the kept partitions and their summary.

    Empties `numbered.pieces`, so that a cluster can free each piece once it is shuffled.
    """
    if scheduler.is_cluster:
        arcs, nodes = numbered.layout.most_arcs, len(numbered.layout.ids.values)
        why = f"A partition would have {arcs // 2:,} edges among {nodes:,} nodes."
        scheduler.require_memory(
            _BYTES_PER_ARC * arcs + _BYTES_PER_NODE * nodes, why, "lower --task-edges"
        )
    layers = [
        Layer((), table.rules.repeats, float(table.rules.min_weight or 0), table.keeps_weights)
        for table in tables
    ]
    bounds = numbered.layout.bounds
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

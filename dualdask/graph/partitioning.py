"""From tables to partitions, in two computes.

1. Each piece of a table is read and coded against its own dictionary. The dictionaries merge up a
   tree, the root sorts the ids, and the node numbers flow back down.
2. Each piece deals its arcs to the partitions, and each partition builds its rows.
"""

from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np

from dualdask.graph import ids
from dualdask.graph.ids import Dictionary, NodeIds
from dualdask.graph.mapping import IdMapping, translated
from dualdask.graph.network import Partitioned
from dualdask.graph.scheduler import Scheduler
from dualdask.graph.tasks import Task, Upstream, packed
from dualdask.io.arrays import Array
from dualdask.io.edges import Rules, Tally, clean
from dualdask.io.reader import CHUNK_ROWS, Chunk, Plan
from dualdask_kernels.factorize import count_ends
from dualdask_kernels.graph import Graph
from dualdask_kernels.route import Arcs, route
from dualdask_kernels.rows import Layer, build_rows

_MERGE_WIDTH = 16
_BYTES_PER_ARC, _BYTES_PER_NODE = 28, 24  # loose and sorted arcs; the arrays of a round


class Table(NamedTuple):
    """A layer to be read."""

    plan: Plan
    rules: Rules
    keeps_weights: bool
    mapping: Task[IdMapping] | None = None


class Layout(NamedTuple):
    ids: NodeIds
    bounds: Array
    """Partition p owns the nodes from `bounds[p]` up to `bounds[p + 1]`."""
    task_edges: int
    most_arcs: int
    """Of one partition."""


class Numbered(NamedTuple):
    """The outcome of the first compute."""

    layout: Layout
    tallies: list[Tally]
    pieces: list[list[tuple[Task["_Rows"], Task[Array]]]]
    """Of each table: the coded rows, and the node of each code."""


class _Rows(NamedTuple):
    source: Array
    target: Array
    weights: Array


def read_and_number(
    scheduler: Scheduler, tables: Sequence[Table], task_edges: int | None
) -> Numbered:
    reads = [_read_tasks(table) for table in tables]
    flat = [read for table_reads in reads for read in table_reads]
    root, numbers = _numbering([read[0] for read in flat], task_edges)
    rows = [read[1] for read in flat]
    layout, *counted = scheduler.run(
        "Reading the tables", [root, *(read[2] for read in flat)], keep=[*rows, *numbers]
    )
    tallies, pieces, done = [], [], 0
    for table_reads in reads:
        span = slice(done, done + len(table_reads))
        tallies.append(Tally())
        for tally in counted[span]:
            tallies[-1].add(tally)
        pieces.append(list(zip(rows[span], numbers[span], strict=True)))
        done = span.stop
    return Numbered(layout, tallies, pieces)


def build_partitions(
    scheduler: Scheduler, tables: Sequence[Table], numbered: Numbered
) -> tuple[list[Task[Graph]], Array, Array, float]:
    """Return the kept partitions, every node's degrees, each layer's count of too light edges, and
    the largest weight.

    Empties `numbered.pieces`, so that a cluster can free each piece once it is dealt.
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
    built = _build_tasks(layers, numbered.pieces, numbered.layout.bounds, scheduler.is_cluster)
    numbered.pieces.clear()
    partitions = [task[0] for task in built]
    summaries = [Task(_summarise, task) for task in built]
    del built
    found = scheduler.run("Building the partitions", summaries, keep=partitions)
    degrees, light, heaviest = zip(*found, strict=True)
    return partitions, np.hstack(degrees), np.sum(light, axis=0) // 2, max(heaviest) or 1.0


def repartitioned(
    network: Partitioned, edges: Sequence[Task[Any]], weighted: bool
) -> tuple[list[Task[Graph]], list[Task[Array]]]:
    """Return the tasks of a new layer's partitions and of their degrees.

    Each of the `edges` gives sources, targets and weights, with the ends as the network's nodes.
    """
    same = Task(np.arange, 0, network.size, 1, np.int32)
    layers, pieces = [Layer((), "max", 0.0, weighted)], [[(part, same) for part in edges]]
    built = _build_tasks(layers, pieces, network.bounds, network.scheduler.is_cluster)
    partitions = [task[0] for task in built]
    return partitions, [Task(Graph.degrees, partition) for partition in partitions]


def _read_tasks(table: Table) -> list[Task[tuple[Dictionary, _Rows, Tally]]]:
    chunks = table.plan.chunks
    if table.plan.upstream:
        inputs = zip(chunks, table.plan.upstream, strict=True)
        return [
            Task(_read, (chunk,), table.rules, table.mapping, Upstream(part))
            for chunk, part in inputs
        ]
    runs = packed([chunk.rows for chunk in chunks], CHUNK_ROWS) or [range(0)]
    return [
        Task(_read, tuple(chunks[at] for at in run), table.rules, table.mapping) for run in runs
    ]


def _read(
    chunks: Sequence[Chunk], rules: Rules, mapping: IdMapping | None, *upstream: Any
) -> tuple[Dictionary, _Rows, Tally]:
    tally, dictionaries, parts = Tally(), [], []
    for chunk in chunks:
        for batch in chunk.batches(*upstream):
            edges = clean(batch, rules, tally)
            if mapping is not None:
                edges = translated(edges, mapping, tally)
            labels, (source, target) = ids.encode([edges.source, edges.target])
            arcs, loops = count_ends(source, target, len(labels))
            tally.loops += loops
            dictionaries.append(Dictionary(labels, arcs))
            parts.append(_Rows(source, target, edges.weights))
    if len(parts) == 1:
        return dictionaries[0], parts[0], tally
    dictionary, recodings = ids.merge(dictionaries)
    recoded = list(zip(parts, recodings, strict=True))
    none = np.empty(0, np.int32)
    rows = _Rows(
        np.concatenate([none, *(recoding[part.source] for part, recoding in recoded)]),
        np.concatenate([none, *(recoding[part.target] for part, recoding in recoded)]),
        np.concatenate([np.empty(0), *(part.weights for part in parts)]),
    )
    return dictionary, rows, tally


def _numbering(
    dictionaries: list[Task[Dictionary]], task_edges: int | None
) -> tuple[Task[Any], list[Task[Array]]]:
    """Return the task of the layout, and for each dictionary that of its codes' nodes."""
    if len(dictionaries) <= _MERGE_WIDTH:
        root = Task(_lay_out, dictionaries, task_edges)
        return root[0], [root[1 + at] for at in range(len(dictionaries))]
    starts = range(0, len(dictionaries), _MERGE_WIDTH)
    groups = [dictionaries[start : start + _MERGE_WIDTH] for start in starts]
    merges = [Task(_merge, group) for group in groups]
    layout, above = _numbering([merged[0] for merged in merges], task_edges)
    return layout, [
        Task(_compose, number, merged[1 + at])
        for group, merged, number in zip(groups, merges, above, strict=True)
        for at in range(len(group))
    ]


def _merge(dictionaries: Sequence[Dictionary]) -> tuple[Any, ...]:
    dictionary, recodings = ids.merge(dictionaries)
    return dictionary, *recodings


def _compose(number: Array, recoding: Array) -> Array:
    return number.take(recoding)


def _lay_out(dictionaries: Sequence[Dictionary], task_edges: int | None) -> tuple[Any, ...]:
    dictionary, recodings = ids.merge(dictionaries)
    node_ids, arcs, number = ids.number_nodes(dictionary)
    if task_edges is None:
        task_edges = min(max(int(arcs.sum()) // 32, 1_000_000), 8_000_000)
    bounds = _bounds(arcs, 2 * task_edges)
    most_arcs = np.diff(np.concatenate([[0], np.cumsum(arcs)])[bounds]).max()
    layout = Layout(node_ids, bounds, task_edges, int(most_arcs))
    return layout, *(number.take(recoding) for recoding in recodings)


def _bounds(arcs: Array, most: int) -> Array:
    """Cut the nodes into even ranges of at most `most` arcs. A larger hub is a range alone."""
    before = np.concatenate([[0], np.cumsum(arcs)])
    total, bounds = int(before[-1]), [0]
    partitions = max(1, -(-total // most))
    share = min(most, total // partitions + int(arcs.max(initial=0)))
    while len(bounds) == 1 or bounds[-1] < len(arcs):
        stop = int(np.searchsorted(before, before[bounds[-1]] + share, side="right")) - 1
        bounds.append(min(len(arcs), max(stop, bounds[-1] + 1)))
    return np.array(bounds)


def _build_tasks(
    layers: Sequence[Layer],
    pieces: Sequence[Sequence[tuple[Task[_Rows], Task[Array]]]],
    bounds: Array,
    apart: bool,
) -> list[Task[tuple[Graph, list[int]]]]:
    dealt = [[Task(_deal, *piece, bounds, apart) for piece in own] for own in pieces]
    return [
        Task(
            _build,
            int(bounds[at]),
            int(bounds[at + 1]),
            tuple(layers),
            *([p[at] for p in d] for d in dealt),
        )
        for at in range(len(bounds) - 1)
    ]


def _deal(rows: _Rows, number: Array, bounds: Array, apart: bool) -> list[Arcs]:
    """With `apart`, give each partition's arcs their own memory, for a worker to free or spill."""
    dealt = route(*rows, number, bounds)
    return [Arcs(arcs.ends.copy(), arcs.weights.copy()) for arcs in dealt] if apart else dealt


def _build(
    first: int, stop: int, layers: Sequence[Layer], *arcs: Sequence[Arcs]
) -> tuple[Graph, list[int]]:
    filled = [layer._replace(arcs=own) for layer, own in zip(layers, arcs, strict=True)]
    return build_rows(first, stop, filled)


def _summarise(built: tuple[Graph, list[int]]) -> tuple[Array, list[int], float]:
    graph, light = built
    return graph.degrees(), light, float(graph.weights.max(initial=0))

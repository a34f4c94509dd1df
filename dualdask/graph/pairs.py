"""Read a small table of pairs of ids in one task."""

import heapq
from collections.abc import Callable, Sequence
from typing import Any, NamedTuple

import numpy as np

from dualdask.errors import InputError
from dualdask.graph import ids
from dualdask.graph.ids import position
from dualdask.graph.partitioned import Partitioned
from dualdask.graph.records import EdgeListRecord, source_record
from dualdask.io import labels, sorted_sets
from dualdask.io.arrays import Array
from dualdask.io.edges import Edges, RowCounts, Rules, check_filters, clean
from dualdask.io.labels import Labels
from dualdask.io.reader import Chunk, Plan
from dualdask.io.side_table import plan_pairs, with_options_of
from dualdask.messages import Message, Option
from dualdask.runtime.tasks import Task, Upstream, Value
from dualdask.words import listed
from dualdask_kernels.basics.graph import Graph


class Ends(NamedTuple):
    names: list[Labels]
    """The distinct labels of each of two columns."""
    codes: Array
    """int64[2, rows]"""
    counts: RowCounts


def read_ends(plan: Plan) -> Task[Ends]:
    """Return the task of the rows, in their order and with their loops."""
    rules = Rules("side", plan.columns, "max", None)
    return Task(_coded, chunk_tasks(plan, _pairs, rules))


def chunk_tasks(plan: Plan, function: Callable[..., Value], *args: Any) -> list[Task[Value]]:
    """Return a task per chunk, of `function(chunk, *args, *upstream)`."""
    inputs = [[Upstream(part)] for part in plan.upstream] or [[]] * len(plan.chunks)
    chunks = zip(plan.chunks, inputs, strict=True)
    return [Task(function, chunk, *args, *given) for chunk, given in chunks]


def read_edges_of(network: Partitioned, source: Any, role: str) -> tuple[Array, EdgeListRecord]:
    """Return int[2, edges], the conceptual edges that a table lists, and the answer's record."""
    title = Message("the edges of ", Option(role))
    with with_options_of(role):
        plan = plan_pairs(source, title.for_python())  # only a table in memory needs a title
        network.scheduler.require_files(plan.files)
        stage = f"Reading {title.for_command()}"
        [(names, codes, counts)] = network.scheduler.run(stage, [read_ends(plan)])
        check_filters(plan, counts)
    ends = [position(own, network.ids.values)[code] for own, code in zip(names, codes, strict=True)]
    low, high = np.sort(ends, axis=0).astype(np.int64)
    keys = sorted_sets.distinct((low * network.size + high)[low >= 0])
    shares = np.split(keys, np.searchsorted(keys, network.bounds[1:-1] * network.size))
    parts = zip(network.partitions, shares, strict=True)
    tasks = [Task(_present, part, share, network.size) for part, share in parts if len(share)]
    keys = np.concatenate([keys[:0], *network.scheduler.run(f"Finding {title}", tasks)])
    if not len(keys):
        raise InputError(
            f"{plan.name}: lists no edge of the network. Its ids are like "
            f"{listed(texts(names[0], 4))}, and the network's like "
            f"{listed(network.ids.to_list(np.arange(min(4, network.size))))}. Check its columns."
        )
    record: EdgeListRecord = {**source_record(plan), "rows": counts.rows, "matched": len(keys)}
    return np.array(np.divmod(keys, network.size)), record


def texts(values: Labels, most: int) -> list[str]:
    """Return the first of some labels in sorted order, for a message."""
    return heapq.nsmallest(most, labels.as_text(values).to_pylist())


def _pairs(chunk: Chunk, rules: Rules, *upstream: Any) -> tuple[list[Edges], RowCounts]:
    counts = RowCounts()
    return [clean(batch, rules, counts) for batch in chunk.batches(*upstream)], counts


def _coded(parts: Sequence[tuple[list[Edges], RowCounts]]) -> Ends:
    counts, batches = RowCounts(), [batch for batches, _ in parts for batch in batches]
    for _, part in parts:
        counts.add(part)
    sides = [ids.encode([batch[side] for batch in batches]) for side in range(2)]
    codes = np.array([np.concatenate([np.empty(0, np.int64), *own]) for _, own in sides])
    return Ends([distinct for distinct, _ in sides], codes, counts)


def _present(graph: Graph, keys: Array, size: int) -> Array:
    rows, arcs = graph.arcs(0, sorted_sets.distinct(keys // size) - graph.first)
    edges = (rows.astype(np.int64) + graph.first) * size + graph.neighbours[arcs]
    return keys[sorted_sets.are_among(keys, edges)]

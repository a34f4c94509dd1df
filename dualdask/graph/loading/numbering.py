"""Read the tables and number their nodes, in one compute.

Each piece of a table is coded against its own dictionary. The dictionaries merge up a tree, the
root sorts the ids, and the node numbers flow back down. Small integer ids take the shorter
way of `dense_numbering`.
"""

from collections.abc import Iterator, Sequence
from itertools import pairwise
from typing import Any, NamedTuple

import numpy as np

from dualdask.graph import ids
from dualdask.graph.ids import Dictionary, NodeIds
from dualdask.graph.loading import dense_numbering
from dualdask.graph.loading.matrix_mean import MatrixMean
from dualdask.graph.mapping import IdMapping, translated
from dualdask.io.arrays import Array
from dualdask.io.edges import Edges, RowCounts, Rules, clean
from dualdask.io.reader import CHUNK_ROWS, Chunk, Plan
from dualdask.io.storage.array_files import Scratch
from dualdask.runtime.recomputing import checksum, pinned
from dualdask.runtime.scheduler import Scheduler
from dualdask.runtime.tasks import Task, Upstream, packed
from dualdask_kernels.reading.factorize import count_ends

_MERGE_WIDTH = 16
_LEAST_TASK_EDGES, _MOST_TASK_EDGES = 1_000_000, 8_000_000  # of the default


class Table(NamedTuple):
    """A layer to be read."""

    plan: Plan
    rules: Rules
    keeps_weights: bool
    mapping: Task[IdMapping] | None = None
    coded: tuple[Dictionary, "CodedRows", RowCounts] | None = None
    """All of its rows, if they have been read, without a mapping."""


class NodeLayout(NamedTuple):
    ids: NodeIds
    bounds: Array
    """Partition p owns the nodes from `bounds[p]` up to `bounds[p + 1]`."""
    task_edges: int
    most_arcs: int
    """Of one partition."""


class Numbered(NamedTuple):
    """The outcome of the first compute."""

    layout: NodeLayout
    row_counts: list[RowCounts]
    pieces: list[list[tuple[Task["CodedRows"], Task[Array]]]]
    """Of each table: the coded rows, and the node of each code."""


class CodedRows(NamedTuple):
    source: Array
    target: Array
    weights: Array


class PieceSettings(NamedTuple):
    """What all pieces of one reading have in common."""

    piece_rows: int
    id_limit: int | None = None
    """If set, each id is its own code."""
    scratch: Scratch | None = None
    """If set, the pieces and their codes' nodes go there, and tasks give only their places."""


def default_task_edges(rows: int) -> int:
    return min(max(rows // 16, _LEAST_TASK_EDGES), _MOST_TASK_EDGES)


def read_and_number(
    scheduler: Scheduler, tables: Sequence[Table], task_edges: int | None, scratch: Scratch | None
) -> Numbered:
    expected = sum(chunk.rows for table in tables for chunk in table.plan.chunks)
    # Larger pieces share more ids, which leaves less to merge, and fewer parts to move.
    piece_rows = max(CHUNK_ROWS, min(task_edges or expected, expected // 16, _MOST_TASK_EDGES) // 2)
    is_plain = all(table.mapping is None and table.coded is None for table in tables)
    limit = (
        dense_numbering.id_limit([t.plan for t in tables], expected, piece_rows)
        if is_plain
        else None
    )
    reads = [_read_tasks(table, PieceSettings(piece_rows, limit, scratch)) for table in tables]
    flat = [read for table_reads in reads for read in table_reads]
    if limit is None:
        root, numbers = _numbering([read[0] for read in flat], task_edges, scratch)
    else:
        arcs = dense_numbering.total([read[0] for read in flat])
        both = Task(_lay_out_dense, arcs, task_edges, scratch)
        root, numbers = both[0], [both[1]] * len(flat)
    rows = [read[1] for read in flat]
    frames = " or ".join(table.plan.name for table in tables if table.plan.upstream)
    sums = [
        Task(checksum, task)
        for task in (*rows, *numbers)
        if frames and scheduler.is_cluster and not scratch
    ]
    layout, *counted = scheduler.run(
        "Reading the tables",
        [root, *(read[2] for read in flat), *sums],
        keep=[*rows, *dict.fromkeys(numbers)],
    )
    if sums:
        checked = [
            pinned(*pair, frames)
            for pair in zip([*rows, *numbers], counted[len(flat) :], strict=True)
        ]
        rows, numbers = checked[: len(flat)], checked[len(flat) :]
    row_counts, pieces, done = [], [], 0
    for table_reads in reads:
        span = slice(done, done + len(table_reads))
        row_counts.append(RowCounts())
        for counts in counted[span]:
            row_counts[-1].add(counts)
        pieces.append(list(zip(rows[span], numbers[span], strict=True)))
        done = span.stop
    return Numbered(layout, row_counts, pieces)


def held_in_memory(table: Table) -> Table:
    """Read a small table now, so that many networks can be made of it."""
    return table._replace(
        coded=_read(
            table.plan.name, table.plan.chunks, PieceSettings(CHUNK_ROWS), table.rules, None
        )
    )


def _read_tasks(table: Table, reading: PieceSettings) -> list[Task[Any]]:
    name, chunks = table.plan.name, table.plan.chunks
    if table.coded is not None and table.mapping is None:
        return [Task(_put_away, *table.coded, reading.scratch)]
    if table.plan.upstream:
        inputs = zip(chunks, table.plan.upstream, strict=True)
        return [
            Task(_read, name, (chunk,), reading, table.rules, table.mapping, Upstream(part))
            for chunk, part in inputs
        ]
    runs = packed([chunk.rows for chunk in chunks], reading.piece_rows) or [range(0)]
    return [
        Task(_read, name, tuple(chunks[at] for at in run), reading, table.rules, table.mapping)
        for run in runs
    ]


def _read(
    name: str,
    chunks: Sequence[Chunk],
    reading: PieceSettings,
    rules: Rules,
    mapping: IdMapping | None,
    *upstream: Any,
) -> Any:
    """Return a piece's dictionary, or the arcs of each id; its rows; and their counts."""
    if (limit := reading.id_limit) is None:
        return _put_away(
            *_with_dictionary(chunks, reading.piece_rows, rules, mapping, *upstream),
            reading.scratch,
        )
    counts = RowCounts()
    batches = [clean(batch, rules, counts) for chunk in chunks for batch in chunk.batches()]
    source, target = (
        dense_numbering.as_codes([b[side] for b in batches], limit, name) for side in (0, 1)
    )
    arcs, counts.loops = count_ends(source, target, limit)
    rows = CodedRows(source, target, _joined([edges.weights for edges in batches], np.float64))
    return _put_away(arcs, rows, counts, reading.scratch)


def _put_away(ends: Any, rows: CodedRows, counts: RowCounts, scratch: Scratch | None) -> Any:
    return ends, tuple(scratch.store(rows)) if scratch else rows, counts


def _with_dictionary(
    chunks: Sequence[Chunk], most: int, rules: Rules, mapping: IdMapping | None, *upstream: Any
) -> tuple[Dictionary, CodedRows, RowCounts]:
    """Code about `most` rows at a time, since a chunk that cannot be split may be of any size."""
    counts, coded = RowCounts(), []
    waiting: list[Edges] = []
    for chunk in chunks:
        for edges in _edges(chunk, rules, counts, *upstream):
            if sum(len(edges.source) for edges in waiting) >= most:
                coded.append(_coded(waiting, counts))
                waiting = []
            waiting.append(edges if mapping is None else translated(edges, mapping, counts))
    coded.append(_coded(waiting, counts))
    if len(coded) == 1:
        return *coded[0], counts
    dictionary, recodings = ids.merge([dictionary for dictionary, _ in coded])
    parts = [
        CodedRows(recoding[rows.source], recoding[rows.target], rows.weights)
        for (_, rows), recoding in zip(coded, recodings, strict=True)
    ]
    return dictionary, CodedRows(*map(np.concatenate, zip(*parts, strict=True))), counts


def _edges(chunk: Chunk, rules: Rules, counts: RowCounts, *upstream: Any) -> Iterator[Edges]:
    if isinstance(chunk, MatrixMean):
        return chunk.edges(rules, counts)
    return (clean(batch, rules, counts) for batch in chunk.batches(*upstream))


def _coded(batches: Sequence[Edges], counts: RowCounts) -> tuple[Dictionary, CodedRows]:
    labels, codes = ids.encode([end for edges in batches for end in edges[:2]])
    source, target = (_joined(codes[side::2], np.int32) for side in range(2))
    arcs, loops = count_ends(source, target, len(labels))
    counts.loops += loops
    weights = _joined([edges.weights for edges in batches], np.float64)
    return Dictionary(labels, arcs.astype(np.int64)), CodedRows(source, target, weights)


def _joined(parts: Sequence[Array], kind: type) -> Array:
    return parts[0] if len(parts) == 1 else np.concatenate([np.empty(0, kind), *parts])


def _numbering(
    dictionaries: list[Task[Dictionary]], task_edges: int | None, scratch: Scratch | None
) -> tuple[Task[Any], list[Task[Any]]]:
    """Return the task of the layout, and for each dictionary that of its codes' nodes."""
    width = _MERGE_WIDTH // 4 if scratch else _MERGE_WIDTH
    if len(dictionaries) <= width:
        root = Task(_lay_out, dictionaries, task_edges, scratch)
        return root[0], [root[1 + at] for at in range(len(dictionaries))]
    count = 2 * -(-len(dictionaries) // (2 * width))  # even groups, for an even load
    cuts = [len(dictionaries) * at // count for at in range(count + 1)]
    groups = [dictionaries[start:stop] for start, stop in pairwise(cuts)]
    merges = [Task(_merge, group, scratch) for group in groups]
    layout, above = _numbering([merged[0] for merged in merges], task_edges, scratch)
    return layout, [
        Task(_compose, number, merged[1 + at])
        for group, merged, number in zip(groups, merges, above, strict=True)
        for at in range(len(group))
    ]


def _merge(dictionaries: Sequence[Dictionary], scratch: Scratch | None) -> tuple[Any, ...]:
    dictionary, recodings = ids.merge(dictionaries)
    return dictionary, *(_kept(recoding, scratch) for recoding in recodings)


def _kept(recoding: Array, scratch: Scratch | None) -> Any:
    """On disk, a recoding is a tuple of arrays to look a code up in, one after another."""
    return tuple(scratch.store([recoding])) if scratch else recoding


def _compose(number: Any, recoding: Any) -> Any:
    return (*recoding, *number) if isinstance(number, tuple) else number.take(recoding)


def _lay_out(
    dictionaries: Sequence[Dictionary], task_edges: int | None, scratch: Scratch | None
) -> tuple[Any, ...]:
    dictionary, recodings = ids.merge(dictionaries)
    node_ids, arcs, number = ids.number_nodes(dictionary)
    numbers = (_kept(number.take(recoding), scratch) for recoding in recodings)
    return _layout(node_ids, arcs, task_edges), *numbers


def _lay_out_dense(arcs: Array, task_edges: int | None, scratch: Scratch | None) -> tuple[Any, ...]:
    used, number = np.flatnonzero(arcs), np.cumsum(arcs > 0, dtype=np.int32) - np.int32(1)
    return _layout(NodeIds(used, True), arcs[used].astype(np.int64), task_edges), _kept(
        number, scratch
    )


def _layout(node_ids: NodeIds, arcs: Array, task_edges: int | None) -> NodeLayout:
    task_edges = task_edges or default_task_edges(int(arcs.sum()) // 2)
    bounds = even_ranges(arcs, 2 * task_edges)
    most_arcs = np.diff(np.concatenate([[0], np.cumsum(arcs)])[bounds]).max()
    return NodeLayout(node_ids, bounds, task_edges, int(most_arcs))


def even_ranges(arcs: Array, most: int) -> Array:
    """Cut the nodes into even ranges of at most `most` arcs. A larger hub is a range alone."""
    before = np.concatenate([[0], np.cumsum(arcs)])
    total, bounds = int(before[-1]), [0]
    partitions = max(1, -(-total // most))
    share = min(most, total // partitions + int(arcs.max(initial=0)))
    while len(bounds) == 1 or bounds[-1] < len(arcs):
        stop = int(np.searchsorted(before, before[bounds[-1]] + share, side="right")) - 1
        bounds.append(min(len(arcs), max(stop, bounds[-1] + 1)))
    return np.array(bounds)

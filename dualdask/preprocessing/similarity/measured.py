"""Read measurements, and leave the nodes' profiles on the scheduler."""

import warnings
from collections.abc import Sequence
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np

from dualdask.errors import InputError, InputWarning
from dualdask.graph.ids import NodeIds
from dualdask.io.arrays import Array, to_numpy
from dualdask.io.measurements.plan import CELLS, LABELS, Measurements
from dualdask.io.reader import Chunk
from dualdask.messages import Option
from dualdask.preprocessing.similarity.blocks import Comparison, Search
from dualdask.preprocessing.similarity.counts import advice_on_counts, rescale
from dualdask.preprocessing.similarity.matrix import Part, node_matrix
from dualdask.preprocessing.similarity.options import Options
from dualdask.runtime.scheduler import Scheduler
from dualdask.runtime.tasks import Task
from dualdask.words import counted
from dualdask_kernels.similarity.correlated import correlated_pairs, likely_floor
from dualdask_kernels.similarity.pairs import COSINE, Rule
from dualdask_kernels.similarity.profiles import profiles_of

_BYTES_PER_CELL = 30
_BYTES_PER_ENTRY = 70  # of a sparse table: 12 for each copy, and the sums over its rows
_EXAMPLES = 5


class _Outline(NamedTuple):
    ids: NodeIds
    work: Array
    floor: float
    record: dict[str, Any]


def read_measured(
    scheduler: Scheduler, plan: Measurements, repeats: str, options: Options, rule: Rule
) -> Comparison:
    why = f"{plan.name} has about {plan.cells:,} values."
    size = plan.cells * (_BYTES_PER_ENTRY if plan.is_sparse else _BYTES_PER_CELL)
    scheduler.require_memory(size, why, "keep fewer rows")
    width = len(plan.layout.measured)
    parts = [
        Task(read_parts, chunk, width, plan.is_sparse).in_turn(n)
        for n, chunk in enumerate(plan.chunks)
    ]
    # An array in memory would travel twice with the chunks.
    slim = plan if plan.files else replace(plan, chunks=())
    both = Task(_profiles, parts, slim, repeats, rule, options)
    source = both[0]
    [outline] = scheduler.run("Reading the table", [both[1]], [source])
    for doubt in outline.record.pop("doubts"):
        warnings.warn(InputWarning(f"{plan.name}: ", doubt), stacklevel=3)
    nodes = len(outline.ids.values)
    if options.would_flood(edges := nodes * (nodes - 1) // 4):
        raise InputError(
            f"{plan.name}: its {nodes:,} nodes would have about {edges:,} edges. Keep fewer with ",
            Option("min_weight"),
            ", ",
            Option("top_edges"),
            " or ",
            Option("top_neighbours"),
            ", or pass ",
            Option("min_weight", 0),
            " to write them all.",
        )
    layout = plan.layout
    names = layout.names or [str(at + 1) for at in range(width + len(layout.skipped) + 1)]
    record = {
        "source": plan.name,
        "format": plan.format,
        **plan.details,
        "nodes_in": layout.nodes_in,
        "label_column": None if layout.label is None else layout.label + 1,
        "skipped_columns": [names[at] or str(at + 1) for at in layout.skipped],
        "repeat_rule": repeats,
        **outline.record,
    }
    search: Search = correlated_pairs
    if plan.is_sparse:
        from dualdask.preprocessing.similarity.sparse_profiles import sparse_pairs

        search = sparse_pairs
    return Comparison(search, source, outline.ids, outline.work, record, outline.floor)


def read_parts(chunk: Chunk, width: int, is_sparse: bool) -> list[Part]:
    if is_sparse:
        return [Part(batch.columns.get(LABELS), batch.columns[CELLS]) for batch in chunk.batches()]
    return [
        Part(
            batch.columns.get(LABELS), to_numpy(batch.columns[CELLS], np.float64).reshape(-1, width)
        )
        for batch in chunk.batches()
    ]


def _profiles(
    pieces: Sequence[list[Part]], plan: Measurements, repeats: str, rule: Rule, options: Options
) -> tuple[Any, _Outline]:
    ids, values, record, doubts = node_matrix(
        [part for own in pieces for part in own], plan, repeats
    )
    nodes, width = values.shape
    fewest = max(rule.min_common, 1 if rule.measure == COSINE else 2)
    if nodes < 2 or width < fewest:
        raise InputError(
            f"{plan.name}: has {counted(nodes, 'node')} with {counted(width, 'measurement')}, and "
            f"needs at least 2 with {fewest}. Check ",
            Option("nodes_in"),
            " and any ",
            Option("min_common"),
            ".",
        )
    record["doubts"] = doubts + advice_on_counts(values, plan, options)
    rescale(values, plan, options)
    if plan.is_sparse:
        return _sparse_profiles(ids, values, record, rule)
    profiles = profiles_of(values, rule)
    sparse, silent = profiles.counts < fewest, profiles.norms == 0
    record |= _without_edges(ids, silent & ~sparse, sparse)
    rarest = np.sort(profiles.counts[~silent])[:2]
    record["surely_common"] = max(0, int(rarest.sum()) - width) if len(rarest) == 2 else width
    others = np.full(nodes, nodes) if rule.neighbours else np.arange(nodes, 0, -1)
    work = others * (1 + width / 100) * (8 if profiles.has_gaps else 1)
    top = None if rule.neighbours else options.top_edges
    floor = likely_floor(profiles, rule, top) if top else 0.0
    return profiles, _Outline(ids, work, floor, record)


def _sparse_profiles(
    ids: NodeIds, values: Any, record: dict[str, Any], rule: Rule
) -> tuple[Any, _Outline]:
    from dualdask.preprocessing.similarity.sparse_profiles import sparse_profiles_of, work_of

    profiles = sparse_profiles_of(values, rule)
    record |= _without_edges(ids, profiles.norms == 0, np.zeros(0, np.bool_))
    record["surely_common"] = values.shape[1]
    return profiles, _Outline(ids, work_of(profiles), 0.0, record)


def _without_edges(ids: NodeIds, constant: Array, too_few_values: Array) -> dict[str, Any]:
    kinds = {"constant": np.flatnonzero(constant), "too_few_values": np.flatnonzero(too_few_values)}
    return {
        key: {"count": len(own), "first": ids.to_list(own[:_EXAMPLES])}
        for key, own in kinds.items()
    }

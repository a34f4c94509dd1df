"""Join the parts of a table of measurements into a matrix with one row for each node."""

from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np
import pyarrow as pa

from dualdask.errors import InputError
from dualdask.graph import ids
from dualdask.graph.ids import Dictionary, NodeIds
from dualdask.io.arrays import Array, from_numpy, from_texts
from dualdask.io.measurements.plan import LABELS, Measurements
from dualdask.io.measurements.selection import leaving_out, skipping
from dualdask.io.measurements.suspects import by_values
from dualdask.messages import Message, Option
from dualdask.preprocessing.similarity.labels import real_nodes, summaries
from dualdask.words import counted, listed, quoted

_MOST_NAMED = 10
_TELLING_NODES = 16  # their values mostly tell all measurements apart


class Part(NamedTuple):
    """Some rows of the table."""

    labels: pa.Array | None
    values: Any
    """A NumPy array; or a CSR matrix, which is then the only part."""


def node_matrix(
    parts: Sequence[Part], plan: Measurements, repeats: str, *, keep_order: bool = False
) -> tuple[NodeIds, Any, dict[str, Any], list[Message]]:
    """Return the ids, a new matrix in their order, what the record says of it, and any doubts.

    Any order of the table's rows and columns gives the same matrix, and so the same sums.
    A sparse matrix stays sparse, and keeps the order of its measurements. With `keep_order`, a
    dense one keeps it too, and its empty measurements.
    """
    layout = plan.layout
    values = parts[0].values if len(parts) == 1 else np.concatenate([p.values for p in parts])
    names = [layout.names[at] for at in layout.measured] if layout.names else []
    is_text = "header" in plan.details
    if is_text and not any(names[-1:]) and np.isnan(values[:, -1]).all():
        values, names = values[:, :-1], names[:-1]  # every line ends in a separator
    if layout.nodes_in == "columns":
        values, labels = values.T, _column_labels(plan, names)
    else:
        labels = None if parts[0].labels is None else pa.concat_arrays([p.labels for p in parts])
    given = values.shape[0]
    doubts, places = list[Message](), np.arange(given)
    if labels is not None:
        kept, notes = real_nodes(labels.to_pylist())
        if not kept.any():
            raise InputError(f"{plan.name}: has no node, since it {notes[0]}")
        if not kept.all():
            places = np.flatnonzero(kept)
            values, labels = values[places], labels.take(from_numpy(places))
        doubts += map(Message, notes)
        if layout.nodes_in == "rows":
            doubts += _odd_rows(labels, None if plan.is_sparse else values)
    doubts += _odd_columns(plan, values)
    node_ids, nodes = _numbered(labels, values.shape[0])
    merged = len(nodes) - len(node_ids.values)
    if merged and repeats == "max":  # the default, which nobody has asked for
        raise _repeated(plan, labels, nodes, places)
    width, missing = values.shape[1], 0
    if plan.is_sparse:
        values = _sparse_by_node(values, nodes, repeats)
    else:
        values = _merged(values, nodes, repeats) if merged else values
        order = np.arange(len(values)) if merged else np.argsort(nodes)
        empty = np.isnan(values).sum(axis=0)
        missing = int(empty.sum())
        filled = np.flatnonzero(empty < len(values))
        values = values[order] if keep_order else _in_order(values, order, filled)
    record = {
        "nodes": values.shape[0],
        "measurements": width,
        "labelled": labels is not None,
        "first_nodes": node_ids.to_list(nodes[:3]),
        "left_out": given - len(places),
        "first_measurements": names[:3] if layout.nodes_in == "rows" else [],
        "missing": missing,
        "repeats": merged,
    }
    return node_ids, values, record, doubts


def _sparse_by_node(values: Any, nodes: Array, repeats: str) -> Any:
    """Return a CSR matrix whose row of each node merges those that have its label."""
    from scipy import sparse

    rows_of_nodes = sparse.csr_array((np.ones(len(nodes)), (nodes, np.arange(len(nodes)))))
    merged = rows_of_nodes @ values
    if repeats == "mean":
        merged.data /= np.repeat(np.bincount(nodes), np.diff(merged.indptr))
    return merged


def _odd_rows(labels: pa.Array, values: Array | None) -> list[Message]:
    return [
        Message(
            f"one of the outer rows, {quoted(label)}, is read as a node. If it only describes the "
            "samples, remove it."
        )
        for label in summaries(labels.to_pylist(), values)
    ]


def _odd_columns(plan: Measurements, values: Any) -> list[Message]:
    """Numbers such as a gene's length would outweigh all its measurements."""
    layout = plan.layout
    odd = set(layout.suspects)
    if layout.of_samples:
        rest = np.flatnonzero([at not in odd for at in layout.measured[: values.shape[1]]])
        odd.update(layout.measured[at] for at in by_values(values, rest))
    if not odd:
        return []
    names = [(layout.names and layout.names[at]) or f"column {at + 1}" for at in sorted(odd)]
    return [
        Message(
            f"the numbers in {listed(names, _MOST_NAMED)} are read as measurements, but are "
            "unlike the rest in name or in values. If they are none, pass ",
            leaving_out(layout.names, layout.measured, odd, layout.named),
            ".",
        )
    ]


def _column_labels(plan: Measurements, names: Sequence[str]) -> pa.Array | None:
    if "" in names:
        column = plan.layout.measured[names.index("")] + 1
        raise InputError(
            f"{plan.name}, column {column}: has no name, and the columns are the nodes. Give it "
            f"one, or leave it out with ",
            skipping(plan.layout.names, [*plan.layout.named, column - 1]),
            ".",
        )
    return from_texts(names) if names else None


def _numbered(labels: pa.Array | None, count: int) -> tuple[NodeIds, Array]:
    """Return the ids, and the node of each label."""
    if labels is None:
        return NodeIds(np.arange(count), True), np.arange(count)
    distinct, [codes] = ids.encode([labels])
    node_ids, _, number = ids.number_nodes(Dictionary(distinct, np.bincount(codes)))
    return node_ids, number[codes]


def _repeated(plan: Measurements, labels: pa.Array, nodes: Array, in_table: Array) -> InputError:
    _, firsts = np.unique(nodes, return_index=True)
    again = np.flatnonzero(firsts[nodes] != np.arange(len(nodes)))
    places = [_place(plan, int(in_table[at])) for at in (again[0], firsts[nodes[again[0]]])]
    return InputError(
        f"{plan.name}, {places[0]}: repeats the label {quoted(labels[int(again[0])].as_py())} of "
        f"{places[1]} ({counted(len(again), 'repeat')} in all). Give each node its own label, or "
        f"merge their values with ",
        Option("nodes_in", plan.layout.nodes_in),
        " ",
        Option("repeats", "mean"),
        " (or sum).",
        plan.or_ratings,
    )


def _place(plan: Measurements, at: int) -> str:
    """Name the place of a label. Lines are counted only now, by reading again."""
    if plan.layout.nodes_in == "columns":
        return f"column {plan.layout.measured[at] + 1}"
    for batch in (batch for chunk in plan.chunks for batch in chunk.batches()):
        if at < len(batch.columns[LABELS]):
            return batch.locate(at).removeprefix(f"{plan.name}, ")
        at -= len(batch.columns[LABELS])
    return f"row {at + 1}"


def _merged(values: Array, nodes: Array, repeats: str) -> Array:
    order, sizes = np.argsort(nodes), np.bincount(nodes)
    starts = np.cumsum(sizes) - sizes
    merged: Array = values[order[starts]]
    for node in np.flatnonzero(sizes > 1):
        # Sorted, so that the sums do not depend on the order of the rows.
        own = np.sort(values[order[starts[node] : starts[node] + sizes[node]]], axis=0)
        counts = np.count_nonzero(~np.isnan(own), axis=0)
        total = np.nansum(own, axis=0) / (counts.clip(1) if repeats == "mean" else 1)
        merged[node] = np.where(counts, total, np.nan)
    return merged


def _in_order(values: Array, nodes: Array, measurements: Array) -> Array:
    """Copy these rows and columns, with the columns sorted by their content."""
    for telling in (nodes[:_TELLING_NODES], nodes):
        keys = [column.tobytes() for column in values[np.ix_(telling, measurements)].T]
        if len(set(keys)) == len(keys):
            break
    columns = measurements[sorted(range(len(keys)), key=keys.__getitem__)]
    del keys
    ordered, step = np.empty((len(nodes), len(columns))), 1 + (1 << 16) // (1 + len(columns))
    for start in range(0, len(nodes), step):
        ordered[start : start + step] = values[nodes[start : start + step]].take(columns, axis=1)
    return ordered

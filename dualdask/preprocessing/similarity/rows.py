"""Read a table of ratings or places in tasks, and number its users and items."""

from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np
import pyarrow as pa

from dualdask.errors import InputError
from dualdask.graph import ids
from dualdask.graph.ids import Dictionary, NodeIds
from dualdask.graph.pairs import chunk_tasks
from dualdask.io.arrays import Array
from dualdask.io.columns import Columns
from dualdask.io.edges import RowCounts, numbers, selected
from dualdask.io.labels import to_labels
from dualdask.io.reader import Batch, Chunk, Plan
from dualdask.messages import Message, Option
from dualdask.runtime.tasks import Task

_LARGEST = 1e60  # so that products of squares do not overflow
_HINT = Message("Correct it, or choose another column with ", Option("columns"), ".")


class Rows(NamedTuple):
    """Users and items are numbered in the sorted order of their ids."""

    user_ids: NodeIds
    users: Array
    second: Array
    """The items, or the first coordinates."""
    third: Array
    """The values if there are any, or the second coordinates."""
    counts: RowCounts


class _Part(NamedTuple):
    coded: list[tuple[Dictionary, Array]]
    """The users, and the items if these are ratings."""
    numbers: list[Array]


def read_rows(plan: Plan, kind: str) -> Task[Rows]:
    """`kind` is ratings, sphere or plane."""
    return Task(_numbered, chunk_tasks(plan, _read, plan.columns, kind), kind)


def _read(chunk: Chunk, names: Columns, kind: str, *upstream: Any) -> tuple[list[_Part], RowCounts]:
    counts, parts = RowCounts(), []
    for batch in (selected(batch, names, counts) for batch in chunk.batches(*upstream)):
        if len(batch.columns[names.source]):
            labelled = 2 if kind == "ratings" else 1
            coded = [_coded(batch, name) for name in names.used[:labelled]]
            limits = [90, 360] if kind == "sphere" else [_LARGEST] * 2
            own = zip(names.used[labelled:], limits, strict=False)
            parts.append(_Part(coded, [_numbers(batch, name, kind, most) for name, most in own]))
    return parts, counts


def _coded(batch: Batch, name: str) -> tuple[Dictionary, Array]:
    distinct, [codes] = ids.encode([to_labels(batch.columns[name], name, batch.locate)])
    return Dictionary(distinct, np.bincount(codes)), codes


def _numbers(batch: Batch, name: str, kind: str, most: float) -> Array:
    column = batch.columns[name]
    if kind == "sphere" and column.type == pa.large_string():  # degrees have no thousands
        import pyarrow.compute as pc

        column = pc.replace_substring(column, ",", ".")
    what = "value" if kind == "ratings" else "coordinate"
    values = numbers(column, what, _HINT, batch.locate, _LARGEST)
    if (beyond := np.abs(values) > most).any():
        row = int(beyond.argmax())
        what = "latitude" if most == 90 else "longitude"
        raise InputError(
            f"{batch.locate(row)}: {values[row]:g} is no {what}. Give the latitude first with ",
            Option("columns"),
            ", or pass ",
            Option("planar", True),
            " if these are not degrees.",
        )
    return values


def _numbered(pieces: Sequence[tuple[list[_Part], RowCounts]], kind: str) -> Rows:
    counts, parts = RowCounts(), [part for own, _ in pieces for part in own]
    for _, own in pieces:
        counts.add(own)
    named, columns = [], []
    for side in range(2 if kind == "ratings" else 1):
        dictionary, recodings = ids.merge([part.coded[side][0] for part in parts])
        node_ids, _, number = ids.number_nodes(dictionary)
        codes = (number[r][part.coded[side][1]] for part, r in zip(parts, recodings, strict=True))
        named.append(node_ids)
        columns.append(np.concatenate([np.empty(0, np.int32), *codes]))
    columns += map(np.concatenate, zip(*(part.numbers for part in parts), strict=True))
    users, second, third, *_ = *columns, np.empty(0), np.empty(0)
    return Rows(named[0], users, second, third, counts)

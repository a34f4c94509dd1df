"""Measurements in columns that have names and types: Parquet, Arrow and pandas."""

import json
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass
from typing import Any

import numpy as np
import pyarrow as pa

from dualdask.errors import InputError
from dualdask.io.arrays import Array, from_numpy, from_texts, index_columns, single, to_numpy
from dualdask.io.edges import holds_numbers
from dualdask.io.formats.parquet import opened_parquet
from dualdask.io.measurements.layout import Columns, choose_layout
from dualdask.io.measurements.plan import (
    IF_NO_NUMBER,
    Layout,
    Measurements,
    Request,
    checked_batch,
    column_called,
)
from dualdask.io.reader import Batch
from dualdask.io.storage.files import File
from dualdask.io.table_options import as_label
from dualdask.io.text.cells import HEAD_ROWS
from dualdask.io.text.values import are_numbers, are_words, to_numbers


class FrameTable:
    def __init__(self, name: str, format_name: str, source: pa.Table | File) -> None:
        self._name, self._format, self._source = name, format_name, source
        if isinstance(source, File):
            with opened_parquet(source) as parquet:
                self._height = parquet.metadata.num_rows
                first = next(parquet.iter_batches(HEAD_ROWS, use_threads=False), None)
                head = pa.Table.from_batches([first] if first else [], parquet.schema_arrow)
        else:
            self._height, head = len(source), source.slice(0, HEAD_ROWS)
        self._head, self._index = _index_first(head)
        self.first_row = self._head.column_names
        self._texts = {at for at, column in enumerate(self._head.columns) if _is_text(column)}
        self.numeric_columns = len(self.first_row) - len(self._texts)

    def plan(self, request: Request) -> Measurements:
        if not self._height:
            raise InputError(f"{self._name}: is empty. It needs rows of measurements.")
        columns = Columns(
            name=self._name,
            names=self.first_row,
            width=len(self.first_row),
            texts=self._texts,
            index=range(self._index),
            first_cells=lambda at: _as_texts(self._head.column(at)),
            has_rows=lambda count: self._height >= count,
            with_words=lambda: [
                at
                for at, column in enumerate(self._head.columns)
                if not holds_numbers(column.type) and not are_numbers(_as_texts(column))
            ],
        )
        layout = choose_layout(columns, request)
        chunk = _Whole(self._name, self._source, layout, self._height)
        files = [self._source] if isinstance(self._source, File) else []
        cells = self._height * columns.width
        return Measurements(self._name, self._format, layout, [chunk], cells, files=files)


def from_pandas(frame: Any) -> pa.Table:
    """Convert a DataFrame as Arrow would, but allow repeated names and columns of mixed types."""

    def converted(values: Any) -> pa.Array:
        if values.dtype != object:
            with suppress(pa.ArrowException):
                return pa.array(values, from_pandas=True)
        cells = zip(values, values.isna(), strict=True)
        return from_texts(["" if gap else as_label(value) for value, gap in cells])

    index, names = frame.index, list(map(as_label, frame.columns))
    columns = [converted(values) for _, values in frame.items()]
    counts_rows = index.name is None and index.equals(frame.reset_index(drop=True).index)
    levels = range(0 if counts_rows else index.nlevels)
    columns += [converted(index.get_level_values(level)) for level in levels]
    of_levels = [
        f"__index_level_{at}__" if index.names[at] in (None, *names) else str(index.names[at])
        for at in levels
    ]
    metadata = {"pandas": json.dumps({"index_columns": of_levels})}
    return pa.Table.from_arrays(columns, names + of_levels, metadata=metadata)


@dataclass(frozen=True)
class _Whole:
    name: str
    source: pa.Table | File
    layout: Layout
    rows: int

    def batches(self, *_upstream: Any) -> Iterator[Batch]:
        table, layout = self.source, self.layout
        if isinstance(table, File):
            with opened_parquet(table) as parquet:
                table = parquet.read(use_threads=False)
        table, _ = _index_first(table)
        values = np.empty((len(layout.measured), len(table)))
        for at, column in enumerate(layout.measured):
            values[at] = self._numbers(single(table.column(column)), column)
        label = layout.node_label
        labels = None if label is None else from_texts(_as_texts(table.column(label)))
        yield checked_batch(values.T, labels, layout, self._locate)

    def _numbers(self, column: pa.Array, at: int) -> Array:
        if not holds_numbers(column.type):
            called = column_called(self.layout.names, at)
            cells = from_texts(_as_texts(column))
            return to_numbers(
                cells, ".", lambda row: f"{self._locate(row)}, {called}", IF_NO_NUMBER
            )
        floats = column if column.type == pa.float64() else column.cast(pa.float64(), safe=False)
        if floats.null_count:
            floats = floats.fill_null(from_numpy(np.array([np.nan]))[0])
        return to_numpy(floats, np.float64)

    def _locate(self, row: int) -> str:
        return f"{self.name}, row {row + 1}"


def _index_first(table: pa.Table) -> tuple[pa.Table, int]:
    """Move pandas' index to the front, and return the number of its columns."""
    names, columns = table.column_names, table.columns
    index = [names.index(name) for name in index_columns(table.schema) if name in names]
    rest = [at for at in range(len(names)) if at not in index]
    front = [(names[at], columns[at]) for at in index] or _range_index(table)
    front = [("" if name.startswith("__index_level_") else name, cells) for name, cells in front]
    nameless = len(front) == 1 and not front[0][0] and pa.types.is_integer(front[0][1].type)
    if nameless and rest and _is_text(columns[rest[0]]):
        front = []  # the numbers that are left when rows are filtered or sorted
    chosen = [*front, *((names[at], columns[at]) for at in rest)]
    return pa.Table.from_arrays([cells for _, cells in chosen], [n for n, _ in chosen]), len(front)


def _range_index(table: pa.Table) -> list[tuple[str, pa.Array]]:
    """pandas stores an index such as 1, 2, 3 only in the metadata."""
    with suppress(KeyError, TypeError, ValueError):
        [index] = table.schema.pandas_metadata["index_columns"]
        if index["name"] or (index["start"], index["step"]) != (0, 1):
            labels = index["start"] + index["step"] * np.arange(len(table))
            return [(str(index["name"] or ""), from_numpy(labels))]
    return []


def _is_text(column: pa.ChunkedArray) -> bool:
    return not holds_numbers(column.type) and are_words(
        [cell.strip() for cell in _as_texts(column)]
    )


def _as_texts(column: pa.Array | pa.ChunkedArray) -> list[str]:
    def text(value: object) -> str:
        if isinstance(value, bytes):
            return value.decode("utf-8", "backslashreplace")
        return "" if value is None or value != value else as_label(value)

    return list(map(text, column.to_pylist()))

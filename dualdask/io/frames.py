"""Tables in memory: Arrow tables, and pandas and Dask DataFrames."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

import pyarrow as pa

from dualdask.io.arrays import single
from dualdask.io.columns import choose_columns
from dualdask.io.edges import holds_numbers
from dualdask.io.reader import CHUNK_ROWS, Batch, Plan
from dualdask.io.table import EdgeTable


def plan_arrow(name: str, table: EdgeTable, weighted: bool) -> Plan:
    source = pa.table(table.source)
    numeric = {field.name for field in source.schema if holds_numbers(field.type)}
    columns = choose_columns(name, source.column_names, numeric, table, weighted)
    chunks = []
    for start in range(0, len(source), CHUNK_ROWS):
        part = source.slice(start, CHUNK_ROWS)
        # A copy, because a pickled slice carries all of its parent.
        arrays = {c: pa.concat_arrays([single(part[c])]) for c in columns.needed}
        chunks.append(_Arrays(name, start, len(part), arrays))
    return Plan(name, "arrow", columns, chunks)


def plan_pandas(name: str, table: EdgeTable, weighted: bool) -> Plan:
    frame = _with_index(table.source)
    columns = choose_columns(name, *_describe(frame), table, weighted)
    chunks = []
    for start in range(0, len(frame), CHUNK_ROWS):
        part = frame.iloc[start : start + CHUNK_ROWS]
        chunks.append(_Arrays(name, start, len(part), _to_arrow(part, columns.needed)))
    return Plan(name, "pandas", columns, chunks)


def plan_dask(name: str, table: EdgeTable, weighted: bool) -> Plan:
    frame = _with_index(table.source)
    columns = choose_columns(name, *_describe(frame), table, weighted)
    parts = frame[[c for c in frame.columns if str(c) in columns.needed]].to_delayed()
    chunks = [_Partition(f"{name}, partition {at}", columns.needed) for at in range(len(parts))]
    return Plan(name, "dask", columns, chunks, upstream=parts)


@dataclass(frozen=True)
class _Arrays:
    name: str
    first_row: int
    rows: int
    columns: dict[str, pa.Array]

    def batches(self, *_upstream: Any) -> Iterator[Batch]:
        yield Batch(self.columns, lambda row: f"{self.name}, row {self.first_row + row + 1}")


@dataclass(frozen=True)
class _Partition:
    name: str
    needed: list[str]
    rows: int = CHUNK_ROWS

    def batches(self, *upstream: Any) -> Iterator[Batch]:
        [frame] = upstream
        return _Arrays(self.name, 0, len(frame), _to_arrow(frame, self.needed)).batches()


def _with_index(frame: Any) -> Any:
    """Make columns of a named index, which is where `groupby` leaves the two ends."""
    names = getattr(frame.index, "names", None) or [frame.index.name]
    return frame if any(n is None or n in frame.columns for n in names) else frame.reset_index()


def _describe(frame: Any) -> tuple[list[str], set[str]]:
    numeric = {str(name) for name, dtype in frame.dtypes.items() if dtype.kind in "iuf"}
    return [str(name) for name in frame.columns], numeric


def _to_arrow(frame: Any, needed: list[str]) -> dict[str, pa.Array]:
    return {str(name): _column(frame[name]) for name in frame.columns if str(name) in needed}


def _column(series: Any) -> pa.Array:
    if series.dtype == object and len(set(map(type, series.array))) > 1:
        return _as_texts(series)  # Arrow would make floats of mixed numbers, and merge large ids
    try:
        column = pa.array(series, from_pandas=True)
    except (pa.ArrowException, OverflowError):
        return _as_texts(series)
    return pa.concat_arrays([single(column) if isinstance(column, pa.ChunkedArray) else column])


def _as_texts(series: Any) -> pa.Array:
    def text(value: object) -> str:
        exact = isinstance(value, float) and value.is_integer() and abs(value) < 2**53
        return str(value).removesuffix(".0") if exact else str(value)

    cells = zip(series.array, series.isna(), strict=True)
    return pa.array([None if gap else text(value) for value, gap in cells], pa.large_string())

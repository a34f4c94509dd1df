"""Tables in memory: Arrow tables, and pandas and Dask DataFrames."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

import pyarrow as pa

from dualdask.errors import InputError
from dualdask.io.arrays import index_columns, single
from dualdask.io.columns import choose_columns
from dualdask.io.edges import holds_numbers
from dualdask.io.reader import CHUNK_ROWS, Batch, Plan
from dualdask.io.table import EdgeTable


def plan_arrow(name: str, table: EdgeTable, weighted: bool) -> Plan:
    source = pa.table(table.source)
    numeric = {field.name for field in source.schema if holds_numbers(field.type)}
    columns = choose_columns(
        name, source.column_names, numeric, table, weighted, index_columns(source.schema)
    )
    chunks = []
    for start in range(0, len(source), CHUNK_ROWS):
        part = source.slice(start, CHUNK_ROWS)
        # A copy, because a pickled slice carries all of its parent.
        arrays = {c: pa.concat_arrays([single(part[c])]) for c in columns.needed}
        chunks.append(_Arrays(name, start, len(part), arrays))
    return Plan(name, "arrow", columns, chunks)


def plan_pandas(name: str, table: EdgeTable, weighted: bool) -> Plan:
    source = table.source
    if source.columns.dtype.kind not in "iu" and source.index.equals(source.columns):
        raise InputError(
            f"{name}: has the same labels on its rows and columns, like an adjacency matrix. "
            "Pass its edges, which frame.stack().reset_index() gives."
        )
    frame, index = _with_index(source)
    names = [str(column) for column in frame.columns]
    numeric = {names[at] for at in range(len(names)) if _is_numeric(frame.iloc[:1000, at])}
    columns = choose_columns(name, names, numeric, table, weighted, index)
    chunks = []
    for start in range(0, len(frame), CHUNK_ROWS):
        part = frame.iloc[start : start + CHUNK_ROWS]
        chunks.append(_Arrays(name, start, len(part), _to_arrow(part, columns.needed)))
    return Plan(name, "pandas", columns, chunks)


def plan_dask(name: str, table: EdgeTable, weighted: bool) -> Plan:
    frame, index = _with_index(table.source)
    numeric = {str(column) for column, dtype in frame.dtypes.items() if dtype.kind in "iuf"}
    columns = choose_columns(name, list(map(str, frame.columns)), numeric, table, weighted, index)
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


def _with_index(frame: Any) -> tuple[Any, list[str]]:
    """Make columns of an index that may hold the ends, as after `groupby`. Return their names."""
    names = list(getattr(frame.index, "names", None) or [frame.index.name])
    if len(names) == 2 and (None in names or names[0] == names[1]):
        names = ["level_0", "level_1"]
        frame = frame.rename_axis(names)
    if any(name is None or name in frame.columns for name in names) or len({*names}) < len(names):
        return frame, []
    return frame.reset_index(), list(map(str, names))


def _is_numeric(series: Any) -> bool:
    from pandas.api.types import infer_dtype

    values = series.cat.categories if series.dtype == "category" else series
    return bool(infer_dtype(values) in ("integer", "floating", "mixed-integer-float", "decimal"))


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

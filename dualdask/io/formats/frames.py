"""Tables in memory: Arrow tables, and pandas and Dask DataFrames."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

import numpy as np
import pyarrow as pa

from dualdask.errors import InputError
from dualdask.io.arrays import from_numpy, index_columns, range_indexes, single
from dualdask.io.columns import choose_columns, distinct_names
from dualdask.io.edges import holds_numbers
from dualdask.io.formats.matrix import column_order, plan_cells
from dualdask.io.reader import CHUNK_ROWS, Arrays, Batch, Plan, arrays_in_chunks
from dualdask.io.table import EdgeTable

_ROWS_TO_TELL_A_TYPE = 1000  # arbitrary: they only guide the guess of the columns
_WIDEST_EDGE_LIST = 4  # two ends, a weight and one more column
_EXACT_FLOATS = 2**53  # below this, a float holds every integer


def plan_arrow(name: str, table: EdgeTable, weighted: bool) -> Plan:
    source = pa.table(table.source)
    if matrix := plan_labelled_matrix(name, source, table):
        return matrix
    metadata = source.schema.metadata  # which tells of a pandas index, and is lost in renaming
    source = source.rename_columns(distinct_names(source.column_names, table))
    source = source.replace_schema_metadata(metadata)
    index = index_columns(source.schema)
    for title, (start, step) in range_indexes(source.schema).items():
        source = source.append_column(title, from_numpy(start + step * np.arange(len(source))))
    numeric = {field.name for field in source.schema if holds_numbers(field.type)}
    columns = choose_columns(name, source.column_names, numeric, table, weighted, index)
    chunks = arrays_in_chunks({c: source[c] for c in columns.needed}, f"{name}, row")
    return Plan(name, "arrow", columns, chunks)


def plan_labelled_matrix(name: str, source: pa.Table, table: EdgeTable) -> Plan | None:
    """Plan a table in which one column holds the titles of all the others. Else return None."""
    is_square_beside_labels = len(source) > 1 and source.num_columns == len(source) + 1
    if table.columns or table.where or not is_square_beside_labels:
        return None
    for at in (0, source.num_columns - 1):  # the labels come first or last
        rest, labels = source.remove_column(at), single(source.column(at))
        order = column_order(labels.to_pylist(), rest.column_names)
        if order and all(holds_numbers(kind) for kind in rest.schema.types):
            cells = [rest.column(own).cast(pa.float64()).to_numpy() for own in order]
            return plan_cells(name, np.column_stack(cells), table, labels)
    return None


def plan_pandas(name: str, table: EdgeTable, weighted: bool) -> Plan:
    source = table.source
    if _is_adjacency(source, table):
        return _plan_adjacency(name, table)
    frame, index = _with_index(source)
    names = distinct_names([str(column) for column in frame.columns], table)
    frame = frame.set_axis(names, axis=1)
    is_square = len(names) == len(frame) + 1 == len(set(names))
    if is_square and (
        matrix := plan_labelled_matrix(name, pa.table(_to_arrow(frame, names)), table)
    ):
        return matrix
    numeric = {
        names[at] for at in range(len(names)) if _is_numeric(frame.iloc[:_ROWS_TO_TELL_A_TYPE, at])
    }
    columns = choose_columns(name, names, numeric, table, weighted, index)
    chunks = []
    for start in range(0, len(frame), CHUNK_ROWS):
        part = frame.iloc[start : start + CHUNK_ROWS]
        numbers = range(start + 1, start + 1 + len(part))
        chunks.append(Arrays(_to_arrow(part, columns.needed), f"{name}, row", numbers))
    return Plan(name, "pandas", columns, chunks)


def plan_dask(name: str, table: EdgeTable, weighted: bool) -> Plan:
    frame, index = _with_index(table.source)
    numeric = {str(column) for column, dtype in frame.dtypes.items() if dtype.kind in "iuf"}
    columns = choose_columns(name, list(map(str, frame.columns)), numeric, table, weighted, index)
    parts = frame[[c for c in frame.columns if str(c) in columns.needed]].to_delayed()
    chunks = [_DaskPartition(f"{name}, partition {at}", columns.needed) for at in range(len(parts))]
    return Plan(name, "dask", columns, chunks, upstream=parts)


def _is_adjacency(frame: Any, table: EdgeTable) -> bool:
    """Whether the rows and the columns have the same labels, or --format says it is a matrix.

    The default labels 0, 1, 2 count only beyond four columns, since a list of edges has them too.
    """
    if table.format == "matrix":
        return True
    if table.columns is not None or len(frame) != frame.shape[1]:
        return False
    if not frame.index.equals(frame.columns) and column_order(frame.index, frame.columns) is None:
        return False
    has_default_labels = all(str(label) == str(at) for at, label in enumerate(frame.columns))
    return len(frame) > _WIDEST_EDGE_LIST or not has_default_labels


def _plan_adjacency(name: str, table: EdgeTable) -> Plan:
    frame = table.source
    if (order := column_order(frame.index, frame.columns)) is None:
        raise InputError(
            f"{name}: an adjacency matrix has the same distinct labels on its rows and "
            "columns. Set them with frame.reindex(columns=frame.index)."
        )
    frame = frame.iloc[:, order]
    numeric = all(dtype.kind in "biuf" for dtype in frame.dtypes)
    cells = frame.to_numpy(float, na_value=float("nan")) if numeric else frame.to_numpy()
    return plan_cells(name, cells, table, _column(frame.index.to_series()))


@dataclass(frozen=True)
class _DaskPartition:
    name: str
    needed: list[str]
    rows: int = CHUNK_ROWS

    def batches(self, *upstream: Any) -> Iterator[Batch]:
        [frame] = upstream
        return Arrays(
            _to_arrow(frame, self.needed), f"{self.name}, row", range(1, len(frame) + 1)
        ).batches()


def _with_index(frame: Any) -> tuple[Any, list[str]]:
    """Turn an index into columns, since it may hold the ends, as it does after `groupby`.

    Return the frame and the names of the new columns.
    """
    names = list(getattr(frame, "_meta", frame).index.names)  # a Dask index hides its levels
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
        exact = isinstance(value, float) and value.is_integer() and abs(value) < _EXACT_FLOATS
        return str(value).removesuffix(".0") if exact else str(value)

    cells = zip(series.array, series.isna(), strict=True)
    return pa.array([None if gap else text(value) for value, gap in cells], pa.large_string())

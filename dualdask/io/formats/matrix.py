"""Adjacency matrices as arrays: NumPy, .npy files, SciPy, and DataFrames with labels."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pyarrow as pa

from dualdask.errors import InputError
from dualdask.io.arrays import Array, from_numpy
from dualdask.io.columns import Columns
from dualdask.io.reader import CHUNK_ROWS, Batch, Plan
from dualdask.io.storage.files import File
from dualdask.io.table import EdgeTable
from dualdask.words import printable

MATRIX_COLUMNS = Columns("row", "column", "value", {})


def plan_matrix(name: str, table: EdgeTable, _weighted: bool) -> Plan:
    """A cell's value decides whether there is an edge, so it is checked for every role."""
    return plan_cells(name, np.asarray(np.ma.filled(table.source, 0)), table)


def plan_npy(file: File, table: EdgeTable) -> Plan:
    try:
        with file.open() as stream:
            version = np.lib.format.read_magic(stream)
            wide = np.lib.format.read_array_header_2_0
            shape, transposed, kind = (
                wide if version > (1, 0) else np.lib.format.read_array_header_1_0
            )(stream)
            _check_square(file.name, shape, kind)
            if shape[0] ** 2 * kind.itemsize != file.size - stream.tell():
                raise ValueError("its size does not match its header")
            cells = np.frombuffer(stream.read(), kind).reshape(shape)
    except InputError:
        raise
    except Exception as error:  # NumPy's parser of headers raises many kinds
        raise InputError(
            f"{file.name}: is damaged or cut short ({printable(error, 200)}). Save it again."
        ) from None
    plan = plan_cells(file.name, cells.T if transposed else cells, table)
    return replace(plan, details={"labelled": False, "width": len(cells)})


def plan_cells(name: str, cells: Array, table: EdgeTable, labels: "pa.Array | None" = None) -> Plan:
    _check_square(name, cells.shape, cells.dtype)
    refuse_column_options(name, table)
    # A symmetric matrix states each edge once, not twice.
    symmetric = is_symmetric(cells)
    step = max(1, 2 * CHUNK_ROWS // max(1, len(cells)))
    chunks = [
        _Band(name, start, cells[start : start + step], symmetric, labels)
        for start in range(0, len(cells), step)
    ]
    return Plan(name, "matrix", MATRIX_COLUMNS, chunks)


def is_symmetric(cells: Array) -> bool:
    """Up to rounding, since the two halves of `np.corrcoef` differ in their last digits."""
    if cells.dtype.kind != "f":
        return np.array_equal(cells, cells.T)
    step, slack = max(1, CHUNK_ROWS // max(1, len(cells))), 64 * np.finfo(cells.dtype).eps
    return all(
        np.allclose(cells[at : at + step], cells.T[at : at + step], min(slack, 1e-5), 0, True)
        for at in range(0, len(cells), step)
    )


def plan_sparse(name: str, table: EdgeTable, _weighted: bool) -> Plan:
    _check_square(name, table.source.shape, table.source.dtype)
    refuse_column_options(name, table)
    entries = table.source.tocoo(copy=True)
    entries.sum_duplicates()
    mirror = entries.T.copy()
    mirror.sum_duplicates()
    fields = [(getattr(entries, n), getattr(mirror, n)) for n in ("row", "col", "data")]
    symmetric = all(np.array_equal(*pair) for pair in fields)
    kept = (entries.data != 0) & ((entries.row <= entries.col) | (not symmetric))
    columns = [own[kept] for own, _ in fields]
    starts = range(0, len(columns[0]), CHUNK_ROWS)
    chunks = [_Entries(name, *(c[start : start + CHUNK_ROWS] for c in columns)) for start in starts]
    return Plan(name, "matrix", MATRIX_COLUMNS, chunks)


def refuse_column_options(name: str, table: EdgeTable) -> None:
    if table.columns is not None or table.where:
        raise InputError(
            f"{name}: a matrix has no columns to choose or filter by. Drop --columns and --where."
        )


def cell_batch(
    cells: Array,
    first: int,
    upper_only: bool,
    labels: "pa.Array | None",
    place: Callable[[int, int], str],
) -> Batch:
    """Return the cells that are not 0, of a band of rows from `first` on."""
    filled = cells != 0
    row, column = np.nonzero(np.triu(filled, first) if upper_only else filled)
    return _batch(row + first, column, cells[row, column], labels, place)


def _batch(
    row: Array,
    column: Array,
    value: Array,
    labels: "pa.Array | None",
    place: Callable[[int, int], str],
) -> Batch:
    value = value.astype(np.float32 if value.dtype == np.float32 else np.float64)
    value[row == column] = 1  # a loop, whatever a correlation or its transform put there
    arrays = {"row": from_numpy(row), "column": from_numpy(column)}
    if labels is not None:
        arrays = {name: labels.take(places) for name, places in arrays.items()}
    return Batch({**arrays, "value": from_numpy(value)}, lambda at: place(row[at], column[at]))


def _check_square(name: str, shape: tuple[int, ...], kind: np.dtype[Any]) -> None:
    if len(shape) != 2 or shape[0] != shape[1] or kind.kind not in "biuf":
        raise InputError(
            f"{name}: an adjacency matrix is square and holds numbers, and this array is "
            f"{shape} of {printable(kind, 60)}. Give a list of edges as a table or a DataFrame."
        )


@dataclass(frozen=True)
class _Band:
    name: str
    first: int
    cells: Array
    upper_only: bool
    labels: "pa.Array | None"

    @property
    def rows(self) -> int:
        return self.cells.size // 2

    def batches(self, *_upstream: Any) -> Iterator[Batch]:
        yield cell_batch(self.cells, self.first, self.upper_only, self.labels, _cell_of(self.name))


@dataclass(frozen=True)
class _Entries:
    name: str
    row: Array
    column: Array
    value: Array

    @property
    def rows(self) -> int:
        return len(self.row)

    def batches(self, *_upstream: Any) -> Iterator[Batch]:
        yield _batch(self.row, self.column, self.value, None, _cell_of(self.name))


def _cell_of(name: str) -> Callable[[int, int], str]:
    return lambda row, column: f"{name}, cell [{row}, {column}]"

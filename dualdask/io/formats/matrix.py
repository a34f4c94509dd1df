"""Adjacency matrices of NumPy and SciPy, and what the readers of all other matrices share.

A cell that is not 0 is an edge. So the values are read and checked even if no weight is wanted.
"""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
import pyarrow as pa

from dualdask.errors import InputError
from dualdask.io.arrays import Array, from_numpy
from dualdask.io.columns import MATRIX_COLUMNS
from dualdask.io.reader import CHUNK_ROWS, Batch, Matrix, Plan
from dualdask.io.table import EdgeTable
from dualdask.io.table_options import as_label
from dualdask.messages import Message, Option, Part
from dualdask.words import printable

BYTES_PER_ENTRY = 100  # `plan_entries` sorts a copy of the entries and of their mirror image
_ROUNDING_STEPS = 64  # of a float's last digit, by which two mirrored cells may differ: arbitrary
_MOST_ROUNDING = 1e-5  # so many steps of a float16 would be 6%


def plan_numpy(name: str, table: EdgeTable, _weighted: bool) -> Plan:
    cells = table.source
    if table.repeats == "mean" and np.ma.is_masked(cells) and cells.dtype.kind in "biuf":
        cells = np.where(cells.mask, np.nan, cells.data)  # only a mean tells missing from 0
    return plan_cells(name, np.asarray(np.ma.filled(cells, 0)), table)


def plan_cells(name: str, cells: Array, table: EdgeTable, labels: "pa.Array | None" = None) -> Plan:
    """Plan a dense matrix. Its nodes are the `labels`, or else count from 0."""
    check_square(name, cells.shape, cells.dtype)
    refuse_column_options(name, table)
    # A symmetric matrix states each edge once, not twice.
    symmetric = is_symmetric(cells)
    step = max(1, 2 * CHUNK_ROWS // max(1, len(cells)))
    chunks = [
        _Band(name, start, cells[start : start + step], symmetric, labels)
        for start in range(0, len(cells), step)
    ]
    return matrix_plan(
        Matrix(name, chunks, cells.shape, labels, symmetric), labelled=labels is not None
    )


def matrix_plan(matrix: Matrix, *, labelled: bool = False) -> Plan:
    return Plan(
        matrix.name,
        "matrix",
        MATRIX_COLUMNS,
        matrix.chunks,
        details={"labelled": labelled, "width": int(matrix.shape[0])},
        is_matrix=True,
        matrices=[matrix],
        warning=_merging_warning,
    )


def column_order(rows: Sequence[object], columns: Sequence[object]) -> list[int] | None:
    """Return the column of each row, if both have the same distinct labels."""
    place = {as_label(label): at for at, label in enumerate(columns)}
    order = [place.get(as_label(label), -1) for label in rows]
    return order if sorted(order) == list(range(len(columns))) else None


def _merging_warning(plans: Sequence[Plan], table: EdgeTable) -> Part | None:
    first, *others = (matrix for plan in plans for matrix in plan.matrices)
    odd = next((matrix for matrix in others if not first.matches(matrix)), None)
    if odd and table.repeats != "max":
        return f"{first}, and {odd}. Check that equal ids mean the same node in both."
    if not others or table.repeats != "max":
        return None
    return Message(
        f"its {len(plans):,} matrices are merged into one network. For a layer each, list the "
        "files; to combine them on purpose, use ",
        Option("repeats", "mean"),
        " or sum.",
    )


def is_symmetric(cells: Array) -> bool:
    """Allow for rounding, since the two halves of `np.corrcoef` differ in their last digits."""
    if cells.dtype.kind != "f":
        return np.array_equal(cells, cells.T)
    step = max(1, CHUNK_ROWS // max(1, len(cells)))
    slack = min(_ROUNDING_STEPS * np.finfo(cells.dtype).eps, _MOST_ROUNDING)
    bands = (slice(start, start + step) for start in range(0, len(cells), step))
    return all(
        np.allclose(cells[band], cells.T[band], rtol=slack, atol=0, equal_nan=True)
        for band in bands
    )


def plan_sparse(name: str, table: EdgeTable, _weighted: bool) -> Plan:
    return plan_entries(name, table.source, table)


def plan_entries(
    name: str, matrix: Any, table: EdgeTable, labels: "pa.Array | None" = None
) -> Plan:
    """Plan a sparse matrix. Its nodes are the `labels`, or else count from 0."""
    check_square(name, matrix.shape, matrix.dtype)
    refuse_column_options(name, table)
    entries = matrix.tocoo(copy=True)
    entries.sum_duplicates()
    mirror = entries.T.copy()
    mirror.sum_duplicates()
    fields = (entries.row, entries.col, entries.data)
    symmetric = all(map(np.array_equal, fields, (mirror.row, mirror.col, mirror.data)))
    kept = entries.data != 0
    if symmetric:
        kept &= entries.row <= entries.col
    columns = [field[kept] for field in fields]
    starts = range(0, len(columns[0]), CHUNK_ROWS)
    chunks = [
        _Entries(name, labels, *(c[start : start + CHUNK_ROWS] for c in columns))
        for start in starts
    ]
    return matrix_plan(
        Matrix(name, chunks, matrix.shape, labels, symmetric), labelled=labels is not None
    )


def refuse_column_options(name: str, table: EdgeTable) -> None:
    if table.columns is not None or table.where:
        raise InputError(
            f"{name}: a matrix has no columns to choose or filter by. Drop ",
            Option("columns"),
            " and ",
            Option("where"),
            ".",
        )


def cell_batch(
    cells: Array,
    first: int,
    upper_only: bool,
    labels: "pa.Array | None",
    place: Callable[[int, int], str],
) -> Batch:
    """Return the edges in a band, which is some adjacent rows of a matrix, from row `first` on."""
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
    value = value.astype(
        value.dtype.name if value.dtype.kind == "f" and value.itemsize < 8 else np.float64
    )
    value[row == column] = 1  # the diagonal may hold NaN or infinity, and is dropped as loops
    gaps = None
    if missing := int((absent := np.isnan(value)).sum()):
        gaps = _ends(row[absent], column[absent], labels)
        row, column, value = row[~absent], column[~absent], value[~absent]
    arrays = {**_ends(row, column, labels), "value": from_numpy(value)}
    return Batch(arrays, lambda at: place(row[at], column[at]), missing=missing, missing_cells=gaps)


def _ends(row: Array, column: Array, labels: "pa.Array | None") -> dict[str, pa.Array]:
    ends = {"row": from_numpy(row), "column": from_numpy(column)}
    return ends if labels is None else {name: labels.take(own) for name, own in ends.items()}


def check_square(name: str, shape: tuple[int, ...], kind: np.dtype[Any]) -> None:
    if len(shape) != 2 or shape[0] != shape[1] or kind.kind not in "biuf":
        raise InputError(
            f"{name}: an adjacency matrix is square and holds numbers, and this array is "
            f"{shape} of {printable(kind, 60)}. Give a list of edges as a table or a DataFrame."
        )


@dataclass(frozen=True)
class _Band:
    """A chunk of a dense matrix: some adjacent rows, from row `first` on."""

    name: str
    first: int
    cells: Array
    upper_only: bool
    labels: "pa.Array | None"

    @property
    def rows(self) -> int:
        return self.cells.size // 2

    def batches(self, *_upstream: Any) -> Iterator[Batch]:
        yield cell_batch(
            self.cells, self.first, self.upper_only, self.labels, _cell_namer(self.name)
        )


@dataclass(frozen=True)
class _Entries:
    """A chunk of a sparse matrix."""

    name: str
    labels: "pa.Array | None"
    row: Array
    column: Array
    value: Array

    @property
    def rows(self) -> int:
        return len(self.row)

    def batches(self, *_upstream: Any) -> Iterator[Batch]:
        yield _batch(self.row, self.column, self.value, self.labels, _cell_namer(self.name))


def _cell_namer(name: str) -> Callable[[int, int], str]:
    return lambda row, column: f"{name}, cell [{row}, {column}]"

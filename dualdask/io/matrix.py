"""Adjacency matrices in memory. Nodes count from 0."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

import numpy as np

from dualdask.errors import InputError
from dualdask.io.arrays import Array, from_numpy
from dualdask.io.columns import Columns
from dualdask.io.reader import CHUNK_ROWS, Batch, Plan
from dualdask.io.table import EdgeTable


def plan_matrix(name: str, table: EdgeTable, _weighted: bool) -> Plan:
    """A cell's value decides whether there is an edge, so it is checked for every role."""
    matrix = np.asarray(np.ma.filled(table.source, 0))
    if matrix.ndim != 2 or matrix.shape[0] != matrix.shape[1] or matrix.dtype.kind not in "biuf":
        raise InputError(
            f"{name}: an adjacency matrix is square and holds numbers, and this array is "
            f"{matrix.shape} of {matrix.dtype}. Pass a list of edges as a pandas DataFrame."
        )
    if table.columns is not None or table.where:
        raise InputError(f"{name}: a matrix has no columns to choose or filter by.")
    # A symmetric matrix states each edge once, not twice.
    symmetric = np.array_equal(matrix, matrix.T)
    step = max(1, 2 * CHUNK_ROWS // max(1, len(matrix)))
    chunks = [
        _Band(name, start, matrix[start : start + step], symmetric)
        for start in range(0, len(matrix), step)
    ]
    return Plan(name, "matrix", Columns("row", "column", "value", {}), chunks)


@dataclass(frozen=True)
class _Band:
    name: str
    first: int
    cells: Array
    upper_only: bool

    @property
    def rows(self) -> int:
        return self.cells.size // 2

    def batches(self, *_upstream: Any) -> Iterator[Batch]:
        filled = self.cells != 0
        row, column = np.nonzero(np.triu(filled, self.first) if self.upper_only else filled)
        value = self.cells[row, column]
        value = value if value.dtype == np.float32 else value.astype(np.float64)
        row = row + self.first
        value[row == column] = 1  # a loop, whatever a correlation or its transform put there
        arrays = {"row": row, "column": column, "value": value}
        yield Batch(
            {name: from_numpy(array) for name, array in arrays.items()},
            lambda at: f"{self.name}, cell [{row[at]}, {column[at]}]",
        )

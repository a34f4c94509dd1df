"""Measurements in a matrix that has its labels beside it. A sparse one stays sparse."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np
import pyarrow as pa
from scipy import sparse

from dualdask.errors import InputError
from dualdask.io.measurements.layout import Columns, choose_layout
from dualdask.io.measurements.plan import (
    CELLS,
    LABELS,
    Layout,
    Measurements,
    Request,
    checked_batch,
    column_called,
)
from dualdask.io.reader import Batch
from dualdask.io.storage.files import File
from dualdask.messages import Option


@dataclass(frozen=True, kw_only=True)
class MatrixTable:
    name: str
    format: str
    matrix: Any
    """A NumPy or SciPy matrix; or a function that can be pickled, and reads one in a task."""
    shape: tuple[int, ...]
    stored: int | None
    """The entries of a sparse matrix, or None for a dense one."""
    row_names: "pa.Array | None" = None
    column_names: Sequence[str] = ()
    nodes_in: str | None = None
    """Where the format has its nodes, unless the user says otherwise."""
    samples_in: str | None = None
    files: Sequence[File] = ()
    details: Mapping[str, Any] = field(default_factory=dict)

    def __post_init__(self) -> None:
        if len(self.shape) != 2 or not all(self.shape):
            raise InputError(
                f"{self.name}: has the shape {self.shape}. Measurements are in rows and columns."
            )

    @property
    def numeric_columns(self) -> int:
        return self.shape[1]

    @property
    def first_row(self) -> Sequence[str]:
        return self.column_names or [""] * self.numeric_columns

    def plan(self, request: Request) -> Measurements:
        if request.row_labels:
            raise InputError(
                f"{self.name}: all its columns hold measurements. Drop ",
                Option("row_labels", True),
                ".",
            )
        height, width = self.shape
        columns = Columns(
            name=self.name,
            names=self.column_names,
            width=width,
            texts=(),
            first_cells=lambda _: (),
            has_rows=lambda count: height >= count,
            only_measurements=bool(self.column_names) or self.stored is not None,
        )
        nodes_in = request.nodes_in or self.nodes_in
        layout = choose_layout(columns, request._replace(nodes_in=nodes_in, row_labels=False))
        labels = self.row_names if layout.nodes_in == "rows" else None
        return Measurements(
            self.name,
            self.format,
            layout,
            [_Whole(self.name, self.matrix, labels, layout, height)],
            height * width if self.stored is None else self.stored,
            self.details,
            self.files,
            is_sparse=self.stored is not None,
            samples_in=self.samples_in,
        )


@dataclass(frozen=True)
class _Whole:
    name: str
    matrix: Any | Callable[[], Any]
    labels: "pa.Array | None"
    layout: Layout
    rows: int

    def batches(self, *_upstream: Any) -> Iterator[Batch]:
        cells, layout = self.matrix() if callable(self.matrix) else self.matrix, self.layout
        if cells.dtype.kind not in "biuf":
            raise InputError(f"{self.name}: holds {cells.dtype}. Measurements are real numbers.")
        if is_sparse := sparse.issparse(cells):
            cells = sparse.csr_array(cells.astype(np.float64))  # a copy: the user's stays as it is
        if layout.skipped:
            cells = cells[:, layout.measured]
        if not is_sparse:
            yield checked_batch(np.asarray(cells, np.float64), self.labels, layout, self._locate)
            return
        cells.sum_duplicates()
        self._require_finite(cells)
        checked_batch(np.empty((0, 1)), self.labels, layout, self._locate)  # for its labels
        labels = {} if self.labels is None else {LABELS: self.labels}
        yield Batch({CELLS: cells, **labels}, self._locate)

    def _require_finite(self, cells: Any) -> None:
        if (odd := ~np.isfinite(cells.data)).any():
            entry = int(odd.argmax())
            row = int(np.searchsorted(cells.indptr, entry, side="right")) - 1
            column = column_called(self.layout.names, self.layout.measured[cells.indices[entry]])
            raise InputError(
                f"{self._locate(row)}, {column}: the value is {cells.data[entry]}. Write a number "
                "there. Only a dense matrix can have missing values."
            )

    def _locate(self, row: int) -> str:
        return f"{self.name}, row {row + 1}"

"""Measurements in a NumPy array or an .npy file, which is never unpickled."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import IO, Any

import numpy as np

from dualdask.errors import InputError
from dualdask.io.arrays import Array, from_texts
from dualdask.io.measurements.layout import Columns, choose_layout
from dualdask.io.measurements.plan import Layout, Measurements, Request, checked_batch
from dualdask.io.reader import Batch
from dualdask.io.storage.files import File
from dualdask.io.table_options import as_label
from dualdask.words import printable


class ArrayTable:
    def __init__(self, name: str, source: Array | File) -> None:
        self._name, self._source = name, source
        if isinstance(source, File):
            with source.open() as stream:
                shape, _, kind = _header(source, stream)
        else:
            shape, kind = source.shape, source.dtype
        if len(shape) != 2 or kind.kind not in "biuf" or not all(shape):
            raise InputError(
                f"{name}: has the shape {shape} and holds {kind}. Measurements are real numbers "
                "in rows and columns."
            )
        self._height, self.numeric_columns = shape
        self.first_row = [""] * self.numeric_columns

    def plan(self, request: Request) -> Measurements:
        columns = Columns(
            name=self._name,
            names=(),
            width=self.numeric_columns,
            texts=(),
            first_cells=lambda _: (),  # an array has labels only if the user says so
            has_rows=lambda count: self._height >= count,
        )
        layout = choose_layout(columns, request)
        files = [self._source] if isinstance(self._source, File) else []
        chunk = _Whole(self._name, self._source, layout, self._height)
        cells = self._height * self.numeric_columns
        kind = "npy" if files else "numpy"
        return Measurements(self._name, kind, layout, [chunk], cells, files=files)


@dataclass(frozen=True)
class _Whole:
    name: str
    source: Array | File
    layout: Layout
    rows: int

    def batches(self, *_upstream: Any) -> Iterator[Batch]:
        cells = _load(self.source) if isinstance(self.source, File) else self.source
        labels, layout = None, self.layout
        if layout.node_label is not None:
            column = np.asarray(cells)[:, layout.node_label].tolist()
            labels = from_texts([as_label(label) if label == label else "" for label in column])
        if len(layout.measured) < cells.shape[1]:
            cells = cells[:, layout.measured]
        values = cells.astype(np.float64, copy=False)
        if hasattr(values, "filled"):  # a masked array
            values = values.filled(np.nan)
        yield checked_batch(np.asarray(values), labels, layout, self._locate)

    def _locate(self, row: int) -> str:
        return f"{self.name}, row {row + 1}"


def _header(file: File, stream: IO[bytes]) -> tuple[tuple[int, ...], bool, np.dtype[Any]]:
    formats = np.lib.format
    try:
        newer = formats.read_magic(stream) > (1, 0)
        read = formats.read_array_header_2_0 if newer else formats.read_array_header_1_0
        shape, transposed, kind = read(stream)
        size = np.prod(shape, dtype=object) * kind.itemsize
        if not kind.hasobject and size != file.size - stream.tell():
            raise ValueError("its size does not match its header")
    except Exception as error:  # NumPy's parser of headers raises many kinds
        raise InputError(
            f"{file.name}: is damaged or cut short ({printable(error, 200)}). Save it again."
        ) from None
    return shape, transposed, kind


def _load(file: File) -> Array:
    with file.open() as stream:
        shape, transposed, kind = _header(file, stream)
        cells = np.empty(shape[0] * shape[1], kind)
        stream.readinto(cells.view(np.uint8).data)  # type: ignore[attr-defined]
    return cells.reshape(shape, order="F" if transposed else "C")

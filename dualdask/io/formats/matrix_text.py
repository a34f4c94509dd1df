"""Adjacency matrices as text, with or without labels. One task reads them a block at a time."""

import re
import warnings
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from dualdask.errors import InputError, InputWarning
from dualdask.io.arrays import Array, from_texts
from dualdask.io.columns import end_pairs
from dualdask.io.formats.matrix import (
    MATRIX_COLUMNS,
    cell_batch,
    is_symmetric,
    refuse_column_options,
)
from dualdask.io.reader import Batch, Plan
from dualdask.io.table import EdgeTable
from dualdask.io.text import stream as text_stream
from dualdask.io.text.dialect import sample_lines
from dualdask.io.text.fields import are_numbers, is_number, is_plain_comment, split_fields
from dualdask.io.text.headers import Line
from dualdask.io.text.stream import TextStream
from dualdask.words import counted, quoted

_NARROWEST = 5
_WIDEST_KEPT = 256  # such cells are parsed once, and travel with the task
_BYTES_PER_CELL = 40


def plan_matrix_text(stream: TextStream, sample: str, table: EdgeTable) -> Plan | None:
    """Return None if the file is no matrix, and was not said to be one."""
    name, asked = stream.file.name, table.format == "matrix"
    if not asked and (table.columns or table.where):
        return None
    separator, lines, _ = sample_lines(name, sample, table)
    while len(lines) > 2 and sum(map(bool, lines[0].fields)) < min(2, len(lines[-1].fields) - 2):
        lines = lines[1:]  # a title
    trailing = all(line.fields[-1:] == [""] for line in lines)
    lines = [line._replace(fields=line.fields[: len(line.fields) - trailing]) for line in lines]
    if not lines or not (asked or _looks_like_matrix(name, lines)):
        return None
    refuse_column_options(name, table)
    reader = _Reader(stream, separator, lines[0].number, len(lines[-1].fields), trailing)
    height = sum(1 for _ in reader.lines())
    header = table.header
    if header is None and height == reader.width and _starts_on_diagonal(name, lines):
        header = False
    layout = _layout(lines[0].fields, height, reader.width, header)
    if layout is None:
        if not asked:
            return None
        raise InputError(
            f"{name}: has {counted(height, 'line')} of {counted(reader.width, 'field')}, and an "
            "adjacency matrix is square. Check the file, and any --header."
        )
    has_header, labelled = layout
    names = lines[0].fields[labelled - reader.width :] if has_header else ()
    reader = replace(reader, first_line=reader.first_line + has_header, labelled=labelled)
    reader = replace(reader, labels=_labels(reader, names))
    if reader.width <= _WIDEST_KEPT:
        reader = replace(reader, parsed=list(reader.bands()))
    reader = replace(reader, upper_only=_is_symmetric(reader, table))
    details = {"labelled": not _count_from(0, reader.labels), "width": reader.width - labelled}
    return Plan(name, "matrix", MATRIX_COLUMNS, [reader], details=details)


@dataclass(frozen=True)
class _Reader:
    stream: TextStream
    separator: str
    first_line: int
    width: int
    trailing: bool
    labelled: bool = False
    labels: Sequence[str] = ()
    """Of the rows and of the columns, if there are any."""
    upper_only: bool = False
    parsed: Sequence[tuple[Array, list[int]]] = ()

    @property
    def rows(self) -> int:
        return self.width**2 // 2

    def lines(self) -> Iterator[tuple[int, str]]:
        number, most = 0, _BYTES_PER_CELL * self.width**2
        for block in self.stream.blocks(text_stream.BLOCK_BYTES, at_least=most):
            for raw in block.removesuffix(b"\n").split(b"\n"):
                number += 1
                try:
                    line = raw.decode()
                except UnicodeError:
                    raise self.stream.not_text(self.stream.place(number)) from None
                filled = line.strip(" \t,;") and not is_plain_comment(line)
                if number >= self.first_line and filled:
                    yield number, line

    def bands(self) -> Iterator[tuple[Array, list[int]]]:
        """Yield some rows of cells at a time, with their lines."""
        cells, numbers = list[Array](), list[int]()
        for row, (number, line) in enumerate(self.lines()):
            cells.append(self._cells(row, number, line))
            numbers.append(number)
            if len(cells) * self.width * 8 >= text_stream.BLOCK_BYTES:
                yield np.array(cells), numbers
                cells, numbers = [], []
        if cells:
            yield np.array(cells), numbers

    def batches(self, *_upstream: Any) -> Iterator[Batch]:
        first, labels = 0, from_texts(self.labels) if self.labels else None
        for cells, numbers in self.parsed or self.bands():

            def place(row: int, column: int, lines: list[int] = numbers, top: int = first) -> str:
                return f"{self.stream.place(lines[row - top])}, column {column + 1 + self.labelled}"

            yield cell_batch(cells, first, self.upper_only, labels, place)
            first += len(cells)

    def _cells(self, row: int, number: int, line: str) -> Array:
        fields = split_fields(line, self.separator)
        if len(fields) - self.trailing != self.width:
            raise InputError(
                f"{self.stream.place(number)}: has {counted(len(fields), 'field')}, and other "
                f"rows of the matrix have {self.width}. Give each row a cell for every node."
            )
        cells = fields[self.labelled : self.width]
        if "" in cells:
            cells = [cell or "0" for cell in cells]
        if "," in line and self.separator != ",":
            cells = [
                c
                if re.fullmatch(r"[1-9]\d{0,2},\d{3}", c) and self.separator != ";"
                else c.replace(",", ".")
                for c in cells
            ]
        if not is_number(cells[row]):
            cells[row] = "0"  # NA on the diagonal
        try:
            return np.array(cells, np.float64)
        except ValueError:
            at = next(at for at, cell in enumerate(cells) if not is_number(cell) or "," in cell)
            raise InputError(
                f"{self.stream.place(number)}, column {at + 1 + self.labelled}: the weight "
                f"{quoted(cells[at])} is not a number. Write 0 where there is no edge."
            ) from None


def _looks_like_matrix(name: str, lines: Sequence[Line]) -> bool:
    rows = [line.fields for line in lines]
    if len(rows[-1]) >= _NARROWEST:
        nameless = all(re.fullmatch(r"V\d+", cell) for cell in rows[0][1:])  # as R calls them
        cells = [cell for row in rows[1:6] for cell in row[1:]]
        return (nameless or not end_pairs(rows[0])) and are_numbers(cells)
    square = len(rows) > 2 and all(len(row) == len(rows) for row in rows)
    if square and list(map(list, zip(*rows, strict=True))) == rows and is_number(rows[1][1]):
        message = f"{name}: is read as a list of edges. If it is a matrix, pass --format matrix."
        warnings.warn(message, InputWarning, stacklevel=2)
    return False


def _starts_on_diagonal(name: str, lines: Sequence[Line]) -> bool:
    """Whether a corner that is no number is a cell, such as NaN, and not the corner of labels."""
    corner, *rest = lines[0].fields
    if is_number(corner) or not are_numbers(rest):
        return False
    repeated = all(list(line.fields[at : at + 1]) == [corner] for at, line in enumerate(lines))
    wholes = [cell.removesuffix(".0") for cell in rest]
    if not all(map(str.isdecimal, wholes)) or len(set(wholes)) < len(wholes):
        return repeated or bool(re.fullmatch(r"(?i)[-+]?(nan?|inf(inity)?)", corner))
    if repeated and not (_count_from(0, wholes) or _count_from(1, wholes)):
        raise InputError(
            f"{name}, line {lines[0].number}: could be the labels of the matrix or its first row. "
            "Say which with --header or --no-header."
        )
    return False


def _count_from(first: int, labels: Sequence[str]) -> bool:
    return all(label == str(at) for at, label in enumerate(labels, first))


def _layout(
    first: Sequence[str], height: int, width: int, header: bool | None
) -> tuple[bool, bool] | None:
    """Return whether the columns and the rows have labels, or None if no square fits."""
    if height == width:  # both or neither
        words = len(first) == width - 1 or not first[0] or not are_numbers(first[1:])
        words = words or (not is_number(first[0]) and len(set(first)) == width)
        both = words if header is None else header
        return both, both
    if abs(height - width) != 1 or len(first) != width or header is (height < width):
        return None
    return height > width, height < width


def _labels(reader: _Reader, of_columns: Sequence[str]) -> Sequence[str]:
    name, labels = reader.stream.file.name, of_columns
    if reader.labelled:
        labels = [split_fields(line, reader.separator)[0] for _, line in reader.lines()]
    for at, (own, above) in enumerate(zip(labels, of_columns, strict=False), 1):
        # R rewrites the names of columns, and calls nameless ones V1, V2.
        if above not in (own, f"V{at}") and above.removeprefix("X") != re.sub(
            r"\W", ".", own
        ).removeprefix("X"):
            raise InputError(
                f"{name}: row {at} of the matrix is {quoted(own)} and column {at} is "
                f"{quoted(above)}. Give the rows and the columns the same nodes, in one order; "
                "or pass --no-header if the matrix has no labels."
            )
    if len(set(labels) - {""}) < len(labels):
        raise InputError(
            f"{name}: is nearly square, but its first row or column repeats or lacks a label. "
            "Give each node of a matrix its own, or name the --columns of a list of edges."
        )
    return labels


def _is_symmetric(reader: _Reader, table: EdgeTable) -> bool:
    """Only a sum would change if a large matrix gave each edge twice, so only then is it read."""
    if reader.width**2 * 8 > text_stream.BLOCK_BYTES and table.repeats != "sum":
        return False
    return is_symmetric(np.vstack([band for band, _ in reader.parsed or reader.bands()]))

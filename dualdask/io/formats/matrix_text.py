"""Adjacency matrices as text, with or without labels. One task reads them a block at a time."""

import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from dualdask.doubts import doubt
from dualdask.errors import InputError
from dualdask.io.arrays import Array, from_texts
from dualdask.io.columns import end_pairs
from dualdask.io.formats.matrix import (
    cell_batch,
    column_order,
    is_symmetric,
    matrix_plan,
    refuse_column_options,
)
from dualdask.io.missing import MARKS
from dualdask.io.reader import Batch, Matrix, Plan
from dualdask.io.table import EdgeTable
from dualdask.io.text import stream as text_stream
from dualdask.io.text.dialect import sample_lines
from dualdask.io.text.fields import are_numbers, is_number, is_plain_comment, split_fields
from dualdask.io.text.headers import Line
from dualdask.io.text.stream import Sample, TextStream
from dualdask.words import counted, quoted

_NARROWEST = 5  # a narrower table is taken for a list of edges
_WIDEST_KEPT = 256  # up to this width, the driver parses the cells and sends them with the task
_BYTES_PER_CELL = 40
_MARKS = frozenset(MARKS) - {""}


def plan_matrix_text(sample: Sample, table: EdgeTable, _weighted: bool) -> Plan | None:
    """Return None if the file is no matrix. With --format matrix, refuse such a file instead."""
    name, asked = sample.name, table.format == "matrix"
    if not asked and (table.columns or table.where):
        return None
    separator, lines, _ = sample_lines(sample, table)
    while len(lines) > 2 and sum(map(bool, lines[0].fields)) < min(2, len(lines[-1].fields) - 2):
        lines = lines[1:]  # a title
    trailing = all(line.fields[-1:] == [""] for line in lines)
    lines = [line._replace(fields=line.fields[: len(line.fields) - trailing]) for line in lines]
    if not lines or not (asked or _looks_like_matrix(name, lines)):
        return None
    refuse_column_options(name, table)
    chunk = _MatrixChunk(sample.stream, separator, lines[0].number, len(lines[-1].fields), trailing)
    height = sum(1 for _ in chunk.lines())
    header = table.header
    if header is None and height == chunk.width and _starts_on_diagonal(name, lines):
        header = False
    layout = _label_sides(lines[0].fields, height, chunk.width, header)
    if layout is None:
        if not asked:
            return None
        raise InputError(
            f"{name}: has {counted(height, 'line')} of {counted(chunk.width, 'field')}, and an "
            "adjacency matrix is square. Check the file, and any --header."
        )
    has_header, labelled = layout
    names = lines[0].fields[labelled - chunk.width :] if has_header else ()
    chunk = replace(chunk, first_line=chunk.first_line + has_header, labelled=labelled)
    chunk = _with_labels(chunk, names)
    if table.count_from and _count_from(0, chunk.labels):  # such labels are only positions
        chunk = replace(chunk, labels=())
    if table.repeats == "mean":  # no other rule tells missing from 0
        chunk = replace(chunk, empty_cell="nan")
        if _has_blanks_for_zeros([line.fields[labelled:] for line in lines[has_header:]]):
            doubt(
                f"{name}: has empty cells and no 0. They count as missing, so the mean leaves them "
                "out. If they stand for no edge, write 0 in them."
            )
    if chunk.width <= _WIDEST_KEPT:
        chunk = replace(chunk, parsed=list(chunk.bands()))
    chunk = replace(chunk, upper_only=_is_symmetric(chunk, table))
    size, labels = chunk.width - labelled, from_texts(chunk.labels) if chunk.labels else None
    return matrix_plan(
        Matrix(name, [chunk], (size, size), labels, chunk.upper_only),
        labelled=not _count_from(0, chunk.labels),
    )


@dataclass(frozen=True)
class _MatrixChunk:
    """The only chunk of a matrix in text."""

    stream: TextStream
    separator: str
    first_line: int
    width: int
    """The fields of a line, with its label."""
    trailing: bool
    """Whether every line ends in a separator."""
    labelled: bool = False
    """Whether every row starts with its label."""
    labels: Sequence[str] = ()
    """The nodes' ids, in the order of the rows. Empty if the nodes count from 0."""
    order: Sequence[int] = ()
    """The column of each row's node, if the columns are in another order."""
    upper_only: bool = False
    empty_cell: str = "0"
    """What an empty cell is read as."""
    parsed: Sequence[tuple[Array, list[int]]] = ()
    """What `bands` yields, if the driver has parsed the matrix already."""

    @property
    def rows(self) -> int:
        return self.width**2 // 2

    def lines(self) -> Iterator[tuple[int, str]]:
        number, most = 0, _BYTES_PER_CELL * self.width**2
        for block in self.stream.blocks(text_stream.BLOCK_BYTES, always_allowed=most):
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
        """Yield some rows of cells at a time, with their line numbers."""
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
                field = (self.order[column] if self.order else column) + 1 + self.labelled
                return f"{self.stream.place(lines[row - top])}, column {field}"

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
        if not _MARKS.isdisjoint(cells):
            cells = ["nan" if cell in _MARKS else cell for cell in cells]
        if "" in cells:
            cells = [cell or self.empty_cell for cell in cells]
        if "," in line and self.separator != ",":
            cells = [
                c
                if re.fullmatch(r"[1-9]\d{0,2},\d{3}", c) and self.separator != ";"
                else c.replace(",", ".")
                for c in cells
            ]
        if not is_number(cells[diagonal := self.order[row] if self.order else row]):
            cells[diagonal] = "0"
        try:
            return np.array(cells, np.float64)[list(self.order) or slice(None)]
        except ValueError:
            at = next(
                at
                for at, cell in enumerate(cells)
                if cell != "nan" and (not is_number(cell) or "," in cell)
            )
            raise InputError(
                f"{self.stream.place(number)}, column {at + 1 + self.labelled}: the weight "
                f"{quoted(cells[at])} is not a number. Write 0 where there is no edge."
            ) from None


def _looks_like_matrix(name: str, lines: Sequence[Line]) -> bool:
    rows = [line.fields for line in lines]
    if len(rows[-1]) >= _NARROWEST:
        nameless = all(re.fullmatch(r"V\d+", cell) for cell in rows[0][1:])  # as R calls them
        cells = [cell for row in (*rows[1:6], rows[-1]) for cell in row[1:] if cell not in _MARKS]
        cells = cells or [cell for row in rows for cell in row[1:] if cell not in _MARKS]
        return (nameless or not end_pairs(rows[0])) and are_numbers(cells)
    titles = rows[0][1 - len(rows[-1]) :]
    if len(rows) > 2 and column_order([row[0] for row in rows[1:]], titles) is not None:
        is_titled = len(rows[0]) < len(rows[-1]) or not all(map(is_number, rows[0]))
        if is_titled and are_numbers([cell for row in rows[1:] for cell in row[1:]]):
            return True
    square = len(rows) > 2 and all(len(row) == len(rows) for row in rows)
    if square and list(map(list, zip(*rows, strict=True))) == rows and is_number(rows[1][1]):
        message = f"{name}: is read as a list of edges. If it is a matrix, pass --format matrix."
        doubt(message)
    return False


def _has_blanks_for_zeros(rows: Sequence[Sequence[str]]) -> bool:
    """Whether both triangles have empty cells, and neither has a 0."""
    lower = {cell for at, row in enumerate(rows) for cell in row[:at]}
    upper = {cell for at, row in enumerate(rows) for cell in row[at + 1 :]}
    has_zero = any(re.fullmatch(r"0([.,]0*)?", cell) for cell in lower | upper)
    return "" in lower and "" in upper and not has_zero


def _starts_on_diagonal(name: str, lines: Sequence[Line]) -> bool:
    """Whether text in the top left corner is a cell, such as NaN, and not the start of a header."""
    corner, *rest = lines[0].fields
    if _MARKS.issuperset(rest):
        return True
    if is_number(corner) or not are_numbers(rest):
        return False
    repeated = all(list(line.fields[at : at + 1]) == [corner] for at, line in enumerate(lines))
    wholes = [cell.removesuffix(".0") for cell in rest]
    if not all(map(str.isdecimal, wholes)) or len(set(wholes)) < len(wholes):
        return repeated or corner in _MARKS or bool(re.fullmatch(r"(?i)[-+]?inf(inity)?", corner))
    if repeated and not (_count_from(0, wholes) or _count_from(1, wholes)):
        raise InputError(
            f"{name}, line {lines[0].number}: could be the labels of the matrix or its first row. "
            "Say which with --header or --no-header."
        )
    return False


def _count_from(first: int, labels: Sequence[str]) -> bool:
    return all(label == str(at) for at, label in enumerate(labels, first))


def _label_sides(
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


def _with_labels(chunk: _MatrixChunk, of_columns: Sequence[str]) -> _MatrixChunk:
    name, labels = chunk.stream.file.name, of_columns
    if chunk.labelled:
        labels = [split_fields(line, chunk.separator)[0] for _, line in chunk.lines()]
    if list(labels) != list(of_columns):
        order = column_order(labels, of_columns) or column_order(
            *(
                [re.sub(r"\W", ".", label).removeprefix("X") for label in own]
                for own in (labels, of_columns)
            )
        )
        if order:
            return replace(chunk, labels=labels, order=order)
    for at, (own, above) in enumerate(zip(labels, of_columns, strict=False), 1):
        # R rewrites the names of columns, and calls nameless ones V1, V2.
        if above not in (own, f"V{at}") and above.removeprefix("X") != re.sub(
            r"\W", ".", own
        ).removeprefix("X"):
            raise InputError(
                f"{name}: row {at} of the matrix is {quoted(own)} and column {at} is "
                f"{quoted(above)}. Give the rows and the columns the same nodes; "
                "or pass --no-header if the matrix has no labels."
            )
    if len(set(labels) - {""}) < len(labels):
        raise InputError(
            f"{name}: is nearly square, but its first row or column repeats or lacks a label. "
            "Give each node of a matrix its own, or name the --columns of a list of edges."
        )
    return replace(chunk, labels=labels)


def _is_symmetric(chunk: _MatrixChunk, table: EdgeTable) -> bool:
    """Check a large matrix only for --repeats sum. Otherwise an edge given twice does no harm."""
    if chunk.width**2 * 8 > text_stream.BLOCK_BYTES and table.repeats != "sum":
        return False
    return is_symmetric(np.vstack([band for band, _ in chunk.parsed or chunk.bands()]))

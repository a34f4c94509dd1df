"""Adjacency matrices as text, with or without labels. One task reads them a block at a time."""

import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from functools import partial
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
from dualdask.io.formats.room import Room
from dualdask.io.missing import is_missing
from dualdask.io.reader import Batch, Matrix, Plan
from dualdask.io.storage.packing import check_parts
from dualdask.io.table import EdgeTable
from dualdask.io.text import stream as text_stream
from dualdask.io.text.cells import SAY_IF_HEADER, Band, Grid, Line, Numbered, all_lines, read_head
from dualdask.io.text.fields import is_comment, split_fields
from dualdask.io.text.stream import Sample, TextStream
from dualdask.io.text.values import (
    DecimalMark,
    are_numbers,
    as_number,
    decimal_mark,
    is_infinity,
    is_number,
    to_numbers,
)
from dualdask.messages import Option
from dualdask.words import counted, quoted

_NARROWEST = 5  # a narrower table is taken for a list of edges
_ROWS_JUDGED = 5  # for whether a wide table holds numbers; arbitrary
_WIDEST_KEPT = 256  # up to this width, the driver parses the cells and sends them with the task
_FLOAT_BYTES = 8
_PARSING_BYTES = 32  # for each cell of a band: its text, offset, position and value
# Zeros pack far better than any other table, so a packed matrix is limited by its cells.
_BYTES_PER_CELL = 40  # NumPy writes 25
_ANY_CELLS_BELOW = 1 << 24  # as for a sheet
_MOST_CELLS_PER_BYTE = 1000  # twice what gzip can reach


def plan_matrix_text(sample: Sample, table: EdgeTable, _weighted: bool) -> Plan | None:
    """Return None if the file is no matrix. With --format matrix, refuse such a file instead."""
    name, asked = sample.name, table.format == "matrix"
    if not asked and (table.columns or table.where):
        return None
    head = read_head(sample)
    lines, trailing = _first_rows(head.without_comments())
    if not lines or not (asked or _looks_like_matrix(name, lines)):
        return None
    refuse_column_options(name, table)
    cells = [cell for line in lines[1:] for cell in line.fields[1:] if "," in cell or "." in cell]
    grid = Grid(head.separator, len(lines[-1].fields) + trailing)
    chunk = _MatrixChunk(
        sample.stream, grid, decimal_mark(cells, head.separator), lines[0].number, trailing
    )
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
            "adjacency matrix is square. Check the file, and any ",
            Option("header", True),
            ".",
        )
    has_header, labelled = layout
    names = lines[0].fields[labelled - chunk.width :] if has_header else ()
    chunk = replace(chunk, first_line=chunk.first_line + has_header, labelled=labelled)
    chunk = _with_labels(chunk, names)
    if table.count_from and _count_from(0, chunk.labels):  # such labels are only positions
        chunk = replace(chunk, labels=())
    if table.repeats == "mean":  # no other rule tells missing from 0
        chunk = replace(chunk, empty_cell=np.nan)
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


def _first_rows(lines: list[Line]) -> tuple[list[Line], bool]:
    """Drop any title. Also drop the empty last field if every line has one, and say so."""
    while len(lines) > 2 and sum(map(bool, lines[0].fields)) < min(2, len(lines[-1].fields) - 2):
        lines = lines[1:]
    if all(line.fields[-1:] == [""] for line in lines):
        return [line._replace(fields=line.fields[:-1]) for line in lines], True
    return lines, False


@dataclass(frozen=True)
class _MatrixChunk:
    """The only chunk of a matrix in text."""

    stream: TextStream
    grid: Grid
    decimal_mark: DecimalMark
    first_line: int
    trailing: bool
    """Whether every line ends in a separator."""
    labelled: bool = False
    """Whether every row starts with its label."""
    labels: Sequence[str] = ()
    """The nodes' ids, in the order of the rows. Empty if the nodes count from 0."""
    order: Sequence[int] = ()
    """The column of each row's node, if the columns are in another order."""
    upper_only: bool = False
    empty_cell: float = 0
    """What an empty cell is read as."""
    parsed: Sequence[tuple[Array, Sequence[int]]] = ()
    """What `bands` yields, if the driver has parsed the matrix already."""

    @property
    def width(self) -> int:
        """The fields of a line, with its label."""
        return self.grid.width - self.trailing

    @property
    def rows(self) -> int:
        return self.width**2 // 2

    def lines(self) -> Iterator[Numbered]:
        file, cells = self.stream.file, 0
        most_cells = max(_ANY_CELLS_BELOW, _MOST_CELLS_PER_BYTE * file.size)
        allowed = _BYTES_PER_CELL * min(self.width**2, most_cells)
        for number, line in all_lines(self.stream, always_allowed=allowed):
            if number >= self.first_line and not is_comment(line, self.grid.separator):
                cells += min(self.width, len(line))
                if cells > most_cells:
                    raise InputError(
                        f"{file.name}: unpacks to over {most_cells:,} cells, the limit for a file "
                        "of this size. If it is a real matrix, unpack it first."
                    )
                yield number, line

    def bands(self) -> Iterator[tuple[Array, Sequence[int]]]:
        """Yield some rows of values at a time, with their line numbers."""

        def misfit(line: int, fields: int) -> InputError:
            return InputError(
                f"{self.stream.place(line)}: has {counted(fields, 'field')}, and other "
                f"rows of the matrix have {self.width}. Give each row a cell for every node."
            )

        rows, first = self.grid.rows(self.lines(), misfit, keep_empty=True), 0
        for band in self.grid.bands(rows, text_stream.BLOCK_BYTES // _PARSING_BYTES):
            yield self._values(band, first), band.numbers
            first += len(band.numbers)

    def batches(self, *_upstream: Any) -> Iterator[Batch]:
        first, edges, labels = 0, 0, from_texts(self.labels) if self.labels else None
        for values, numbers in self.parsed or self.bands():
            batch = cell_batch(
                values, first, self.upper_only, labels, partial(self._place, numbers, first)
            )
            edges += len(batch.columns["value"])
            check_parts(self.stream.file, edges)
            yield batch
            first += len(values)

    def _place(self, numbers: Sequence[int], first: int, row: int, column: int) -> str:
        """Name a cell of the band that has these line `numbers`, and starts with row `first`."""
        field = (self.order[column] if self.order else column) + 1 + self.labelled
        return f"{self.stream.place(numbers[row - first])}, column {field}"

    def _values(self, band: Band, first: int) -> Array:
        columns = np.array(self.order) if self.order else np.arange(self.width - self.labelled)
        positions = band.positions(columns + self.labelled)
        on_diagonal = np.eye(len(positions), len(columns), k=first, dtype=np.bool_)

        def locate(cell: int) -> str:
            row, column = np.argwhere(~on_diagonal)[cell]
            return self._place(band.numbers, 0, row, column)

        values = np.empty(positions.shape)
        values[~on_diagonal] = to_numbers(
            band.take(positions[~on_diagonal]),
            self.decimal_mark,
            locate,
            "Write 0 where there is no edge.",
            called="the weight ",
            empty=self.empty_cell,
        )
        diagonal = map(
            str.strip, band.take(positions[on_diagonal]).to_pylist()
        )  # may hold anything
        values[on_diagonal] = [as_number(cell) if is_number(cell) else 0 for cell in diagonal]
        return values


def _looks_like_matrix(name: str, lines: Sequence[Line]) -> bool:
    rows = [line.fields for line in lines]
    if len(rows[-1]) >= _NARROWEST:
        nameless = all(re.fullmatch(r"V\d+", cell) for cell in rows[0][1:])  # as R calls them
        cells = [cell for row in (*rows[1 : 1 + _ROWS_JUDGED], rows[-1]) for cell in row[1:]]
        if all(map(is_missing, cells)):
            cells = [cell for row in rows for cell in row[1:]]
        return (nameless or not end_pairs(rows[0])) and are_numbers(cells)
    titles = rows[0][1 - len(rows[-1]) :]
    if len(rows) > 2 and column_order([row[0] for row in rows[1:]], titles) is not None:
        is_titled = len(rows[0]) < len(rows[-1]) or not all(map(is_number, rows[0]))
        if is_titled and are_numbers([cell for row in rows[1:] for cell in row[1:]]):
            return True
    square = len(rows) > 2 and all(len(row) == len(rows) for row in rows)
    if square and list(map(list, zip(*rows, strict=True))) == rows and is_number(rows[1][1]):
        doubt(
            f"{name}: is read as a list of edges. If it is a matrix, pass ",
            Option("format", "matrix"),
            ".",
        )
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
    if all(map(_is_mark, rest)):
        return True
    if is_number(corner) or not are_numbers(rest):
        return False
    repeated = all(list(line.fields[at : at + 1]) == [corner] for at, line in enumerate(lines))
    wholes = [cell.removesuffix(".0") for cell in rest]
    if not all(map(str.isdecimal, wholes)) or len(set(wholes)) < len(wholes):
        return repeated or _is_mark(corner) or is_infinity(corner)
    if repeated and not (_count_from(0, wholes) or _count_from(1, wholes)):
        raise InputError(
            f"{name}, line {lines[0].number}: could be the labels of the matrix or its first row. ",
            SAY_IF_HEADER,
        )
    return False


def _is_mark(cell: str) -> bool:
    return bool(cell) and is_missing(cell)


def _count_from(first: int, labels: Sequence[str]) -> bool:
    return all(label == str(at) for at, label in enumerate(labels, first))


def _label_sides(
    first: Sequence[str], height: int, width: int, header: bool | None
) -> tuple[bool, bool] | None:
    """Return whether the columns and the rows have labels, or None if no square fits."""
    if width < 2:
        return None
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
        labels = [split_fields(line, chunk.grid.separator)[0] for _, line in chunk.lines()]
    if list(labels) != list(of_columns):
        order = column_order(labels, of_columns) or column_order(
            list(map(_as_in_r, labels)), list(map(_as_in_r, of_columns))
        )
        if order:
            return replace(chunk, labels=labels, order=order)
    for at, (label, above) in enumerate(zip(labels, of_columns, strict=False), 1):
        # R calls nameless columns V1, V2.
        if above not in (label, f"V{at}") and above.removeprefix("X") != _as_in_r(label):
            raise InputError(
                f"{name}: row {at} of the matrix is {quoted(label)} and column {at} is "
                f"{quoted(above)}. Give the rows and the columns the same nodes; or pass ",
                Option("header", False),
                " if the matrix has no labels.",
            )
    if len(set(labels) - {""}) < len(labels):
        raise InputError(
            f"{name}: is nearly square, but its first row or column repeats or lacks a label. "
            "Give each node of a matrix its own, or name the ",
            Option("columns"),
            " of a list of edges.",
        )
    return replace(chunk, labels=labels)


def _as_in_r(label: str) -> str:
    """R rewrites the names of columns: `a-b` as `a.b`, and `7` as `X7`."""
    return re.sub(r"\W", ".", label).removeprefix("X")


def _is_symmetric(chunk: _MatrixChunk, table: EdgeTable) -> bool:
    """Check a large matrix only for --repeats sum. Otherwise an edge given twice does no harm."""
    size = chunk.width**2 * _FLOAT_BYTES
    if size > text_stream.BLOCK_BYTES:
        if table.repeats != "sum":
            return False
        Room(chunk.stream.file).require(2 * size)  # the bands, and the whole
    return is_symmetric(np.vstack([band for band, _ in chunk.parsed or chunk.bands()]))

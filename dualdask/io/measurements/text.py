"""Measurements as text, or in a spreadsheet."""

from dataclasses import dataclass
from itertools import islice
from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from dualdask.errors import InputError
from dualdask.io.arrays import Array, from_texts
from dualdask.io.formats.table import OFFERED
from dualdask.io.measurements.layout import Columns, choose_layout
from dualdask.io.measurements.plan import (
    IF_NO_NUMBER,
    Layout,
    Measurements,
    Request,
    checked_batch,
    column_called,
)
from dualdask.io.measurements.preamble import split_preamble, wide_head
from dualdask.io.reader import Batch
from dualdask.io.table import EdgeTable
from dualdask.io.text.cells import Band, Grid, all_lines, format_name, lines_of, read_head
from dualdask.io.text.chunks import line_chunks
from dualdask.io.text.fields import SEPARATORS
from dualdask.io.text.stream import Place, TextStream
from dualdask.io.text.values import DecimalMark, are_words, decimal_mark, to_numbers
from dualdask.messages import Option
from dualdask.words import counted

_SAMPLE_BYTES = 1 << 18  # more than for edges, since the lines are longer
_USUAL_RATIO = 3  # of measurements as text to their packed file


class TextTable:
    def __init__(self, stream: TextStream, table: EdgeTable) -> None:
        asked = stream.format or table.format
        self._header = table.header
        self._sample = stream.sample(OFFERED[asked].separators if asked else "", _SAMPLE_BYTES)
        if "\0" in self._sample.text:
            raise InputError(
                f"{stream.file.name}: is not text, nor a format that dualdask knows. If it is "
                "text, give its ",
                Option("encoding"),
                ".",
            )
        self._head = head = wide_head(read_head(self._sample, of_numbers=True))
        self.first_row = next(row.fields for row in head.lines if len(row.fields) == head.width)
        self.numeric_columns = len(head.numeric)

    def plan(self, request: Request) -> Measurements:
        head, stream = self._head, self._head.stream
        if head.width < 2:
            raise InputError(
                f"{stream.file.name}: has one field on each line. Separate the measurements with "
                "commas, semicolons, tabs or spaces, and check any ",
                Option("format"),
                ".",
            )
        names, titles, skipped = split_preamble(head, self._header)
        lines = [row for row in head.lines if row.number > skipped]
        if not (rows := [row.fields for row in lines if len(row.fields) == head.width]):
            raise InputError(f"{stream.file.name}: has a header, and no row of measurements.")

        def cells_of(at: int) -> list[str]:
            return [row[at] for row in rows]

        def has_rows(count: int) -> bool:
            below = (number for number, _ in all_lines(stream) if number > skipped)
            return len(rows) >= count or any(islice(below, count - 1, None))

        others = set(range(head.width)) - set(head.numeric)
        columns = Columns(
            name=stream.file.name,
            names=names,
            width=head.width,
            texts={at for at in others if are_words(cells_of(at))},
            first_cells=cells_of,
            has_rows=has_rows,
        )
        layout = choose_layout(columns, request)
        cells = [row[at] for row in rows for at in layout.measured]
        mark = decimal_mark(cells, head.separator)
        parser = _Parser(stream, Grid(head.separator, head.width), mark, layout)
        details: dict[str, Any] = {"header": bool(names), **stream.details}
        details |= {"title_lines": titles} if titles else {}
        size = stream.file.size * (_USUAL_RATIO if stream.unpack else 1)
        return Measurements(
            stream.file.name,
            format_name(stream, head.separator),
            layout,
            line_chunks(self._sample, parser, skipped),
            size * len(cells) // sum(len(line.text) + 1 for line in lines),
            details,
            [stream.file],
        )


@dataclass(frozen=True)
class _Parser:
    stream: TextStream
    grid: Grid
    decimal_mark: DecimalMark
    layout: Layout

    def parse(self, block: bytes, place: Place) -> Batch:
        def misfit(line: int, fields: int) -> InputError:
            return InputError(
                f"{place(line)}: has {counted(fields, 'field')} between "
                f"{SEPARATORS[grid.separator]}, and other rows have {grid.width}. Write NA for a "
                "missing value, put double quotes around a label that holds the separator, "
                "and start a line of notes with '# '."
            )

        grid, layout = self.grid, self.layout
        lines = enumerate(lines_of(self.stream, block, place))
        # A row of empty cells must keep its number, if that is all that names the nodes.
        rows = list(grid.rows(lines, misfit, keep_empty=layout.label is None))
        values, labels = np.empty((len(rows), len(layout.measured))), [from_texts([])]
        measured, first = np.array(layout.measured), 0
        for band in grid.bands(rows):
            values[first : first + len(band.numbers)] = self._values(band, measured, place)
            first += len(band.numbers)
            if layout.node_label is not None:
                labels.append(band.take(band.positions([layout.node_label])))
        named = pc.ascii_trim(pa.concat_arrays(labels), " \t")
        numbers = [number for number, _ in rows]
        return checked_batch(
            values,
            None if layout.node_label is None else named,
            layout,
            lambda row: place(numbers[row]),
        )

    def _values(self, band: Band, measured: Array, place: Place) -> Array:
        def locate(cell: int) -> str:
            row, at = divmod(cell, len(measured))
            column = column_called(self.layout.names, self.layout.measured[at])
            return f"{place(band.numbers[row])}, {column}"

        cells = band.take(band.positions(measured))
        return to_numbers(cells, self.decimal_mark, locate, IF_NO_NUMBER).reshape(-1, len(measured))

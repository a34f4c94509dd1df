"""Measurements as text, or in a spreadsheet."""

from contextlib import suppress
from dataclasses import dataclass
from itertools import islice
from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from dualdask.errors import InputError, message_of
from dualdask.io.arrays import Array, from_texts, to_mask
from dualdask.io.formats.table import OFFERED
from dualdask.io.measurements.gct import as_gct
from dualdask.io.measurements.layout import Columns, choose_layout
from dualdask.io.measurements.plan import (
    IF_NO_NUMBER,
    Layout,
    Measurements,
    Request,
    checked_batch,
    column_called,
)
from dualdask.io.measurements.preamble import Preamble, split_preamble, wide_head
from dualdask.io.measurements.selection import leaving_out
from dualdask.io.reader import Batch
from dualdask.io.table import EdgeTable
from dualdask.io.text.cells import Band, Grid, all_lines, format_name, lines_of, read_head
from dualdask.io.text.chunks import line_chunks
from dualdask.io.text.fields import SEPARATORS
from dualdask.io.text.stream import Place, TextStream
from dualdask.io.text.values import DecimalMark, are_words, decimal_mark, is_word, to_numbers
from dualdask.messages import Option
from dualdask.words import counted

_SAMPLE_BYTES = 1 << 18  # more than for edges, since the lines are longer
_USUAL_RATIO = 3  # of measurements as text to their packed file
_MOST_SEARCHED = 1 << 24  # cells, to word a refusal within some seconds
_PLAIN_NUMBER = r"^-?\d+(\.\d+)?([eE][-+]?\d+)?$"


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
        start = read_head(self._sample, of_numbers=True)
        self._gct = as_gct(start, self._sample.text)
        self._head = head = wide_head(self._gct.head if self._gct else start)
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
        names, titles, skipped = self._preamble()
        grid = Grid(head.separator, head.width)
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
            with_words=lambda: _columns_with_words(stream, grid, skipped),
            notes=self._gct.notes if self._gct else (),
        )
        layout = choose_layout(columns, request)
        cells = [row[at] for row in rows for at in layout.measured]
        mark = decimal_mark(cells, head.separator)
        parser = _Parser(stream, grid, mark, layout, skipped)
        details: dict[str, Any] = {"header": bool(names), **stream.details}
        details |= {"title_lines": titles} if titles else {}
        if self._gct and self._gct.about_samples:
            details["skipped_rows"] = [line.fields[0] for line in self._gct.about_samples]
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

    def _preamble(self) -> Preamble:
        gct = self._gct
        if gct and not gct.has_measurements:
            raise InputError(
                f"{self._head.stream.place(2)}: by these sizes, the start of this GCT file has "
                "only annotations, and no measurements. Correct them, or remove the annotations."
            )
        if gct is None or len(gct.header.fields) != self._head.width:
            return split_preamble(self._head, self._header)
        return Preamble(gct.header.fields, 0, [gct.header, *gct.about_samples][-1].number)


def _columns_with_words(stream: TextStream, grid: Grid, skipped: int) -> set[int]:
    """Look beyond the first rows: the chromosome X comes late, and some notes are rare."""
    found: set[int] = set()
    lines = (line for line in all_lines(stream) if line[0] > skipped)
    rows = grid.rows(islice(lines, _MOST_SEARCHED // grid.width), lambda *_: InputError())
    with suppress(InputError):  # another fault has its own refusal, once this one is mended
        for band in grid.bands(rows):
            odd = np.flatnonzero(~to_mask(pc.match_substring_regex(band.cells, _PLAIN_NUMBER)))
            cells = zip(odd.tolist(), band.take(odd).to_pylist(), strict=True)
            found.update(at % grid.width for at, cell in cells if is_word(cell.strip()))
    return found


@dataclass(frozen=True)
class _Parser:
    stream: TextStream
    grid: Grid
    decimal_mark: DecimalMark
    layout: Layout
    skipped: int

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
        try:
            values = to_numbers(cells, self.decimal_mark, locate, IF_NO_NUMBER)
        except InputError as error:
            raise self._naming_all(error) from None
        return values.reshape(-1, len(measured))

    def _naming_all(self, error: InputError) -> InputError:
        """Fill in the columns that the error's advice is to leave out."""
        layout = self.layout
        wordy = _columns_with_words(self.stream, self.grid, self.skipped) & set(layout.measured)
        unwanted = {*wordy, *layout.suspects}
        if not wordy or len(unwanted) == len(layout.measured):
            return error
        option = leaving_out(layout.names, layout.measured, unwanted, layout.named)
        return InputError(message_of(error).with_options(lambda _: option))

"""Measurements as text, or in a spreadsheet."""

from collections.abc import Iterator, Sequence
from contextlib import closing
from dataclasses import dataclass
from itertools import islice
from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from dualdask.errors import InputError
from dualdask.io.arrays import from_numpy, from_texts
from dualdask.io.formats.table import OFFERED
from dualdask.io.measurements.cells import are_words, have_decimal_commas, is_word, to_numbers
from dualdask.io.measurements.layout import Columns, choose_layout
from dualdask.io.measurements.plan import (
    Layout,
    Measurements,
    Request,
    checked_batch,
    column_called,
)
from dualdask.io.measurements.preamble import head_of, is_comment, split_preamble
from dualdask.io.reader import Batch
from dualdask.io.table import EdgeTable
from dualdask.io.text.fields import SEPARATORS, split_fields
from dualdask.io.text.planning import line_chunks
from dualdask.io.text.stream import Place, Sample, TextStream
from dualdask.words import counted

_FEWEST_LINES, _MOST_LINES, _SAMPLE_BYTES = 20, 200, 1 << 18
_BAND_CELLS = 1 << 17  # parsed at a time
_FORMAT_OF_SEPARATOR = {"\t": "tsv", " ": "spaces"}
_JOINT = "\x1f"  # stands between fields once their quotes are gone


class TextTable:
    def __init__(self, stream: TextStream, table: EdgeTable) -> None:
        self._header, self._texts = table.header, _first_lines(stream)
        asked = stream.format or table.format
        separator = _separator(self._texts, OFFERED[asked].separators if asked else "")
        self._head = head = head_of(stream, separator, self._texts)
        self.first_row = next(row.fields for row in head.lines if len(row.fields) == head.width)
        self.numeric_columns = len(head.numeric)

    def plan(self, request: Request) -> Measurements:
        head, stream = self._head, self._head.stream
        if head.width < 2:
            raise InputError(
                f"{stream.file.name}: has one field on each line. Separate the measurements with "
                "commas, semicolons, tabs or spaces, and check any --format."
            )
        names, titles, skipped = split_preamble(head, self._header)
        lines = [row for row in head.lines if row.number > skipped]
        if not (rows := [row.fields for row in lines if len(row.fields) == head.width]):
            raise InputError(f"{stream.file.name}: has a header, and no row of measurements.")

        def cells_of(at: int) -> list[str]:
            return [row[at] for row in rows]

        def has_rows(count: int) -> bool:
            return len(rows) >= count or _has_lines(stream, skipped, count)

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
        commas = have_decimal_commas(cells, head.separator)
        parser = _Parser(stream, head.separator, head.width, commas, layout)
        sample = Sample(stream, "\n".join(text for _, text in self._texts), "")
        details: dict[str, Any] = {"header": bool(names), **stream.details}
        details |= {"title_lines": titles} if titles else {}
        size = stream.file.size * (3 if stream.unpack else 1)
        return Measurements(
            stream.file.name,
            stream.format or _FORMAT_OF_SEPARATOR.get(head.separator, "csv"),
            layout,
            line_chunks(sample, parser, skipped),
            size * len(cells) // sum(len(line.text) + 1 for line in lines),
            details,
            [stream.file],
        )


@dataclass(frozen=True)
class _Parser:
    """Arrow's own parser is not used, since it is slow for thousands of columns."""

    stream: TextStream
    separator: str
    width: int
    decimal_commas: bool
    layout: Layout

    def parse(self, block: bytes, place: Place) -> Batch:
        layout, (rows, numbers) = self.layout, self._rows(block, place)
        measured, step = np.array(layout.measured), max(1, _BAND_CELLS // self.width)
        values, labels = np.empty((len(rows), len(measured))), [from_texts([])]
        for first in range(0, len(rows), step):

            def locate(cell: int, first: int = first) -> str:
                row, at = divmod(cell, len(measured))
                column = column_called(layout.names, layout.measured[at])
                return f"{place(numbers[first + row])}, {column}"

            cells = pc.split_pattern(from_texts(rows[first : first + step]), _JOINT).flatten()
            starts = np.arange(0, len(cells), self.width)
            own = cells.take(from_numpy((starts[:, None] + measured).ravel()))
            band = to_numbers(own, self.decimal_commas, locate)
            values[first : first + step] = band.reshape(len(starts), -1)
            if layout.node_label is not None:
                labels.append(cells.take(from_numpy(starts + layout.node_label)))
        named = pc.ascii_trim(pa.concat_arrays(labels), " \t")
        return checked_batch(
            values,
            None if layout.node_label is None else named,
            layout,
            lambda row: place(numbers[row]),
        )

    def _rows(self, block: bytes, place: Place) -> tuple[list[str], list[int]]:
        """Return the rows with `_JOINT` between their fields, and their lines in the block."""
        try:
            text = block.decode().replace("\ufeff", "")
        except UnicodeDecodeError as error:
            raise self.stream.not_text(place(block.count(b"\n", 0, error.start))) from None
        rows, numbers, separator = [], [], self.separator
        for number, line in enumerate(text.split("\n")):
            if is_comment(line, separator):
                continue
            if separator == " " or '"' in line:
                row = _JOINT.join(split_fields(line, separator))
            else:
                row = line.replace(separator, _JOINT)
            fields = row.count(_JOINT) + 1
            # A row of empty cells must keep its number, if that is all that names the nodes.
            if not row.strip(f"{_JOINT} \t") and (
                fields != self.width or self.layout.label is not None
            ):
                continue
            if fields != self.width:
                raise InputError(
                    f"{place(number)}: has {counted(fields, 'field')} between "
                    f"{SEPARATORS[separator]}, and other rows have {self.width}. Write NA for a "
                    "missing value, put double quotes around a label that holds the separator, "
                    "and start a line of notes with '# '."
                )
            rows.append(row)
            numbers.append(number)
        return rows, numbers


def _lines(stream: TextStream) -> Iterator[str]:
    with closing(stream.blocks(1 << 16)) as blocks:
        for block in blocks:
            text = block.decode("utf-8", "replace").replace("\ufeff", "")
            yield from text.removesuffix("\n").split("\n")


def _first_lines(stream: TextStream) -> list[tuple[int, str]]:
    lines, rows, size = [], 0, 0
    for number, line in enumerate(_lines(stream), 1):
        lines.append((number, line))
        if line.strip() and not line.startswith(("#", "%", "!")):
            rows, size = rows + 1, size + len(line)
        if rows >= (_FEWEST_LINES if size > _SAMPLE_BYTES else _MOST_LINES):
            break
    if any("\0" in line for _, line in lines):
        raise InputError(
            f"{stream.file.name}: is not text, nor a format that dualdask knows. If it is text, "
            "give its --encoding."
        )
    return lines


def _has_lines(stream: TextStream, skipped: int, count: int) -> bool:
    rows = (line for line in islice(_lines(stream), skipped, None) if line.strip(" \t,;"))
    return next(islice(rows, count - 1, None), None) is not None


def _separator(texts: Sequence[tuple[int, str]], allowed: str) -> str:
    """Return the separator that leaves the fewest words among the last lines' numbers."""
    filled = [line for _, line in texts if line.strip(" \t,;")]
    lines = ([line for line in filled if not line.startswith(("#", "%", "!"))] or filled)[-5:]

    def is_common(separator: str) -> bool:
        return 2 * sum(separator in line.strip(" ") for line in lines) > len(lines)

    def words(separator: str) -> float:
        cells = [cell for line in lines for cell in split_fields(line, separator)[1:200]]
        return sum(map(is_word, cells)) / max(1, len(cells))

    candidates = list(filter(is_common, allowed or "\t;,| ")) or [allowed[:1] or ","]
    return "\t" if "\t" in candidates else min(candidates, key=words)

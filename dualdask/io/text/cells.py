"""Turn text or a sheet into cells, each with its place.

A policy decides from the `Head` what the columns mean. It then reads `all_lines`, or the `lines_of`
a block, and has a `Grid` cut them. Only edge lists have a faster way, through Arrow's own parser.
"""

from collections.abc import Callable, Collection, Iterable, Iterator, Sequence
from contextlib import closing
from dataclasses import dataclass
from itertools import islice
from typing import NamedTuple

import numpy as np
import pyarrow as pa

from dualdask.errors import InputError
from dualdask.io.arrays import Array, from_numpy, from_texts, to_mask
from dualdask.io.text.binary import binary_file
from dualdask.io.text.fields import (
    PLAIN_COMMENT,
    SEPARATORS,
    choose_separator,
    is_blank,
    is_comment,
    is_marked,
    is_plain_comment,
    may_be_note,
    split_fields,
)
from dualdask.io.text.stream import Place, Sample, TextStream
from dualdask.messages import Message, Option

MOST_COLUMNS = 100_000
HEAD_ROWS = 200
"""Guesses rest on this many rows. The number is arbitrary."""
SAY_IF_HEADER = Message(
    "Say which with ", Option("header", True), " or ", Option("header", False), "."
)

_WIDEST_PADDING = 16  # spaces that may stand between two columns of the widest table
_LAST_ROWS = 5  # of the head; they lie below any title, and wide lines are slow to cut
_BAND_CELLS = 1 << 17  # their text and offsets stay in the processor's cache
_LINE_BLOCK_BYTES = 1 << 18  # Python's objects for short lines take 30 times as much
_JOINT = "\x1f"  # stands between cells once their quotes are gone
_BYTE_ORDER_MARK = "\ufeff"  # joined files keep that of each

Numbered = tuple[int, str]
"""A line's number and its text."""


class Line(NamedTuple):
    number: int
    text: str
    fields: Sequence[str]


class Head(NamedTuple):
    """The first lines of a table, before anything is known of its title or header."""

    stream: TextStream
    separator: str
    lines: list[Line]
    """Those that are neither blank nor plainly comments."""
    marked: list[Line]
    """All that start with `#` or `%`, not cut into cells."""

    def without_comments(self) -> list[Line]:
        """Also leave out `#note`, which cannot be a row where ids are followed by numbers."""
        return [line for line in self.lines if not is_comment(line.text, self.separator)]


def read_head(sample: Sample, *, of_numbers: bool = False) -> Head:
    """Choose the separator, and cut the first lines. A table `of_numbers` may have any width."""
    texts = sample.text.replace(_BYTE_ORDER_MARK, "").split("\n")
    filled = [(number, text) for number, text in enumerate(texts, 1) if not is_blank(text)]
    body, rows = list[Numbered](), list[str]()
    for number, text in filled:
        if len(rows) < HEAD_ROWS and not is_plain_comment(text):
            body.append((number, text))
            if not may_be_note(text):
                rows.append(text)
    rows = rows or [text for _, text in body[:HEAD_ROWS]]
    if of_numbers:
        rows = rows[-_LAST_ROWS:]
    else:  # before any line is cut
        _refuse_wide_lines(sample, body, SEPARATORS, _WIDEST_PADDING * MOST_COLUMNS)
    separator = choose_separator(rows, sample.separators or SEPARATORS, of_numbers=of_numbers)
    separator = separator or sample.separators[:1] or ","
    if separator != " " and not of_numbers:
        _refuse_wide_lines(sample, body[-1:], [separator], MOST_COLUMNS)
    return Head(
        sample.stream,
        separator,
        [Line(number, text, split_fields(text, separator)) for number, text in body],
        [Line(number, text, ()) for number, text in filled if is_marked(text)],
    )


def _refuse_wide_lines(
    sample: Sample, lines: Sequence[Numbered], separators: Collection[str], most: int
) -> None:
    for number, line in lines:
        if any(line.count(separator) > most for separator in separators):
            raise InputError(
                f"{sample.name}, line {number}: has over {MOST_COLUMNS:,} columns, which is the "
                "limit. Write one edge on each line."
            )


def format_name(stream: TextStream, separator: str) -> str:
    """Return what the answer's record calls a table."""
    return stream.format or {"\t": "tsv", " ": "spaces"}.get(separator, "csv")


def lines_of(stream: TextStream, block: bytes, place: Place) -> list[str]:
    return _decoded(stream, block, place).removesuffix("\n").split("\n")


def all_lines(stream: TextStream, *, always_allowed: int = 0) -> Iterator[Numbered]:
    """Yield the lines that are neither blank nor plainly comments, holding one block at a time."""
    first = 1
    with closing(stream.blocks(_LINE_BLOCK_BYTES, always_allowed=always_allowed)) as blocks:
        for block in blocks:
            lines = lines_of(stream, block, stream.places_from(first))
            for number, line in enumerate(lines, first):
                if not is_blank(line) and not is_plain_comment(line):
                    yield number, line
            first += len(lines)


def line_array(stream: TextStream, block: bytes, place: Place) -> tuple[pa.Array, Array]:
    """Like `all_lines` for one block, with no Python object for a line. Numbers count from 0."""
    import pyarrow.compute as pc

    text = from_texts([_decoded(stream, block, place)])
    lines = pc.ascii_trim(pc.split_pattern(text, "\n").flatten(), " \t")
    numbers = np.flatnonzero(~to_mask(pc.match_substring_regex(lines, f"^($|{PLAIN_COMMENT})")))
    return lines.take(from_numpy(numbers)), numbers


def _decoded(stream: TextStream, block: bytes, place: Place) -> str:
    if (zero := block.find(b"\0")) >= 0:
        raise binary_file(place(block.count(b"\n", 0, zero)))
    try:
        return block.decode().replace(_BYTE_ORDER_MARK, "")
    except UnicodeDecodeError as error:
        raise stream.not_text(place(block.count(b"\n", 0, error.start))) from None


class Band(NamedTuple):
    """Some adjacent rows of a table."""

    numbers: Sequence[int]
    """Of their lines."""
    cells: pa.Array
    """One row after the other, still with any padding."""

    def positions(self, columns: Sequence[int] | Array) -> Array:
        """Return where in `cells` these columns are, with a row for each of the band's."""
        starts = np.arange(0, len(self.cells), len(self.cells) // len(self.numbers))
        positions: Array = starts[:, None] + np.asarray(columns, np.int64)
        return positions

    def take(self, positions: Array) -> pa.Array:
        return self.cells.take(from_numpy(positions.ravel()))


@dataclass(frozen=True)
class Grid:
    """Cuts rows that all have the same width. Arrow's parser is slow for thousands of columns."""

    separator: str
    width: int

    def rows(
        self,
        lines: Iterable[Numbered],
        misfit: Callable[[int, int], InputError],
        *,
        keep_empty: bool = False,
    ) -> Iterator[Numbered]:
        """Prepare lines for `bands`. `misfit` gets the number and the width of a wrong one."""
        for number, line in lines:
            if is_comment(line, self.separator):
                continue
            row = _jointed(line, self.separator)
            width = row.count(_JOINT) + 1
            if not keep_empty and not row.strip(f"{_JOINT} \t"):
                continue
            if width != self.width:
                if is_blank(line):
                    continue
                raise misfit(number, width)
            yield number, row

    def bands(self, rows: Iterable[Numbered], cells: int = _BAND_CELLS) -> Iterator[Band]:
        import pyarrow.compute as pc

        rows = iter(rows)
        while some := list(islice(rows, max(1, cells // self.width))):
            numbers, texts = zip(*some, strict=True)
            yield Band(numbers, pc.split_pattern(from_texts(texts), _JOINT).flatten())


def _jointed(line: str, separator: str) -> str:
    """Put `_JOINT` between the cells. Often only a label has quotes, and the rest needs no cut."""
    if separator == " ":
        return _JOINT.join(split_fields(line, separator))
    if '"' not in line:
        return line.replace(separator, _JOINT)
    if (plain := line.find(separator, line.rfind('"'))) < 0:
        plain = len(line)
    cells = split_fields(line[:plain], separator)
    return _JOINT.join(cells) + line[plain:].replace(separator, _JOINT)

"""Work out an edge list's dialect from its first lines: header, comments and numbers."""

import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Literal

from dualdask.errors import InputError
from dualdask.io.formats.edge_lists.headers import Preamble, split_preamble
from dualdask.io.table import EdgeTable
from dualdask.io.text.cells import HEAD_ROWS, Head, read_head
from dualdask.io.text.fields import SEPARATORS, Rows, is_marked
from dualdask.io.text.stream import Sample
from dualdask.io.text.values import DecimalMark, are_numbers, decimal_mark, is_number
from dualdask.messages import Option
from dualdask.words import quoted

MarkedRows = Literal["data", "comment", "unsure"]
"""What the parser does with a line like `#tag other`, if it has as many fields as a row.

`data` reads it as a row. `comment` skips it if a number follows the mark, as in `#2 3`, and
refuses it otherwise. `unsure` always refuses it.
"""


@dataclass(frozen=True, kw_only=True)
class Dialect:
    """All that a task must know to parse any block of a text table."""

    separator: str
    """A space stands for any run of spaces and tabs."""
    names: tuple[str, ...]
    """The columns' names. Columns without a header are called "1", "2" and so on."""
    has_header: bool
    title_lines: int
    skipped: int
    """How many lines to skip at the start of the file, to pass the title and the header."""
    numeric: frozenset[str]
    """The columns that hold mostly numbers."""
    decimal_marks: Mapping[str, DecimalMark]
    """Of each column."""
    blank: frozenset[str]
    """The columns with neither a name nor values. Separators at the ends of lines make them."""
    marked_rows: MarkedRows
    quoting: bool = True
    """Whether double quotes enclose a field. If not, they are ordinary characters."""


def head_of_edges(sample: Sample, table: EdgeTable) -> tuple[Head, MarkedRows]:
    """Decide what marked lines are, and drop them from the head unless they are data."""
    head = read_head(sample)
    if head.lines:
        _check_separator(head, table)
    marked_rows = _marked_rows([line.fields for line in head.lines[:HEAD_ROWS]])
    if marked_rows != "data":
        head = head._replace(lines=[line for line in head.lines if not is_marked(line.text)])
    return head, marked_rows


def _check_separator(head: Head, table: EdgeTable) -> None:
    name = head.stream.file.name
    lines = [line for line in head.lines if not is_marked(line.text)] or head.lines
    if not any(any(line.fields[1:]) for line in lines):
        raise InputError(
            f"{name}: the line {quoted(lines[0].text)} has one field, and an edge needs two. "
            "Separate them with commas, semicolons, tabs or spaces, and check any ",
            Option("format"),
            ".",
        )
    is_guessed = table.format is None and head.separator != " "
    if is_guessed and all(_needs_spaces(line.fields) for line in lines[1:] or lines):
        raise InputError(
            f"{name}: {quoted(lines[-1].text)} could be split at {SEPARATORS[head.separator]} or "
            "at spaces. Choose with ",
            Option("format", "csv"),
            ", tsv or spaces.",
        )


def _needs_spaces(row: Sequence[str]) -> bool:
    """Whether a row looks like `a b 0,5` or `a b {'x': 1, 'y': 2}`, wrongly cut at its comma."""
    words = row[0].split()
    if len(row) == 2 and len(words) > 1 and is_number(row[1]):
        return True
    return len(words) > 2 and words[2].startswith("{")


def sniff(sample: Sample, table: EdgeTable) -> tuple[Dialect, Preamble] | None:
    """Return a file's dialect and the preamble that showed it, or None if the file has no rows."""
    head, marked_rows = head_of_edges(sample, table)
    if not head.lines:
        return None
    preamble = split_preamble(head, table)
    if not preamble.rows:
        return None
    return dialect_of(preamble, head.separator, marked_rows), preamble


def sniff_with_names(
    format_name: str, sample: Sample, table: EdgeTable, names: Sequence[str], fewest: int
) -> Dialect | None:
    """Like `sniff`, for a format whose columns are called `names` if the file has no header.

    The file may lack the last of those columns, but must have the first `fewest`.
    """
    if (sniffed := sniff(sample, table)) is None:
        return None
    dialect, preamble = sniffed
    if dialect.has_header:
        return dialect
    width = len(dialect.names)
    if not fewest <= width <= len(names):
        raise InputError(
            f"{sample.name}, line {preamble.rows[0].number}: a {format_name} file has the columns "
            f"{', '.join(names)}, but this line has {width}. Give its real ",
            Option("format"),
            ".",
        )
    named = preamble._replace(names=names[:width])
    return replace(dialect_of(named, dialect.separator, dialect.marked_rows), has_header=False)


def dialect_of(preamble: Preamble, separator: str, marked_rows: MarkedRows) -> Dialect:
    """Complete a dialect with what the first rows show about each column."""
    rows = [line.fields for line in preamble.rows]
    width = len(preamble.names or rows[0])
    if not preamble.names and set(map(len, rows)) == {2, 3}:  # only some lines may have a weight
        thirds = [row[2] for row in rows if len(row) == 3]
        if all(map(is_number, thirds)):
            width = 3
    cells = [[row[at] for row in rows if len(row) == width] for at in range(width)]
    names = preamble.names or [str(at + 1) for at in range(width)]
    columns = list(zip(names, cells, strict=True))
    empty = [name for name, column in columns[2:] if not any(column)]
    return Dialect(
        separator=separator,
        names=tuple(names),
        has_header=bool(preamble.names),
        title_lines=preamble.title_lines,
        skipped=preamble.last_line,
        numeric=frozenset(name for name, column in columns if are_numbers(column)),
        decimal_marks={name: decimal_mark(column, separator) for name, column in columns},
        blank=frozenset(name for name in empty if not name or not preamble.names),
        marked_rows=marked_rows,
    )


def _marked_rows(rows: Rows) -> MarkedRows:
    if any(len(row) > 1 and re.match(r"[#%]\w", row[1]) for row in rows):
        return "data"  # targets such as #tag show that ids can start with a mark
    starts = [row[0] for row in rows if row and row[0][:1] not in "#%"]
    return "comment" if are_numbers(starts) else "unsure"

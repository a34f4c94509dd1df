"""Work out a text table's dialect from its first lines: separator, header, comments and numbers.

A line is *marked* if it starts with `#` or `%`. `# note` is plainly a comment, but `#tag other`
may be an edge.
"""

import re
from collections.abc import Collection, Sequence
from dataclasses import dataclass, replace
from typing import Literal, NamedTuple

from dualdask.errors import InputError
from dualdask.io.table import EdgeTable
from dualdask.io.text.fields import (
    SEPARATORS,
    Rows,
    are_numbers,
    choose_separator,
    is_number,
    is_plain_comment,
    split_fields,
)
from dualdask.io.text.headers import Line, Preamble, split_preamble
from dualdask.io.text.stream import Sample

MOST_COLUMNS = 100_000

_SAMPLE_LINES = 200

MarkedRows = Literal["data", "comment", "unsure"]
"""What the parser does with a marked line that has as many fields as a row.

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
    decimal_commas: frozenset[str]
    """The columns that write 0,5 for a half."""
    blank: frozenset[str]
    """The columns with neither a name nor values. Separators at the ends of lines make them."""
    marked_rows: MarkedRows
    quoting: bool = True
    """Whether double quotes enclose a field. If not, they are ordinary characters."""


class SampleLines(NamedTuple):
    separator: str
    body: list[Line]
    """The first lines that may be a title, a header or rows."""
    marked: list[Line]
    """All marked lines of the sample, not split into fields."""


def sample_lines(sample: Sample, table: EdgeTable) -> SampleLines:
    """Choose the separator, and split the first lines that are not blank or plainly comments."""
    lines = [(n, line) for n, line in enumerate(sample.text.split("\n"), 1) if line.strip(" \t,;")]
    body = [(n, line) for n, line in lines if not is_plain_comment(line)][:_SAMPLE_LINES]
    if not body:
        return SampleLines("", [], [])
    # Before any line is split. Columns may be padded with many spaces.
    _refuse_wide_lines(sample, body, SEPARATORS, 16 * MOST_COLUMNS)
    unmarked = [line for _, line in body if not _is_marked(line)]
    graphs = unmarked or [line for _, line in body]
    separator = choose_separator(sample.name, graphs, sample.separators, table)
    if separator != " ":
        _refuse_wide_lines(sample, body[-1:], [separator], MOST_COLUMNS)
    return SampleLines(
        separator,
        [Line(n, line, split_fields(line, separator)) for n, line in body],
        [Line(n, line, ()) for n, line in lines if _is_marked(line)],
    )


def _refuse_wide_lines(
    sample: Sample, lines: Sequence[tuple[int, str]], separators: Collection[str], most: int
) -> None:
    for number, line in lines:
        if any(line.count(separator) > most for separator in separators):
            raise InputError(
                f"{sample.name}, line {number}: has over {MOST_COLUMNS:,} columns, which is the "
                "limit. Write one edge on each line."
            )


def uncommented_lines(sample: Sample, table: EdgeTable) -> tuple[SampleLines, MarkedRows]:
    """Decide what marked lines are, and drop them from the body unless they are data."""
    lines = sample_lines(sample, table)
    marked_rows = _marked_rows([line.fields for line in lines.body])
    if marked_rows != "data":
        lines = lines._replace(body=[line for line in lines.body if not _is_marked(line.text)])
    return lines, marked_rows


def sniff(sample: Sample, table: EdgeTable) -> tuple[Dialect, Preamble] | None:
    """Return a file's dialect and the preamble that showed it, or None if the file has no rows."""
    lines, marked_rows = uncommented_lines(sample, table)
    if not lines.body:
        return None
    preamble = split_preamble(sample.name, lines.body, lines.marked, lines.separator, table)
    if not preamble.rows:
        return None
    return dialect_of(preamble, lines.separator, marked_rows), preamble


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
            f"{', '.join(names)}, but this line has {width}. Give its real --format."
        )
    named = preamble._replace(names=names[:width])
    return replace(dialect_of(named, dialect.separator, dialect.marked_rows), has_header=False)


def dialect_of(preamble: Preamble, separator: str, marked_rows: MarkedRows) -> Dialect:
    """Complete a dialect with what the first rows show about each column."""
    rows = [line.fields for line in preamble.rows]
    width = len(preamble.names or rows[0])
    if not preamble.names and {*map(len, rows)} == {2, 3}:
        width = 3 if all(is_number(row[2]) for row in rows if len(row) == 3) else width
    cells = [[row[at] for row in rows if len(row) == width] for at in range(width)]
    names = preamble.names or [str(at + 1) for at in range(width)]
    columns = list(zip(names, cells, strict=True))
    return Dialect(
        separator=separator,
        names=tuple(names),
        has_header=bool(preamble.names),
        title_lines=preamble.title_lines,
        skipped=preamble.last_line,
        numeric=frozenset(name for name, column in columns if are_numbers(column)),
        decimal_commas=frozenset(name for name, column in columns if _has_decimal_commas(column)),
        blank=frozenset(
            n for n, column in columns[2:] if not any(column) and not (preamble.names and n)
        ),
        marked_rows=marked_rows,
    )


def _has_decimal_commas(cells: Sequence[str]) -> bool:
    """Whether some number has a comma that cannot mark thousands: 0,5 has, and 1,500 has not."""
    with_commas = [cell for cell in cells if "," in cell and is_number(cell)]
    return any(not re.fullmatch(r"[-+]?[1-9]\d{0,2},\d{3}", cell) for cell in with_commas)


def _is_marked(line: str) -> bool:
    return line.lstrip()[:1] in "#%"


def _marked_rows(rows: Rows) -> MarkedRows:
    if any(len(row) > 1 and re.match(r"[#%]\w", row[1]) for row in rows):
        return "data"  # targets such as #tag show that ids can start with a mark
    starts = [row[0] for row in rows if row and row[0][:1] not in "#%"]
    return "comment" if are_numbers(starts) else "unsure"

"""Work out once, from its first lines, how a text file is laid out."""

import re
from collections.abc import Sequence
from dataclasses import dataclass, replace

from dualdask.errors import InputError
from dualdask.io.table import EdgeTable
from dualdask.io.text.fields import (
    Rows,
    are_numbers,
    choose_separator,
    is_number,
    is_plain_comment,
    split_fields,
)
from dualdask.io.text.headers import Line, Top, split_top
from dualdask.words import quoted

MOST_COLUMNS = 100_000

_SAMPLE_LINES = 200
_MULTIPLEX_COLUMNS = ("layer", "source", "target", "weight")
_KONECT_COLUMNS = ("source", "target", "weight", "time")
_BIOGRID_ENDS = ("Official Symbol Interactor A", "Official Symbol Interactor B")


@dataclass(frozen=True, kw_only=True)
class Dialect:
    separator: str
    """A space stands for any run of spaces and tabs."""
    names: tuple[str, ...]
    """Positions from 1 if the file names none."""
    has_header: bool
    titles: int
    skipped: int
    """The lines up to the first row."""
    numeric: frozenset[str]
    decimal_commas: frozenset[str]
    blank: frozenset[str]
    """Nameless columns without values, which trailing separators make."""
    marked_rows: str
    """A line with a row's shape that starts with `#` or `%` is data; or a comment, if a number
    follows the mark; or unsure."""
    kind: str | None = None
    """A known layout."""
    ends: tuple[str, str] | None = None
    """Of a layout that fixes them, and has no weight."""
    two_sided: bool = False
    rows: int | None = None
    """As the file declares them."""


def sample_lines(name: str, sample: str, table: EdgeTable) -> tuple[str, list[Line], list[Line]]:
    """Return the separator, the first lines that may be rows, and those with a comment's mark."""
    lines = [(n, line) for n, line in enumerate(sample.split("\n"), 1) if line.strip(" \t,;")]
    body = [(n, line) for n, line in lines if not is_plain_comment(line)][:_SAMPLE_LINES]
    if not body:
        return "", [], []
    unmarked = [line for _, line in body if line.lstrip()[:1] not in "#%"]
    separator = choose_separator(name, unmarked or [line for _, line in body], table)
    if body[-1][1].count(separator) > (MOST_COLUMNS if separator != " " else 16 * MOST_COLUMNS):
        raise InputError(
            f"{name}, line {body[-1][0]}: has over {MOST_COLUMNS:,} columns, which is the limit. "
            "Write one edge on each line."
        )
    marked = [Line(n, line, ()) for n, line in lines if line.lstrip()[:1] in "#%"]
    return separator, [Line(n, line, split_fields(line, separator)) for n, line in body], marked


def sniff(name: str, sample: str, table: EdgeTable, kind: str | None) -> Dialect | None:
    """Return the dialect of a file that starts with `sample`, or None if it has no rows."""
    if kind == "mtx":
        return _matrix_market(name, sample)
    separator, body, marked = sample_lines(name, sample, table)
    marked_rows = _marked_rows([line.fields for line in body])
    if marked_rows != "data":
        body = [line for line in body if line.text.lstrip()[:1] not in "#%"]
    if not body:
        return None
    if kind == "biogrid" and marked:
        top = Top(split_fields(marked[0].text.lstrip("#"), "\t"), 0, marked[0].number, body)
        return replace(_dialect(top, "\t", "comment"), kind=kind, ends=_BIOGRID_ENDS)
    top = split_top(name, body, marked, separator, table)
    if not top.rows:
        return None
    dialect = _dialect(top, separator, marked_rows)
    if kind in ("multiplex", "konect") and not top.names:
        known, width = (
            _MULTIPLEX_COLUMNS if kind == "multiplex" else _KONECT_COLUMNS,
            len(dialect.names),
        )
        if not 2 + (kind == "multiplex") <= width <= len(known):
            raise InputError(
                f"{name}, line {top.rows[0].number}: a {kind} file has the columns "
                f"{', '.join(known)}, but this line has {width}. Give its real --format."
            )
        dialect = replace(
            _dialect(top._replace(names=known[:width]), separator, marked_rows), has_header=False
        )
    elif (
        not top.names and table.columns is None and _are_triples([line.fields for line in top.rows])
    ):
        raise InputError(
            f"{name}: its lines read like 'source type target'. If so, pass --format sif or "
            "--columns 1,3; if not, --columns 1,2,3."
        )
    elif not top.names and table.columns is None and _have_row_names(top.rows):
        raise InputError(
            f"{name}: its first column looks like R's row names. If so, pass --columns 2,3 or "
            "2,3,4; if not, --columns 1,2 or 1,2,3."
        )
    return replace(
        dialect, kind=kind, two_sided=kind == "konect" and bool(re.match(r"%\s*bip", sample))
    )


def _dialect(top: Top, separator: str, marked_rows: str) -> Dialect:
    rows, width = [line.fields for line in top.rows], len(top.names or top.rows[0].fields)
    cells = [[row[at] for row in rows if len(row) == width] for at in range(width)]
    names = top.names or [str(at + 1) for at in range(width)]
    columns = list(zip(names, cells, strict=True))
    return Dialect(
        separator=separator,
        names=tuple(names),
        has_header=bool(top.names),
        titles=top.titles,
        skipped=top.last_line,
        numeric=frozenset(name for name, column in columns if are_numbers(column)),
        decimal_commas=frozenset(name for name, column in columns if _has_decimal_commas(column)),
        blank=frozenset(
            n for n, column in columns[2:] if not any(column) and not (top.names and n)
        ),
        marked_rows=marked_rows,
    )


def _matrix_market(name: str, sample: str) -> Dialect:
    lines = list(enumerate(sample.split("\n"), 1))
    banner = lines[0][1].lower().split()
    number, size = next(((n, t) for n, t in lines if t.strip() and t.lstrip()[0] != "%"), (2, ""))
    if banner[1:3] != ["matrix", "coordinate"] or {"complex", "skew-symmetric"} & set(banner):
        raise InputError(
            f"{name}, line 1: {quoted(lines[0][1])} is no list of weighted edges. Write a Matrix "
            "Market file of coordinates, from a sparse matrix of real numbers; or save a .npy file."
        )
    if not re.fullmatch(r"\s*([0-9]{1,18}\s+){2}[0-9]{1,18}\s*", size):
        raise InputError(
            f"{name}, line {number}: {quoted(size)} should give the rows, columns and entries of "
            "a Matrix Market file. Copy the file again."
        )
    rows, columns, entries = map(int, size.split())
    names = ("source", "target", "weight")[: 2 if "pattern" in banner else 3]
    dialect = _dialect(Top(names, 0, number, []), " ", "comment")
    return replace(dialect, has_header=False, kind="mtx", two_sided=rows != columns, rows=entries)


def _has_decimal_commas(cells: Sequence[str]) -> bool:
    """Whether some comma cannot be one between thousands."""
    with_commas = [cell for cell in cells if "," in cell and is_number(cell)]
    return any(not re.fullmatch(r"[-+]?[1-9]\d{0,2},\d{3}", cell) for cell in with_commas)


def _are_triples(rows: Rows) -> bool:
    """Whether the rows look like `1 binds 2`, whose last field would pass for a weight."""
    if len(rows[0]) != 3:
        return False
    sources, kinds, targets = zip(*(row for row in rows if len(row) == 3), strict=True)
    among_integers = all(map(str.isdecimal, sources + targets)) and len(set(targets)) > 1
    most_kinds = max(2, len(kinds) // 20) if among_integers else 1
    if any(map(is_number, kinds)) or len(set(kinds)) > most_kinds:
        return False
    return len(sources) > 1 and not set(sources).isdisjoint(targets)


def _have_row_names(lines: Sequence[Line]) -> bool:
    counting = all(line.text.startswith(f'"{at}"') for at, line in enumerate(lines, 1))
    return counting and len(lines) > 2 and len(lines[0].fields) > 2


def _marked_rows(rows: Rows) -> str:
    if any(len(row) > 1 and re.match(r"[#%]\w", row[1]) for row in rows):
        return "data"  # hashtags, say
    starts = [row[0] for row in rows if row and row[0][:1] not in "#%"]
    return "comment" if are_numbers(starts) else "unsure"

"""Readable names of nodes: a table of ids and names, or an atlas's plain list of labels."""

import os
import re
import warnings
from collections.abc import Callable, Collection, Iterable, Mapping, Sequence
from typing import Any, NamedTuple

from dualdask.errors import InputError, InputWarning
from dualdask.io.lists.lines import filled_lines
from dualdask.io.lists.rows import whole_rows
from dualdask.io.missing import ERROR_CELLS, is_missing
from dualdask.io.storage.files import find_files
from dualdask.io.storage.remote import display_name
from dualdask.io.table import EdgeTable, as_table, is_path
from dualdask.io.table_options import as_label
from dualdask.io.text.cells import HEAD_ROWS
from dualdask.io.text.fields import choose_separator, common_separators, split_fields
from dualdask.io.text.values import is_number
from dualdask.messages import Option
from dualdask.words import listed, quoted

Rows = list[Sequence[str]]

_SURE_SEPARATORS = "\t;,"  # the others may also stand within the labels of a plain list
_TITLE = re.compile(
    r"(?i)#?((roi|region|parcel|node|gene)[ _.]?)?(id|index|label|name|region|roi)s?"
)


class Names(NamedTuple):
    source: str
    of: dict[str, str]
    """Each name, by its id as text."""
    is_list: bool = False
    """The ids are only the positions of the labels, from 0."""
    column: int = 2
    """The position of the names, from 1."""
    lines: Sequence[str] = ()
    """Those of a file that may also be a plain list, of labels with spaces or commas."""
    better_columns: str = ""
    """If the ids are no nodes: a column whose cells are, and one for the names."""

    def ids_by_name(self) -> dict[str, list[str]]:
        ids: dict[str, list[str]] = {}
        for node, name in self.of.items():
            ids.setdefault(name, []).append(node)
        return ids


def read_names(source: Any, count_nodes: Callable[[Collection[str]], int] = len) -> Names:
    """Take a path, a dict, a Series, a DataFrame or a list. An `EdgeTable` can choose columns."""
    table = as_table(source)
    name = display_name(os.fsdecode(table.source)) if is_path(table.source) else "the names"
    cells, lines = _rows(table, name)
    rows: Rows = [["" if cell in ERROR_CELLS else cell for cell in row] for row in cells]
    if len(rows) == 1 and len(rows[0]) > 2:
        rows = [[cell] for cell in rows[0]]
    if not rows:
        raise InputError(f"{name}: is empty. Give each line an id and a name.")

    def nodes_in(column: int) -> int:
        return count_nodes({row[column] for row in rows if len(row) > column})

    wanted = table.columns[:2] if table.columns else (1, min(2, max(map(len, rows))))
    rows = _from_header(rows, wanted)
    has_row_names = len(rows[0]) > 2 and not rows[0][0]
    if has_row_names and not table.columns and 2 * nodes_in(1) > nodes_in(0):
        wanted = (2, 3)
    key, value = (_position(name, rows, column) for column in wanted)
    if table.header or not all(str(column).isdecimal() for column in wanted):
        rows = rows[1:]  # any other header does no harm, since it names no node
    if not rows:
        raise InputError(f"{name}: has only a header. Give each line an id and a name.")
    if key == value:
        labels = [row[value] if value < len(row) else "" for row in rows]
        return Names(name, {str(at): label for at, label in enumerate(labels)}, is_list=True)
    names, twice = dict[str, str](), []
    for row in rows:
        if (
            len(row) > max(key, value)
            and row[value]
            and names.setdefault(row[key], row[value]) != row[value]
        ):
            twice.append(row[key])
    if twice:
        message = (
            f"{name}: gives several names to {listed(dict.fromkeys(twice), 4)}. The first is used."
        )
        warnings.warn(message, InputWarning, stacklevel=2)
    better = ""
    if not nodes_in(key) and nodes_in(ids := max(range(len(rows[-1])), key=nodes_in)):
        better = f"{ids + 1},{ids + 2 if ids + 1 < len(rows[-1]) else max(1, ids)}"
    return Names(name, names, False, value + 1, () if table.columns else lines, better)


def is_title(cell: str) -> bool:
    return _TITLE.fullmatch(cell) is not None


def columns_option(value: str | None = None) -> Option:
    return Option("columns", value, role="names")


def _from_header(rows: Rows, wanted: Sequence[str | int]) -> Rows:
    """Leave out what stands above the header, and give R's row names an empty title."""
    titles = {_plain(str(column)) for column in wanted if not str(column).isdecimal()}
    head = rows[:HEAD_ROWS]
    if titles:
        fits = (titles <= set(map(_plain, row)) for row in head)
    else:
        fits = (any(row[1:]) or not row[0] or is_title(row[0]) for row in head)
    first, *body = rows[next((at for at, is_first in enumerate(fits) if is_first), 0) :]
    is_short = len(first) > 1 and body and all(len(row) == len(first) + 1 for row in body)
    is_header = titles or any(map(is_title, first)) or all(row[0].isdecimal() for row in body)
    if is_short and is_header and not first[0].isdecimal():
        first = ["", *first]
    return [first, *body] if titles or any(first[1:]) else rows


def _plain(title: str) -> str:
    return title.lstrip("#").lower()


def _rows(table: EdgeTable, name: str) -> tuple[Rows, list[str]]:
    """Return the cells, and the whole lines of a text without tabs."""
    source = table.source
    if is_path(source) and str(source).lower().endswith(".parquet"):
        import pyarrow.parquet as pq

        with find_files(os.fsdecode(source))[0].open() as stream:
            source = pq.ParquetFile(stream, pre_buffer=False).read(use_threads=False)
    if is_path(source):
        placed = whole_rows(filled_lines(os.fsdecode(source), table.encoding, table.sheet))
        lines = [line for _, line in placed]
        rows = _split(lines, set(map(str, table.columns or (1, 2))))
        if any("\t" in line for line in lines):
            return rows, []
        return rows, [split_fields(line, "\t")[0] for line in lines]
    return _rows_of_object(source, table, name), []


def _rows_of_object(source: Any, table: EdgeTable, name: str) -> Rows:
    if hasattr(source, "columns"):  # of pandas or Arrow
        columns = source.to_pydict() if hasattr(source, "to_pydict") else source.to_dict("list")
        by_name = not all(str(column).isdecimal() for column in table.columns or ())
        rows = _as_text(zip(*columns.values(), strict=True))
        return _as_text([columns]) + rows if by_name else rows
    if isinstance(source, Mapping) or hasattr(source, "items"):
        return _as_text(source.items())
    if isinstance(source, Iterable):
        return _as_text([label] for label in source)
    raise InputError(f"{name}: give a path, a dict of ids and names, or a list of labels.")


def _as_text(rows: Iterable[Iterable[Any]]) -> Rows:
    def text(cell: object) -> str:
        is_null = not isinstance(cell, str) and is_missing(str(cell))  # None, NaN or pandas' NA
        return "" if is_null else as_label(cell)

    return [list(map(text, row)) for row in rows]


def _split(lines: Sequence[str], columns: set[str]) -> Rows:
    """Cut a table of ids and names into cells. A plain list gives one cell for each line."""
    if not (head := lines[:HEAD_ROWS]):
        return []
    common = common_separators(head)
    is_numbered = all(re.match(r" *\d+ +[^\t,;|][^\t]*$", line) for line in head[1:] or head)
    if is_numbered and columns <= {"1", "2"} and columns != {"1"} and '"' not in "".join(head):
        return _numbered_labels([split_fields(line, " ") for line in lines])
    if sure := [separator for separator in common if separator in _SURE_SEPARATORS]:
        # Rows may be ragged and names may hold spaces, so spaces must not win by being even.
        separator = choose_separator(head, [each for each in common if each != " "]) or sure[0]
        cut: Rows = [split_fields(line, separator) for line in lines]
        if separator == ",":
            return [_with_commas(line, row) for line, row in zip(lines, cut, strict=True)]
        return cut
    while common and columns != {"1"}:
        # Spaces that every line has may be ragged, if the names hold some too.
        is_spaced = all(" " in line for line in head) and " " in common
        separator = " " if is_spaced else choose_separator(head, common) or common[0]
        rows: Rows = [split_fields(line, separator) for line in lines]
        ids = {row[0] for row in rows if len(row) > 1}
        if len(ids) == len(rows):
            if separator == " " and len(set(map(len, rows))) > 1 and '"' not in lines[-1]:
                return [[row[0], " ".join(row[1:])] for row in rows]
            return rows
        common.remove(separator)
    return [split_fields(line, "\t")[:1] for line in lines]


def _with_commas(line: str, row: Sequence[str]) -> Sequence[str]:
    """In `7,Gyrus, front`, only the comma without a space parts two cells."""
    if len(row) > 2 and re.fullmatch(r'[^,"]*,[^ ,"][^,"]*(, [^,"]+)+', line):
        return [row[0], ", ".join(row[1:])]
    return row


def _numbered_labels(rows: Rows) -> Rows:
    """Read `7 Front Pole 255 0 0`: the numbers that end every line are a colour or a code."""
    if not rows[0][0].isdecimal() and len(set(map(len, rows))) == 1:
        return rows  # the header has a title for each word
    body, end = [row for row in rows if row[0].isdecimal()], 0
    while all(len(row) > end + 2 and is_number(row[-1 - end]) for row in body):
        end += 1
    different = len({tuple(row[1:]) for row in body})
    if end and len({tuple(row[1:-end]) for row in body}) < different:  # as in `7 Area 2`
        end -= 1
    return [[row[0], " ".join(row[1 : len(row) - end])] for row in rows]


def _position(name: str, rows: Rows, column: str | int) -> int:
    header = rows[0]
    titles, width = list(map(_plain, header)), max(map(len, rows))
    if str(column).isdecimal() and 1 <= int(column) <= max(2, width):
        return int(column) - 1
    if (wanted := _plain(str(column))) in titles:
        return titles.index(wanted)
    raise InputError(
        f"{name}: ",
        columns_option(),
        f" names the column {quoted(column)}, which is not there. "
        f"Give a position from 1 to {width} or one of: {listed(header, 20)}.",
    )

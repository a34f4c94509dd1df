"""Readable names of nodes: a table of ids and names, or an atlas's plain list of labels."""

import os
import warnings
from collections.abc import Collection, Iterable, Mapping, Sequence
from typing import Any, NamedTuple

from dualdask.errors import InputError, InputWarning
from dualdask.io.lists.lines import filled_lines
from dualdask.io.missing import ERROR_CELLS, is_missing
from dualdask.io.storage.files import find_files
from dualdask.io.storage.remote import display_name
from dualdask.io.table import EdgeTable, as_table, is_path
from dualdask.io.table_options import as_label
from dualdask.io.text.cells import HEAD_ROWS
from dualdask.io.text.fields import choose_separator, common_separators, split_fields
from dualdask.messages import Option
from dualdask.words import counted, listed, quoted

Rows = list[Sequence[str]]

_SURE_SEPARATORS = "\t;,"  # the others may also stand within the labels of a plain list


class Names(NamedTuple):
    source: str
    of: dict[str, str]
    """Each name, by its id as text."""
    is_list: bool = False
    """The ids are only the positions of the labels, from 0."""

    def ids_by_name(self) -> dict[str, list[str]]:
        ids: dict[str, list[str]] = {}
        for node, name in self.of.items():
            ids.setdefault(name, []).append(node)
        return ids


def read_names(source: Any) -> Names:
    """Take a path, a dict, a Series, a DataFrame or a list. An `EdgeTable` can choose columns."""
    table = as_table(source)
    name = display_name(os.fsdecode(table.source)) if is_path(table.source) else "the names"
    rows: Rows = [
        ["" if cell in ERROR_CELLS else cell for cell in row] for row in _rows(table, name)
    ]
    if len(rows) == 1 and len(rows[0]) > 2:
        rows = [[cell] for cell in rows[0]]
    if not rows:
        raise InputError(f"{name}: is empty. Give each line an id and a name.")
    wanted = table.columns[:2] if table.columns else (1, min(2, max(map(len, rows))))
    key, value = (_position(name, rows[0], column) for column in wanted)
    if table.header or not all(str(column).isdecimal() for column in wanted):
        rows = rows[1:]  # any other header does no harm, since it names no node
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
    return Names(name, names)


def fitted(names: Names, some: Collection[str], count: int, rows: int | None) -> Names:
    """Refuse names that cannot be those of a network of `count` nodes, among them `some`.

    `rows` is the size of its matrix, if that has no labels.
    """
    size = len(names.of)
    if names.is_list:
        expected = rows or count
        if size == expected + 1 and rows:  # with a header
            names = names._replace(of={str(at): names.of[str(at + 1)] for at in range(rows)})
        elif size != expected or not all(node in names.of for node in some):
            raise InputError(
                f"{names.source}: is a plain list of {counted(size, 'label')}, which fits nodes "
                f"that count from 0 to {size - 1:,}. The network has {counted(expected, 'node')}, "
                f"such as {listed(some, 3, count)}. Give each line the id, and then the name."
            )
        return names._replace(of={node: label for node, label in names.of.items() if label})
    if (rows or "0" in some) and "0" not in names.of and str(rows or count) in names.of:
        raise InputError(
            f"{names.source}: numbers the nodes from 1, and the network from 0. To take its names "
            "in their order, choose their column alone, as with ",
            _columns("2"),
            ".",
        )
    if some and not any(node in names.of for node in some):
        raise InputError(
            f"{names.source}: names no node. Its ids are like {listed(list(names.of)[-3:])}"
            f", and the network's like {listed(list(some)[:3])}. Choose its columns with ",
            _columns("ID,NAME"),
            ".",
        )
    return names


def _columns(value: str | None = None) -> Option:
    return Option("columns", value, role="names")


def _rows(table: EdgeTable, name: str) -> Rows:
    source = table.source
    if is_path(source) and str(source).lower().endswith(".parquet"):
        import pyarrow.parquet as pq

        with find_files(os.fsdecode(source))[0].open() as stream:
            source = pq.ParquetFile(stream, pre_buffer=False).read(use_threads=False)
    if is_path(source):
        lines = [line for _, line in filled_lines(os.fsdecode(source), table.encoding, table.sheet)]
        return _split(lines, whole=list(map(str, table.columns or ())) == ["1", "1"])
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


def _split(lines: Sequence[str], whole: bool) -> Rows:
    """Cut a table of ids and names into cells. A plain list gives one cell for each line."""
    head = lines[:HEAD_ROWS]
    common = common_separators(head)
    if sure := [separator for separator in common if separator in _SURE_SEPARATORS]:
        # Rows may be ragged and names may hold spaces, so spaces must not win by being even.
        separator = choose_separator(head, [each for each in common if each != " "]) or sure[0]
        return [split_fields(line, separator) for line in lines]
    while common and not whole:
        # Spaces that every line has may be ragged, if the names hold some too.
        is_spaced = all(" " in line for line in head) and " " in common
        separator = " " if is_spaced else choose_separator(head, common) or common[0]
        rows: Rows = [split_fields(line, separator) for line in lines]
        ids = {row[0] for row in rows if len(row) > 1}
        if len(ids) == len(rows):
            if separator == " " and len(set(map(len, rows))) > 1:
                return [[row[0], " ".join(row[1:])] for row in rows]
            return rows
        common.remove(separator)
    return [split_fields(line, "\t")[:1] for line in lines]


def _position(name: str, header: Sequence[str], column: str | int) -> int:
    titles = [title.lstrip("#").lower() for title in header]
    if str(column).isdecimal() and 1 <= int(column) <= max(2, len(titles)):
        return int(column) - 1
    if (wanted := str(column).lstrip("#").lower()) in titles:
        return titles.index(wanted)
    raise InputError(
        f"{name}: ",
        _columns(),
        f" names the column {quoted(column)}, which is not there. "
        f"Give a position from 1 to {len(titles)} or one of: {listed(header, 20)}.",
    )

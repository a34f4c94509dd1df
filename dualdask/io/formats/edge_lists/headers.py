"""Tell an edge list's title and header from its rows."""

import re
from collections import Counter
from collections.abc import Sequence
from typing import NamedTuple

from dualdask.errors import InputError
from dualdask.io.columns import are_twins, end_pairs, is_usual_title, plain_name
from dualdask.io.formats.edge_lists.sizes import starts_with_sizes
from dualdask.io.name_pairs import name_pairs, words_of
from dualdask.io.table import EdgeTable
from dualdask.io.text.cells import SAY_IF_HEADER, Head, Line
from dualdask.io.text.fields import Rows, is_plain_comment, split_fields
from dualdask.io.text.values import are_numbers, is_number
from dualdask.messages import Option
from dualdask.words import quoted

_MOST_TITLE_LINES = 10  # arbitrary; more lines that are no rows suggest another format
_ROWS_BELOW_R_HEADER = 5  # must each have one more field; arbitrary
_HEADER_WORDS = {"source", "target", "node", "gene", "protein", "user", "regulator"}


class Preamble(NamedTuple):
    """What stands above a table's rows: a title, a header, both or neither."""

    names: Sequence[str]
    """The header's column names. Empty if there is no header."""
    title_lines: int
    last_line: int
    """The number of the preamble's last line, from 1. It is 0 if there is no preamble."""
    rows: Sequence[Line]
    """The first lines below the preamble."""


def split_preamble(head: Head, table: EdgeTable) -> Preamble:
    """Take the title and the header off the first lines of a table."""
    name, titles = head.stream.file.name, _title_lines(head.lines, table)
    last_line = head.lines[titles - 1].number if titles else 0
    body = head.lines[titles:]
    if starts_with_sizes(head.stream, body, table):
        return Preamble((), titles, body[0].number, body[1:])
    first, rows = body[0], [line.fields for line in body]
    above = next((c for c in reversed(head.marked) if last_line < c.number < first.number), None)
    names = split_fields(above.text.lstrip(" \t#%"), head.separator) if above else []
    if table.header is False:
        return Preamble((), titles, last_line, body)
    if above and _is_commented_header(above.text, names, first.fields, table):
        preamble = Preamble(names, titles, above.number, body)
    elif _is_short_r_header(body, table):
        preamble = Preamble(["", *first.fields], titles, first.number, body[1:])
    elif table.header or _is_header(name, first.number, rows, table):
        preamble = Preamble(first.fields, titles, first.number, body[1:])
    else:
        preamble = Preamble((), titles, last_line, body)
    if table.header is None:
        _refuse_late_header(name, preamble.rows)
    return preamble


def _title_lines(body: Sequence[Line], table: EdgeTable) -> int:
    """Count a title's lines: those at the top that cannot be rows, up to a header or blank line."""
    later = [line.fields for line in body[len(body) // 2 :]]
    [(width, _)] = Counter(map(len, later)).most_common(1)
    later = [row for row in later if len(row) == width]
    numeric = [at for at in range(width) if are_numbers([row[at] for row in later])]

    def could_be_row(row: Sequence[str]) -> bool:
        if len(row) != width:
            return not any(re.search(r"[^\W\d]", cell) for cell in row)
        return sum(map(bool, row)) >= 2 and all(is_number(row[at]) or not row[at] for at in numeric)

    def is_header(at: int) -> bool:
        row = body[at].fields
        if len(row) != width or not _could_be_names(row):
            return _is_short_r_header(body[at:], table)
        return bool(_has_known_names(row, table) or (numeric and all(row[at] for at in numeric)))

    titles = 0
    for at, line in enumerate(body[: min(_MOST_TITLE_LINES, len(body) - 1)]):
        known = len(line.fields) in (width, width - 1) and _has_known_names(line.fields, table)
        spaced = body[at + 1].number > line.number + 1
        if known or (
            could_be_row(line.fields)
            and not (spaced and _has_known_names(body[at + 1].fields, table))
        ):
            break
        set_off = (spaced or line.text.startswith("sep=")) and not is_header(at)
        if set_off or (table.header is not False and is_header(at + 1)):
            titles = at + 1
    return titles


def _is_short_r_header(body: Sequence[Line], table: EdgeTable) -> bool:
    """Whether the first line is a header as R writes it, with no field above the row names."""
    first, rest = body[0], body[1:]
    if not rest or any(
        len(line.fields) != len(first.fields) + 1 for line in rest[:_ROWS_BELOW_R_HEADER]
    ):
        return False
    in_quotes = first.text.count('"') == 2 * len(first.fields) and rest[0].text.startswith('"')
    return len(first.fields) > 1 and bool(
        table.header or in_quotes or _has_known_names(first.fields, table)
    )


def _has_known_names(row: Sequence[str], table: EdgeTable) -> bool:
    """Whether a row has usual names for the ends, or a name from --columns or --where."""
    if not _could_be_names(row):
        return False
    return bool(end_pairs(row)) or _has_asked_name(row, table) or _has_paired_names(row, ())


def _has_paired_names(row: Sequence[str], rest: Rows) -> bool:
    """`user_id_1` and `user_id_2` are no names of columns above a `user_id_3`."""
    for source, target, means_ends in name_pairs(row):
        shared = set(words_of(source)) & set(words_of(target))
        below = (set(words_of(cell)) for other in rest for cell in other)
        if means_ends and not (shared and any(shared <= words for words in below)):
            return True
    return False


def _has_asked_name(row: Sequence[str], table: EdgeTable) -> bool:
    asked = {str(key).lower() for key in [*(table.columns or ()), *(table.where or ())]}
    return any(cell.lower() in asked for cell in row)


def _could_be_names(row: Sequence[str]) -> bool:
    return not any(map(is_number, row))


def _is_commented_header(
    line: str, names: Sequence[str], first: Sequence[str], table: EdgeTable
) -> bool:
    """Whether the comment `line`, just above the row `first`, names the columns."""
    if len(names) != len(first) or end_pairs(first):
        return False
    surely_marked = not is_plain_comment(line) or not _could_be_names(first)
    return bool(
        end_pairs(names) or ((table.header or _has_known_names(names, table)) and surely_marked)
    )


def _is_header(name: str, line: int, rows: Rows, table: EdgeTable) -> bool:
    """Whether the first row holds titles. Raise if it could as well be an edge.

    `name` and `line` say where that row stands.
    """
    first, rest = rows[0], [row for row in rows[1:] if row != rows[0]]
    if not _could_be_names(first):
        return _is_header_of_numbers(name, line, first, rest)
    if _has_asked_name(first, table):
        return True
    if any(cell and cell in row for cell in first[:2] for row in rest):
        return False  # a column's name does not come back as a node
    if end_pairs(first) or list(first[:2]) == ["_c0", "_c1"]:  # as Spark calls nameless columns
        return True
    if _has_paired_names(first, rest):
        return True
    rest = [row for row in rest if len(row) == len(first)]
    if any(cell and are_numbers([row[at] for row in rest]) for at, cell in enumerate(first)):
        return True
    for at, cell in enumerate(first[2:], 2):
        if is_usual_title(cell) and all(cell != row[at] for row in rest):
            return bool(rest)
    twins = len(first) > 1 and are_twins(*first[:2])
    twins = twins and not any(row[0].startswith(first[0][:-1]) for row in rest)
    if rest and (twins or _HEADER_WORDS.intersection(map(plain_name, first[:2]))):
        raise _header_or_edge(name, line, first)
    return False


def _is_header_of_numbers(name: str, line: int, first: Sequence[str], rest: Rows) -> bool:
    """pandas calls nameless columns 0, 1, 2; with its index, the corner cell is empty."""
    counting = [str(at) for at in range(len(first))]
    if list(first) != counting:
        return list(first) == ["", *counting[:-1]]
    above_words = bool(rest) and all(_could_be_names(row[:2]) for row in rest)
    alone = len(rest) > 2 and not any(cell in ("0", "1") for row in rest for cell in row[:2])
    if len(first) > 2 and alone and not above_words:
        raise _header_or_edge(name, line, first)
    return above_words


def _header_or_edge(name: str, line: int, row: Sequence[str]) -> InputError:
    return InputError(
        f"{name}, line {line}: {quoted(' '.join(row))} could be a header or an edge. ",
        SAY_IF_HEADER,
    )


def _refuse_late_header(name: str, lines: Sequence[Line]) -> None:
    """Refuse a header among the first rows. The lines above it could be a title or edges."""
    for number, _, row in lines[:_MOST_TITLE_LINES]:
        if _could_be_names(row) and (pairs := end_pairs(row)):
            others = [other.fields for other in lines if other.fields != row]
            if not any(cell in other for cell in pairs[0] for other in others):
                raise InputError(
                    f"{name}, line {number}: looks like a header, but is not the first line. "
                    "Start each line above it with '# ', or pass ",
                    Option("header", False),
                    " if it is an edge.",
                )

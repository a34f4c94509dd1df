"""Tell the title and the header of a wide text table from its rows."""

from collections import Counter
from collections.abc import Sequence
from typing import NamedTuple

from dualdask.errors import InputError
from dualdask.io.measurements.layout import could_be_labels, is_name_of_labels
from dualdask.io.missing import is_missing
from dualdask.io.text.cells import SAY_IF_HEADER, Head, Line
from dualdask.io.text.fields import is_plain_comment, split_fields
from dualdask.io.text.stream import TextStream
from dualdask.io.text.values import are_words, is_number, is_word
from dualdask.words import listed


class Preamble(NamedTuple):
    names: Sequence[str]
    """One for each column, or empty if there is no header."""
    title_lines: int
    last_line: int
    """The number of its last line, from 1; or 0 if the file starts with a row."""


class WideHead(NamedTuple):
    """The first lines of a table, with the shape of its rows."""

    stream: TextStream
    separator: str
    lines: Sequence[Line]
    """Those that are neither blank nor comments."""
    comments: Sequence[Line]
    width: int
    numeric: Sequence[int]
    """The columns after the first that hold numbers, or nothing."""


def wide_head(head: Head) -> WideHead:
    stream, separator = head.stream, head.separator
    lines = [line for line in head.without_comments() if any(line.fields)]
    if not lines:
        raise InputError(f"{stream.file.name}: is empty. It needs rows of measurements.")
    comments = [
        line._replace(fields=split_fields(line.text.strip(" ").lstrip("#% "), separator))
        for line in head.marked
        if is_plain_comment(line.text)
    ]
    later = [line.fields for line in lines[len(lines) // 2 :]]
    counts = Counter(map(len, later))
    width = max(counts, key=lambda width: (counts[width], width))
    later = [row for row in later if len(row) == width]
    numeric = [
        at
        for at in range(1, width)
        if is_number(later[-1][at]) or not are_words([row[at] for row in later])
    ]
    return WideHead(stream, separator, lines, comments, width, numeric)


def split_preamble(head: WideHead, header: bool | None) -> Preamble:
    titles = _title_lines(head)
    first, *rest = head.lines[titles:]
    above = head.lines[titles - 1].number if titles else 0
    rows = [line.fields for line in rest if len(line.fields) == head.width]
    names = _as_names(first.fields, head.width, rows)
    if header is False:
        return Preamble((), titles, above)
    comment = next((c for c in reversed(head.comments) if above < c.number < first.number), None)
    if comment and len(comment.fields) == head.width and not _is_wordy(head, first):
        if header is None and (head.separator == " " or not _is_wordy(head, comment)):
            raise _header_or(head, comment, "a comment")
        return Preamble(comment.fields, titles, comment.number)
    if names and (header or _is_header(head, first, rows)):
        return Preamble(names, titles, first.number)
    return Preamble((), titles, above)


def _title_lines(head: WideHead) -> int:
    """Count the lines above a header of words, or else the first lines that are far from rows."""
    for at, line in enumerate(head.lines[:-1]):
        if _is_wordy(head, line):
            # Between spaces, a title can have as many words as the table has columns.
            if not (head.separator == " " and _is_wordy(head, head.lines[at + 1])):
                return at
        elif len(line.fields) == head.width and _numbers(head, line.fields):
            break
    for at, line in enumerate(head.lines[:-1]):
        fields, below = line.fields, head.lines[at + 1].fields
        if len(fields) == head.width:  # a spreadsheet pads a title with empty cells
            above_header = not below[0] or is_name_of_labels(below[0])
            if any(fields[1:]) or not above_header:
                return at
        elif sum(map(is_number, fields)) >= min(2, len(fields)):
            return at
    return len(head.lines) - 1


def _is_wordy(head: WideHead, line: Line) -> bool:
    """Whether the line has words where the rows have numbers."""
    names = _as_names(line.fields, head.width, ())
    cells = [names[at] for at in head.numeric] if names else []
    return are_words(cells) and 2 * sum(map(bool, cells)) >= len(cells)


def _numbers(head: WideHead, row: Sequence[str]) -> int:
    return sum(is_number(row[at]) for at in head.numeric)


def _as_names(fields: Sequence[str], width: int, rows: Sequence[Sequence[str]]) -> list[str]:
    """Return a name for each column, or none if the fields do not fit."""
    names = list(fields)
    if len(names) == width - 1:
        # Either the rows end in a separator, or R left out the field above the labels.
        names.insert(len(names) if rows and not any(row[-1] for row in rows) else 0, "")
    return names[:width] if len(names) >= width and not any(names[width:]) else []


def _is_header(head: WideHead, first: Line, rows: Sequence[Sequence[str]]) -> bool:
    if _is_wordy(head, first):
        return True
    corner, names = first.fields[0], _as_names(first.fields, head.width, rows)
    cells = [names[at] for at in head.numeric if names[at] or any(row[at] for row in rows)]
    labelled = are_words([row[0] for row in rows])
    if len(first.fields) == head.width - 1:
        if labelled and not is_word(corner):
            return True
        raise _header_or(head, first, "a row that lacks a field")
    if not corner and (labelled or cells == [str(at) for at in range(len(cells))]):
        return True  # as pandas writes it
    if is_name_of_labels(corner) and not any(map(is_missing, cells)):
        return True
    if could_be_labels(cells) or (rows and is_word(corner) and not labelled):
        raise _header_or(head, first, "measurements")
    return False


def _header_or(head: WideHead, line: Line, other: str) -> InputError:
    return InputError(
        f"{head.stream.place(line.number)}: {listed(line.fields[:4])} and so on could be the "
        f"columns' names or {other}. ",
        SAY_IF_HEADER,
    )

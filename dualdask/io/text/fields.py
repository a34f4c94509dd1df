"""Cut lines of text into fields, and find the separator that does it."""

import csv
import re
from collections import Counter
from collections.abc import Sequence
from functools import cache

from dualdask.errors import InputError
from dualdask.io.table import EdgeTable
from dualdask.words import quoted

SEPARATORS = {
    "\t": "tabs",
    ";": "semicolons",
    ",": "commas",
    " ": "spaces",
    "|": "bars",
    "::": "::",
}

_NUMBER = re.compile(r"[-+]?(\d++[.,]?\d*+|[.,]\d++)([eE][-+]?\d++)?")
_MISSING_VALUES = {"", "na", "n/a", "#n/a", "nan", "null", "none"}
_WORD = re.compile(r'"(?:[^"]|"")*"(?=[ \t]|$)|[^ \t]+')

Rows = Sequence[Sequence[str]]


def split_fields(line: str, separator: str) -> list[str]:
    if separator == " ":
        if '"' not in line:
            return list(filter(None, line.replace("\t", " ").split(" ")))
        words = _WORD.findall(line)
        return [word[1:-1] if word[0] == word[-1] == '"' else word for word in words]
    try:
        fields = (
            next(csv.reader([line], delimiter=separator))
            if '"' in line and separator != "::"
            else None
        )
    except csv.Error:
        fields = None
    return [field.strip(" \t") for field in fields or line.split(separator)]


def is_plain_comment(line: str) -> bool:
    """Whether a line is surely a comment, like `# text` or `##`. `#text` could be an id."""
    return re.match(r"[ \t]*[#%]([ \t#%]|$)", line) is not None


def is_number(cell: str) -> bool:
    return _NUMBER.fullmatch(cell) is not None


def are_numbers(cells: Sequence[str]) -> bool:
    """Whether most cells with a value are numbers. One bad cell must not make a column text."""
    filled = [cell.rstrip("%") for cell in cells if cell.lower() not in _MISSING_VALUES]
    return 2 * sum(map(is_number, filled)) > len(filled)


def choose_separator(name: str, lines: Sequence[str], allowed: str, table: EdgeTable) -> str:
    """Return the first separator that gives most lines the same number of fields, two or more.

    Try the characters in `allowed`, or all `SEPARATORS` if it is empty.
    """

    @cache
    def agreement(separator: str) -> int:
        holding = (line for line in lines if separator == " " or separator in line)
        rows = (split_fields(line, separator) for line in holding)
        return max(Counter(len(row) for row in rows if any(row[1:])).values(), default=0)

    # All majorities count the same. Otherwise spaces would win whenever they also split a title
    # or a broken line.
    candidates = list(allowed or SEPARATORS)
    separator = max(candidates, key=lambda each: min(agreement(each), (len(lines) + 1) // 2))
    if not agreement(separator):
        raise InputError(
            f"{name}: the line {quoted(lines[0])} has one field, and an edge needs two. "
            "Separate them with commas, semicolons, tabs or spaces, and check any --format."
        )
    rows = (split_fields(line, separator) for line in lines[1:] or lines)
    if table.format is None and separator != " " and all(map(_needs_spaces, rows)):
        raise InputError(
            f"{name}: {quoted(lines[-1])} could be split at {SEPARATORS[separator]} or at spaces. "
            "Choose with --format csv, tsv or spaces."
        )
    return separator


def _needs_spaces(row: Sequence[str]) -> bool:
    """Whether a row looks like `a b 0,5` or `a b {'x': 1, 'y': 2}`, wrongly cut at its comma."""
    words = row[0].split()
    if len(row) == 2 and len(words) > 1 and is_number(row[1]):
        return True
    return len(words) > 2 and words[2].startswith("{")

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

_SEPARATORS_OF = {"csv": ";,", "tsv": "\t", "spaces": " ", "xlsx": "\t"}
_NUMBER = re.compile(r"[-+]?(\d+[.,]?\d*|[.,]\d+)([eE][-+]?\d+)?")
_GAPS = {"", "na", "n/a", "#n/a", "nan", "null", "none"}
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
    """Whether no id could start this line: `# text` or `##`, as opposed to `#text`."""
    return re.match(r"[ \t]*[#%]([ \t#%]|$)", line) is not None


def is_number(cell: str) -> bool:
    return _NUMBER.fullmatch(cell) is not None


def are_numbers(cells: Sequence[str]) -> bool:
    """Whether most cells are numbers. The others are then errors, to be named with their line."""
    filled = [cell.rstrip("%") for cell in cells if cell.lower() not in _GAPS]
    return 2 * sum(map(is_number, filled)) > len(filled)


def choose_separator(name: str, lines: Sequence[str], table: EdgeTable) -> str:
    """Return the first separator that gives most lines the same number of fields, two or more."""

    @cache
    def agreement(separator: str) -> int:
        holding = (line for line in lines if separator == " " or separator in line)
        rows = (split_fields(line, separator) for line in holding)
        return max(Counter(len(row) for row in rows if any(row[1:])).values(), default=0)

    # Any majority is enough: spaces also split a title or a broken line, and must not win by it.
    candidates = _SEPARATORS_OF.get(table.format or "", list(SEPARATORS))
    separator = max(candidates, key=lambda each: min(agreement(each), (len(lines) + 1) // 2))
    if not agreement(separator):
        raise InputError(
            f"{name}: the line {quoted(lines[0])} has one field, and an edge needs two. "
            "Separate them with commas, semicolons, tabs or spaces, and check any --format."
        )
    rows = (split_fields(line, separator) for line in lines[1:] or lines)
    if table.format is None and separator != " " and all(map(_splits_further, rows)):
        raise InputError(
            f"{name}: {quoted(lines[-1])} could be split at {SEPARATORS[separator]} or at spaces. "
            "Choose with --format csv, tsv or spaces."
        )
    return separator


def _splits_further(row: Sequence[str]) -> bool:
    """Whether this looks like `a b 0,5` or `a b {'x': 1, 'y': 2}`, cut in the wrong place."""
    words = row[0].split()
    if len(row) == 2 and len(words) > 1 and is_number(row[1]):
        return True
    return len(words) > 2 and words[2].startswith("{")

"""Cut a line into cells, tell it from a comment, and find the separator of a table.

A line is *marked* if it starts with `#` or `%`. `# note` is plainly a comment, but `#tag other`
may be a row.
"""

import csv
import re
from collections import Counter
from collections.abc import Collection, Sequence
from contextlib import suppress
from itertools import dropwhile

from dualdask.io.text.values import are_numbers, is_word

SEPARATORS = {
    "\t": "tabs",
    ";": "semicolons",
    ",": "commas",
    " ": "spaces",
    "|": "bars",
    "::": "::",
}
"""In the order in which they are preferred. A space stands for any run of spaces and tabs."""
PLAIN_COMMENT = r"[#%]([ \t#%]|$)"

_IN_QUOTES = r'"(?:[^"]|"")*+"'
_WITH_ESCAPES = r'"(?:[^"\\]|\\.)*+"'
_WORD = re.compile(_IN_QUOTES + r"(?=[ \t]|$)|[^ \t]+")
_STARTS_AS_COMMENT = re.compile(r"[ \t]*+" + PLAIN_COMMENT)
_NOTE_OF_GEO = re.compile(r"(?i)!(series|sample)_")
_CELLS_JUDGED = 200  # of a wide line; an arbitrary number that keeps the guess quick

Rows = Sequence[Sequence[str]]


def split_fields(line: str, separator: str) -> list[str]:
    """Return the cells without their quotes and padding. A stray quote is a plain character."""
    if '"' not in line:
        if separator == " ":
            return list(filter(None, line.replace("\t", " ").split(" ")))
        return [field.strip(" \t") for field in line.split(separator)]
    line = with_doubled_quotes(line, separator)
    if separator == " ":
        return list(map(unquoted, _WORD.findall(line)))
    if len(separator) == 1:
        with suppress(csv.Error):  # it is faster than the pattern, but takes only tidy lines
            fields = next(
                csv.reader([line], delimiter=separator, skipinitialspace=True, strict=True)
            )
            return [field.strip(" \t") for field in fields]
    end = re.escape(separator)
    fields = re.findall(rf"( *+{_IN_QUOTES} *+|.*?){end}", line + separator)
    return [unquoted(field.strip(" \t")).strip(" \t") for field in fields]


def with_doubled_quotes(line: str, separator: str) -> str:
    r"""Respell the `\"` that Spark and R write inside quotes, unless the line is sound as it is.

    >>> print(with_doubled_quotes(r'"the \"old\" oak",ash', ","))
    "the ""old"" oak",ash
    >>> print(with_doubled_quotes(r'"C:\trees\",ash', ","))
    "C:\trees\",ash
    """
    if '\\"' not in line:
        return line
    if _is_sound(line, separator, _IN_QUOTES) or not _is_sound(line, separator, _WITH_ESCAPES):
        return line
    return re.sub(_WITH_ESCAPES, lambda cell: _without_escapes(cell[0]), line)


def _is_sound(line: str, separator: str, in_quotes: str) -> bool:
    """Whether all quotes of a line belong to whole cells of the form `in_quotes`."""
    end, padding = (r"[ \t]", "") if separator == " " else (re.escape(separator), " *+")
    cell = rf'(?>{padding}{in_quotes}{padding}|(?:(?!{end})[^"])*+)'
    return re.fullmatch(rf"{cell}(?:{end}{cell})*+", line) is not None


def _without_escapes(cell: str) -> str:
    if '"' not in cell[1:-1]:  # it must be spelled as on the lines that need no change
        return cell
    return '"' + re.sub(r'\\(["\\])', r"\1", cell[1:-1]).replace('"', '""') + '"'


def unquoted(cell: str) -> str:
    in_quotes = len(cell) > 1 and cell[0] == cell[-1] == '"'
    return cell[1:-1].replace('""', '"') if in_quotes else cell


def is_blank(line: str) -> bool:
    """A spreadsheet saves an empty row as its separators."""
    return not line.strip(" \t,;|")


def is_marked(line: str) -> bool:
    return line.lstrip().startswith(("#", "%"))


def may_be_note(line: str) -> bool:
    """GEO starts its notes with `!`."""
    return line.lstrip().startswith(("#", "%", "!"))


def is_plain_comment(line: str) -> bool:
    """Whether a line is surely a comment, like `# text` or `##`. `#text` could be an id."""
    return _STARTS_AS_COMMENT.match(line) is not None


def is_comment(line: str, separator: str) -> bool:
    """In a table of several columns, `#note` is a comment too. `#7,0.5,0.2` is not."""
    if not may_be_note(line):
        return False
    return not _has(line, separator) or is_plain_comment(line) or bool(_NOTE_OF_GEO.match(line))


def common_separators(lines: Sequence[str], allowed: Collection[str] = SEPARATORS) -> list[str]:
    """Return those that most lines have."""
    return [
        separator
        for separator in allowed
        if 2 * sum(_has(line.strip(" "), separator) for line in lines) > len(lines)
    ]


def choose_separator(
    lines: Sequence[str], allowed: Collection[str] = SEPARATORS, *, of_numbers: bool = False
) -> str | None:
    """Return the first separator that gives most lines the same number of cells, two or more.

    If the rows are known to be `of_numbers`, any separator that most lines have may win, by leaving
    the fewest words. Return None if no line has two cells.
    """
    if of_numbers and (common := common_separators(lines, allowed)):
        return (
            "\t" if "\t" in common else min(common, key=lambda each: _share_of_words(lines, each))
        )
    # All majorities count the same. Otherwise spaces would win whenever they also split a title
    # or a broken line.
    majority = (len(lines) + 1) // 2
    even = {separator: _even_lines(lines, separator) for separator in allowed}
    best = max(min(count, majority) for count in even.values())
    if not best:
        return None
    first, *rivals = (separator for separator in allowed if even[separator] >= best)
    for rival in rivals:
        if even[rival] == len(lines) and _is_only_in_cells(lines, first, rival):
            return rival
        if first == "," and _commas_are_decimal(lines, rival):
            return rival
    return first


def _has(line: str, separator: str) -> bool:
    return separator in line or (separator == " " and "\t" in line)


def _even_lines(lines: Sequence[str], separator: str) -> int:
    """Count the largest group of lines with the same number of cells."""
    rows = (split_fields(line, separator) for line in lines if _has(line, separator))
    return max(Counter(len(row) for row in rows if any(row[1:])).values(), default=0)


def _share_of_words(lines: Sequence[str], separator: str) -> float:
    cells = [cell for line in lines for cell in split_fields(line, separator)[1:_CELLS_JUDGED]]
    return sum(map(is_word, cells)) / max(1, len(cells))


def _is_only_in_cells(lines: Sequence[str], separator: str, rival: str) -> bool:
    """Whether lines that the `rival` cuts evenly lack the separator, and are no title."""
    if _has(lines[0], separator):
        return False
    if rival in ("|", "::"):  # a title may have spaces or commas, but hardly these
        return True
    below_title = dropwhile(lambda line: not _has(line, separator), lines)
    return not all(_has(line, separator) for line in below_title)


def _commas_are_decimal(lines: Sequence[str], separator: str) -> bool:
    """Whether the lines are like `a|b|0,5` or `a 0,5 0,25`. `New York 1,5` shows too little."""
    rows = [split_fields(line, separator) for line in lines]
    if len(rows[-1]) < 3 or (separator == " " and all(line.count(",") == 1 for line in lines)):
        return False
    return are_numbers([cell for row in rows for cell in row if "," in cell])

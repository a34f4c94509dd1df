"""Work out once, from its first lines, how a text file is laid out."""

import csv
import re
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass

from dualdask.errors import InputError
from dualdask.io.columns import end_pairs
from dualdask.io.table import EdgeTable
from dualdask.words import quoted

SEPARATORS = {"\t": "tabs", ";": "semicolons", ",": "commas", " ": "spaces"}
MULTIPLEX_COLUMNS = ("layer", "source", "target", "weight")

_SEPARATORS_OF = {"csv": ";,", "tsv": "\t", "spaces": " "}
_SAMPLE_LINES = 200
_NUMBER = re.compile(r"[-+]?(\d+[.,]?\d*|[.,]\d+)([eE][-+]?\d+)?")
_GAPS = {"", "na", "n/a", "#n/a", "nan", "null", "none"}
_WORD = re.compile(r'"(?:[^"]|"")*"(?=[ \t]|$)|[^ \t]+')
# Each would parse as an edge list and give wrong edges.
_OTHER_FORMS = {
    r"%%MatrixMarket": "a Matrix Market file",
    r"%\s*bip\b": "a bipartite KONECT file, whose two sides reuse the same ids",
    r"\*(?i:vertices|network)": "a Pajek file",
    r"<\?xml|<graphml|<!DOCTYPE|<html": "XML or HTML",
    r'\[?\s*\{\s*("|$)|\[\s*(\[|$)': "JSON",
    r"[(\[][^()\[\]]*,[^()\[\]]*[)\]],?\s*$": "a printed list of Python tuples",
    r"\ufffdNUMPY": "a NumPy array",
    r"\(\ufffd/\ufffd": "packed with Zstandard",
    r"(?s).{257}ustar": "a tar archive",
    r"PK\x03\x04": "a zip archive or a spreadsheet",
}

Rows = Sequence[Sequence[str]]


@dataclass(frozen=True)
class Dialect:
    separator: str
    """A space stands for any run of spaces and tabs."""
    names: tuple[str, ...]
    """Positions from 1 if the file names none."""
    header_line: int
    """From 1, or 0 without a header."""
    numeric: frozenset[str]
    blank: frozenset[str]
    """Nameless columns without values, which trailing separators make."""
    marked_rows: str
    """A line with a row's shape that starts with `#` or `%` is data; or a comment, if a number
    follows the mark; or unsure."""


def split_fields(line: str, separator: str) -> list[str]:
    if separator == " ":
        words = _WORD.findall(line)
        return [word[1:-1] if word[0] == word[-1] == '"' else word for word in words]
    try:
        fields = next(csv.reader([line], delimiter=separator)) if '"' in line else None
    except csv.Error:
        fields = None
    return [field.strip(" \t") for field in fields or line.split(separator)]


def is_plain_comment(line: str) -> bool:
    """Whether no id could start this line: `# text` or `##`, as opposed to `#text`."""
    return re.match(r"[ \t]*[#%]([ \t#%]|$)", line) is not None


def sniff(name: str, sample: str, table: EdgeTable, multiplex: bool) -> Dialect | None:
    """Return the dialect of a file that starts with `sample`, or None if it has no rows."""
    lines = [(n, line) for n, line in enumerate(sample.split("\n"), 1) if line.strip(" \t,;")]
    _refuse_other_forms(name, sample, lines[0][1] if lines else "")
    body = [(n, line) for n, line in lines if not is_plain_comment(line)][:_SAMPLE_LINES]
    unmarked = [(n, line) for n, line in body if line.lstrip()[:1] not in "#%"]
    if not body:
        return None
    separator = _separator(name, [line for _, line in unmarked or body], table)
    marked_rows = _marked_rows([split_fields(line, separator) for _, line in body])
    if marked_rows != "data":
        body = unmarked
    if not body:
        return None
    rows = [split_fields(line, separator) for _, line in body]
    width = len(rows[0])

    above = next(((n, line) for n, line in reversed(lines) if n < body[0][0]), (0, ""))
    names = split_fields(above[1].lstrip(" \t#%"), separator)
    if table.header is not False and _is_commented_header(above[1], names, rows[0], table):
        header_line = above[0]
    elif table.header or (table.header is None and _is_header(name, body[0][0], rows, table)):
        names, header_line, rows = rows[0], body[0][0], rows[1:]
    else:
        names, header_line = [], 0
    if not rows:
        return None
    if table.header is None:
        _refuse_late_header(name, [n for n, _ in body[len(body) - len(rows) :]], rows)
    if multiplex and not names:
        if width not in (3, 4):
            raise InputError(
                f"{name}, line {body[0][0]}: a multiplex file has the columns layer, source, "
                f"target and weight, but this line has {width}. Give its real --format."
            )
        names = list(MULTIPLEX_COLUMNS[:width])

    cells = [[row[at] for row in rows if len(row) == width] for at in range(width)]
    blank = [not any(cells[at]) and not (names and names[at]) for at in range(width)]
    if not names and table.columns is None and _are_triples(cells):
        raise InputError(
            f"{name}: its lines read like 'source type target'. If so, pass --columns 1,3; "
            "if not, --columns 1,2,3."
        )
    names = names or [str(at + 1) for at in range(width)]
    return Dialect(
        separator=separator,
        names=tuple(names),
        header_line=header_line,
        numeric=frozenset(n for n, column in zip(names, cells, strict=True) if _numbers(column)),
        blank=frozenset(n for n, is_blank in zip(names[2:], blank[2:], strict=True) if is_blank),
        marked_rows=marked_rows,
    )


def _refuse_other_forms(name: str, sample: str, first_line: str) -> None:
    for pattern, form in _OTHER_FORMS.items():
        if re.match(pattern, first_line):
            raise InputError(
                f"{name}: is {form}, which dualdask does not read. "
                "Save its edges as Parquet, or as text with one edge on each line."
            )
    if "\0" in sample:
        raise InputError(
            f"{name}: is neither Parquet nor UTF-8 text. If it is text, give its encoding, "
            "for example --encoding utf-16-le."
        )


def _separator(name: str, lines: Sequence[str], table: EdgeTable) -> str:
    """Return the first separator that gives most lines the same number of fields, two or more."""

    def agreement(separator: str) -> int:
        rows = (split_fields(line, separator) for line in lines)
        return max(Counter(len(row) for row in rows if any(row[1:])).values(), default=0)

    # Any majority is enough: spaces also split a title or a broken line, and must not win by it.
    candidates = _SEPARATORS_OF.get(table.format or "", "".join(SEPARATORS))
    separator = max(candidates, key=lambda each: min(agreement(each), (len(lines) + 1) // 2))
    if not agreement(separator):
        raise InputError(
            f"{name}: the line {quoted(lines[0])} has one field, and an edge needs two. "
            "Separate them with commas, semicolons, tabs or spaces, and check any --format."
        )
    rows = [split_fields(line, separator) for line in lines]
    if table.format is None and separator != " " and all(map(_splits_further, rows[1:] or rows)):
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


def _are_triples(cells: Rows) -> bool:
    """Whether the columns look like `1 binds 2`, whose last would pass for a weight."""
    if len(cells) != 3 or len(set(cells[1])) > 1 or is_number(cells[1][0]):
        return False
    return len(cells[0]) > 1 and not set(cells[0]).isdisjoint(cells[2])


def _marked_rows(rows: Rows) -> str:
    if any(len(row) > 1 and re.match(r"[#%]\w", row[1]) for row in rows):
        return "data"  # hashtags, say
    starts = [row[0] for row in rows if row and row[0][:1] not in "#%"]
    return "comment" if _numbers(starts) else "unsure"


def _numbers(cells: Sequence[str]) -> bool:
    """Whether most cells are numbers. The others are then errors, to be named with their line."""
    filled = [cell.rstrip("%") for cell in cells if cell.lower() not in _GAPS]
    return 2 * sum(map(is_number, filled)) > len(filled)


def is_number(cell: str) -> bool:
    return _NUMBER.fullmatch(cell) is not None


def _could_be_names(row: Sequence[str]) -> bool:
    return not any(map(is_number, row))


def _is_commented_header(
    line: str, names: Sequence[str], first: Sequence[str], table: EdgeTable
) -> bool:
    """Whether the comment `line`, just above the row `first`, names the columns."""
    if not line or len(names) != len(first) or end_pairs(first):
        return False
    surely_marked = not is_plain_comment(line) or not _could_be_names(first)
    return bool(end_pairs(names) or (table.header and surely_marked))


def _is_header(name: str, line: int, rows: Rows, table: EdgeTable) -> bool:
    first, rest = rows[0], [row for row in rows[1:] if row != rows[0]]
    if not _could_be_names(first):
        # pandas calls nameless columns 0, 1, 2; with its index, the corner cell is empty.
        counting = [str(at) for at in range(len(first))]
        above_words = bool(rest) and all(_could_be_names(row[:2]) for row in rest)
        return list(first) == ["", *counting[:-1]] or (list(first) == counting and above_words)
    asked = {str(key).lower() for key in [*(table.columns or ()), *(table.where or ())]}
    if asked & {cell.lower() for cell in first}:
        return True
    if any(cell and cell in row for cell in first[:2] for row in rest):
        return False  # a column's name does not come back as a node
    if end_pairs(first):
        return True
    rest = [row for row in rest if len(row) == len(first)]
    if any(cell and _numbers([row[at] for row in rest]) for at, cell in enumerate(first)):
        return True
    twins = re.fullmatch(r"(.{2,})(1\n\1[2]|a\n\1b)", "\n".join(first[:2]), re.IGNORECASE)
    if twins and rest and not any(row[0].startswith(twins[1]) for row in rest):
        raise InputError(
            f"{name}, line {line}: {quoted(' '.join(first))} could be a header or an edge. "
            "Say which with --header or --no-header."
        )
    return False


def _refuse_late_header(name: str, numbers: Sequence[int], rows: Rows) -> None:
    """Refuse a header below a title, which would be read as an edge along with the title."""
    for number, row in list(zip(numbers, rows, strict=True))[:10]:
        if _could_be_names(row) and (pairs := end_pairs(row)):
            others = [other for other in rows if other != row]
            if not any(cell in other for cell in pairs[0] for other in others):
                raise InputError(
                    f"{name}, line {number}: looks like a header, but is not the first line. "
                    "Start each line above it with '# ', or pass --no-header if it is an edge."
                )

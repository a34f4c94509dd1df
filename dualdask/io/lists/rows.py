"""Put together the lines of a list's rows: without notes, and with quoted line breaks closed."""

import re
from collections.abc import Iterable, Sequence

Placed = tuple[str, str]
"""A line's place and its text."""

_NOTE = re.compile(r"[#!^][^\t]* =( [^\t]*)?\t*$|!\w+_table_(begin|end)|!(?i:series|sample)_")
_INSIDE = r'(?:[^"\t]|"")*+'
_OPENS = re.compile(rf'(?:[^"]|"{_INSIDE}")*(?<![^\t,; ])"{_INSIDE}')
_GOES_ON, _CLOSES = re.compile(_INSIDE), re.compile(rf'{_INSIDE}"(?![^\t,; ])')
_MOST_LINES_OF_A_CELL = 20  # beyond that, the quote is a stray one; the number is arbitrary


def whole_rows(lines: Iterable[Placed]) -> list[Placed]:
    """Leave out GEO's notes, such as `#ID = the probe`. A line break in quotes becomes a space."""
    kept = [line for line in lines if not _NOTE.match(line[1])]
    rows, at = list[Placed](), 0
    while at < len(kept):
        place, text = kept[at]
        at += 1
        while text.count('"') % 2 and _OPENS.fullmatch(text):
            if not (rest := _rest_of_cell(kept[at : at + _MOST_LINES_OF_A_CELL])):
                break
            text, at = " ".join([text, *rest]), at + len(rest)
        rows.append((place, text))
    return rows


def _rest_of_cell(lines: Sequence[Placed]) -> list[str]:
    for count, (_, text) in enumerate(lines, 1):
        if _CLOSES.match(text):
            return [text for _, text in lines[:count]]
        if not _GOES_ON.fullmatch(text):
            break
    return []

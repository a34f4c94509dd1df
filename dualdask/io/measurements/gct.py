"""GCT files, whose first two lines say which rows and columns only describe the others."""

import re
from typing import NamedTuple

from dualdask.io.columns import plain_name
from dualdask.io.text.cells import Head, Line

# A spreadsheet pads these lines with separators.
_START = re.compile(r'\ufeff?"?#1\.[23]"?[\s,;]*\n((?:"?\d{1,18}"?[\t ,;]*){2,4})\n')


class Gct(NamedTuple):
    header: Line
    notes: range
    """The columns that describe the genes."""
    about_samples: list[Line]
    head: Head
    """Without the sizes, and without the rows about the samples."""

    @property
    def has_measurements(self) -> bool:
        return len(self.head.lines) > 1 and self.notes.stop < len(self.header.fields)


def as_gct(head: Head, text: str) -> Gct | None:
    if not (start := _START.match(text)):
        return None
    sizes = list(map(int, re.findall(r"\d+", start[1])))
    lines = [line for line in head.lines if line.number > start[0].count("\n")]
    if len(sizes) not in (2, 4) or not lines:
        return None
    header, *rows = lines
    if len(sizes) == 4:
        notes, about_samples = sizes[2:]
    else:
        called_so = "description" in map(plain_name, header.fields[1:2])
        notes, about_samples = int(called_so or len(header.fields) == sizes[1] + 2), 0
    body = head._replace(lines=[header, *rows[about_samples:]])
    return Gct(header, range(1, 1 + notes), rows[:about_samples], body)

"""A first line that gives the numbers of nodes and edges, above rows of another width.

One of the rows' own width is read as an edge, and judged in `graph/loading/first_lines.py`.
"""

import re
from collections.abc import Sequence

from dualdask.errors import InputError
from dualdask.io.columns import end_pairs
from dualdask.io.table import EdgeTable
from dualdask.io.text.cells import Line
from dualdask.io.text.stream import BLOCK_BYTES, TextStream
from dualdask.messages import Option
from dualdask.words import counted, quoted

_SIZES = re.compile(r'[ \t"]*+([0-9]{1,18}+[ \t,;|"]*+){1,3}')
_ROW = re.compile(rb"(?m)^[ \t,;|]*+[^\s#%]")


def starts_with_sizes(stream: TextStream, body: Sequence[Line], table: EdgeTable) -> bool:
    """Whether the first line of `body` is to be skipped. The file's rows are counted to tell."""
    first, *below = body
    if table.header is False or not below or not _SIZES.fullmatch(first.text):
        return False
    sizes = [int(size) for size in re.findall(r"\d+", first.text)]
    width, *other_widths = {len(line.fields) for line in below}
    if other_widths or width < 2 or len(sizes) == width or end_pairs(below[0].fields):
        return False
    if len(sizes) == max(sum(map(bool, line.fields)) for line in below):  # the rest is padding
        return False
    if table.header:
        return True
    rows = _rows_below(stream, first.number)
    nodes = len({end for line in below for end in line.fields[:2]})
    if len(sizes) == 1:  # it can be no edge, but may be the side of a matrix
        return rows != width and (sizes[0] >= nodes or sizes[0] == rows)
    for at, edges in enumerate(sizes):  # a file may list each edge in both directions
        if rows in (edges, 2 * edges) and sum(sizes[:at] + sizes[at + 1 :]) >= nodes:
            return True
    fits_metis = sizes[0] == rows and 2 * sizes[1] == rows * width
    takes_any_width = table.unweighted or table.columns or table.missing == "drop"
    if fits_metis or takes_any_width or max(sizes) < nodes:
        return False
    raise InputError(
        f"{stream.place(first.number)}: {quoted(first.text)} could give the numbers of nodes and "
        f"edges, but does not fit the {counted(rows, 'row')} below it. Check that the file is "
        "whole, and skip the line with ",
        Option("header", True),
        ". If it is an edge, and only some lines have a weight, pass ",
        Option("unweighted", True),
        ".",
    )


def _rows_below(stream: TextStream, line: int) -> int:
    rows = 0
    for block in stream.blocks(BLOCK_BYTES):
        rows += len(_ROW.findall(b"".join(block.split(b"\n", line)[line:])))
        line = max(0, line - block.count(b"\n"))
    return rows

"""PSI-MI TAB 2.5 to 2.8, as from IntAct. A cell lists entries like `database:value(text)`."""

import re
from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from dualdask.io.arrays import from_numpy, to_mask
from dualdask.io.columns import choose_columns, distinct_names
from dualdask.io.formats.edge_lists.dialect import Dialect, dialect_of
from dualdask.io.formats.edge_lists.headers import Preamble
from dualdask.io.formats.edge_lists.parser import ColumnParser
from dualdask.io.reader import Batch, Plan
from dualdask.io.table import EdgeTable
from dualdask.io.text.cells import HEAD_ROWS, Line
from dualdask.io.text.chunks import line_chunks
from dualdask.io.text.fields import is_blank, is_marked
from dualdask.io.text.stream import Place, Sample

_CONFIDENCE, _NEGATIVE = 14, 35  # the columns' places from 0; version 2.5 ends with the first
_MISCORE = "intact-miscore"
_SCORE = re.compile(r'(?:^|\|)([\w -]+):"?[-+]?\.?\d')
# Each step rewrites a cell, until only the first identifier is left.
_TO_IDENTIFIER = (
    (r'^([^:|]*:)(?:"([^"]*)"|([^|(]*)).*', r"\1\2\3"),
    # Bare numbers of two databases could be equal, so only those of Entrez lose their prefix.
    (r"^(?:entrez ?gene[^:]*:(.*)|[^:]*:(.*\D.*)|-)$", r"\1\2"),
)


class _Layout(NamedTuple):
    """The names of the columns that matter."""

    ends: Sequence[str]
    confidence: str | None
    negative: str | None


def plan_mitab(sample: Sample, table: EdgeTable, weighted: bool) -> Plan | None:
    texts = enumerate(sample.text.split("\n"), 1)
    lines = [Line(at, text, text.split("\t")) for at, text in texts if not is_blank(text)]
    start = next((at for at, line in enumerate(lines) if _is_row(line)), None)
    if start is None:
        return None
    rows = [line for line in lines[start : start + HEAD_ROWS] if not is_marked(line.text)]
    above = [line for line in lines[:start] if len(line.fields) == len(rows[0].fields)]
    titles = [title.strip("# ") for title in above[-1].fields] if above else []
    preamble = Preamble(distinct_names(titles, table), 0, rows[0].number - 1, rows)
    # Quotes stand inside the cells, and never around them.
    dialect = replace(dialect_of(preamble, "\t", "comment"), quoting=False)
    score, negative = (next(iter(dialect.names[at:]), None) for at in (_CONFIDENCE, _NEGATIVE))
    layout = _Layout(dialect.names[:2], score, negative)
    return _plan(sample, dialect, rows, layout, table, weighted)


def plan_saved_again(
    sample: Sample, dialect: Dialect, rows: Sequence[Line], table: EdgeTable, weighted: bool
) -> Plan:
    """Plan an ordinary table with a MIscore, such as MITAB that went through a spreadsheet."""
    names = distinct_names(dialect.names, table)
    dialect = replace(dialect, names=tuple(names))
    ends = choose_columns(sample.name, names, dialect.numeric, table, weighted=False).used
    cells = (pair for row in rows for pair in zip(names, row.fields, strict=False))
    score = next((name for name, cell in cells if f"{_MISCORE}:" in cell), None)
    negative = next((name for name in names if name.lower() == "negative"), None)
    return _plan(sample, dialect, rows, _Layout(ends, score, negative), table, weighted)


def _plan(
    sample: Sample,
    dialect: Dialect,
    rows: Sequence[Line],
    layout: _Layout,
    table: EdgeTable,
    weighted: bool,
) -> Plan:
    ends, confidence, negative = layout
    has_miscore = f"{_MISCORE}:" in sample.text
    usual = [*ends, confidence] if confidence and has_miscore else ends
    asked = replace(table, columns=table.columns or tuple(usual))
    columns = choose_columns(sample.name, dialect.names, (), asked, weighted)
    score = None
    if confidence and columns.weight == confidence:
        at = dialect.names.index(confidence)
        cells = (cell for row in rows for cell in row.fields[at : at + 1])
        others = (name for cell in cells for name in _SCORE.findall(cell))
        score = _MISCORE if has_miscore else next(others, None)
    if negative in columns.where:
        negative = None
    inner = ColumnParser(sample.stream, dialect, replace(columns, witness=negative))
    parser = _EntryParser(inner, table.columns is None, score, negative)
    chunks = line_chunks(sample, parser, dialect.skipped)
    return Plan(sample.name, "mitab", columns, chunks, details={"header": dialect.has_header})


def _is_row(line: Line) -> bool:
    return not is_marked(line.text) and any(":" in cell for cell in line.fields[:2])


@dataclass(frozen=True)
class _EntryParser:
    inner: ColumnParser
    shortens_ends: bool
    score: str | None
    """The entry of the weight's column that is the weight."""
    negative: str | None
    """The column that says if two molecules were shown not to interact."""

    def parse(self, block: bytes, place: Place) -> Batch:
        batch, names = self.inner.parse(block, place), self.inner.columns
        cells = dict(batch.columns)
        if not (rows := len(cells[names.source])):
            return batch
        if self.shortens_ends:
            cells |= {end: _identifiers(cells[end]) for end in (names.source, names.target)}
        if self.score and names.weight:
            entry = rf'^(?:.*\|)?{self.score}:"?([^|("]*).*|^.*'
            cells[names.weight] = pc.replace_substring_regex(cells[names.weight], entry, r"\1")
        if self.negative is None:
            return batch._replace(columns=cells)
        denied = pc.match_substring_regex(cells[self.negative], "(?i)^true$")
        kept = np.flatnonzero(~to_mask(denied))
        return Batch(
            {name: column.take(from_numpy(kept)) for name, column in cells.items()},
            lambda row: batch.locate(int(kept[row])),
            without_edge=rows - len(kept),
        )


def _identifiers(cells: pa.Array) -> pa.Array:
    for pattern, kept in _TO_IDENTIFIER:
        cells = pc.replace_substring_regex(cells, pattern, kept)
    return cells

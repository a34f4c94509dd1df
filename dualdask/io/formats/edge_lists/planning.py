"""Plan an edge list whose dialect is known: choose its columns, and its parser."""

from dataclasses import replace
from typing import Any

from dualdask.doubts import doubt
from dualdask.io.columns import choose_columns, distinct_names
from dualdask.io.formats.edge_lists.dialect import Dialect
from dualdask.io.formats.edge_lists.parser import ColumnParser
from dualdask.io.reader import Plan
from dualdask.io.table import EdgeTable
from dualdask.io.text.chunks import line_chunks
from dualdask.io.text.stream import Sample


def plan_columns(
    format_name: str,
    sample: Sample,
    dialect: Dialect,
    table: EdgeTable,
    weighted: bool,
    *,
    two_sided: bool = False,
    presence: str | None = None,
) -> Plan:
    """Plan a file in which every row has the same columns. For the last options, see `Columns`."""
    name, names = sample.name, distinct_names(dialect.names, table)
    dialect = replace(dialect, names=tuple(names))
    while names[-1] in dialect.blank:
        names.pop()
    columns = choose_columns(name, names, dialect.numeric, table, weighted)
    columns = replace(columns, two_sided=two_sided, presence=None if columns.weight else presence)
    wants_no_weight = not columns.weight and bool(table.unweighted or table.columns)
    optional_third = wants_no_weight or table.missing == "drop"
    parser = ColumnParser(sample.stream, dialect, columns, optional_third)
    chunks = line_chunks(sample, parser, dialect.skipped)
    details: dict[str, Any] = {"header": dialect.has_header}
    if dialect.title_lines:
        details["title_lines"] = dialect.title_lines
    if dialect.title_lines and not dialect.has_header and not sample.text.startswith("sep="):
        doubt(f"{name}: the text up to line {dialect.skipped} is skipped as a title.")
    return Plan(name, format_name, columns, chunks, details=details)

"""Ordinary tables of text: CSV, TSV, and columns between spaces."""

from collections.abc import Sequence
from dataclasses import replace

from dualdask.errors import InputError
from dualdask.io.columns import end_pairs
from dualdask.io.formats.edge_lists.dialect import sniff
from dualdask.io.formats.edge_lists.planning import plan_columns
from dualdask.io.reader import Plan
from dualdask.io.table import EdgeTable
from dualdask.io.text.cells import Line, format_name
from dualdask.io.text.fields import Rows
from dualdask.io.text.stream import Sample
from dualdask.io.text.values import is_number
from dualdask.messages import Option

_ROWS_PER_KIND = 20  # types of interaction are few, and ids are many; the number is arbitrary


def plan_delimited(sample: Sample, table: EdgeTable, weighted: bool) -> Plan | None:
    if (sniffed := sniff(sample, table)) is None:
        return None
    dialect, preamble = sniffed
    has_miscore = any("intact-miscore:" in line.text for line in preamble.rows)
    if has_miscore and not end_pairs(dialect.names):
        from dualdask.io.formats.edge_lists.mitab import plan_saved_again

        return plan_saved_again(sample, dialect, preamble.rows, table, weighted)
    if not dialect.has_header and table.columns is None:
        _refuse_doubtful_columns(sample.name, preamble.rows)
    plan = plan_columns(
        format_name(sample.stream, dialect.separator), sample, dialect, table, weighted
    )
    return plan if dialect.has_header else replace(plan, first_line=preamble.rows[0].fields)


def _refuse_doubtful_columns(name: str, lines: Sequence[Line]) -> None:
    """Refuse nameless columns if the first two may well not be the ends."""
    if _are_triples([line.fields for line in lines]):
        raise InputError(
            f"{name}: its lines read like 'source type target'. If so, pass ",
            Option("format", "sif"),
            " or ",
            Option("columns", "1,3"),
            "; if not, ",
            Option("columns", "1,2,3"),
            ".",
        )
    if len({len(line.fields) for line in lines}) > 2 and len(lines[0].fields) != 2:
        raise InputError(
            f"{name}: its lines differ in length. For an adjacency list, pass ",
            Option("format", "adjlist"),
            ". A METIS file is not read: save one edge on each line.",
        )
    if _have_row_names(lines):
        raise InputError(
            f"{name}: its first column looks like R's row names. If so, pass ",
            Option("columns", "2,3"),
            " or 2,3,4; if not, ",
            Option("columns", "1,2"),
            " or 1,2,3.",
        )


def _are_triples(rows: Rows) -> bool:
    """Whether the rows look like `1 binds 2`, whose last field would pass for a weight."""
    if len(rows[0]) != 3:
        return False
    sources, kinds, targets = zip(*(row for row in rows if len(row) == 3), strict=True)
    among_integers = all(map(str.isdecimal, sources + targets)) and len(set(targets)) > 1
    most_kinds = max(2, len(kinds) // _ROWS_PER_KIND) if among_integers else 1
    if any(map(is_number, kinds)) or len(set(kinds)) > most_kinds:
        return False
    return len(sources) > 1 and not set(sources).isdisjoint(targets)


def _have_row_names(lines: Sequence[Line]) -> bool:
    counting = all(line.text.startswith(f'"{at}"') for at, line in enumerate(lines, 1))
    return counting and len(lines) > 2 and len(lines[0].fields) > 2

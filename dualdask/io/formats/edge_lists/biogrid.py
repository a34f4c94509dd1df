"""BioGRID's tab2 and tab3 files. The ends are the official gene symbols, and there is no weight."""

from dataclasses import replace

from dualdask.io.formats.edge_lists.dialect import dialect_of, head_of_edges
from dualdask.io.formats.edge_lists.headers import Preamble
from dualdask.io.formats.edge_lists.planning import plan_columns
from dualdask.io.reader import Plan
from dualdask.io.table import EdgeTable
from dualdask.io.text.fields import split_fields
from dualdask.io.text.stream import Sample

_ENDS = ("Official Symbol Interactor A", "Official Symbol Interactor B")


def plan_biogrid(sample: Sample, table: EdgeTable, weighted: bool) -> Plan | None:
    head, _ = head_of_edges(sample, table)
    if not head.lines:
        return None
    header = head.marked[0]
    preamble = Preamble(split_fields(header.text.lstrip("#"), "\t"), 0, header.number, head.lines)
    # BioGRID's free text has double quotes that are never closed.
    dialect = replace(dialect_of(preamble, "\t", "comment"), quoting=False)
    table = replace(table, columns=table.columns or _ENDS)
    return plan_columns("biogrid", sample, dialect, table, weighted)

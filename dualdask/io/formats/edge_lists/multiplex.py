"""Multiplex edge lists, which hold several layers. Each line starts with the layer of its edge."""

from collections.abc import Sequence
from dataclasses import replace

from dualdask.io.formats.edge_lists.dialect import sniff_with_names
from dualdask.io.formats.edge_lists.planning import plan_columns
from dualdask.io.reader import Plan
from dualdask.io.table import EdgeTable
from dualdask.io.text.stream import Sample
from dualdask.messages import Message, Option

_COLUMNS = ("layer", "source", "target", "weight")


def plan_multiplex(sample: Sample, table: EdgeTable, weighted: bool) -> Plan | None:
    dialect = sniff_with_names("multiplex", sample, table, _COLUMNS, fewest=3)
    if dialect is None:
        return None
    plan = plan_columns("multiplex", sample, dialect, table, weighted)
    return replace(plan, warning=_merged_layers_warning)


def _merged_layers_warning(_plans: Sequence[Plan], table: EdgeTable) -> Message | None:
    if table.where:
        return None
    return Message(
        "all layers of this multiplex file are read as one. Choose layers with ",
        Option("where", {"layer": "N"}, role="physical"),
        " and ",
        Option("where", {"layer": "N"}, role="conceptual"),
        ".",
    )

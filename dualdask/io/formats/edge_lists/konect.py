"""Files of the KONECT collection. The first line is `% sym`, `% asym` or, if bipartite, `% bip`."""

import re
from dataclasses import replace

from dualdask.io.formats.edge_lists.dialect import sniff_with_names
from dualdask.io.formats.edge_lists.planning import plan_columns
from dualdask.io.reader import Plan
from dualdask.io.table import EdgeTable
from dualdask.io.text.stream import Sample

_COLUMNS = ("source", "target", "weight", "time")
_HEAD = re.compile(r"%\s*+(\w++)[ \t]*+(\w*+).*+\n(?:%[ \t]*(\d{1,18})(?:[ \t]+\d+)*[ \t]*\n)?")


def plan_konect(sample: Sample, table: EdgeTable, weighted: bool) -> Plan | None:
    sample = replace(sample, separators=sample.separators or " ")  # its files mix tabs and spaces
    dialect = sniff_with_names("konect", sample, table, _COLUMNS, fewest=2)
    if dialect is None or (head := _HEAD.match(sample.text)) is None:
        return None
    structure, kind, count = head.groups()
    # In a list of events, +1 adds an edge and -1 removes it. Its first lines may show no removal.
    removes = re.search(r"(?m)^[ \t]*+\d++[ \t]++\d++[ \t]++(-1|\+1)\b", sample.text)
    are_events = "weight" in dialect.names and (
        kind == "dynamic" or (kind == "unweighted" and removes)
    )
    may_remove = "weight" in dialect.names and kind == "unweighted"
    if are_events:
        table = replace(table, repeats="sum", min_weight=table.min_weight or 1, columns=None)
    weighted = weighted or bool(are_events) or may_remove
    plan = plan_columns("konect", sample, dialect, table, weighted, two_sided=structure == "bip")
    details = {**plan.details, **({"declared_rows": int(count)} if count else {})}
    rules = {"repeats": table.repeats, "min_weight": table.min_weight}
    return replace(plan, details=details, rules=rules)

"""Files of the KONECT collection. The first line is `% sym`, `% asym` or, if bipartite, `% bip`."""

import re

from dualdask.io.reader import Plan
from dualdask.io.table import EdgeTable
from dualdask.io.text.dialect import sniff_with_names
from dualdask.io.text.planning import plan_columns
from dualdask.io.text.stream import Sample

_COLUMNS = ("source", "target", "weight", "time")


def plan_konect(sample: Sample, table: EdgeTable, weighted: bool) -> Plan | None:
    dialect = sniff_with_names("konect", sample, table, _COLUMNS, fewest=2)
    if dialect is None:
        return None
    bipartite = re.match(r"%\s*bip", sample.text) is not None
    return plan_columns("konect", sample, dialect, table, weighted, two_sided=bipartite)

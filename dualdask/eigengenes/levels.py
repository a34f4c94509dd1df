"""Read measurements as `similarity` does, but keep the names and the order of the samples."""

from typing import Any, NamedTuple

import numpy as np

from dualdask.doubts import doubt
from dualdask.errors import InputError
from dualdask.io.measurements.plan import Request
from dualdask.io.measurements.sources import open_wide
from dualdask.io.table import EdgeTable
from dualdask.messages import Option
from dualdask.preprocessing.similarity.counts import advice_on_counts, rescale
from dualdask.preprocessing.similarity.matrix import node_matrix
from dualdask.preprocessing.similarity.measured import read_parts
from dualdask.preprocessing.similarity.options import Options


class Levels(NamedTuple):
    source: str
    nodes_in: str
    nodes: list[str]
    samples: list[str]
    """Those without names count from 0, as nodes do."""
    values: Any
    """Dense or CSR, with a row for each node."""


def read_levels(table: EdgeTable, options: Options) -> Levels:
    for name in ("columns", "where", "unweighted", "min_weight"):
        if getattr(table, name):
            raise InputError(Option(name), " is not for measurements. Drop it.")
    wide, skipped = open_wide(table), options.skip_columns or []
    request = Request(options.nodes_in, options.row_labels, skipped, options.keep_columns)
    plan = wide.plan(request)
    layout = plan.layout
    # Only a plan whose rows are the nodes reads the rows' labels.
    by_rows = plan if layout.nodes_in == "rows" else wide.plan(request._replace(nodes_in="rows"))
    width = len(layout.measured)
    parts = [part for chunk in by_rows.chunks for part in read_parts(chunk, width, plan.is_sparse)]
    ids, values, _, doubts = node_matrix(parts, plan, table.repeats, keep_order=True)
    for message in doubts + advice_on_counts(values, plan, options):
        doubt(f"{plan.name}: ", message)
    rescale(values, plan, options)
    if layout.nodes_in == "rows":
        samples = [layout.names[at] for at in layout.measured if layout.names]
    else:
        samples = [name for p in parts if p.labels is not None for name in p.labels.to_pylist()]
    count = values.shape[1]
    samples = [name.strip() for name in samples[:count]] or list(map(str, range(count)))
    nodes = list(map(str, ids.to_list(np.arange(values.shape[0]))))
    return Levels(plan.name, layout.nodes_in, nodes, samples, values)

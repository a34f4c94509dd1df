"""NetworkX graphs. An edge's attributes are columns, and its weight is 1 where it has none."""

from numbers import Integral, Real
from typing import Any

import numpy as np
import pyarrow as pa

from dualdask.io.arrays import from_numpy, from_texts
from dualdask.io.columns import choose_columns
from dualdask.io.reader import Plan, arrays_in_chunks
from dualdask.io.table import EdgeTable
from dualdask.io.table_options import as_label


def plan_networkx(name: str, table: EdgeTable, weighted: bool) -> Plan:
    edges = list(table.source.edges(data=True))
    keys = {str(key): key for *_, attributes in edges for key in attributes}
    names = list(dict.fromkeys(["source", "target", *keys]))
    columns = choose_columns(name, names, (), table, weighted)

    def column(wanted: str) -> pa.Array:
        if wanted in ("source", "target"):
            return _array([edge[wanted == "target"] for edge in edges])
        default = 1 if wanted == "weight" else ""
        values = [attributes.get(keys[wanted], default) for *_, attributes in edges]
        if wanted == columns.weight and all(isinstance(value, Real) for value in values):
            return from_numpy(np.array(values, np.float64))
        return _array(values)

    arrays = {wanted: column(wanted) for wanted in columns.needed}
    return Plan(name, "networkx", columns, arrays_in_chunks(arrays, f"{name}, edge"))


def _array(values: list[Any]) -> pa.Array:
    kinds = set(map(type, values))
    if (
        all(issubclass(kind, Integral) for kind in kinds)
        and max(map(abs, values), default=0) < 2**63
    ):
        return from_numpy(np.array(values, np.int64))
    return from_texts([as_label(value) for value in values])

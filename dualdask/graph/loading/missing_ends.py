"""Find marks for a missing value that were read as nodes. They would be the largest hubs."""

import numpy as np

from dualdask.graph.ids import NodeIds, position
from dualdask.graph.loading.numbering import Table
from dualdask.io import labels, missing
from dualdask.io.arrays import Array, from_texts


def marks_among_nodes(table: Table, ids: NodeIds, degrees: Array) -> tuple[str, ...]:
    """Return the ids of a table that stand for a missing end. `degrees` are those of the table."""
    if ids.numeric or table.mapping is not None or table.plan.is_matrix:
        return ()
    places = position(from_texts(missing.MARKS), ids.values)
    found = {
        mark: at for mark, at in zip(missing.MARKS, places, strict=True) if at >= 0 and degrees[at]
    }
    if not found:
        return ()
    others = np.setdiff1d(np.flatnonzero(degrees), list(found.values()), assume_unique=True)
    if len(others) and labels.are_numbers(labels.take(ids.values, others)):
        return tuple(found)
    sure: tuple[str, ...] = missing.ERROR_CELLS
    if table.rules.drops_missing or table.plan.format == "biogrid":
        sure += missing.DASHES
    return tuple(mark for mark in found if mark in sure)

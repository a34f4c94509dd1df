"""The edges between the sets of an answer that divides its network, added up for each pair.

The table has a row for each layer and each pair of labels, `source <= target`, with any edge.
"""

from collections.abc import Iterable, Iterator, Sequence
from functools import cached_property
from typing import Any

import numpy as np
import pyarrow as pa

from dualdask.graph.member_edges import LayerEdges, MemberEdges
from dualdask.graph.partitioned import Partitioned
from dualdask.graph.records import layer_names
from dualdask.io.arrays import Array, from_numpy, from_texts
from dualdask.runtime.tasks import Task
from dualdask_kernels.basics.graph import Graph

COLUMNS = ["layer", "source", "target", "edges", "weight"]
MOST_SETS = 500  # which bounds the table at 126,000 rows for a layer, and a task's sums at 4 MB
OTHERS = 0
"""The label under which all later, and so smaller, sets are added up."""
_MERGED_AT_ONCE = 8

Sums = Array
"""float64[layers, 2, groups, groups]: the count and the weight of the arcs from group to group."""


class EdgesBetween:
    """Yields the table, which it computes when it is first needed, and only then."""

    def __init__(
        self, network: Partitioned, edges: MemberEdges | None, set_of: Array, labels: Array
    ) -> None:
        """`set_of` has the position of each node's set, or -1, and `labels` has each set's."""
        self._names, self._set_of, self._labels = layer_names(network.input), set_of, labels
        # Edges that are on the driver already serve also after their cluster has closed.
        are_fetched = edges is not None and edges.scheduler is None
        self._source: Any = edges if are_fetched else network

    def __iter__(self) -> Iterator[pa.Table]:
        yield self._table

    def __reduce__(self) -> tuple[Any, ...]:
        """An answer that a task returns takes the table along."""
        return list, (list(self),)

    @cached_property
    def _table(self) -> pa.Table:
        if not isinstance(self._source, Partitioned):
            return table_of_edges(self._source.parts, self._names, self._set_of, self._labels)
        groups, count = _groups(self._set_of, self._labels)
        tasks = [Task(_sums_of_rows, part, groups, count) for part in self._source.partitions]
        while len(tasks) > 1:
            starts = range(0, len(tasks), _MERGED_AT_ONCE)
            tasks = [Task(_added, tasks[start : start + _MERGED_AT_ONCE]) for start in starts]
        [sums] = self._source.scheduler.run("Counting the edges between the sets", tasks)
        return _as_table(sums, self._names, self._labels)


def table_of_edges(
    parts: Iterable[Sequence[LayerEdges]], names: Sequence[str], set_of: Array, labels: Array
) -> pa.Table:
    """Return the table of edges that are at hand. Each part has some edges of each layer."""
    groups, count = _groups(set_of, labels)
    sums = np.zeros((len(names), 2, count, count))
    for part in parts:
        for layer, (source, target, weights) in enumerate(part):
            sums[layer] += _sums_of_arcs(groups[source], groups[target], weights, count)
    return _as_table(sums + sums.swapaxes(2, 3), names, labels)


def _groups(set_of: Array, labels: Array) -> tuple[Array, int]:
    """Return each node's group, and their number: the first sets, all others, and no set."""
    apart = min(len(labels), MOST_SETS)
    group_of_set = np.append(np.arange(len(labels)).clip(max=apart), apart + 1).astype(np.int16)
    return group_of_set[set_of], apart + 2


def _sums_of_rows(graph: Graph, groups: Array, count: int) -> Sums:
    row_groups = groups[graph.first : graph.first + graph.rows]
    layers = []
    for layer in map(graph.layer, range(graph.layers)):
        tails = np.repeat(row_groups, layer.degrees()[0])
        layers.append(_sums_of_arcs(tails, groups.take(layer.neighbours), layer.weights, count))
    return np.array(layers)


def _sums_of_arcs(tails: Array, heads: Array, weights: Array, count: int) -> Array:
    cells = tails.astype(np.int64) * count + heads
    arcs = np.bincount(cells, minlength=count * count)
    weight = np.bincount(cells, weights, count * count) if len(weights) else arcs
    return np.array([arcs, weight], np.float64).reshape(2, count, count)


def _added(parts: Sequence[Sums]) -> Sums:
    return sum(parts[1:], parts[0])


def _as_table(sums: Sums, names: Sequence[str], labels: Array) -> pa.Table:
    group_labels = np.append(labels[:MOST_SETS], OTHERS).astype(np.int32)
    order = np.argsort(group_labels)  # which also drops the group of nodes in no set
    arcs, weights = (sums[:, at][:, order][:, :, order] for at in range(2))
    layer, row, column = cells = np.nonzero(np.triu(arcs))
    arcs_of_an_edge = np.where(row == column, 2, 1)
    columns = [
        from_texts(names).take(from_numpy(layer)),
        from_numpy(group_labels[order][row]),
        from_numpy(group_labels[order][column]),
        from_numpy(arcs[cells].astype(np.int64) // arcs_of_an_edge),
        from_numpy(weights[cells] / arcs_of_an_edge),
    ]
    return pa.Table.from_arrays(columns, COLUMNS)

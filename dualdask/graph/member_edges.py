"""The edges between an answer's members: what its check reads and what `save` writes."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np
import pyarrow as pa

from dualdask.graph.ids import NodeIds
from dualdask.io.arrays import Array, from_numpy, from_texts
from dualdask.runtime.scheduler import Scheduler
from dualdask.runtime.tasks import Task
from dualdask_kernels.basics.graph import Graph, from_bitmap


class LayerEdges(NamedTuple):
    """Sorted, with `source < target`."""

    source: Array
    target: Array
    weights: Array
    """Empty if they all weigh 1."""

    @classmethod
    def none(cls) -> "LayerEdges":
        return cls(np.empty(0, np.int32), np.empty(0, np.int32), np.empty(0))


def edge_table(ids: NodeIds, edges: LayerEdges) -> pa.Table:
    weights = edges.weights if len(edges.weights) else np.ones(len(edges.source))
    columns = [ids.to_arrow(edges.source), ids.to_arrow(edges.target), from_numpy(weights)]
    return pa.Table.from_arrays(columns, ["source", "target", "weight"])


def edges_between(partition: Graph, members: Array, size: int) -> list[LayerEdges]:
    """Return each layer's edges in the bitmap `members` whose smaller end the partition owns."""
    inside = from_bitmap(members, 0, size)
    rows = np.flatnonzero(inside[partition.first : partition.first + partition.rows])
    layers = []
    for layer, offsets in enumerate(partition.offsets):
        source, arcs = partition.arcs(layer, rows)
        source += partition.first
        target = partition.neighbours.take(arcs)
        kept = np.flatnonzero(inside.take(target) & (source < target))
        weighted = offsets[-1] <= len(partition.weights)
        weights = partition.weights[arcs[kept]] if weighted else np.empty(0)
        layers.append(LayerEdges(source[kept], target[kept], weights))
    return layers


@dataclass(frozen=True)
class MemberEdges:
    """Tables of `layer`, `source`, `target` and `weight`, in the users' ids.

    The edges of an answer too large for a task stay on the scheduler, as tasks, and pass through
    the driver one partition at a time.
    """

    ids: NodeIds
    layer_names: Sequence[str]
    parts: Sequence[list[LayerEdges] | Task[list[LayerEdges]]]
    scheduler: Scheduler | None

    def __iter__(self) -> Iterator[pa.Table]:
        yield self._table(0, LayerEdges.none())  # gives the schema, also of an empty answer
        for part in self.parts:
            if isinstance(part, Task):
                assert self.scheduler
                [part] = self.scheduler.run("Fetching the answer's edges", [part])
            yield from map(self._table, range(len(part)), part)

    def __reduce__(self) -> tuple[Any, ...]:
        """An answer that a task returns takes its edges along."""
        return list, (list(self),)

    def _table(self, layer: int, edges: LayerEdges) -> pa.Table:
        size = len(edges.source)
        names = from_texts([self.layer_names[layer]]).take(from_numpy(np.zeros(size, np.int8)))
        return edge_table(self.ids, edges).add_column(0, "layer", names)

"""A network that has been read, as the algorithms see it."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import TYPE_CHECKING

import numpy as np

from dualdask.errors import InputError
from dualdask.graph.ids import NodeIds
from dualdask.graph.records import Input
from dualdask.io.arrays import Array
from dualdask.io.labels import Labels, take
from dualdask.runtime.scheduler import Scheduler
from dualdask.runtime.tasks import Inline, Task
from dualdask_kernels.basics.graph import Graph, unit_scale

if TYPE_CHECKING:
    from dualdask.graph.known_sets import KnownSets
    from dualdask.io.lists.names import Names


@dataclass(frozen=True, eq=False)
class Partitioned:
    """What the driver knows: a few values per node, and where the partitions are."""

    scheduler: Scheduler
    partitions: Sequence[Task[Graph]]
    bounds: Array
    task_edges: int
    ids: NodeIds
    degrees: Array
    """int32[layers, nodes]. The conceptual layers come first."""
    has_physical: bool
    heaviest: float
    """The largest conceptual weight."""
    input: Input
    """The `input` field of an answer."""
    seconds: float
    names: "Names | None" = None
    terms: "KnownSets | None" = None
    """Answers are annotated with these two."""

    @property
    def size(self) -> int:
        return int(self.degrees.shape[1])

    @property
    def conceptual_layers(self) -> int:
        return len(self.degrees) - self.has_physical

    @property
    def measured_layers(self) -> int:
        """Densities are measured in the conceptual layers, or else in the physical one."""
        return max(1, self.conceptual_layers)

    def nodes(self) -> Labels:
        """Return the ids that are an end of some kept edge."""
        if self.input["nodes"] == self.size:
            return self.ids.values
        return take(self.ids.values, np.flatnonzero(self.degrees.any(axis=0)))

    def layer(self, index: int) -> "Partitioned":
        """Return the same nodes with one layer, such as the first (0) or the physical one (-1)."""
        if len(self.degrees) == 1:
            return self
        partitions = [Inline(Graph.layer, partition, index) for partition in self.partitions]
        degrees = self.degrees[index][None]
        return replace(self, partitions=partitions, degrees=degrees, has_physical=index < 0)

    def require_physical(self, asker: str) -> None:
        if not self.has_physical:
            raise InputError(f"{asker} needs a physical table: read(physical, conceptual).")

    def require_conceptual(self, asker: str) -> None:
        if not self.conceptual_layers:
            raise InputError(f"{asker} needs a conceptual table: read(physical, conceptual).")

    def require_one_conceptual(self, asker: str) -> None:
        self.require_conceptual(asker)
        if self.conceptual_layers != 1:
            raise InputError(f"{asker} takes one conceptual table, not {self.conceptual_layers}.")

    def unit_scale(self) -> float:
        arcs = int(self.degrees[: self.conceptual_layers].sum(dtype="int64"))
        return unit_scale(arcs, self.heaviest)

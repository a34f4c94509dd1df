"""Build the alignment graph: the conceptual edges whose ends are within delta physical hops.

Each partition tests its own edges, and a shuffle sends those that pass to the rows of both ends.
How much of the physical network a task holds depends on delta: its own rows for 1, one block of
others at a time for 2, a component label per node for infinity, and otherwise the whole layer.
"""

import math
from collections.abc import Sequence
from dataclasses import replace
from functools import cached_property

import numpy as np

from dualdask.graph.loading.partitioning import repartitioned
from dualdask.graph.partitioned import Partitioned
from dualdask.graph.rounds import Rounds
from dualdask.io.arrays import Array
from dualdask.messages import Message, Option
from dualdask.runtime.tasks import Task
from dualdask_kernels.basics.graph import Graph
from dualdask_kernels.basics.subgraph import join
from dualdask_kernels.connectivity.nearness import (
    adjacent_arcs,
    arcs_within,
    arcs_within_two,
    hub_distances,
)

_MOST_BLOCKS = 16  # of physical rows, that each partition meets in turn; the value is arbitrary
_BYTES_PER_ARC = 8  # the layer and its parts
_BYTES_PER_NODE = 60  # hub distances and two searches


class Alignment:
    """A network and its alignment graph, which has the same nodes and partitions."""

    def __init__(self, network: Partitioned, delta: float | None, command: str) -> None:
        """Without a `delta`, the conceptual layer is taken as it is."""
        network.require_one_conceptual(command)
        if delta is not None:
            network.require_physical(f"{command} with a delta")
        self.whole, self.delta = Rounds(network), delta
        self.rounds = self.whole.layer(0) if delta is None else self.whole.on(self._aligned(delta))

    @property
    def edges(self) -> int:
        return int(self.rounds.network.degrees.sum(dtype=np.int64)) // 2

    @cached_property
    def physical(self) -> Task[Graph]:
        """The whole physical layer, kept on the workers."""
        layer = self.whole.network.layer(-1)
        arcs = int(layer.degrees.sum(dtype=np.int64))
        if not self.whole.fits(arcs):
            layer.scheduler.require_memory(
                _BYTES_PER_ARC * arcs + _BYTES_PER_NODE * layer.size,
                f"Paths of more than 2 hops are searched in all {arcs // 2:,} physical edges.",
                Message("use ", Option("delta", 2)),
            )
        task = Task(join, list(layer.partitions))
        self.whole.run("Gathering the physical network", [], keep=[task])
        return task

    def _aligned(self, delta: float) -> Partitioned:
        network = self.whole.network
        parts = network.partitions
        if delta >= network.size - 1:
            labels = self.whole.component_labels(np.ones(network.size, np.bool_))
            near = [Task(_in_one_component, part, labels) for part in parts]
        elif delta == 1:
            near = [Task(adjacent_arcs, part) for part in parts]
        elif delta == 2:
            physical = network.layer(-1).partitions
            width = math.ceil(len(parts) / _MOST_BLOCKS)
            blocks = [
                Task(join, list(physical[at : at + width])) for at in range(0, len(parts), width)
            ]
            near = []
            for part in parts:
                by_block = [Task(arcs_within_two, part, far, network.size) for far in blocks]
                near.append(Task(np.concatenate, by_block))
        else:
            hubs = Task(hub_distances, self.physical, int(delta))
            near = [Task(arcs_within, part, self.physical, hubs, int(delta)) for part in parts]
        edges = [Task(_edges, part, arcs) for part, arcs in zip(parts, near, strict=True)]
        weighted = network.input["tables"][-1]["weighted"]
        partitions, task = repartitioned(network, edges, weighted)
        [summary] = self.whole.run("Aligning the networks", [task], keep=partitions)
        return replace(
            network,
            partitions=partitions,
            degrees=summary.degrees,
            has_physical=False,
            heaviest=summary.heaviest or 1.0,  # of the kept edges, so that their units are fine
        )


def _in_one_component(graph: Graph, labels: Array) -> Array:
    tails, arcs = graph.arcs(0, np.arange(graph.rows))
    tails, heads = tails + graph.first, graph.neighbours[arcs]
    near: Array = (tails < heads) & (labels[tails] == labels[heads])
    return near


def _edges(graph: Graph, arcs: Array) -> Sequence[Array]:
    """Return the ends and weights of conceptual arcs, given as a mask or as positions."""
    tails = np.arange(graph.first, graph.first + graph.rows, dtype=np.int32)
    heads = graph.neighbours[: graph.offsets[0, -1]]
    weights = graph.weights[arcs] if len(graph.weights) else graph.weights
    return np.repeat(tails, np.diff(graph.offsets[0]))[arcs], heads[arcs], weights

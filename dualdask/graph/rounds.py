"""Rounds: one task per partition, a bitmap of live nodes in, the changes out."""

from collections.abc import Sequence
from itertools import pairwise
from typing import Any, NamedTuple, TypeVar

import numpy as np

from dualdask.graph.partitioned import Partitioned
from dualdask.io.arrays import Array
from dualdask.messages import Message, Option, Part
from dualdask.runtime.tasks import Task
from dualdask_kernels.basics.graph import Graph, from_bitmap, mask_of, to_bitmap
from dualdask_kernels.basics.subgraph import induce, join
from dualdask_kernels.connectivity.forest import labels_of, local_forest, merge_forests
from dualdask_kernels.peeling.peel import live_degrees, peel

Value = TypeVar("Value")

_STALLED = 0.95  # a round that leaves this share of the arcs is the last
_FOREST_WIDTH = 8
# A gathered graph, its parts, one induced copy and the working arrays of a kernel.
_BYTES_PER_ARC, _BYTES_PER_WEIGHTED_ARC, _BYTES_PER_NODE = 20, 52, 150

FEWER_EDGES = Message("raise ", Option("min_weight"))


class Region(NamedTuple):
    """A set of nodes."""

    live: Array
    arcs: int
    """At least the arcs between them, in all layers."""


class Rounds:
    """The rounds of one question, and their count."""

    def __init__(self, network: Partitioned, hint: Part = FEWER_EDGES) -> None:
        """The `hint` is what else a user can do when a subgraph is too large for a worker."""
        self.network, self.hint = network, hint
        self._stages: list[str] = []

    def layer(self, index: int) -> "Rounds":
        """Return the rounds of the first layer (0) or the physical one (-1), which count here."""
        return self.on(self.network.layer(index))

    def on(self, network: Partitioned) -> "Rounds":
        rounds = Rounds(network, self.hint)
        rounds._stages = self._stages
        return rounds

    @property
    def count(self) -> int:
        return len(self._stages)

    @property
    def task_arcs(self) -> int:
        return 2 * self.network.task_edges

    def fits(self, arcs: int) -> bool:
        """Whether one task should take over."""
        return arcs <= self.task_arcs

    def run(
        self, stage: str, tasks: Sequence[Task[Value]], keep: Sequence[Task[Any]] = ()
    ) -> list[Value]:
        """Compute tasks that draw on the partitions. With several partitions that is a round."""
        if len(self.network.partitions) > 1 and (tasks or keep):
            self._stages.append(stage)
        return self.network.scheduler.run(stage, tasks, keep)

    def screen(self, least: Array, within: Region | None = None) -> Region:
        """Return the nodes whose degrees in the whole network reach `least`. Takes no round."""
        degrees = self.network.degrees
        live = np.ones(self.network.size, np.bool_) if within is None else within.live.copy()
        for degree, needed in zip(degrees, least, strict=True):
            live &= degree >= int(needed)
        arcs = self.arcs_at_most(live)
        return Region(live, arcs if within is None else min(arcs, within.arcs))

    def arcs_at_most(self, live: Array) -> int:
        """Bound the arcs between the `live` nodes by their degrees in the whole network."""
        degrees = self.network.degrees.compress(live, axis=1)
        return int(np.minimum(degrees, degrees.shape[1] - 1).sum(dtype=np.int64))

    def peel(
        self,
        least: Array,
        within: Region | None = None,
        scale: float | None = None,
        stalled_at: float = _STALLED,
    ) -> Region:
        """Peel toward the joint core of the degrees `least`, until what is left fits a task.

        Stops early when a round gains little, as on a long chain, so the region can be larger
        than the core and than a task. With a `scale`, `least` is a weight in units of `1 / scale`.
        """
        region = self.screen(np.zeros_like(least) if scale else least, within)
        spans = list(pairwise(self.network.bounds.tolist()))
        while not self.fits(region.arcs):
            bitmap = to_bitmap(region.live)
            busy = self.owners(region.live)
            tasks = [Task(_peel, self.network.partitions[at], bitmap, least, scale) for at in busy]
            stage = f"Peeling about {region.arcs // 2:,} edges"
            live, arcs = region.live.copy(), 0
            for at, (kept, kept_arcs) in zip(busy, self.run(stage, tasks), strict=True):
                first, stop = spans[at]
                live[first:stop] = from_bitmap(kept, 0, stop - first)
                arcs += kept_arcs
            stalled = arcs > stalled_at * region.arcs or np.array_equal(live, region.live)
            region = Region(live, arcs)
            if stalled:
                break
        return region

    def strengths(self, live: Array, scale: float) -> tuple[Array, Array]:
        """Return each node's arcs to `live` nodes, and their units of weight. Takes one round."""
        network, bitmap, busy = self.network, to_bitmap(live), self.owners(live)
        parts = [network.partitions[at] for at in busy]
        tasks = [Task(_live_arcs, part, bitmap, unit) for unit in (None, scale) for part in parts]
        sums = self.run("Weighing the nodes", tasks)
        return self._per_node(busy, sums[: len(busy)]), self._per_node(busy, sums[len(busy) :])

    def arcs_between(self, live: Array) -> int:
        """Count the arcs between the `live` nodes, unless their degrees show that they fit."""
        if self.fits(arcs := self.arcs_at_most(live)):
            return arcs
        bitmap = to_bitmap(live)
        tasks = [Task(_arc_count, part, bitmap) for part in self.partitions_of(live)]
        return sum(self.run("Counting edges", tasks))

    def neighbours(self, nodes: Array) -> Array:
        """Return the mask of the physical neighbours of the mask `nodes`. Takes one round."""
        bitmap, size = to_bitmap(nodes), self.network.size
        tasks = [Task(_neighbours, part, bitmap, size) for part in self.partitions_of(nodes)]
        found = np.bitwise_or.reduce(self.run("Finding neighbours", tasks))
        return from_bitmap(found, 0, size)

    def components(self, live: Array) -> tuple[Array, Array]:
        """Return each node's physical component among `live`, as its smallest node, and its arcs.

        Takes one round. The partitions' forests merge on the workers.
        """
        bitmap, busy = to_bitmap(live), self.owners(live)
        counts = [Task(_live_arcs, self.network.partitions[at], bitmap) for at in busy]
        labels, *arcs = self.run("Finding components", [self.component_labels(live), *counts])
        return labels, self._per_node(busy, arcs)

    def component_labels(self, live: Array) -> Task[Array]:
        size, physical, bitmap = self.network.size, len(self.network.degrees) - 1, to_bitmap(live)
        forests = [Task(local_forest, p, physical, bitmap, size) for p in self.partitions_of(live)]
        while len(forests) > 1:
            forests = [
                Task(merge_forests, forests[start : start + _FOREST_WIDTH], size)
                for start in range(0, len(forests), _FOREST_WIDTH)
            ]
        return Task(labels_of, forests, size)

    def gather(self, nodes: Array, arcs: int, *, weighted: bool = False) -> Task[Graph]:
        """Return the task of the subgraph on the sorted `nodes`, which it numbers from 0."""
        self._require_memory(len(nodes), arcs, weighted)
        live = mask_of(nodes, self.network.size)
        bitmap = to_bitmap(live)
        parts = self.partitions_of(live)
        return Task(join, [Task(induce, part, bitmap, weighted) for part in parts])

    def can_gather(self, region: Region) -> bool:
        needed = _BYTES_PER_ARC * region.arcs + _BYTES_PER_NODE * int(region.live.sum())
        return needed <= self.network.scheduler.task_memory()

    def _require_memory(self, nodes: int, arcs: int, weighted: bool) -> None:
        """Refuse a subgraph that exceeds both `task_edges` and the memory of a worker."""
        needed = (
            _BYTES_PER_WEIGHTED_ARC if weighted else _BYTES_PER_ARC
        ) * arcs + _BYTES_PER_NODE * nodes
        if not self.fits(arcs):
            what = (
                f"Rounds cannot shrink the network below {nodes:,} nodes and {arcs // 2:,} edges."
            )
            self.network.scheduler.require_memory(needed, what, self.hint)

    def owners(self, live: Array) -> list[int]:
        """Return the partitions that own any live node."""
        starts = self.network.bounds[: -1 if len(live) else 0]
        return list(np.flatnonzero(np.logical_or.reduceat(live, starts)).tolist())

    def shares_of(self, nodes: Array) -> list[Array]:
        """Divide sorted nodes among the partitions."""
        return np.split(nodes, np.searchsorted(nodes, self.network.bounds[1:-1]))

    def partitions_of(self, live: Array) -> list[Task[Graph]]:
        return [self.network.partitions[at] for at in self.owners(live)]

    def _per_node(self, busy: Sequence[int], parts: Sequence[Array]) -> Array:
        values, bounds = np.zeros(self.network.size, np.int64), self.network.bounds
        for at, part in zip(busy, parts, strict=True):
            values[bounds[at] : bounds[at + 1]] = part
        return values


def _peel(graph: Graph, bitmap: Array, least: Array, scale: float | None) -> tuple[Array, int]:
    """Return the bitmap of the rows that survive, and at least the live arcs in them."""
    kept, total = peel(graph, bitmap, least, scale)
    if scale:  # the total is a weight
        total = int(_live_arcs(graph, bitmap).sum(where=from_bitmap(kept, 0, graph.rows)))
    return kept, total


def _neighbours(graph: Graph, bitmap: Array, size: int) -> Array:
    rows = np.flatnonzero(from_bitmap(bitmap, graph.first, graph.first + graph.rows))
    return to_bitmap(mask_of(graph.neighbours[graph.arcs(-1, rows)[1]], size))


def _arc_count(graph: Graph, bitmap: Array) -> int:
    return int(live_degrees(graph, bitmap).sum())


def _live_arcs(graph: Graph, bitmap: Array, scale: float | None = None) -> Array:
    arcs: Array = live_degrees(graph, bitmap, scale).sum(axis=0)
    return arcs

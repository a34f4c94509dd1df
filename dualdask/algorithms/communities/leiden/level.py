"""A graph whose nodes are the network's nodes or pieces of them, and the objective on it."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from itertools import pairwise
from typing import Any, NamedTuple, TypeVar

import numpy as np

from dualdask.graph.rounds import Rounds
from dualdask.io.arrays import Array
from dualdask.runtime.tasks import Task
from dualdask_kernels.basics.graph import Graph
from dualdask_kernels.basics.subgraph import join
from dualdask_kernels.communities.tally import Blend

Value = TypeVar("Value")

TINY = 1e-300
"""Stands in for 0 in a divisor or a logarithm."""


class Partitions(NamedTuple):
    rounds: Rounds
    tasks: Sequence[Task[Graph]]
    bounds: Array

    def tasks_at(
        self, function: Callable[..., Value], columns: Sequence[Array], *args: Any
    ) -> list[Task[Value]]:
        """Return the tasks of `Level.at_nodes`."""
        cuts = np.searchsorted(columns[0], self.bounds.astype(columns[0].dtype)).tolist()
        return [
            Task(function, partition, *(column[start:stop] for column in columns), *args)
            for partition, (start, stop) in zip(self.tasks, pairwise(cuts), strict=True)
            if start < stop
        ]


class Objective(NamedTuple):
    """The modularity, at a resolution, of a blend in which each layer has a share of the weight."""

    resolution: float
    shares: Array
    """float64[layers], with the physical layer last. They add up to 1."""

    def at(self, resolution: float) -> "Objective":
        return self._replace(resolution=resolution)


class Blended(NamedTuple):
    """An objective, in the terms of one level's kernels."""

    blend: Blend
    volumes: Array
    """Of each node: its strength in the blend."""
    price: float
    """Two nodes in one community cost this times the product of their volumes."""


@dataclass(frozen=True, eq=False)
class Level:
    """Weights count in observations: by chance, a sum of them varies as a count of edges would."""

    rows: Graph | Partitions
    arcs: int
    strengths: Array
    """float64[layers, nodes], with the weight inside a piece."""
    inner: Array
    """float64[layers, nodes]: the weight of the arcs inside each piece, which are in no row."""
    sizes: Array
    """float64[nodes]: the network's nodes in each. One that takes no part has 0."""
    totals: Array
    """float64[layers]: the sum of the strengths."""
    correlations: Array
    """float64[layers, layers]: of the network's weights over all pairs of nodes, or 0 if below."""
    caps: Array
    scales: Array
    """float64[layers]: a row's weights must be capped, and then multiplied by these."""
    connect: bool
    """Whether communities must be connected in the physical layer."""

    @property
    def size(self) -> int:
        return len(self.sizes)

    @property
    def task_arcs(self) -> int:
        """The most arcs that one task may take."""
        return self.arcs if isinstance(self.rows, Graph) else self.rows.rounds.task_arcs

    @property
    def can_hand_over(self) -> bool:
        """Whether the rows are in partitions, and one task could hold them all."""
        return isinstance(self.rows, Partitions) and self.rows.rounds.fits(self.arcs)

    def each_alone(self) -> Array:
        """Return labels with a community for each node, and -1 for those that take no part."""
        labels = np.arange(self.size, dtype=np.int32)
        labels[self.sizes == 0] = -1
        return labels

    def all_together(self) -> Array:
        return np.where(self.sizes > 0, np.int32(0), np.int32(-1))

    def factors(self, shares: Array) -> Array:
        """Return what each layer counts in the blend, which is again in observations."""
        per_weight = np.divide(shares, self.totals, np.zeros_like(shares), where=self.totals > 0)
        factors: Array = per_weight / (per_weight * shares).sum()
        return factors

    def blended(self, objective: Objective) -> Blended:
        factors = self.factors(objective.shares)
        blend = Blend(factors * self.scales, self.caps, self.connect)
        price = objective.resolution / float((factors * self.totals).sum())
        return Blended(blend, weighted_sum(factors, self.strengths), price)

    def each(self, stage: str, function: Callable[..., Value], *args: Any) -> list[Value]:
        """Return `function(graph, *args)` of each partition."""
        if isinstance(self.rows, Graph):
            return [function(self.rows, *args)]
        return self.rows.rounds.run(stage, [Task(function, p, *args) for p in self.rows.tasks])

    def at_nodes(
        self, stage: str, function: Callable[..., Value], columns: Sequence[Array], *args: Any
    ) -> list[Value]:
        """Return `function(graph, *columns, *args)` of each partition that owns any of the nodes.

        The first of the `columns` holds sorted nodes. A partition gets only its part of each.
        """
        if isinstance(self.rows, Graph):
            return [function(self.rows, *columns, *args)]
        return self.rows.rounds.run(stage, self.rows.tasks_at(function, columns, *args))

    def in_one_task(self, stage: str, function: Callable[..., Value], *args: Any) -> Value:
        """Return `function(level, *args)`: from one task if the level fits it, else from here.

        A level in the value must not be used by the driver, since it holds its own rows.
        """
        if isinstance(self.rows, Graph) or not self.can_hand_over:
            return function(self, *args)
        graph = Task(join, list(self.rows.tasks))
        rest = replace(self, rows=_NO_ROWS)
        task: Task[Value] = Task(_with_rows, function, rest, graph, *args)
        return self.rows.rounds.run(stage, [task])[0]


_NO_ROWS = Graph(0, np.zeros((0, 1), np.int64), np.empty(0, np.int32), np.empty(0))


def _with_rows(function: Callable[..., Value], level: Level, graph: Graph, *args: Any) -> Value:
    return function(replace(level, rows=graph), *args)


class Grouping(NamedTuple):
    """Communities, numbered from 0 without gaps, and the level that has a node for each."""

    labels: Array
    graph: Level


def in_short(nodes: Array, volumes: Array) -> tuple[Array, Array]:
    """Return nodes and their volumes in 32 bits, which halves what travels to the tasks.

    The driver checks each move with the exact volume.
    """
    return nodes.astype(np.int32, copy=False), volumes.take(nodes).astype(np.float32)


def in_full(graph: Graph, nodes: Array, volumes: Array) -> tuple[Array, Array]:
    """Return the rows and the volumes as kernels take them."""
    return nodes.astype(np.int64) - graph.first, volumes.astype(np.float64)


def weighted_sum(factors: Array, layers: Array) -> Array:
    """Add the layers in their order. A matrix product would round by the processor's choice."""
    total: Array = factors[0] * layers[0]
    for factor, layer in zip(factors[1:], layers[1:], strict=True):
        total += factor * layer
    return total


def modularity(communities: Level, objective: Objective) -> float:
    factors = communities.factors(objective.shares)
    whole = (factors * communities.totals).sum()
    inside = weighted_sum(factors, communities.inner).sum() / whole
    by_chance = np.square(weighted_sum(factors, communities.strengths) / whole).sum()
    return float(inside - objective.resolution * by_chance)

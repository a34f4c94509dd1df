"""What every method for the densest connected subgraph takes and returns.

A `Subproblem` is the part of the network that one task searches, and a `Candidate` is a set that it
finds. Densities are in the network's weights. Levels and strengths are in units, which are weights
times `scale`, rounded to integers.
"""

import math
from collections.abc import Iterable
from typing import NamedTuple

import numpy as np

from dualdask.io.arrays import Array
from dualdask_kernels.basics.graph import Graph, mask_of, to_bitmap, unit_scale
from dualdask_kernels.basics.subgraph import induce, within_groups
from dualdask_kernels.connectivity.forest import components
from dualdask_kernels.connectivity.paths import join_pieces
from dualdask_kernels.dcs.deletion import without_low_leaves
from dualdask_kernels.peeling.peel import strengths, weights_on_arrival

CLOSE = 1e-9
"""Densities within this share of each other count as equal in a proof."""

_TREES_TRIED = 8


class Constraints(NamedTuple):
    size: int
    """0 for any."""
    required: Array
    """Sorted nodes of the network."""


class Candidate(NamedTuple):
    """A valid answer, or `NOTHING`."""

    density: float
    nodes: Array
    """Sorted nodes of the network."""


NOTHING = Candidate(0.0, np.empty(0, np.int64))


def best_of(sets: Iterable[Candidate]) -> Candidate:
    """Return the densest set, then the largest, then the one with the smallest node."""
    return max([NOTHING, *sets], key=lambda s: (s.density, len(s.nodes), (-s.nodes[:1]).tolist()))


class Subproblem(NamedTuple):
    """Physical components that could hold an answer, with no conceptual edge between two."""

    graph: Graph
    nodes: Array
    """The network's number of each row."""
    component: Array
    """Of each row: the label of its physical component."""
    required: Array
    size: int
    scale: float

    @classmethod
    def of(cls, graph: Graph, nodes: Array, constraints: Constraints) -> "Subproblem":
        component = components(graph, -1, np.ones(graph.rows, np.bool_))
        required = np.isin(nodes, constraints.required)
        eligible = np.bincount(component) >= max(2, constraints.size)
        eligible &= np.bincount(component, required) == len(constraints.required)
        if component.any():
            graph = within_groups(graph, component)
        subproblem = cls(graph, nodes, component, required, constraints.size, 1.0).only(
            eligible[component]
        )
        weights = subproblem.graph.weights
        heaviest = float(weights.max()) if len(weights) else 1.0
        return subproblem._replace(scale=unit_scale(int(subproblem.graph.offsets[0, -1]), heaviest))

    def only(self, live: Array) -> "Subproblem":
        """Keep the `live` nodes, which must be connected within each component."""
        if live.all():
            return self
        return self._replace(
            graph=induce(self.graph, to_bitmap(live), weighted=True),
            nodes=self.nodes[live],
            component=self.component[live],
            required=self.required[live],
        )

    def rows_of(self, found: Candidate) -> Array:
        return np.searchsorted(self.nodes, found.nodes)

    def candidate(self, weight: int, rows: Array) -> Candidate:
        if not len(rows):
            return NOTHING
        return Candidate(weight / len(rows) / self.scale, np.sort(self.nodes[rows]))

    def units(self, density: float) -> int:
        """Return a density in units of weight, a little low."""
        return int(min(density * self.scale * (1 - 2**-50), 2.0**62))

    def rounding(self) -> float:
        """Return the most by which rounding the weights to units can change a density."""
        weights = self.graph.weights
        if not np.modf(weights * self.scale)[0].any():
            return 0.0
        return math.sqrt(len(weights)) / 2 / self.scale  # the most edges per node, a unit each

    def pruned(self, density: float = 0.0) -> "Subproblem":
        """Remove the physical leaves whose strength is below the density of a known answer.

        That answer has this `density`, or is a whole component (Wu et al. 2015, section IV). A
        fixed size allows no pruning.
        """
        subproblem, level = self, self.units(density)
        while not subproblem.size and len(subproblem.nodes):
            weight = (
                np.bincount(subproblem.component, strengths(subproblem.graph, subproblem.scale)) / 2
            )
            whole = float((weight / np.bincount(subproblem.component).clip(1)).max())
            level = max(level, int(whole * (1 - CLOSE)))
            live = without_low_leaves(
                subproblem.graph, subproblem.scale, level, subproblem.required
            )
            subproblem = subproblem.only(live)
            if live.mean() > 0.9:  # the level would hardly rise
                break
        return subproblem

    def best_prefix(self, order: Array, valid: Array) -> Candidate:
        """Return the densest set made of a component's first nodes in `order`.

        `valid` marks where a component's nodes so far are connected and hold the required ones.
        """
        by_component = np.argsort(self.component[order], kind="stable")
        order, valid = order[by_component], valid[by_component]
        arriving = weights_on_arrival(self.graph, self.scale, order)
        places = np.arange(len(order))
        opens = np.diff(self.component[order], prepend=-1) != 0
        first = np.maximum.accumulate(places * opens)
        weight, size = np.cumsum(arriving), places - first + 1
        weight -= weight[first]  # a first node brings no weight
        ends = np.flatnonzero(valid & (size == self.size if self.size else size >= 2))
        if not len(ends):
            return NOTHING
        density = weight[ends] / size[ends]
        ends = ends[density == density.max()]
        end = ends[size[ends].argmax()]
        return self.candidate(int(weight[end]), order[first[end] : end + 1])

    def steiner_tree(self) -> Array:
        """Return the mask of a small connected set with the required nodes, by shortest paths."""
        required = np.flatnonzero(self.required)
        if not len(required):
            return self.required
        strength = strengths(self.graph, self.scale)
        # The fewest nodes first, and of those the strongest.
        cost = 2**30 - (strength * (2**10 / max(1, strength.max()))).astype(np.int64)
        ones = np.ones(len(required), np.int64)
        trees = [
            join_pieces(self.graph, cost, np.roll(required, -first), ones, nearest_first=True)[0]
            for first in range(min(len(required), _TREES_TRIED if self.size else 1))
        ]
        return mask_of(min(trees, key=len), len(self.nodes))

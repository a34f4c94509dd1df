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

_TREES_TRIED = 8  # each from another required node, if the size is fixed; the value is arbitrary
_MOSTLY_KEPT = 0.9  # pruning ends with a pass that keeps more of the nodes; the value is arbitrary
_A_LITTLE_LESS = 1 - 2**-50  # makes up for the last bits, which a float product may round up
_MOST_UNITS = 2.0**62  # fits into an int64
# The strongest node's discount is far below the cost of a node, so it only breaks ties of length.
_NODE_COST = 2**30
_MOST_DISCOUNT = 2**10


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
    """The mask of the rows that a set must hold."""
    size: int
    """That of a set, or 0 for any."""
    scale: float

    @classmethod
    def of(cls, graph: Graph, nodes: Array, constraints: Constraints) -> "Subproblem":
        """Keep the components that can meet the constraints, and choose the scale for them."""
        component = components(graph, -1, np.ones(graph.rows, np.bool_))
        required = np.isin(nodes, constraints.required)
        eligible = np.bincount(component) >= max(2, constraints.size)
        eligible &= np.bincount(component, required) == len(constraints.required)
        if component.any():
            graph = within_groups(graph, component)
        whole = cls(graph, nodes, component, required, constraints.size, scale=1.0)
        subproblem = whole.only(eligible[component])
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
        return int(min(density * self.scale * _A_LITTLE_LESS, _MOST_UNITS))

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
        subproblem = self
        level = self.units(density)
        while not subproblem.size and len(subproblem.nodes):
            strength = strengths(subproblem.graph, subproblem.scale)
            weights = np.bincount(subproblem.component, strength) / 2
            sizes = np.bincount(subproblem.component).clip(1)
            densest_component = float((weights / sizes).max())
            level = max(level, int(densest_component * (1 - CLOSE)))
            live = without_low_leaves(
                subproblem.graph, subproblem.scale, level, subproblem.required
            )
            subproblem = subproblem.only(live)
            if live.mean() > _MOSTLY_KEPT:  # the level would hardly rise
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
        # For each place, find where its component starts, and the weight and the size up to it.
        is_first = np.diff(self.component[order], prepend=-1) != 0
        first = np.maximum.accumulate(places * is_first)
        size = places - first + 1
        weight = np.cumsum(arriving)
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
        cost = _NODE_COST - (strength * (_MOST_DISCOUNT / max(1, strength.max()))).astype(np.int64)
        ones = np.ones(len(required), np.int64)
        trees = [
            join_pieces(self.graph, cost, np.roll(required, -first), ones, nearest_first=True)[0]
            for first in range(min(len(required), _TREES_TRIED if self.size else 1))
        ]
        return mask_of(min(trees, key=len), len(self.nodes))

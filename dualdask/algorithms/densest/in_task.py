"""The densest sets of a whole graph's first layer. Densities are units of weight, rounded down.

Peeling gives a first density, the level. A minimum cut then finds the set that maximises weight -
level * size, whose density is the next level, until no set is denser (Dinkelbach's method).
"""

import numpy as np

from dualdask.io.arrays import Array
from dualdask_kernels.basics.graph import Graph, mask_of, to_bitmap
from dualdask_kernels.basics.subgraph import induce
from dualdask_kernels.peeling.peel import core, peel
from dualdask_kernels.peeling.push_relabel import even_loads, overloaded


def peeled_density(graph: Graph, scale: float, level: int) -> int:
    """Return the best of `level` and the densities of ever higher cores."""
    live = to_bitmap(np.ones(graph.rows, np.bool_))
    threshold = level
    while True:
        live, twice_weight = peel(graph.layer(0), live, np.array([threshold]), scale)
        if not twice_weight:
            return level
        nodes = int(np.bitwise_count(live.view(np.uint64)).sum())
        level = max(level, twice_weight // (2 * nodes))
        # Rising by at least an eighth keeps the peelings few. The exact share is arbitrary.
        threshold = max(level, threshold + threshold // 8 + 1)


def densest_set(graph: Graph, scale: float, level: int = 0) -> tuple[Array, int]:
    """Return the mask of the largest densest set and its density; nothing if below `level`."""
    level = peeled_density(graph, scale, level)
    return densest_per_group(graph, scale, level, np.zeros(graph.rows, np.int32))


def densest_per_group(graph: Graph, scale: float, level: int, group: Array) -> tuple[Array, int]:
    """Return the mask of each group's largest densest set, and the highest density.

    Groups whose best density is below `level` are left out. No edge may join two groups.
    """
    inside = core(graph, scale, max(level, 1))
    nodes = np.flatnonzero(inside)
    loads = even_loads(induce(graph.layer(0), to_bitmap(inside), weighted=True), scale)
    groups, group = np.unique(group[nodes], return_inverse=True)
    levels = np.full(len(groups), level)
    loads.load[:] -= level  # each group has its own level, so loads are kept relative to it
    best = rising = overloaded(loads, np.ones(len(nodes), np.bool_), 0)
    while rising.any():
        excess = np.zeros(len(groups), np.int64)
        np.add.at(excess, group[rising], loads.load[rising])
        # Densities are rounded down, so only an empty set one unit higher proves the optimum.
        step = np.maximum(1, excess // np.bincount(group[rising], minlength=len(groups)).clip(1))
        loads.load[rising] -= step[group[rising]]
        rising = overloaded(loads, rising, 0)
        risen = mask_of(group[rising], len(groups))
        best = np.where(risen[group], rising, best)
        levels = levels + step * risen
    return mask_of(nodes[best], graph.rows), int(levels.max(initial=level))

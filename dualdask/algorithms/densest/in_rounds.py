"""The densest subgraph of a large network: peel the partitions to a core, and solve that.

Each member of a densest set has a strength of at least the set's density. So the core at the
density of any known set holds the answer.
"""

import numpy as np

from dualdask.algorithms.densest.in_task import densest_set, peeled_density
from dualdask.graph.rounds import Region, Rounds
from dualdask.io.arrays import Array
from dualdask.runtime.tasks import Task


def densest_nodes(rounds: Rounds, scale: float) -> tuple[float, Array]:
    """Return the density and the nodes of the largest densest set of one layer with edges."""
    region, level = shrink(rounds, scale, rounds.screen(np.array([1])))
    nodes = np.flatnonzero(region.live)
    task = Task(densest_set, rounds.gather(nodes, region.arcs, weighted=True), scale, level)
    [(members, level)] = rounds.run("Cutting the core", [task])
    return level / scale, nodes[members]


def shrink(rounds: Rounds, scale: float, region: Region, level: int = 0) -> tuple[Region, int]:
    """Peel `region` at rising estimates of the best density, until it fits a task or stalls.

    Return what is left, which holds the densest set, and a density that some set reaches.
    """
    while not rounds.fits(region.arcs):
        degree, strength = rounds.strengths(region.live, scale)
        nodes = np.flatnonzero(region.live)
        level = max(level, int(strength.sum()) // (2 * len(nodes)))
        by_strength = nodes[np.argsort(-strength[nodes])]
        heaviest = by_strength[np.cumsum(degree[by_strength]) <= rounds.task_arcs]
        if len(heaviest):
            graph = rounds.gather(np.sort(heaviest), int(degree[heaviest].sum()), weighted=True)
            [level] = rounds.run(
                "Estimating the density", [Task(peeled_density, graph, scale, level)]
            )
        screened = Region(region.live & (strength >= level), int(degree[strength >= level].sum()))
        before, region = region, rounds.peel(np.array([level]), screened, scale)
        if 2 * region.arcs > before.arcs:  # another estimate would gain little
            break
    return region, level

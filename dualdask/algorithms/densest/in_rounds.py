"""Peel the partitions to a core that holds the densest set."""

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
    """Return a density that some set reaches, after a part of `region` that holds its core."""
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

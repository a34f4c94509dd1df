"""The exact densest subgraph (Wu et al. 2015, section V.A): peel, core, minimum cuts.

Every member of a densest set has a weighted degree of at least its density. So the density of any
set is a level whose core holds the answer. On a large network, rounds peel to the level that the
heaviest nodes reach alone. One task then raises the level, first by peeling and then by cuts.
All decisions use whole units of weight, so none depends on the order of a sum.
"""

import time

import numpy as np

from dualdask.errors import InputError
from dualdask.graph.network import Network, partitioned
from dualdask.graph.node_sets import NodeSets
from dualdask.graph.rounds import Region, Rounds
from dualdask.graph.tasks import Task
from dualdask.io.arrays import Array
from dualdask.results.answer import Result
from dualdask.results.check import Claim
from dualdask.results.finish import checked_result
from dualdask_kernels.graph import Graph, from_bitmap, to_bitmap
from dualdask_kernels.loads import even_loads, overloaded
from dualdask_kernels.peel import peel
from dualdask_kernels.subgraph import induce


def densest(network: Network) -> Result:
    """Find the set with the highest conceptual density: the weight inside it, over its size.

    The answer is exact, and is the largest such set. It need not be connected, and a physical
    table plays no part.

    Parameters
    ----------
    network
        From `read`, with one conceptual table.

    Examples
    --------
    >>> import dualdask, pandas as pd
    >>> edges = pd.DataFrame({"u": list("abcc"), "v": list("bcad"), "weight": [2, 2, 2, 1]})
    >>> [best] = dualdask.densest(dualdask.read(conceptual=edges)).subgraphs
    >>> best.nodes, best.density
    (['a', 'b', 'c'], 2.0)

    References
    ----------
    Wu et al. (2015), section V.A: the densest connected subgraph in dual networks.
    """
    started = time.perf_counter()
    whole = partitioned(network)
    if whole.conceptual_layers != 1:
        raise InputError(f"densest takes one conceptual table, not {whole.conceptual_layers}.")
    rounds, claims = Rounds(whole.first_layer()), []
    if rounds.network.degrees.any():
        scale = rounds.network.unit_scale()
        region, level = _shrink(rounds, scale)
        nodes = np.flatnonzero(region.live)
        solve = Task(_densest_set, rounds.gather(nodes, region.arcs, weighted=True), scale, level)
        [(members, level)] = rounds.run("Cutting the core", [solve])
        claims = [Claim(NodeSets(nodes[members], np.array([len(members)])), density=level / scale)]
    result = checked_result(
        Rounds(whole, rounds.count),
        claims,
        "densest",
        {},
        summary={},
        optimal=True,
        started=started,
    )
    result.upper_bound = result.subgraphs[0].density if claims else 0.0
    return result


def _shrink(rounds: Rounds, scale: float) -> tuple[Region, int]:
    """Return a region that holds the densest set, and a density that some set reaches."""
    region, level = rounds.screen(np.array([1])), 0
    while not rounds.fits(region.arcs):
        degree, strength = rounds.strengths(region.live, scale)
        nodes = np.flatnonzero(region.live)
        level = max(level, int(strength.sum()) // (2 * len(nodes)))
        by_strength = nodes[np.argsort(-strength[nodes])]
        heaviest = by_strength[np.cumsum(degree[by_strength]) <= rounds.task_arcs]
        if len(heaviest):
            graph = rounds.gather(np.sort(heaviest), int(degree[heaviest].sum()), weighted=True)
            [level] = rounds.run("Estimating the density", [Task(_peeled, graph, scale, level)])
        screened = Region(region.live & (strength >= level), int(degree[strength >= level].sum()))
        before, region = region, rounds.peel(np.array([level]), screened, scale)
        if 2 * region.arcs > before.arcs:  # another estimate would gain little
            break
    return region, level


def _peeled(graph: Graph, scale: float, level: int) -> int:
    """Return the best of `level` and the densities of ever higher cores, rounded down."""
    live, threshold = to_bitmap(np.ones(graph.rows, np.bool_)), level
    while True:
        live, twice_weight = peel(graph, live, np.array([threshold]), scale)
        if not twice_weight:
            return level
        level = max(level, twice_weight // (2 * int(np.bitwise_count(live.view(np.uint64)).sum())))
        threshold = max(level, threshold + threshold // 8 + 1)


def _densest_set(graph: Graph, scale: float, level: int) -> tuple[Array, int]:
    """Return the largest densest set and its density, given a `level` that some set reaches."""
    level = _peeled(graph, scale, level)
    core, _ = peel(graph, to_bitmap(np.ones(graph.rows, np.bool_)), np.array([level]), scale)
    nodes = np.flatnonzero(from_bitmap(core, 0, graph.rows))
    loads = even_loads(induce(graph, core, weighted=True), scale)
    best, weight = overloaded(loads, np.ones(len(nodes), np.bool_), level)
    while True:
        # Densities are rounded down, so only an empty set one unit higher proves the optimum.
        higher = max(level + 1, weight // int(best.sum()))
        denser, weight = overloaded(loads, best, higher)
        if not denser.any():
            return nodes[best], level
        best, level = denser, higher

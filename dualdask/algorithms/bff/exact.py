"""The two objectives of Best Friends Forever (BFF) that are solved exactly.

The highest minimum degree over all layers is that of a core. The highest mean density is that of
the densest subgraph of the layers' sum. Rounds first cut a large network down to a core.
"""

from dataclasses import replace

import numpy as np

from dualdask.algorithms.densest.in_rounds import densest_nodes
from dualdask.algorithms.dual_dc.thresholds import CoreThresholds
from dualdask.graph.rounds import Rounds
from dualdask.io.arrays import Array
from dualdask.runtime.tasks import Task
from dualdask_kernels.basics.graph import Graph
from dualdask_kernels.peeling.peel import core_levels
from dualdask_kernels.reading.rows import Layer, build_rows
from dualdask_kernels.reading.shuffle import Arcs


def highest_joint_core(rounds: Rounds) -> tuple[float, Array]:
    """Return the highest minimum degree of a set over the conceptual layers, and that set.

    A large network is peeled at an upper bound first, and then ever lower until a core is left.
    """
    network = rounds.network
    layers = len(network.degrees)
    thresholds = CoreThresholds(
        fixed=np.zeros(layers, np.int64), rising=np.arange(layers) < network.conceptual_layers
    )
    small = rounds.fits(rounds.screen(thresholds.at(1)).arcs)
    floor = 1 if small else thresholds.bound(network.degrees)
    while floor >= 1:
        region = rounds.peel(thresholds.at(floor))
        nodes = np.flatnonzero(region.live)
        if len(nodes):
            task = Task(
                core_levels, rounds.gather(nodes, region.arcs), *thresholds, floor, len(nodes)
            )
            [levels] = rounds.run("Peeling the layers", [task])
            if levels.max() >= floor:
                return float(levels.max()), nodes[levels == levels.max()]
        floor = 2 * floor // 3  # a smaller step takes more rounds, and a larger one gathers more
    return 0.0, np.empty(0, np.int64)


def densest_of_sum(rounds: Rounds) -> tuple[float, Array]:
    network, count = rounds.network, rounds.network.conceptual_layers
    partitions = [Task(summed, part, np.ones(count)) for part in network.partitions]
    tasks = [Task(Graph.degrees, part) for part in partitions]
    degrees = np.hstack(rounds.run("Adding the layers", tasks, keep=partitions))
    whole = replace(network, partitions=partitions, degrees=degrees, has_physical=False)
    density, nodes = densest_nodes(rounds.on(whole), network.unit_scale())
    return density / count, nodes


def summed(graph: Graph, factors: Array) -> Graph:
    """Return one layer: the sum of the first layers, each times its factor."""
    arcs = []
    for at, factor in enumerate(factors):
        layer = graph.layer(at)
        tails = graph.first + np.repeat(np.arange(graph.rows), np.diff(layer.offsets[0]))
        weights = layer.weights if len(layer.weights) else np.ones(len(tails))
        arcs.append(Arcs(tails << 32 | layer.neighbours, weights * factor))
    return build_rows(graph.first, graph.first + graph.rows, [Layer(arcs, "sum", 0.0, True)])[0]

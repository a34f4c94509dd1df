"""An even sample of each layer's weights, from which their usual size can be told."""

import numpy as np

from dualdask.graph.rounds import Rounds
from dualdask.io.arrays import Array
from dualdask.runtime.tasks import Task
from dualdask_kernels.basics.graph import Graph

SAMPLED_ARCS = 1 << 16
"""So many put a median within a fifth of a percent of the middle."""


def weight_quantiles(rounds: Rounds, share: float) -> Array:
    """Return the weight that this `share` of each layer's edges stay within, or NaN if it has none.

    The sample is every so-many-th arc of the whole layer, so the partitions do not matter.
    """
    network = rounds.network
    arcs = np.add.reduceat(network.degrees, network.bounds[:-1], axis=1, dtype=np.int64)
    steps, before = arcs.sum(axis=1) // SAMPLED_ARCS + 1, np.cumsum(arcs, axis=1) - arcs
    tasks = [
        Task(_sample, partition, -before[:, at] % steps, steps)
        for at, partition in enumerate(network.partitions)
    ]
    samples = map(np.concatenate, zip(*rounds.run("Sampling the weights", tasks), strict=True))
    return np.array([np.quantile(s, share, method="lower") if len(s) else np.nan for s in samples])


def _sample(graph: Graph, starts: Array, steps: Array) -> list[Array]:
    return [graph.layer(at).weights[starts[at] :: steps[at]].copy() for at in range(graph.layers)]

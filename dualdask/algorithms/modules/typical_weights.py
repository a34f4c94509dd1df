"""The typical weight of each layer: a mean of weights that are capped a little above their median.

Counts of evidence or of contacts span orders of magnitude. Without a cap, their few heaviest edges
would make all others look like nothing.
"""

from typing import NamedTuple

import numpy as np

from dualdask.algorithms.modules.fields import CONCEPTUAL_HEADROOM, PHYSICAL_HEADROOM
from dualdask.graph.rounds import Rounds
from dualdask.graph.weight_samples import weight_quantiles
from dualdask.io.arrays import Array
from dualdask.runtime.tasks import Task
from dualdask_kernels.basics.graph import Graph


class TypicalWeights(NamedTuple):
    caps: list[float]
    """Of each layer, with the physical one last."""
    means: list[float]
    """Of each conceptual layer: the mean of its capped weights."""
    physical: float
    """The mean of the capped physical weights, where each counts by its weight."""


def typical_weights(rounds: Rounds) -> TypicalWeights:
    medians = np.nan_to_num(weight_quantiles(rounds, 0.5), nan=1.0)
    headrooms = np.full(len(medians), CONCEPTUAL_HEADROOM)
    headrooms[-1] = PHYSICAL_HEADROOM
    caps = medians * headrooms
    tasks = [Task(_sums, part, caps, medians) for part in rounds.network.partitions]
    # A layer without edges gets ones. Any other has an arc at its median, so no sum is below 1.
    arcs, sums, squares = np.sum(rounds.run("Weighing the layers", tasks), axis=0).clip(1).T
    means = medians * (sums / arcs)
    by_weight = medians * (squares / sums)
    return TypicalWeights(caps.tolist(), means[:-1].tolist(), float(by_weight[-1]))


def _sums(graph: Graph, caps: Array, medians: Array) -> Array:
    """Return each layer's arcs, and the sums of its capped weights and squares, in medians."""
    sums = np.zeros((graph.layers, 3))
    for at, layer in enumerate(map(graph.layer, range(graph.layers))):
        sums[at] = len(layer.neighbours)
        if len(layer.weights):
            capped = np.minimum(layer.weights, caps[at]) / medians[at]
            sums[at, 1:] = capped.sum(), (capped * capped).sum()
    return sums

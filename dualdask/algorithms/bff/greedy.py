"""The two NP-hard objectives of Best Friends Forever, by greedy peeling of a whole graph.

"am" is the mean of the layers' minimum degrees, and "ma" the lowest of their densities.
"""

from collections.abc import Iterator, Sequence

import numpy as np

from dualdask.algorithms.bff.exact import summed
from dualdask.io.arrays import Array
from dualdask_kernels.basics.graph import Graph, from_bitmap, mask_of, to_bitmap
from dualdask_kernels.peeling.greedy import greedy_order
from dualdask_kernels.peeling.peel import live_degrees, peel, strengths, weights_on_arrival

_REWEIGHINGS = 8  # the exact value is arbitrary


def best_step(graph: Graph, count: int, objective: str, scale: float) -> tuple[float, Array]:
    """Return the value and the mask of the best set in the first `count` layers."""
    graph = graph._replace(offsets=graph.offsets[:count])
    steps = _rising_cores(graph) if objective == "am" else _reweighed_peels(graph, scale)
    return max(steps, key=lambda step: (step[0], step[1].sum()))


def _rising_cores(graph: Graph) -> Iterator[tuple[float, Array]]:
    """Yield ever smaller cores and their values, raising one layer's minimum degree at a time.

    The first run always raises the layer that loses the fewest nodes. Each further run favours one
    layer, and raises the others only when that one can go no higher.
    """
    for favoured in (None, *range(graph.layers)):
        live = np.ones(graph.rows, np.bool_)
        while live.any():
            bitmap = to_bitmap(live)
            least = live_degrees(graph, bitmap)[:, live].min(axis=1)
            yield float(least.mean()), live
            raised = least + np.eye(graph.layers, dtype=np.int64)
            cores = [
                from_bitmap(peel(graph, bitmap, degrees)[0], 0, graph.rows) for degrees in raised
            ]
            live = max(cores, key=np.count_nonzero)
            if favoured is not None and cores[favoured].any():
                live = cores[favoured]


def _reweighed_peels(graph: Graph, scale: float) -> Iterator[tuple[float, Array]]:
    """Peel a weighted sum of the layers, raise the factor of the sparsest layer, and repeat."""
    layers = [graph.layer(at) for at in range(graph.layers)]
    factors, size = np.ones(graph.layers), graph.rows
    everyone = np.ones(size, np.bool_)
    for turn in range(1, _REWEIGHINGS + 1):
        mixed = summed(graph, factors / factors.max())
        order = greedy_order(mixed, scale, strengths(mixed, scale), everyone)[0][::-1]
        weights = [np.cumsum(weights_on_arrival(layer, scale, order)) for layer in layers]
        lowest = np.min(weights, axis=0) / np.arange(1, size + 1)
        best_size = size - lowest[::-1].argmax()  # of equally good sets, the largest
        members = mask_of(order[:best_size], size)
        densities = _densities(layers, scale, members)
        yield float(densities.min()), members
        factors[densities.argmin()] *= 1 + 2 / turn


def _densities(layers: Sequence[Graph], scale: float, members: Array) -> Array:
    twice = [int(strengths(layer, scale, members).sum()) for layer in layers]
    densities: Array = np.array(twice) / (2 * scale * members.sum())
    return densities

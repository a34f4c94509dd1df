"""Best Friends Forever (Semertzidis et al., as in table 1 of Chen et al. 2022).

The first letter of an objective combines the layers, by the minimum or the average. The second
measures one layer: by its minimum degree, or by its density, half its average weighted degree.
"""

import time
from collections.abc import Iterator, Sequence

import numpy as np

from dualdask.algorithms.densest.in_task import densest_set
from dualdask.graph.network import Network, partitioned
from dualdask.graph.node_sets import NodeSets
from dualdask.graph.rounds import Rounds
from dualdask.graph.tasks import Task
from dualdask.io.arrays import Array
from dualdask.parameters import OBJECTIVES, one_of
from dualdask.results.answer import Result
from dualdask.results.check import Claim
from dualdask.results.finish import checked_result
from dualdask_kernels.graph import Graph, from_bitmap, mask_of, to_bitmap
from dualdask_kernels.greedy import greedy_order
from dualdask_kernels.peel import core_levels, live_degrees, peel, strengths, weights_on_arrival
from dualdask_kernels.route import Arcs
from dualdask_kernels.rows import Layer, build_rows

_REWEIGHINGS = 8


def bff(network: Network, objective: str) -> Result:
    """Find a set that is dense in every conceptual layer, with no demand on connectivity.

    Parameters
    ----------
    network
        From `read`, with a list of conceptual tables. A physical table plays no part.
    objective
        ``"mm"`` is the lowest minimum degree over the layers, and ``"aa"`` their average density.
        Both are solved exactly, with the largest such set. ``"ma"`` is the lowest density and
        ``"am"`` the average minimum degree; they are NP-hard, and peeled greedily.

    Examples
    --------
    >>> import dualdask, numpy as np
    >>> result = dualdask.bff(dualdask.read(conceptual=[np.ones((4, 4)), np.ones((3, 3))]), "mm")
    >>> result.subgraphs[0].nodes, result.summary["objective"]
    ([0, 1, 2], 2.0)
    """
    started, whole = time.perf_counter(), partitioned(network)
    one_of(objective, "--objective", OBJECTIVES)
    rounds, layers = Rounds(whole), whole.conceptual_layers
    live = np.count_nonzero(whole.degrees[:layers], axis=0) >= (layers if objective == "mm" else 1)
    claims, value = [], 0.0
    if len(nodes := np.flatnonzero(live)):
        graph = rounds.gather(nodes, rounds.arcs_at_most(live), weighted=objective[1] == "a")
        task = Task(_best_set, graph, layers, objective, whole.unit_scale())
        [(value, members)] = rounds.run("Peeling the layers", [task])
        claims = [Claim(NodeSets.one(nodes[members]))] if value else []
    return checked_result(
        rounds,
        claims,
        "bff",
        {"objective": objective},
        optimal=objective in ("mm", "aa"),
        summary={"objective": value},
        started=started,
    )


def _best_set(graph: Graph, count: int, objective: str, scale: float) -> tuple[float, Array]:
    layers = [graph.layer(at) for at in range(count)]
    graph = graph._replace(offsets=graph.offsets[:count])
    if objective == "mm":
        levels = core_levels(
            graph, np.zeros(count, np.int64), np.ones(count, np.bool_), 1, graph.rows
        )
        return float(levels.max()), levels == levels.max()
    if objective == "am":
        return max(_rising_cores(graph), key=lambda step: (step[0], step[1].sum()))
    if objective == "aa":
        members, _ = densest_set(_summed(layers, np.ones(count)), scale)
        return float(_densities(layers, scale, members).mean()), members
    return max(_reweighed_peels(layers, scale), key=lambda step: (step[0], step[1].sum()))


def _rising_cores(graph: Graph) -> Iterator[tuple[float, Array]]:
    """Raise one layer's minimum degree at a time: that which costs the fewest nodes; or one
    layer's as far as it goes, and then the others'.
    """
    for favoured in (None, *range(graph.layers)):
        live = np.ones(graph.rows, np.bool_)
        while live.any():
            bitmap = to_bitmap(live)
            least = live_degrees(graph, bitmap)[:, live].min(axis=1)
            yield float(least.mean()), live
            raised = least + np.eye(graph.layers, dtype=np.int64)
            cores = [from_bitmap(peel(graph, bitmap, own)[0], 0, graph.rows) for own in raised]
            live = max(cores, key=np.count_nonzero)
            if favoured is not None and cores[favoured].any():
                live = cores[favoured]


def _reweighed_peels(layers: Sequence[Graph], scale: float) -> Iterator[tuple[float, Array]]:
    """Peel the sum of the layers, and give the layer that comes out weakest more say."""
    say, size = np.ones(len(layers)), layers[0].rows
    everyone = np.ones(size, np.bool_)
    for turn in range(1, _REWEIGHINGS + 1):
        summed = _summed(layers, say / say.max())
        order = greedy_order(summed, scale, strengths(summed, scale), everyone)[0][::-1]
        weights = [np.cumsum(weights_on_arrival(layer, scale, order)) for layer in layers]
        lowest = np.min(weights, axis=0) / np.arange(1, size + 1)
        members = mask_of(order[: size - lowest[::-1].argmax()], size)
        densities = _densities(layers, scale, members)
        yield float(densities.min()), members
        say[densities.argmin()] *= 1 + 2 / turn


def _densities(layers: Sequence[Graph], scale: float, members: Array) -> Array:
    twice = [int(strengths(layer, scale, members).sum()) for layer in layers]
    densities: Array = np.array(twice) / (2 * scale * members.sum())
    return densities


def _summed(layers: Sequence[Graph], factors: Array) -> Graph:
    arcs = []
    for layer, factor in zip(layers, factors, strict=True):
        tails, _ = layer.arcs(0, np.arange(layer.rows))
        weights = layer.weights if len(layer.weights) else np.ones(len(tails))
        arcs.append(Arcs(tails.astype(np.int64) << 32 | layer.neighbours, weights * factor))
    return build_rows(0, layers[0].rows, [Layer(arcs, "sum", 0.0, True)])[0]

"""The evidence that two nodes belong to one module.

    evidence = (1 - balance) * physical + the sum over the conceptual layers of share * conceptual

`physical` is 0 without a physical edge. Else it is the cosine of the two nodes' neighbourhoods,
times the edge's confidence: its weight over the typical weight, and at most 1. `conceptual` is the
edge's weight over its layer's typical one. So neither depends on the unit of the weights.
"""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from dualdask.algorithms.modules.fields import HEAVIEST, MARGIN, Parameters
from dualdask.algorithms.modules.typical_weights import TypicalWeights, typical_weights
from dualdask.graph.rounds import Rounds
from dualdask.io.arrays import Array
from dualdask.runtime.tasks import Task, packed
from dualdask_kernels.basics.graph import Graph
from dualdask_kernels.modules.cosine import Vectors, cosines, join_vectors, vectors_of
from dualdask_kernels.modules.links import Links, weights_at

_BLOCK_TASKS = 2  # a block of physical rows holds this many times a task's arcs
_LEAST_BALANCE, _MOST_BALANCE = 0.12, 0.9
_LEAST_AGREEMENT, _LEAST_DEVIATIONS = 1.1, 3.0
_FEWEST_NODES = 100  # in a smaller network, the modules themselves would pass for the background


class Weighing(NamedTuple):
    """How the layers add up to evidence, and what a pair costs."""

    balance: float
    shares: list[float]
    means: list[float]
    """These two are of each conceptual layer."""
    resolution: float

    def conceptual(self, layer: int, weights: Array) -> Array:
        mean = self.means[layer]
        evidence: Array = self.shares[layer] * (np.minimum(weights, HEAVIEST * mean) / mean)
        return evidence


class Evidence(NamedTuple):
    physical: list[list[Task[Links]]]
    """Of each partition, in several parts: the `physical` value of its share of the edges."""
    weighing: Weighing
    agreement: list[float]
    caps: list[float]


class _Scales(NamedTuple):
    """What the tasks need to know of the whole network."""

    size: int
    typical: TypicalWeights
    common_by_chance: float
    """Times the further neighbours of two nodes, how many they share in a random network."""


class _Block(NamedTuple):
    vectors: Vectors
    strengths: Array
    """[conceptual layers, rows]. The product of two is the weight that chance gives their pair."""


def gather_evidence(rounds: Rounds, asked: Parameters) -> Evidence:
    """Find the scale of each layer's weights, and then take one round for the cosines."""
    network, layers = rounds.network, len(rounds.network.degrees) - 1
    parts, degrees = network.partitions, network.degrees.astype(np.float64)
    arcs = degrees.sum(axis=1).clip(1)
    typical = typical_weights(rounds)
    scales = _Scales(
        size=network.size,
        typical=typical,
        common_by_chance=float(degrees[-1] @ (degrees[-1] - 1)) / arcs[-1] ** 2,
    )
    own = [Task(_block, part, scales, arcs[:layers]) for part in parts]
    sizes = np.add.reduceat(degrees[-1], network.bounds[:-1]).tolist()
    runs = packed(sizes, _BLOCK_TASKS * rounds.task_arcs)
    blocks = [Task(_joined, own[run.start : run.stop]) for run in runs]
    found = [
        [Task(_physical, part, near, far, scales).in_turn(turn) for far in blocks]
        for turn, (part, near) in enumerate(zip(parts, own, strict=True))
    ]
    physical = [[task[0] for task in row] for row in found]
    tallies = [task[1] for row in found for task in row]
    kept = [task for row in physical for task in row]
    counted = rounds.run("Comparing neighbourhoods", tallies, kept)
    total, agreement = (np.sum(own, axis=0) for own in zip(*counted, strict=True))
    balance, shares, ratios = _balance(agreement, asked["balance"])
    nodes = max(_FEWEST_NODES, network.input["nodes"])
    background = (2 * (1 - balance) * total + arcs[:layers] @ shares) / (nodes * (nodes - 1))
    resolution = asked["resolution"] or round(MARGIN + float(background), 2)
    weighing = Weighing(balance, shares, typical.means, resolution)
    return Evidence(physical, weighing, ratios, typical.caps)


def _balance(sums: Array, asked: float | None) -> tuple[float, list[float], list[float]]:
    """Return the balance, each conceptual layer's share of it, and each one's agreement.

    A layer counts only if it favours the physical edges more than chance would. It then gets as
    much say as the physical network needs: the balance is the share of that agreement which falls
    on edges whose ends have no more common neighbours than chance gives.
    """
    observed, expected, squares, lone_excess = sums.T
    excess, ratios = observed - expected, (observed / expected.clip(1e-300)).round(2).tolist()
    counts = (observed >= _LEAST_AGREEMENT * expected) & (excess > _LEAST_DEVIATIONS * squares**0.5)
    if asked is not None:
        balance, counts = asked, np.ones(len(sums), np.bool_)
    elif counts.any():
        lone = lone_excess[counts].sum() / excess[counts].sum()
        balance = round(float(np.clip(lone, _LEAST_BALANCE, _MOST_BALANCE)), 2)
    else:
        balance = 0.0
    return balance, (balance * counts / max(1, counts.sum())).tolist(), ratios


def _block(graph: Graph, scales: _Scales, arcs: Array) -> _Block:
    strengths = np.diff(graph.offsets[:-1]).astype(np.float64)
    caps, means, _ = scales.typical
    for at, layer in enumerate(map(graph.layer, range(len(arcs)))):
        if len(layer.weights):
            rows = np.flatnonzero(strengths[at])
            weights = np.minimum(layer.weights, caps[at]) / means[at]
            strengths[at, rows] = np.add.reduceat(weights, layer.offsets[0, rows])
        strengths[at] /= math.sqrt(arcs[at])
    return _Block(vectors_of(graph.layer(-1), caps[-1]), strengths)


def _joined(blocks: Sequence[_Block]) -> _Block:
    vectors, strengths = zip(*blocks, strict=True)
    return _Block(join_vectors(vectors), np.hstack(strengths))


def _physical(
    graph: Graph, near: _Block, far: _Block, scales: _Scales
) -> tuple[Links, tuple[float, Array]]:
    """Return the edges from a partition into a block; their sum; and the sums for `_balance`."""
    ours, theirs = near.vectors.graph, far.vectors.graph
    tails, heads, arcs, values, common = cosines(near.vectors, far.vectors, scales.size)
    caps, means, typical = scales.typical
    if len(ours.weights):
        values *= np.minimum(ours.weights[arcs], typical) / typical
    sums = np.zeros((len(near.strengths), 4))
    if len(sums):
        rows, others = tails - ours.first, heads - theirs.first
        further = (np.diff(ours.offsets[0]) - 1.0)[rows] * (np.diff(theirs.offsets[0]) - 1.0)[
            others
        ]
        by_chance = further * scales.common_by_chance
        lone = common <= by_chance + 2 * np.sqrt(by_chance)
    for layer, mean in enumerate(means):
        observed = np.minimum(weights_at(graph.layer(layer), tails, heads), caps[layer]) / mean
        expected = near.strengths[layer][rows] * far.strengths[layer][others]
        lone_excess = (observed - expected).sum(where=lone)
        sums[layer] = observed.sum(), expected.sum(), (observed * observed).sum(), lone_excess
    return Links(tails, heads, values.astype(np.float32)), (float(values.sum()), sums)

"""The evidence that two nodes belong to one module.

    evidence = (1 - balance) * physical + the sum over the conceptual layers of share * conceptual

`physical` is 0 without a physical edge. Else it is the cosine of the two nodes' neighbourhoods,
times the edge's confidence: its weight over the typical weight, and at most 1. `conceptual` is the
edge's weight over its layer's typical one. So neither depends on the unit of the weights.
"""

import math
from collections.abc import Sequence
from itertools import chain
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
_LEAST_BALANCE = 0.12  # chosen on yeast complexes: see docs/modules.md
_MOST_BALANCE = 0.9  # so that the physical edges always keep some say
# A conceptual layer counts if its weight on the physical edges exceeds chance by this factor, and
# by this many standard deviations. The rule was chosen on yeast and on generated networks.
_LEAST_AGREEMENT = 1.1
_LEAST_DEVIATIONS = 3.0
_LONE_DEVIATIONS = 2  # an edge is lone if its common neighbours exceed chance by at most this many
_LEAST_EXPECTED = 1e-300  # avoids a division by 0
_DECIMALS = 2  # of what is chosen, so that the summary prints the very values that were used
_FEWEST_NODES = 100  # in a smaller network, the modules themselves would pass for the background


class Weighing(NamedTuple):
    """How the layers add up to evidence, and what a pair costs."""

    balance: float
    shares: list[float]
    means: list[float]
    """These two are of each conceptual layer."""
    resolution: float

    def conceptual(self, layer: int, weights: Array) -> Array:
        """Return the evidence that edges of these weights in a conceptual layer give."""
        mean = self.means[layer]
        evidence: Array = self.shares[layer] * (np.minimum(weights, HEAVIEST * mean) / mean)
        return evidence


class Evidence(NamedTuple):
    physical: list[list[Task[Links]]]
    """Of each partition, in several parts: the `physical` value of its share of the edges."""
    weighing: Weighing
    agreement: list[float]
    typical: TypicalWeights


class _Scales(NamedTuple):
    """What the tasks need to know of the whole network."""

    size: int
    typical: TypicalWeights
    common_by_chance: float
    """In a random network, the ends of an edge share this many neighbours for each pair of their
    other edges."""


class _Block(NamedTuple):
    """The physical neighbourhoods of a range of nodes, and their conceptual strengths."""

    vectors: Vectors
    strengths: Array
    """[conceptual layers, rows]. The product of two is the weight that chance gives their pair."""


def gather_evidence(rounds: Rounds, asked: Parameters) -> Evidence:
    """Find the scale of each layer's weights, and then take one round for the cosines."""
    network = rounds.network
    typical = typical_weights(rounds)
    physical, total, agreement = _compared(rounds, typical)

    # The default resolution lies a margin above the background: the evidence of a random pair.
    balance, shares, ratios = _balance(agreement, asked["balance"])
    nodes = max(_FEWEST_NODES, network.input["nodes"])
    arcs = network.degrees[:-1].sum(axis=1, dtype=np.float64).clip(1)
    background = (2 * (1 - balance) * total + arcs @ shares) / (nodes * (nodes - 1))
    resolution = asked["resolution"] or round(MARGIN + float(background), _DECIMALS)
    weighing = Weighing(balance, shares, typical.means, resolution)
    return Evidence(physical, weighing, ratios, typical)


def physical_evidence(rounds: Rounds, typical: TypicalWeights) -> list[list[Task[Links]]]:
    """Return `Evidence.physical` alone, on a scale that is known."""
    return _compared(rounds.layer(-1), typical._replace(means=[]))[0]


def _compared(
    rounds: Rounds, typical: TypicalWeights
) -> tuple[list[list[Task[Links]]], float, Array]:
    """Return `Evidence.physical`, its sum, and the sums that `_balance` takes."""
    network = rounds.network
    layers = len(network.degrees) - 1  # the conceptual ones
    parts = network.partitions
    degrees = network.degrees.astype(np.float64)
    arcs = degrees.sum(axis=1).clip(1)
    scales = _Scales(
        size=network.size,
        typical=typical,
        common_by_chance=float(degrees[-1] @ (degrees[-1] - 1)) / arcs[-1] ** 2,
    )

    # A cosine needs the rows of both ends, so each partition meets each block of partitions.
    near_blocks = [Task(_block, part, scales, arcs[:layers]) for part in parts]
    sizes = np.add.reduceat(degrees[-1], network.bounds[:-1]).tolist()
    runs = packed(sizes, _BLOCK_TASKS * rounds.task_arcs)
    far_blocks = [Task(_joined, near_blocks[run.start : run.stop]) for run in runs]
    physical = []
    tallies = []
    for turn, (part, near) in enumerate(zip(parts, near_blocks, strict=True)):
        meetings = [Task(_physical, part, near, far, scales).in_turn(turn) for far in far_blocks]
        physical.append([meeting[0] for meeting in meetings])
        tallies += [meeting[1] for meeting in meetings]
    counted = rounds.run("Comparing neighbourhoods", tallies, list(chain.from_iterable(physical)))
    total = np.sum([evidence for evidence, _ in counted], axis=0)
    return physical, total, np.sum([sums for _, sums in counted], axis=0)


def _balance(sums: Array, asked: float | None) -> tuple[float, list[float], list[float]]:
    """Return the balance, each conceptual layer's share of it, and each one's agreement.

    A layer counts only if it favours the physical edges more than chance would. It then gets as
    much say as the physical network needs: the balance is the share of that agreement which falls
    on edges whose ends have no more common neighbours than chance gives.
    """
    observed, expected, squares, lone_excess = sums.T
    excess = observed - expected
    ratios = (observed / expected.clip(_LEAST_EXPECTED)).round(_DECIMALS).tolist()
    is_used = observed >= _LEAST_AGREEMENT * expected
    is_used &= excess > _LEAST_DEVIATIONS * squares**0.5
    if asked is not None:
        balance = asked
        is_used[:] = True
    elif is_used.any():
        lone_share = lone_excess[is_used].sum() / excess[is_used].sum()
        balance = round(float(np.clip(lone_share, _LEAST_BALANCE, _MOST_BALANCE)), _DECIMALS)
    else:
        balance = 0.0
    shares = balance * is_used / max(1, is_used.sum())
    return balance, shares.tolist(), ratios


def _block(graph: Graph, scales: _Scales, arcs: Array) -> _Block:
    """Return the block of one partition. `arcs` has the number in each whole conceptual layer."""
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
    """Return the physical edges from a partition into a block, their evidence's sum, and more sums.

    Those are for `_balance`, with a row for each conceptual layer: its weight on these edges, the
    weight that chance gives them, the sum of the squares, and the excess on the lone edges.
    """
    ours, theirs = near.vectors.graph, far.vectors.graph
    tails, heads, arcs, values, common = cosines(near.vectors, far.vectors, scales.size)
    caps, means, typical = scales.typical
    if len(ours.weights):
        values *= np.minimum(ours.weights[arcs], typical) / typical
    sums = np.zeros((len(near.strengths), 4))
    if len(sums):
        rows, others = tails - ours.first, heads - theirs.first
        our_other_edges = np.diff(ours.offsets[0]) - 1.0
        their_other_edges = np.diff(theirs.offsets[0]) - 1.0
        by_chance = our_other_edges[rows] * their_other_edges[others] * scales.common_by_chance
        lone = common <= by_chance + _LONE_DEVIATIONS * np.sqrt(by_chance)
    for layer, mean in enumerate(means):
        observed = np.minimum(weights_at(graph.layer(layer), tails, heads), caps[layer]) / mean
        expected = near.strengths[layer][rows] * far.strengths[layer][others]
        lone_excess = (observed - expected).sum(where=lone)
        sums[layer] = observed.sum(), expected.sum(), (observed * observed).sum(), lone_excess
    return Links(tails, heads, values.astype(np.float32)), (float(values.sum()), sums)

"""The first level: cap each layer's weights, and count them in observations."""

import numpy as np

from dualdask.algorithms.communities.leiden.level import Level, Partitions
from dualdask.graph.rounds import Rounds
from dualdask.io.arrays import Array
from dualdask.runtime.tasks import Task
from dualdask_kernels.basics.graph import Graph, to_bitmap
from dualdask_kernels.communities.strengths import capped_strengths

_SAMPLED_ARCS = 1 << 16
# A weight counts as at most twice that which nine tenths of the edges stay within. So up to a tenth
# of the edges can be as heavy as they like, and ordinary weights are left as they are.
_USUAL, _HEADROOM = 0.9, 2.0
# The weights of a nearly complete layer hardly vary. Each counts at most 20 observations.
_LEAST_DISPERSION = 0.05


def first_level(rounds: Rounds, connect: bool) -> Level:
    network = rounds.network
    members = network.degrees[-1 if connect else 0 :].max(axis=0) > 0
    caps = _caps(rounds)
    bitmap = np.empty(0, np.int64) if members.all() else to_bitmap(members)
    tasks = [Task(_strengths, partition, bitmap, caps) for partition in network.partitions]
    parts = rounds.run("Weighing the nodes", tasks)
    strengths = np.hstack([own for own, _ in parts])
    squares = np.sum([own for _, own in parts], axis=0)
    units = _units(strengths.sum(axis=1), squares, int(members.sum()))
    strengths /= units[:, None]
    return Level(
        rows=Partitions(rounds, network.partitions, network.bounds),
        arcs=int(network.degrees.sum(dtype=np.int64)),
        strengths=strengths,
        inner=np.zeros(strengths.shape),
        sizes=members.astype(np.float64),
        totals=strengths.sum(axis=1),
        caps=caps,
        scales=1 / (caps * units),
        connect=connect,
    )


def _caps(rounds: Rounds) -> Array:
    network = rounds.network
    steps = network.degrees.sum(axis=1, dtype=np.int64) // _SAMPLED_ARCS + 1
    tasks = [Task(_sample, partition, steps) for partition in network.partitions]
    samples = map(np.concatenate, zip(*rounds.run("Sampling the weights", tasks), strict=True))
    return np.array(
        [_HEADROOM * np.sort(s)[int(_USUAL * (len(s) - 1))] if len(s) else 1.0 for s in samples]
    )


def _sample(graph: Graph, steps: Array) -> list[Array]:
    return [graph.layer(at).weights[::step].copy() for at, step in enumerate(steps)]


def _strengths(graph: Graph, members: Array, caps: Array) -> tuple[Array, Array]:
    layers = [capped_strengths(graph.layer(at), members, cap) for at, cap in enumerate(caps)]
    return np.array([own for own, _ in layers]), np.array([own for _, own in layers])


def _units(totals: Array, squares: Array, nodes: int) -> Array:
    """Return the weight of one observation: the variance over the mean, among all pairs of nodes.

    That is about one edge in a sparse layer, whatever the unit of its weights.
    """
    typical = np.divide(squares, totals, np.ones_like(totals), where=totals > 0)
    mean_of_pairs = totals / max(1, nodes * (nodes - 1))
    units: Array = np.maximum(typical - mean_of_pairs, _LEAST_DISPERSION * typical)
    return units

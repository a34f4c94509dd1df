"""The first level: cap each layer's weights, and count them in observations."""

from itertools import combinations

import numpy as np

from dualdask.algorithms.communities.leiden.level import Level, Partitions
from dualdask.errors import InputError
from dualdask.graph.rounds import Rounds
from dualdask.graph.weight_samples import weight_quantiles
from dualdask.io.arrays import Array
from dualdask.runtime.tasks import Task
from dualdask_kernels.basics.graph import Graph, to_bitmap
from dualdask_kernels.communities.strengths import capped_strengths, shared_weight

# A weight counts as at most twice that which nine tenths of the edges stay within. So up to a tenth
# of the edges can be as heavy as they like, and ordinary weights are left as they are.
_USUAL = 0.9
_HEADROOM = 2.0
# The weights of a nearly complete layer hardly vary. Each counts at most 20 observations.
_LEAST_DISPERSION = 0.05
_LIGHTEST = 1e-280  # the reciprocal, times any count of edges, is still a finite float


def first_level(rounds: Rounds, connect: bool) -> Level:
    network = rounds.network
    members = network.degrees[-1 if connect else 0 :].max(axis=0) > 0
    caps = np.nan_to_num(_HEADROOM * weight_quantiles(rounds, _USUAL), nan=1.0)
    if caps.min() < _LIGHTEST:
        table = network.input["tables"][(int(caps.argmin()) + 1) % len(caps)]
        raise InputError(
            f"{table['source']}: most weights are below {_LIGHTEST:g}, too small to compute with. "
            "Multiply them by a constant. If they are p-values, use their negative logarithms."
        )
    bitmap = np.empty(0, np.int64) if members.all() else to_bitmap(members)
    tasks = [Task(_strengths, partition, bitmap, caps) for partition in network.partitions]
    parts = rounds.run("Weighing the nodes", tasks)
    strengths = np.hstack([of_rows for of_rows, _ in parts])
    products = np.sum([of_layers for _, of_layers in parts], axis=0)
    totals = strengths.sum(axis=1)
    nodes = int(members.sum())
    # Over all pairs of nodes, and times their number.
    covariances = products - np.outer(totals, totals) / (nodes * (nodes - 1))
    variances = np.maximum(np.diag(covariances), _LEAST_DISPERSION * np.diag(products))
    # An observation is the variance over the mean: about one edge, if the layer is sparse.
    units = np.divide(variances, totals, np.ones_like(totals), where=totals > 0)
    deviations = np.sqrt(np.where(totals > 0, variances, 1))
    correlations = (covariances / np.outer(deviations, deviations)).clip(0, 1)
    np.fill_diagonal(correlations, 1)
    strengths /= units[:, None]
    return Level(
        rows=Partitions(rounds, network.partitions, network.bounds),
        arcs=int(network.degrees.sum(dtype=np.int64)),
        strengths=strengths,
        inner=np.zeros(strengths.shape),
        sizes=members.astype(np.float64),
        totals=strengths.sum(axis=1),
        correlations=correlations,
        caps=caps,
        scales=1 / (caps * units),
        connect=connect,
    )


def _strengths(graph: Graph, members: Array, caps: Array) -> tuple[Array, Array]:
    """Return the strengths, and for each two layers the sum of the products of their weights."""
    layers = [graph.layer(at) for at in range(graph.layers)]
    sums = [capped_strengths(layer, members, cap) for layer, cap in zip(layers, caps, strict=True)]
    products = np.diag([squares for _, squares in sums])
    for one, other in combinations(range(graph.layers), 2):
        shared = shared_weight(layers[one], layers[other], members, (caps[one], caps[other]))
        products[one, other] = products[other, one] = shared
    return np.array([strengths for strengths, _ in sums]), products

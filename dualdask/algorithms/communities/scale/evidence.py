"""What the edges say for a partition, in nats, from the level that has a node for each community.

Evidence is the log-likelihood of a degree-corrected planted partition, with one rate of edges
inside communities and one between them, over that of chance alone. Cost is what it takes to write
the partition down. A random network has some evidence for the best of its many partitions, but not
as much as that costs.
"""

import math
from typing import NamedTuple

import numpy as np

from dualdask.algorithms.communities.leiden.level import TINY, Level, weighted_sum
from dualdask.io.arrays import Array
from dualdask_kernels.basics.graph import Graph

_LEAST_SAY = 1 / 3  # a layer has a say if its share is at least this part of the largest
_LEAST_CONTRAST = 1e-3  # so that a layer which agrees with no partition so far can still recover
_FITTING_STEPS = 40  # of `_propensities`; the exact value is arbitrary
# A speck has less than this share of the size of the community that a node is in, on average. It
# must pay up to `_MOST_MARGIN` times. That price was chosen on the networks of docs/communities.md.
_SPECK = 0.1
_MOST_MARGIN = 2.0
_NO_WEIGHT = 1e-9  # what rounding may leave of a difference of weights


class Ties(NamedTuple):
    """How each community's outer edges fall, in the layers that have a say."""

    attraction: Array
    """The highest evidence that some other community gets more of them than chance gives it."""
    lean: Array
    """The largest part of them that goes to one other."""


def log_ratio(seen: Array, expected: Array) -> Array:
    """Return `seen * log(seen / expected)`, which is 0 where nothing was seen."""
    seen = np.maximum(seen, 0)
    terms: Array = seen * (np.log(np.maximum(seen, TINY)) - np.log(np.maximum(expected, TINY)))
    return terms


def _edges(graph: Level) -> tuple[Array, Array, Array]:
    """Return each layer's observations: all, those inside communities, and those by chance."""
    by_chance = np.square(graph.strengths).sum(axis=1) / np.maximum(graph.totals, TINY)
    return graph.totals / 2, graph.inner.sum(axis=1) / 2, by_chance / 2


def evidence(graph: Level) -> Array:
    """Return each layer's evidence: 0 if it has no more weight inside than chance gives."""
    edges, inside, by_chance = _edges(graph)
    nats = log_ratio(inside, by_chance) + log_ratio(edges - inside, edges - by_chance)
    return np.where(inside > by_chance, nats, 0.0)


def cost(graph: Level) -> float:
    """Return the nats that give the communities' sizes, and then each node's community."""
    nodes = float(graph.sizes.sum())
    count = graph.size
    sizes, repeats = np.unique(graph.sizes, return_counts=True)
    orders = sum(n * math.lgamma(size + 1) for size, n in zip(sizes, repeats, strict=True))
    of_sizes = math.lgamma(nodes) - math.lgamma(count) - math.lgamma(nodes - count + 1)
    return float(of_sizes + math.lgamma(nodes + 1) - orders - math.lgamma(count + 1))


def joint_evidence(graph: Level) -> float:
    """Return the evidence of all layers. Edges that they share do not count twice."""
    nats = evidence(graph)
    # The variance of a sum of correlated scores, where independent ones would give `nats.sum()`.
    variance = (graph.correlations * np.sqrt(np.outer(nats, nats))).sum()
    return float(max(nats.sum() ** 2 / max(variance, TINY), nats.max()))


def surplus(graph: Level) -> float:
    """Return the evidence of all layers beyond the cost. A partition with any is significant."""
    return joint_evidence(graph) - cost(graph) if graph.size > 1 else 0.0


def _rates(edges: Array, inside: Array, by_chance: Array) -> tuple[Array, Array]:
    """Return the rates inside and between communities, as multiples of chance."""
    # One more observation on each side keeps both finite.
    return (inside + 1) / (by_chance + 1), (edges - inside + 1) / (edges - by_chance + 1)


def fitted_shares(graph: Level, balance: float | None) -> Array:
    """Count each layer's edges by the log of how much likelier they are inside than between.

    With these shares, modularity is the likelihood (Pamfil et al. 2019).
    """
    inside, between = _rates(*_edges(graph))
    return shares_of(graph.totals * np.maximum(np.log(inside / between), _LEAST_CONTRAST), balance)


def shares_of(weights: Array, balance: float | None) -> Array:
    """Return shares in proportion to the weights. A `balance` fixes the conceptual layers' sum."""
    shares: Array = weights / weights.sum()
    if balance is None or not weights[:-1].any():
        return shares
    return np.append(balance * weights[:-1] / weights[:-1].sum(), 1 - balance)


def fitted_resolution(graph: Level, shares: Array, *, loosest: bool = False) -> float:
    """Return the resolution at which modularity is the likelihood (Newman 2016).

    With `loosest`, fit the community with the lowest rate inside, which then holds together too.
    """
    factors = graph.factors(shares)
    inside, between = _rates(*(weighted_sum(factors, by_layer) for by_layer in _edges(graph)))
    if loosest:
        volumes = weighted_sum(factors, graph.strengths)
        large = volumes >= volumes.mean()  # the rate of a small one is mostly noise
        rates = weighted_sum(factors, graph.inner)[large] * volumes.sum() / volumes[large] ** 2
        inside = rates.min(initial=inside)
    return float((inside - between) / np.log(inside / between)) if inside > between else 1.0


def are_real(graph: Level, shares: Array) -> Array:
    """Return whether each community's evidence exceeds the cost of naming its members."""
    factors = graph.factors(shares)
    volumes = weighted_sum(factors, graph.strengths)
    inner = weighted_sum(factors, graph.inner)
    whole = volumes.sum()
    nodes = graph.sizes.sum()
    part = volumes / whole
    cut = volumes - inner
    # Compare with chance the edges inside the community, those that leave it, and all others.
    nats = (inner > volumes * part) * (
        log_ratio(inner / 2, whole / 2 * part**2)
        + log_ratio(cut, whole * part * (1 - part))
        + log_ratio((whole - inner) / 2 - cut, whole / 2 * (1 - part) ** 2)
    )
    naming = math.log(nodes) - log_ratio(graph.sizes, nodes) - log_ratio(nodes - graph.sizes, nodes)
    # Real edges come in clumps. Where communities pay many times over, a speck that barely pays is
    # only such a clump.
    is_speck = graph.sizes < _SPECK * np.square(graph.sizes).sum() / nodes
    margin = np.clip(nats.sum() / max(naming.sum(), 1) / _MOST_MARGIN, 1, _MOST_MARGIN)
    real: Array = nats > np.where(is_speck, margin, 1) * naming
    return real


def support(graph: Level, shares: Array) -> float:
    """Return the evidence that the layers agree on, less that which is left over and the cost.

    Any map has tiles with few edges between them, and so with much evidence. But another layer does
    not confirm tiles, which brings the geometric mean down. And each tile is close to a few others,
    which leaves evidence between them that the partition does not explain.
    """
    agreed = np.prod(np.maximum(evidence(graph), 1) ** shares)
    propensities = _propensities(_outer(graph))
    leftover = np.sum(graph.each("Weighing the evidence", _leftover, propensities), axis=0)
    return float(agreed - (shares * np.maximum(leftover, 0)).sum()) - cost(graph)


def ties(graph: Level, shares: Array) -> Ties:
    layers = np.flatnonzero(shares >= _LEAST_SAY * shares.max())
    parts = graph.each("Weighing the ties", _ties, layers, _outer(graph), graph.strengths)
    return Ties(*map(np.concatenate, zip(*parts, strict=True)))


def _outer(graph: Level) -> Array:
    """Return each community's weight to the others, in each layer."""
    outer: Array = np.maximum(graph.strengths - graph.inner, 0)
    return outer


def _propensities(outer: Array) -> Array:
    """Return factors whose products over all pairs add up to each community's `outer` weight."""
    factors: Array = outer / np.sqrt(outer.sum(axis=1, keepdims=True) + TINY)
    for _ in range(_FITTING_STEPS):
        others = factors.sum(axis=1, keepdims=True) - factors
        factors = np.sqrt(factors * outer / np.maximum(others, _NO_WEIGHT))
    return factors


def _arcs(graph: Graph, at: int) -> tuple[Array, Array, Array]:
    """Return the tails, the heads and the weights of a layer."""
    layer = graph.layer(at)
    tails = np.repeat(graph.first + np.arange(graph.rows), np.diff(layer.offsets[0]))
    return tails, layer.neighbours, layer.weights


def _leftover(graph: Graph, propensities: Array) -> Array:
    """Return each layer's evidence that some pairs of communities are closer than others."""
    nats = np.zeros(graph.layers)
    for at, propensity in enumerate(propensities):
        tails, heads, seen = _arcs(graph, at)
        nats[at] = log_ratio(seen, propensity[tails] * propensity[heads]).sum() / 2
    return nats


def _ties(graph: Graph, layers: Array, outer: Array, strengths: Array) -> Ties:
    found = Ties(np.zeros(graph.rows), np.zeros(graph.rows))
    for at in layers.tolist():
        tails, heads, seen = _arcs(graph, at)
        others = np.maximum(strengths[at].sum() - strengths[at, tails], _NO_WEIGHT)
        fair = outer[at, tails] * strengths[at, heads] / others
        excess = np.where(seen > fair, log_ratio(seen, fair) - seen + fair, 0.0)
        np.maximum.at(found.attraction, tails - graph.first, excess)
        np.maximum.at(found.lean, tails - graph.first, seen / np.maximum(outer[at, tails], seen))
    return found


def is_divided(graph: Level) -> bool:
    """False if the communities are just the components of the network."""
    outer = _outer(graph)[-1] if graph.connect else _outer(graph)
    return bool(outer.sum() > _NO_WEIGHT * graph.totals[-1])

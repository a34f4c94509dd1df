"""Check the communities by code that shares nothing with their search, and measure them."""

import math
from collections.abc import Sequence
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from dualdask.algorithms.communities.fields import (
    SMALLEST,
    TOLERANCE,
    Parameters,
    is_small_component,
)
from dualdask.graph.rounds import Rounds
from dualdask.io import sorted_sets
from dualdask.io.arrays import Array
from dualdask.results.check import require
from dualdask.runtime.tasks import Task
from dualdask_kernels.basics.graph import Graph
from dualdask_kernels.checks.division import Modularity, best_gains, cut_nodes, hooks, row_sums

_STAGE = "Checking the communities"


class Division(NamedTuple):
    """What the search claims. Arrays of layers have the physical one last."""

    levels: Sequence[Array]
    """Each node's community or -1, numbered from 0, at each level from coarse to fine."""
    answer: int
    resolution: float
    shares: Array
    caps: Array
    modularity: float
    small_components: int


class Measured(NamedTuple):
    sizes: Array
    densities: Array
    min_degrees: Array
    inside: Array
    by_chance: Array
    """Of each layer: the share of its capped weight inside communities, and that by chance."""


class _Sums(NamedTuple):
    """Of one partition: a column for each of its communities, and a row for each layer."""

    communities: Array
    capped: Array
    capped_inside: Array
    inside: Array
    min_degrees: Array


def check_division(rounds: Rounds, claim: Division, asked: Parameters) -> Measured:
    """Raise if any promise is broken."""
    network, labels = rounds.network, claim.levels[claim.answer]
    members = network.degrees[-1] > 0 if asked["connect"] else network.degrees.any(axis=0)
    for level in claim.levels:
        require(np.array_equal(level >= 0, members), "the wrong nodes have a label")
    for coarse, fine in pairwise(claim.levels):
        parents = np.full(fine.max() + 2, -1, np.int32)
        parents[fine] = coarse
        require(np.array_equal(parents[fine], coarse), "the levels do not nest")
    sizes = np.bincount(labels[members])
    require(sizes.all(), "a community is empty")
    if (count := asked["count"]) is None:
        require((sizes >= SMALLEST).all(), "a node is alone")
    else:
        small = is_small_component(sizes, int(sizes.sum()), count).sum() if asked["connect"] else 0
        require(claim.small_components <= small, "a large community was not counted")
        require(len(sizes) - claim.small_components == count, "the count is wrong")
    if asked["connect"]:
        pieces = np.arange(network.size, dtype=np.int32)
        for level in reversed(claim.levels):
            firsts = _first_nodes(level)
            pieces = _pieces(rounds, level, firsts, pieces)
            require((pieces == firsts[level])[members].all(), "a community is not connected")

    parts = rounds.run(_STAGE, [Task(_sums, p, labels, claim.caps) for p in network.partitions])
    capped, capped_inside, inside = np.zeros((3, len(claim.caps), len(sizes)))
    min_degrees = np.full(capped.shape, np.inf)
    for part in parts:
        for total, own in zip((capped, capped_inside, inside), part[1:], strict=False):
            total[:, part.communities] += own
        own = np.minimum(min_degrees[:, part.communities], part.min_degrees)
        min_degrees[:, part.communities] = own
    weights = np.where(capped.any(axis=1), capped.sum(axis=1), np.inf)
    factors = claim.shares / weights
    volumes, shares_inside = factors @ capped, capped_inside.sum(axis=1) / weights
    modularity = claim.shares @ shares_inside - claim.resolution * (volumes**2).sum()
    is_right = math.isclose(modularity, claim.modularity, rel_tol=1e-9, abs_tol=1e-9)
    require(is_right, "the modularity is wrong")

    objective = Modularity(factors, claim.caps, claim.resolution, volumes, asked["connect"])
    tasks = [Task(_wishing, partition, labels, objective) for partition in network.partitions]
    wishing = np.concatenate(rounds.run(_STAGE, tasks))
    wishing = wishing[sizes[labels[wishing]] > SMALLEST]
    is_held = not len(wishing) or (asked["connect"] and _are_cut_nodes(rounds, labels, wishing))
    require(is_held, "a node would raise the modularity by moving")

    measured = slice(network.measured_layers)
    return Measured(
        sizes,
        inside[measured].min(axis=0) / 2 / sizes,
        min_degrees[measured].min(axis=0).astype(np.int64),
        shares_inside,
        ((capped / weights[:, None]) ** 2).sum(axis=1),
    )


def _sums(graph: Graph, labels: Array, caps: Array) -> _Sums:
    own = labels[graph.first : graph.first + graph.rows]
    rows = np.flatnonzero(own >= 0)
    keys = np.sort(own[rows].astype(np.int64) << 32 | rows)
    rows, own = keys & 0xFFFFFFFF, keys >> 32
    starts = np.flatnonzero(np.diff(own, prepend=-1))
    layers = [row_sums(graph.layer(at), labels, cap) for at, cap in enumerate(caps)]
    capped, capped_inside, inside, degrees = map(np.array, zip(*layers, strict=True))
    return _Sums(
        own[starts],
        *(
            np.add.reduceat(sums[:, rows], starts, axis=1)
            for sums in (capped, capped_inside, inside)
        ),
        np.minimum.reduceat(degrees[:, rows], starts, axis=1),
    )


def _wishing(graph: Graph, labels: Array, objective: Modularity) -> Array:
    rows = np.flatnonzero(labels[graph.first : graph.first + graph.rows] >= 0)
    nodes: Array = graph.first + rows[best_gains(graph, rows, labels, objective) > TOLERANCE]
    return nodes


def _first_nodes(labels: Array) -> Array:
    firsts = np.full(labels.max() + 2, len(labels), np.int32)  # the last is for the label -1
    np.minimum.at(firsts, labels, np.arange(len(labels), dtype=np.int32))
    return firsts


def _pieces(rounds: Rounds, labels: Array, firsts: Array, pieces: Array) -> Array:
    """Join the connected `pieces` within each label, as Shiloach and Vishkin do."""
    while not (pieces == firsts[labels])[labels >= 0].all():
        tasks = [Task(_hooks, p, labels, pieces, firsts) for p in rounds.network.partitions]
        found, pieces = rounds.run(_STAGE, tasks), pieces.copy()
        if not any(len(upper) for upper, _ in found):
            break
        for upper, lower in found:
            np.minimum.at(pieces, upper, lower)
        while not np.array_equal(pieces, above := pieces.take(pieces)):
            pieces = above
    return pieces


def _hooks(graph: Graph, labels: Array, pieces: Array, firsts: Array) -> tuple[Array, Array]:
    return hooks(graph.layer(-1), labels, pieces, firsts)


def _are_cut_nodes(rounds: Rounds, labels: Array, nodes: Array) -> bool:
    """Whether each of the sorted `nodes` holds its community together."""
    others = labels.copy()
    others[nodes] = -1
    pieces = _pieces(rounds, others, _first_nodes(others), np.arange(len(labels), dtype=np.int32))
    shares = zip(rounds.network.partitions, rounds.shares_of(nodes), strict=True)
    tasks = [Task(_edges_to_pieces, p, own, labels, pieces) for p, own in shares if len(own)]
    edges = np.concatenate(rounds.run(_STAGE, tasks))
    names, ends = np.unique(np.concatenate([nodes, edges >> 32, edges & 0xFFFFFFFF]), False, True)
    positions, tails, heads = np.split(ends, [len(nodes), len(nodes) + len(edges)])
    return bool(cut_nodes(tails, heads, len(names))[positions].all())


def _edges_to_pieces(graph: Graph, nodes: Array, labels: Array, pieces: Array) -> Array:
    """Return each pair of a node and a piece of its community that it touches, in 64 bits."""
    rows, arcs = graph.arcs(-1, nodes - graph.first)
    tails, heads = rows.astype(np.int64) + graph.first, graph.neighbours[arcs]
    return sorted_sets.distinct((tails << 32 | pieces[heads])[labels[tails] == labels[heads]])

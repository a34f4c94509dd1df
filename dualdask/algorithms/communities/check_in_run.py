"""Check the communities by code that shares nothing with their search, and measure them."""

import math
from collections.abc import Callable, Sequence
from itertools import pairwise
from typing import Any, NamedTuple

import numpy as np

from dualdask.algorithms.communities.fields import (
    SMALLEST,
    TOLERANCE,
    Parameters,
    is_small_component,
)
from dualdask.checks.in_run.claims import require
from dualdask.graph.rounds import Rounds
from dualdask.io import sorted_sets
from dualdask.io.arrays import Array
from dualdask.runtime.tasks import Task
from dualdask_kernels.basics.graph import Graph
from dualdask_kernels.checks.division import (
    Modularity,
    best_gains,
    cut_nodes,
    hook_up,
    hooks,
    row_sums,
    to_roots,
)

_STAGE = "Checking the communities"
_STEPS = 255  # a byte for each node is enough to clear most of them


class ClaimedDivision(NamedTuple):
    """What the search claims. Arrays of layers have the physical one last."""

    levels: Sequence[Array]
    """Each node's community or -1, numbered from 0, at each level from coarse to fine."""
    answer: int
    resolution: float
    shares: Array
    caps: Array
    weights: Array
    """Of each layer: the capped weight of its arcs between nodes with a label."""
    modularity: float
    small_components: int


class CommunityFigures(NamedTuple):
    sizes: Array
    densities: Array
    min_degrees: Array
    inside: Array
    by_chance: Array
    """Of each layer: the share of its capped weight inside communities, and that by chance."""


class _Sums(NamedTuple):
    """Of some rows: a column for each of their communities, and a row for each layer."""

    communities: Array
    capped: Array
    capped_inside: Array
    inside: Array
    min_degrees: Array
    parts_inside: Array
    """uint8[rows]: the part of each node's volume that is inside, in steps, rounded down."""


def check_division(rounds: Rounds, claim: ClaimedDivision, asked: Parameters) -> CommunityFigures:
    """Raise if any promise is broken."""
    network, labels = rounds.network, claim.levels[claim.answer]
    members = network.degrees[-1 if asked["connect"] else 0 :].max(axis=0) > 0
    _check_levels(rounds, claim.levels, members, asked["connect"])
    sizes = np.bincount(labels[members])
    _check_sizes(sizes, claim.small_components, asked)

    factors = np.divide(
        claim.shares, claim.weights, np.zeros(len(claim.caps)), where=claim.weights > 0
    )
    sums = _added_up(rounds, labels, claim.caps, factors)
    weights = sums.capped.sum(axis=1)
    require(np.allclose(weights, claim.weights, rtol=1e-9, atol=0), "a layer's weight is wrong")
    volumes = factors @ sums.capped
    modularity = factors @ sums.capped_inside.sum(axis=1) - claim.resolution * volumes @ volumes
    is_right = math.isclose(modularity, claim.modularity, rel_tol=1e-9, abs_tol=1e-9)
    require(is_right, "the modularity is wrong")

    # A node cannot gain if what it has inside outweighs the rest, and what its community costs it.
    enough = np.append(_STEPS * (1 + claim.resolution * volumes) / 2, -1).astype(np.float32)
    suspects = np.flatnonzero(sums.parts_inside <= enough.take(labels))
    suspects = suspects[sizes[labels[suspects]] > SMALLEST]
    objective = Modularity(factors, claim.caps, claim.resolution, volumes, asked["connect"])
    wishing = _at_nodes(rounds, _wishing, suspects, labels, objective)
    is_held = not len(wishing) or (asked["connect"] and _are_cut_nodes(rounds, labels, wishing))
    require(is_held, "a node would raise the modularity by moving")

    measured = slice(network.measured_layers)
    weights = np.where(weights > 0, weights, np.inf)
    return CommunityFigures(
        sizes,
        sums.inside[measured].min(axis=0) / 2 / sizes,
        sums.min_degrees[measured].min(axis=0).astype(np.int64),
        sums.capped_inside.sum(axis=1) / weights,
        np.square(sums.capped / weights[:, None]).sum(axis=1),
    )


def check_labels(labels: Array, earlier: Array, last_used: int) -> None:
    """Each label must be one of the `earlier` answer, or above all that were ever used."""
    require(len(sorted_sets.distinct(labels)) == len(labels), "two communities have one label")
    require(((labels > last_used) | np.isin(labels, earlier)).all(), "a dead label is used again")


def _check_levels(rounds: Rounds, levels: Sequence[Array], members: Array, connect: bool) -> None:
    for level in levels:
        require(np.array_equal(level >= 0, members), "the wrong nodes have a label")
    for coarse, fine in pairwise(levels):
        parents = np.full(fine.max() + 2, -1, np.int32)
        parents[fine] = coarse
        require(np.array_equal(parents.take(fine), coarse), "the levels do not nest")
    pieces = np.arange(len(members), dtype=np.int32)
    for level in reversed(levels if connect else []):
        firsts = _first_nodes(level)
        pieces = _pieces(rounds, level, firsts, pieces)
        require(((pieces == firsts.take(level)) | ~members).all(), "a community is not connected")


def _check_sizes(sizes: Array, small_components: int, asked: Parameters) -> None:
    require(sizes.all(), "a community is empty")
    count = asked["count"]
    if count is None:
        require((sizes >= SMALLEST).all(), "a node is alone")
    else:
        small = is_small_component(sizes, int(sizes.sum()), count).sum()
        require(small_components <= small, "a large community was left out of the count")
        require(len(sizes) - small_components == count, "the count is wrong")


def _added_up(rounds: Rounds, labels: Array, caps: Array, factors: Array) -> _Sums:
    tasks = [Task(_sums, part, labels, caps, factors) for part in rounds.network.partitions]
    parts = rounds.run(_STAGE, tasks)
    count = labels.max() + 1
    capped, capped_inside, inside = np.zeros((3, len(caps), count))
    min_degrees = np.full(capped.shape, np.inf)
    for part in parts:
        columns = part.communities
        capped[:, columns] += part.capped
        capped_inside[:, columns] += part.capped_inside
        inside[:, columns] += part.inside
        min_degrees[:, columns] = np.minimum(min_degrees[:, columns], part.min_degrees)
    parts_inside = np.concatenate([part.parts_inside for part in parts])
    return _Sums(np.arange(count), capped, capped_inside, inside, min_degrees, parts_inside)


def _sums(graph: Graph, labels: Array, caps: Array, factors: Array) -> _Sums:
    """Add up the rows of one partition by community."""
    row_labels = labels[graph.first : graph.first + graph.rows]
    rows = np.flatnonzero(row_labels >= 0)
    keys = np.sort(row_labels[rows].astype(np.int64) << 32 | rows)
    rows = keys & 0xFFFFFFFF
    sorted_labels = keys >> 32
    starts = np.flatnonzero(np.diff(sorted_labels, prepend=-1))
    layers = [row_sums(graph.layer(at), labels, cap) for at, cap in enumerate(caps)]
    capped, capped_inside, inside, degrees = map(np.array, zip(*layers, strict=True))
    volumes = factors @ capped
    parts_inside = np.divide(
        factors @ capped_inside, volumes, np.ones(graph.rows), where=volumes > 0
    )
    return _Sums(
        sorted_labels[starts],
        np.add.reduceat(capped[:, rows], starts, axis=1),
        np.add.reduceat(capped_inside[:, rows], starts, axis=1),
        np.add.reduceat(inside[:, rows], starts, axis=1),
        np.minimum.reduceat(degrees[:, rows], starts, axis=1),
        (_STEPS * parts_inside.clip(0, 1)).astype(np.uint8),
    )


def _at_nodes(rounds: Rounds, function: Callable[..., Array], nodes: Array, *args: Any) -> Array:
    """Join the int64 values of `function(partition, its nodes, *args)`."""
    shares = zip(rounds.network.partitions, rounds.shares_of(nodes), strict=True)
    tasks = [
        Task(function, partition, its_nodes, *args)
        for partition, its_nodes in shares
        if len(its_nodes)
    ]
    return np.concatenate([np.empty(0, np.int64), *rounds.run(_STAGE, tasks)])


def _wishing(graph: Graph, nodes: Array, labels: Array, objective: Modularity) -> Array:
    return nodes.compress(best_gains(graph, nodes - graph.first, labels, objective) > TOLERANCE)


def _first_nodes(labels: Array) -> Array:
    firsts = np.full(labels.max() + 2, len(labels), np.int32)  # the last is for the label -1
    np.minimum.at(firsts, labels, np.arange(len(labels), dtype=np.int32))
    return firsts


def _pieces(rounds: Rounds, labels: Array, firsts: Array, pieces: Array) -> Array:
    """Join the connected `pieces` within each label, until no edge is left between two."""
    while not ((pieces == firsts.take(labels)) | (labels < 0)).all():
        tasks = [Task(_hooks, p, labels, pieces, firsts) for p in rounds.network.partitions]
        found = rounds.run(_STAGE, tasks)
        pieces = pieces.copy()
        if not any(map(len, found)):
            break
        for edges in found:
            hook_up(edges, pieces)
        to_roots(pieces)
    return pieces


def _hooks(graph: Graph, labels: Array, pieces: Array, firsts: Array) -> Array:
    return hooks(graph.layer(-1), labels, pieces, firsts)


def _are_cut_nodes(rounds: Rounds, labels: Array, nodes: Array) -> bool:
    """Whether each of the sorted `nodes` holds its community together."""
    others = labels.copy()
    others[nodes] = -1
    pieces = _pieces(rounds, others, _first_nodes(others), np.arange(len(labels), dtype=np.int32))
    edges = _at_nodes(rounds, _edges_to_pieces, nodes, labels, pieces)
    mentioned = np.concatenate([nodes, edges >> 32, edges & 0xFFFFFFFF])
    names, ends = np.unique(mentioned, return_inverse=True)
    positions, tails, heads = np.split(ends, [len(nodes), len(nodes) + len(edges)])
    return bool(cut_nodes(tails, heads, len(names))[positions].all())


def _edges_to_pieces(graph: Graph, nodes: Array, labels: Array, pieces: Array) -> Array:
    """Return each pair of a node and a piece of its community that it touches, in 64 bits."""
    rows, arcs = graph.arcs(-1, nodes - graph.first)
    tails, heads = rows.astype(np.int64) + graph.first, graph.neighbours[arcs]
    return sorted_sets.distinct((tails << 32 | pieces[heads])[labels[tails] == labels[heads]])

"""Moving and refining, and an iteration of the Leiden algorithm.

In a round, each partition proposes moves for half of its restless nodes, and the driver makes those
that still gain. Neighbours that all moved at once would chase each other.
"""

from collections.abc import Sequence

import numpy as np

from dualdask.algorithms.communities.leiden.aggregating import grouped, regrouped
from dualdask.algorithms.communities.leiden.level import (
    Blended,
    Grouping,
    Level,
    Objective,
    in_full,
    in_short,
)
from dualdask.io.arrays import Array
from dualdask_kernels.basics.graph import Graph, from_bitmap
from dualdask_kernels.communities import moving, refining
from dualdask_kernels.communities.labels import (
    compacted,
    counts_of,
    labels_of_parts,
    projected,
    sums_by,
)
from dualdask_kernels.communities.moving import NO_PARENTS, Division, Proposals, Terms
from dualdask_kernels.communities.tally import Blend

_LEAST_GAIN = 1e-6  # in observations: far above rounding, and far below any edge
_MOST_PASSES = 16
_CALM = 0.002  # rounds end when a pass moves less than this share of the nodes
_BUSY = 0.2  # if more than this share moves, all nodes are restless without being told
_REFINING_ROUNDS = 3
_SPARE_LABELS = 1024  # for the new communities that moves may found
_GOLDEN = 0x9E3779B97F4A7C15  # 2**64 over the golden ratio


def iterate(level: Level, labels: Array, objective: Objective, seed: int) -> Grouping:
    """Move, refine and aggregate, level after level. Connected nodes give connected communities."""
    found, is_first = level.each_alone(), True
    while True:
        blended = level.blended(objective)
        labels = move(level, blended, labels, seed)
        pieces = refine(level, blended, labels, seed)
        if not is_first and np.array_equal(pieces, level.each_alone()):
            return Grouping(found, level)
        grouping, is_first = grouped(level, pieces), False
        labels, found = labels_of_parts(labels, grouping.labels), projected(grouping.labels, found)
        level = grouping.graph
        if level.can_hand_over:
            above = level.in_one_task("Finishing an iteration", _labels, labels, objective, seed)
            return regrouped(Grouping(found, level), above)


def _labels(level: Level, labels: Array, objective: Objective, seed: int) -> Array:
    return iterate(level, labels, objective, seed).labels


def move(
    level: Level,
    blended: Blended,
    labels: Array,
    seed: int,
    pull: float = 0.0,
    within: Array | None = None,
) -> Array:
    """Return the labels after moving nodes until hardly any can gain.

    With the labels `within`, a node joins only nodes that have its own label there. Those that
    have none there must all have one label here, and stay.
    """

    def terms_for(division: Division) -> Terms:
        parents = NO_PARENTS if within is None else labels_of_parts(within, division.labels)
        return Terms(blended.price, _LEAST_GAIN, pull, within is None, parents)

    movers = (labels if within is None else within) >= 0
    division = _division(labels, blended.volumes, movers.copy())
    if isinstance(level.rows, Graph):
        moving.sweep(
            level.rows, blended.blend, blended.volumes, division, terms_for(division), seed
        )
        return division.labels
    members = np.count_nonzero(movers)
    made = members if len(division.totals) >= members else 0
    for turn in range(_MOST_PASSES):
        is_busy, made, terms = made > _BUSY * members, 0, terms_for(division)
        for half in range(2):
            nodes = _half_of(division.restless & movers, _MOST_PASSES * seed + turn, half)
            made += _round_of_moves(level, blended, division, terms, nodes, not is_busy)
        if made <= _CALM * members:
            break
        restless = movers.copy() if is_busy else division.restless
        # Fewer labels make smaller messages, and totals that stay in the cache.
        division = _division(division.labels, blended.volumes, restless)
    return division.labels


def _division(labels: Array, volumes: Array, restless: Array) -> Division:
    labels, count = compacted(labels)
    room = min(len(labels), count + count // 4 + _SPARE_LABELS)
    return Division(labels, sums_by(labels, volumes, room), counts_of(labels, room), restless)


def _half_of(mask: Array, turn: int, half: int) -> Array:
    """Return one of two halves of the nodes in a mask. Each turn divides them in another way."""
    nodes = np.flatnonzero(mask)
    multiplier = np.uint64(pow(_GOLDEN, turn + 1, 2**64))
    in_second = (nodes.view(np.uint64) * multiplier).view(np.int64) < 0
    return nodes.compress(in_second if half else ~in_second)


def _round_of_moves(
    level: Level, blended: Blended, division: Division, terms: Terms, nodes: Array, tell: bool
) -> int:
    """With `tell`, the neighbours of the nodes that move become restless."""
    columns = in_short(nodes, blended.volumes)
    state = (blended.blend, division.labels, division.totals, terms, tell)
    parts = level.at_nodes(f"Moving {len(nodes):,} nodes", _propose, columns, *state)
    division.restless[nodes] = False
    if tell and parts:
        bitmap = np.bitwise_or.reduce([bitmap for _, bitmap in parts])
        division.restless[:] |= from_bitmap(bitmap, 0, level.size)
    return sum(moving.commit(moves, blended.volumes, division, terms) for moves, _ in parts)


def _propose(
    graph: Graph,
    nodes: Array,
    volumes: Array,
    blend: Blend,
    labels: Array,
    totals: Array,
    terms: Terms,
    tell: bool,
) -> tuple[Proposals, Array]:
    moves = moving.propose(graph, *in_full(graph, nodes, volumes), blend, labels, totals, terms)
    return moves, moving.unsettled_by(graph, moves, labels) if tell else np.empty(0)


def refine(level: Level, blended: Blended, labels: Array, seed: int) -> Array:
    """Return connected pieces of the communities, each with the label of one of its nodes."""
    blend, volumes, price = blended
    pieces = Division(level.each_alone(), volumes.copy(), np.empty(0, np.int32), labels >= 0)
    if isinstance(level.rows, Graph):
        refining.refine(level.rows, blend, volumes, labels, pieces, price, seed)
        return pieces.labels
    for turn in range(_REFINING_ROUNDS):
        is_last = turn == _REFINING_ROUNDS - 1
        alone = pieces.restless
        nodes = np.flatnonzero(alone) if is_last else _half_of(alone, seed + turn, 0)
        state = (blend, labels, pieces.labels, pieces.totals, price)
        parts: Sequence[Proposals] = level.at_nodes(
            "Refining the communities", _propose_pieces, in_short(nodes, volumes), *state
        )
        for moves in parts:
            refining.commit_pieces(moves, volumes, pieces, price)
    return pieces.labels


def _propose_pieces(
    graph: Graph,
    nodes: Array,
    volumes: Array,
    blend: Blend,
    communities: Array,
    pieces: Array,
    totals: Array,
    price: float,
) -> Proposals:
    rows, volumes = in_full(graph, nodes, volumes)
    return refining.propose_pieces(graph, rows, volumes, blend, communities, pieces, totals, price)

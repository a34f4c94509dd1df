"""Moving and refining, and an iteration of the Leiden algorithm.

In a round, each partition proposes moves for half of its restless nodes, and the driver makes those
that still gain. Neighbours that all moved at once would chase each other. A node is restless if
it has not been asked since a neighbour moved.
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
# These limit the rounds over partitions. Their exact values are arbitrary.
_MOST_PASSES = 16  # over the restless nodes, in two rounds each
_CALM = 0.002  # rounds end when a pass moves less than this share of the nodes
_BUSY = 0.2  # if more than this share moves, all nodes count as restless, and none are marked
_REFINING_ROUNDS = 3
_SPARE_LABELS = 1024  # besides a quarter more than are in use, for communities that moves may found
_GOLDEN = 0x9E3779B97F4A7C15  # 2**64 over the golden ratio


def iterate(level: Level, labels: Array, objective: Objective, seed: int) -> Grouping:
    """Move, refine and aggregate, level after level. Connected nodes give connected communities."""
    found = level.each_alone()  # of each node of the first level: its node in the current one
    is_first = True
    while True:
        blended = level.blended(objective)
        labels = move(level, blended, labels, seed)
        pieces = refine(level, blended, labels, seed)
        if not is_first and np.array_equal(pieces, level.each_alone()):
            return Grouping(found, level)
        is_first = False
        grouping = grouped(level, pieces)
        labels = labels_of_parts(labels, grouping.labels)
        found = projected(grouping.labels, found)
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

    `within` confines the moves to groups: a node joins only nodes of its group. Nodes whose group
    is -1 stay, and must all have the same one of the `labels`. `pull` is what a community offers a
    node for each doubling of its size.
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
    # If each node starts alone, expect the first pass to move them all.
    made = members if len(division.totals) >= members else 0
    for turn in range(_MOST_PASSES):
        is_busy = made > _BUSY * members
        terms = terms_for(division)
        made = 0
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
    # The top bit of a multiplicative hash is the sign.
    in_second = (nodes.view(np.uint64) * multiplier).view(np.int64) < 0
    return nodes.compress(in_second if half else ~in_second)


def _round_of_moves(
    level: Level,
    blended: Blended,
    division: Division,
    terms: Terms,
    nodes: Array,
    mark_restless: bool,
) -> int:
    """Return how many moves were made. With `mark_restless`, mark the movers' neighbours."""
    columns = in_short(nodes, blended.volumes)
    state = (blended.blend, division.labels, division.totals, terms, mark_restless)
    parts = level.at_nodes(f"Moving {len(nodes):,} nodes", _moves_and_restless, columns, *state)
    division.restless[nodes] = False
    if mark_restless and parts:
        division.restless[:] |= union_of([bitmap for _, bitmap in parts], level.size)
    return sum(moving.commit(moves, blended.volumes, division, terms) for moves, _ in parts)


def union_of(bitmaps: Sequence[Array], size: int) -> Array:
    """Return the mask of the nodes that any partition has marked."""
    return from_bitmap(np.bitwise_or.reduce(bitmaps), 0, size)


def proposed_moves(
    graph: Graph,
    nodes: Array,
    volumes: Array,
    blend: Blend,
    labels: Array,
    totals: Array,
    terms: Terms,
) -> Proposals:
    """Return the best move of each of a partition's `nodes` that would gain by one."""
    rows, volumes = in_full(graph, nodes, volumes)
    return moving.propose(graph, rows, volumes, blend, labels, totals, terms)


def _moves_and_restless(
    graph: Graph,
    nodes: Array,
    volumes: Array,
    blend: Blend,
    labels: Array,
    totals: Array,
    terms: Terms,
    mark_restless: bool,
) -> tuple[Proposals, Array]:
    moves = proposed_moves(graph, nodes, volumes, blend, labels, totals, terms)
    return moves, moving.unsettled_by(graph, moves, labels) if mark_restless else np.empty(0)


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

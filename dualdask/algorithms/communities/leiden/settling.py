"""Move nodes until none can gain without splitting its community or leaving a node alone.

A round finds the few nodes that would gain. One task then moves them one at a time, on a graph in
which the other nodes are contracted to the connected pieces that they form.
"""

import math
from collections.abc import Sequence
from typing import Any

import numpy as np

from dualdask.algorithms.communities.fields import SMALLEST, TOLERANCE
from dualdask.algorithms.communities.leiden.connecting import connected_pieces, largest_pieces
from dualdask.algorithms.communities.leiden.level import (
    TINY,
    Blended,
    Level,
    Objective,
    in_short,
)
from dualdask.algorithms.communities.leiden.steps import proposed_moves, union_of
from dualdask.io.arrays import Array
from dualdask.runtime.tasks import Task, packed
from dualdask_kernels.basics.graph import Graph
from dualdask_kernels.basics.subgraph import join
from dualdask_kernels.communities import moving, settling
from dualdask_kernels.communities.contracting import contract
from dualdask_kernels.communities.labels import counts_of, labels_of_parts, sums_by
from dualdask_kernels.communities.moving import NO_PARENTS, Proposals, Terms
from dualdask_kernels.communities.settling import Communities
from dualdask_kernels.communities.tally import Blend
from dualdask_kernels.reading.rows import graph_of

# A node whose best move loses less than this many observations moves in the same task as those that
# gain. Their moves shift the totals, which could otherwise cost it a round of its own. The exact
# value is arbitrary.
_NEARLY = 0.01


class UnsettledError(Exception):
    """So many nodes would move that rounds of moves are quicker."""


def settled(level: Level, labels: Array, objective: Objective, most: float = math.inf) -> Array:
    """Return the labels once no node can gain. No community vanishes.

    The communities must be connected, and numbered from 0.

    Raises `UnsettledError` if more than `most` nodes would gain by a move.
    """
    blended = level.blended(objective)
    labels = labels.copy()
    # Modularity is twice the gain over the whole volume. Half the tolerance is left for rounding.
    least = TOLERANCE * float(blended.volumes.sum()) / 4
    terms = Terms(blended.price, least, 0.0, False, NO_PARENTS)
    count = int(labels.max()) + 1
    suspects = labels >= 0
    shifted = 0.0  # the volume that has moved since all nodes were last asked
    while True:
        nearly, wishing, arcs = _wishing(level, blended, labels, count, terms, suspects)
        if len(wishing) > most:
            raise UnsettledError
        runs = [wishing[run.start : run.stop] for run in packed(arcs.tolist(), level.task_arcs)]
        moved = [_move_in_turn(level, blended, labels, terms, movers) for movers in runs]
        if not any(map(len, moved)):
            return labels
        # A node is in question again if a neighbour has moved, if it nearly gained, or if the
        # totals may have shifted enough for its volume since all nodes were last asked.
        shifted += sum(blended.volumes[nodes].sum() for nodes in moved)
        suspects = blended.volumes > _NEARLY / (4 * blended.price * shifted + TINY)
        if 2 * np.count_nonzero(suspects) > level.size:
            suspects = labels >= 0
            shifted = 0.0
        else:
            suspects |= _neighbours(level, labels, np.concatenate(moved))
            suspects[nearly] = True


def _wishing(
    level: Level, blended: Blended, labels: Array, count: int, terms: Terms, suspects: Array
) -> tuple[Array, Array, Array]:
    """Return the `suspects` that nearly gain by a move; those free to move; and the latter's arcs.

    If none of the free ones really gains, none is returned.
    """
    totals = sums_by(labels, blended.volumes, count)
    state = (blended.blend, labels, totals, terms._replace(least=-_NEARLY))
    columns = in_short(np.flatnonzero(suspects), blended.volumes)
    parts = level.at_nodes("Settling", _moves_and_arcs, columns, *state)
    nodes, targets, leads, arcs = map(np.concatenate, zip(*parts, strict=True))
    current = labels[nodes]
    volumes = blended.volumes[nodes]
    gains = leads - terms.price * volumes * (totals[targets] - totals[current] + volumes)
    free = counts_of(labels, count)[current] > SMALLEST
    free &= (gains[free] > terms.least).any()
    return nodes, nodes[free].astype(np.int64), arcs[free]


def _moves_and_arcs(graph: Graph, *arguments: Any) -> tuple[Array, ...]:
    """Return the columns of `proposed_moves`, and the number of each mover's arcs."""
    moves = proposed_moves(graph, *arguments)
    rows = moves.nodes - graph.first
    return *moves, (graph.offsets[:, rows + 1] - graph.offsets[:, rows]).sum(axis=0)


def _move_in_turn(
    level: Level, blended: Blended, labels: Array, terms: Terms, movers: Array
) -> Array:
    """Change the `labels` of the sorted `movers`, and return those that have moved."""
    count = int(labels.max()) + 1
    staying = labels.copy()
    staying[movers] = -1
    pieces = connected_pieces(level, staying)
    # A community's anchor is its largest piece, as a node of the small graph.
    anchors = np.full(count, -1, np.int32)
    largest = largest_pieces(staying, pieces)
    anchors[: len(largest)] = np.where(largest >= 0, largest + len(movers), -1)
    # The movers are the first nodes of the small graph, and the pieces follow.
    size = len(movers) + int(pieces.max()) + 1
    small = np.where(pieces >= 0, pieces + np.int32(len(movers)), np.int32(-1))
    small[movers] = np.arange(len(movers))
    communities = Communities(
        sums_by(labels, blended.volumes, count), counts_of(labels, count), anchors, SMALLEST
    )
    blend = Blend(blended.blend.factors / level.scales, level.caps * np.inf, level.connect)
    rest = (blend, blended.volumes[movers], labels_of_parts(labels, small), communities, terms)
    cut = (small, size, level.scales, level.caps)
    if isinstance(level.rows, Graph):
        after = _settle([_rows_of(level.rows, movers, *cut)], *rest)
    else:
        parts = level.rows.tasks_at(_rows_of, [movers], *cut)
        [after] = level.rows.rounds.run("Settling", [Task(_settle, parts, *rest)])
    moved: Array = movers[after != labels[movers]]
    labels[movers] = after
    return moved


def _rows_of(
    graph: Graph, movers: Array, small: Array, size: int, scales: Array, caps: Array
) -> Graph:
    """Return the movers' rows in the small graph, where `small` numbers each node."""
    tails = np.full(graph.rows, -1, np.int32)
    tails[movers - graph.first] = small[movers]
    return contract(graph, tails, small, size, scales, caps).graph


def _settle(
    parts: Sequence[Graph],
    blend: Blend,
    volumes: Array,
    labels: Array,
    communities: Communities,
    terms: Terms,
) -> Array:
    """Return the new labels of the movers."""
    movers = join(parts)
    labels = labels.copy()
    tails, arcs = movers.arcs(-1, np.arange(movers.rows))
    physical = graph_of(tails, movers.neighbours[arcs], len(labels))
    changing = communities._replace(
        totals=communities.totals.copy(), sizes=communities.sizes.copy()
    )
    settling.settle(movers, physical, blend, volumes, labels, changing, terms)
    return labels[: movers.rows]


def _neighbours(level: Level, labels: Array, moved: Array) -> Array:
    """Return the mask of the nodes that have moved, and of the neighbours that may now follow."""
    bitmaps = level.at_nodes("Settling", _unsettled, [moved], labels)
    mask: Array = union_of(bitmaps, level.size) & (labels >= 0)
    mask[moved] = True
    return mask


def _unsettled(graph: Graph, moved: Array, labels: Array) -> Array:
    moves = Proposals(moved.astype(np.int32), labels[moved], np.empty(0))
    return moving.unsettled_by(graph, moves, labels)

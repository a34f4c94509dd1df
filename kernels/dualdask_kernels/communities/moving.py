"""Move nodes to the communities where they gain most.

In a whole graph, `sweep` makes each move at once. Partitions cannot see each other's moves, so each
`propose`s its own, and the driver then `commit`s those that still gain.
"""

import math
from typing import NamedTuple

import numpy as np

from dualdask_kernels.basics.arrays import Array, Bitmap, Bools, Float64s, Int32s, Int64s
from dualdask_kernels.basics.graph import Graph, to_bitmap
from dualdask_kernels.basics.intrinsics import prefetch
from dualdask_kernels.communities.lookahead import Cursor, next_row
from dualdask_kernels.communities.tally import (
    Blend,
    Tally,
    clear,
    new_tally,
    tally_row,
)
from dualdask_kernels.jit import helper, kernel

ALONE = -1
"""The target of a node that is best off in a new community."""
NO_PARENTS = np.empty(0, np.int32)
_LOOK_AHEAD = 16  # moves between asking for a total and reading it; the number is arbitrary
_MANTISSA_STEP, _EXPONENT_BIAS = 2.0**-52, 1023  # of a float64
_MOST_MOVES_PER_NODE = 32  # ends a sweep in which the pull of large communities goes in circles


class Terms(NamedTuple):
    """What a move must offer."""

    price: float
    least: float
    """A move must gain more than this."""
    pull: float
    """A community also offers this for each doubling of its total."""
    may_found: bool
    """Whether a node may leave for a new community."""
    parents: Int32s
    """Of each label: a node may move only between labels with the same one. Empty for no limit."""


class Division(NamedTuple):
    """The moves change these arrays."""

    labels: Int32s
    totals: Float64s
    """Of each label."""
    counts: Int32s
    """Of each label: the number of its members."""
    restless: Bools
    """Of each node: whether it may gain by a move."""


class Proposals(NamedTuple):
    nodes: Int32s
    targets: Int32s
    leads: Float64s
    """A node's links to its target, less those to its own community."""


def room_for(moves: int) -> Proposals:
    return Proposals(np.empty(moves, np.int32), np.empty(moves, np.int32), np.empty(moves))


def sweep(
    graph: Graph, blend: Blend, volumes: Array, division: Division, terms: Terms, seed: int
) -> None:
    """Move the restless nodes of a whole graph until none is left."""
    tally = new_tally(graph, len(division.totals))
    _sweep(graph, blend, volumes, division, terms, tally, stride_for(graph.rows, seed))


def stride_for(size: int, seed: int) -> int:
    """Return a step that visits all of `size` rows, in an order unlike that of their ids."""
    fraction = seed * (math.sqrt(5) - 1) / 2 % 1  # the golden ratio spreads the seeds evenly
    stride = int(size * (0.2 + 0.6 * fraction)) + 1  # from a fifth to four fifths of the way round
    while math.gcd(stride, size) > 1:
        stride += 1
    return stride


def propose(
    graph: Graph,
    rows: Array,
    volumes: Array,
    blend: Blend,
    labels: Array,
    totals: Array,
    terms: Terms,
) -> Proposals:
    """Return the best move of each of the int64 `rows` that has one. `volumes` are theirs."""
    found = room_for(len(rows))
    tally = new_tally(graph, len(totals))
    count = _propose(graph, rows, volumes, blend, labels, totals, terms, tally, found)
    return Proposals(*(column[:count].copy() for column in found))


def unsettled_by(graph: Graph, moves: Proposals, labels: Array) -> Array:
    """Return the bitmap of the movers' neighbours, except those in the community they go to."""
    bitmap = to_bitmap(np.zeros(len(labels), np.bool_))
    _mark_neighbours(graph, moves, labels, bitmap)
    return bitmap


@kernel
def commit(moves: Proposals, volumes: Float64s, division: Division, terms: Terms) -> int:
    """Make the moves that gain with the totals as they now are, and return their number."""
    labels, totals = division.labels, division.totals
    made = unused = 0
    for at in range(len(moves.nodes)):
        if at + _LOOK_AHEAD < len(moves.nodes):
            for label in (moves.targets[at + _LOOK_AHEAD], labels[moves.nodes[at + _LOOK_AHEAD]]):
                prefetch(totals, label)
                prefetch(division.counts, label)
        node, target = moves.nodes[at], moves.targets[at]
        volume = volumes[node]
        joined = 0.0 if target == ALONE else totals[target]
        left = totals[labels[node]] - volume
        gain = moves.leads[at] + _offer(joined, volume, terms) - _offer(left, volume, terms)
        # A target that has emptied since is how two lone nodes would swap places for ever.
        if gain <= terms.least or (target != ALONE and division.counts[target] == 0):
            division.restless[node] = True
            continue
        if target == ALONE:
            target = unused = _next_unused(division.counts, unused)
        if target < len(totals):
            _move(division, node, volume, target)
            made += 1
    return made


@helper
def _offer(total: float, volume: float, terms: Terms) -> float:
    """Return what a community with this `total` is worth to a node, apart from their links."""
    # A float's bits are its logarithm, to within 0.09, and are the same on every processor.
    doublings = np.float64(total + volume).view(np.int64) * _MANTISSA_STEP - _EXPONENT_BIAS
    return float(terms.pull * doublings - terms.price * volume * total)


@helper
def best_move(
    tally: Tally, joinable: int, volume: float, totals: Float64s, terms: Terms
) -> tuple[int, float]:
    """Return the best label for a tallied node, which may be its own, and the lead of its links."""
    own, own_links = tally.labels[tally.filled[0]], tally.links[tally.filled[0]]
    best, links = np.int64(own), own_links
    worth = own_links + _offer(totals[own] - volume, volume, terms) + terms.least
    if terms.may_found and _offer(0.0, volume, terms) > worth:
        best, links, worth = np.int64(ALONE), 0.0, _offer(0.0, volume, terms)
    for at in range(1, joinable):
        slot = np.uint32(tally.filled[at])
        label = tally.labels[slot]
        offered = tally.links[slot] + _offer(totals[np.uint32(label)], volume, terms)
        if offered > worth and (
            not len(terms.parents) or terms.parents[label] == terms.parents[own]
        ):
            best, links, worth = np.int64(label), tally.links[slot], offered
    return int(best), links - own_links


@helper
def _move(division: Division, node: int, volume: float, target: int) -> None:
    own = division.labels[node]
    division.labels[node] = target
    division.totals[own] -= volume
    division.totals[target] += volume
    division.counts[own] -= 1
    division.counts[target] += 1


@helper
def _next_unused(counts: Int32s, start: int) -> int:
    """Return the first label from `start` on that has no member, or `len(counts)`."""
    while start < len(counts) and counts[start]:
        start += 1
    return start


@kernel
def _sweep(
    graph: Graph,
    blend: Blend,
    volumes: Float64s,
    division: Division,
    terms: Terms,
    tally: Tally,
    stride: int,
) -> None:
    """Go round the nodes, `stride` apart, until a whole round makes no move.

    `calm` counts the visits since the last move.
    """
    labels, restless = division.labels, division.restless
    node = made = unused = calm = 0
    while calm < len(labels) and made < _MOST_MOVES_PER_NODE * len(labels):
        node, calm = (node + stride) % len(labels), calm + 1
        if not restless[node] or labels[node] < 0:
            continue
        restless[node] = False
        # Find the node's best community. A new one takes an unused label, if any is left.
        joinable, reached = tally_row(graph, node, labels, blend, tally, 0)
        target, _ = best_move(tally, joinable, volumes[node], division.totals, terms)
        clear(tally, reached)
        if target == ALONE:
            target = unused = _next_unused(division.counts, unused)
        if target == labels[node] or target == len(division.totals):
            continue
        _move(division, node, volumes[node], target)
        made, calm = made + 1, 0
        # The neighbours outside its new community may now want to follow.
        for layer in range(len(graph.offsets)):
            for arc in range(graph.offsets[layer, node], graph.offsets[layer, node + 1]):
                other = np.uint32(graph.neighbours[arc])
                restless[other] |= labels[other] != target


@kernel
def _propose(
    graph: Graph,
    rows: Int64s,
    volumes: Float64s,
    blend: Blend,
    labels: Int32s,
    totals: Float64s,
    terms: Terms,
    tally: Tally,
    found: Proposals,
) -> int:
    """Write the best move of each of the `rows` that has one into `found`, and count them."""
    count, cursor = 0, Cursor(0, 0, 0, 0)
    for at in range(len(rows)):
        cursor = next_row(graph, rows, at, tally.ring, cursor)
        node = graph.first + rows[at]
        joinable, reached = tally_row(graph, rows[at], labels, blend, tally, cursor.visited)
        target, lead = best_move(tally, joinable, volumes[at], totals, terms)
        clear(tally, reached)
        found.nodes[count], found.targets[count], found.leads[count] = node, target, lead
        count += target != labels[node]
    return count


@kernel
def _mark_neighbours(graph: Graph, moves: Proposals, labels: Int32s, bitmap: Bitmap) -> None:
    for at in range(len(moves.nodes)):
        row = moves.nodes[at] - graph.first
        for layer in range(len(graph.offsets)):
            for arc in range(graph.offsets[layer, row], graph.offsets[layer, row + 1]):
                other = np.int64(graph.neighbours[arc])
                bitmap[other >> 6] |= np.int64(labels[other] != moves.targets[at]) << (other & 63)

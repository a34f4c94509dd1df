"""A density that no connected set exceeds.

Divide each edge's weight between its ends. A set then weighs at most the loads of its nodes, so if
no load exceeds a level, no set is denser. The lowest such level is that of the densest subgraph.

Connectivity allows more. A connected set that enters a piece of the physical network and does not
stay inside it holds one of the piece's neighbours. So the piece may shed a penalty from its loads, if
each neighbour takes on the whole penalty, and no set inside the piece is denser than the level. Penalties
go to neighbours with room, and minimum cuts bring the remaining excess to the pieces that paid.
"""

from typing import NamedTuple

import numpy as np

from dualdask.algorithms.dcs.subproblem import CLOSE, Candidate, Subproblem
from dualdask.algorithms.densest.in_task import densest_set
from dualdask.io import sorted_sets
from dualdask.io.arrays import Array
from dualdask_kernels.basics.graph import Graph, from_bitmap, mask_of, to_bitmap
from dualdask_kernels.basics.subgraph import induce
from dualdask_kernels.connectivity.forest import components
from dualdask_kernels.peeling.peel import core, strengths
from dualdask_kernels.peeling.push_relabel import even_loads, overloaded

_HALVINGS = 6
_MOST_PENALTIES = 12
_MOST_WAVES = 12  # between penalties; the proof holds with any loads
_WORK = 8_000_000  # of all penalties, each counted as about the arcs of the hot nodes
_FULL = 1 / 64  # a node with less than this share of the level to spare takes no penalty


class Outside(NamedTuple):
    """What lies beyond a graph that is only part of its physical component."""

    level: int
    """The graph holds the component's core of this level."""
    strength: Array
    """Of each node, in the whole component."""
    closed: Array
    """The nodes whose physical neighbours are all in the graph."""


def subproblem_bound(subproblem: Subproblem, found: Candidate) -> float:
    """Bound the sets of a subproblem of whole components."""
    outside = Outside(
        0, strengths(subproblem.graph, subproblem.scale), np.ones(len(subproblem.nodes), np.bool_)
    )
    return upper_bound(subproblem, found, outside)


def upper_bound(subproblem: Subproblem, found: Candidate, outside: Outside) -> float:
    """Return a bound on the sets that meet the subproblem's constraints, no lower than `found`."""
    if not outside.strength.any() and outside.level <= 1:
        return 0.0
    reached = subproblem.units(found.density)
    low = max(outside.level, reached + int(reached * CLOSE / 2) + 1)
    proof = _Proof(subproblem, outside, low)
    high = densest_set(proof.hot_graph, subproblem.scale, low)[1] + 1
    lowest = low
    for _ in range(_HALVINGS):
        if high > low + 1:
            level = (low + high) // 2
            low, high = (low, level) if proof.holds_at(level) else (level, high)
    if low == lowest < high - 1 and proof.holds_at(low):
        high = low
    return high / subproblem.scale + subproblem.rounding()


def heaviest_stars(graph: Graph, live: Array, size: int) -> Array:
    """Return the `size` largest sums of a live row's `size` - 1 heaviest conceptual edges."""
    rows = np.flatnonzero(from_bitmap(live, graph.first, graph.first + graph.rows))
    if len(graph.weights):
        source, arcs = graph.arcs(0, rows)
        weights = graph.weights[arcs]
        weights = weights[np.lexsort((-weights, source))]
        sums = np.bincount(source, weights * (arcs - graph.offsets[0, source] < size - 1))
    else:
        sums = np.diff(graph.offsets[0])[rows].clip(0, size - 1)
    return np.sort(sums)[-size:]


class _Proof:
    """Loads balanced at the lowest level of interest. Only those still above it can move again."""

    def __init__(self, subproblem: Subproblem, outside: Outside, level: int) -> None:
        self.subproblem, self.closed = subproblem, outside.closed
        # Outside a core, each node can carry the edges that it had when it was peeled.
        self.floor = max(outside.level, level // 2, 1)
        inside = core(subproblem.graph, subproblem.scale, self.floor)
        loads = even_loads(self._induced(inside), subproblem.scale)
        hot = overloaded(loads, np.ones(len(loads.load), np.bool_), level)
        self.base = np.minimum(outside.strength, self.floor)
        self.base[inside] = loads.load
        self.hot = np.flatnonzero(inside)[hot]
        self.hot_graph = self._induced(mask_of(self.hot, len(inside)))
        self.loads = even_loads(self.hot_graph, subproblem.scale)
        self.tails = np.repeat(np.arange(len(self.hot)), np.diff(self.loads.offsets))
        self.balanced = self.loads.share.copy(), self.loads.load.copy()
        self.penalties_left = _WORK // (len(self.tails) + len(inside) // 4 + 1)

    def holds_at(self, level: int) -> bool:
        load, loads, before = self.base.copy(), self.loads, np.inf
        loads.share[:], loads.load[:] = self.balanced
        for penalties in range(_MOST_PENALTIES + 1):
            if self.penalties_left <= 0:
                break
            self.penalties_left -= 1
            stuck = overloaded(loads, np.ones(len(self.hot), np.bool_), level, _MOST_WAVES)
            load[self.hot] = loads.load
            excess = self._excess(load, level)
            if excess <= 0:
                return True
            if excess > (before - excess) * 3 * (
                _MOST_PENALTIES - penalties
            ):  # out of reach at this pace
                break
            before = excess
            self._shift_penalties(load, stuck, level)
            loads.load[:] = load[self.hot]
        return False

    def _induced(self, live: Array) -> Graph:
        return induce(self.subproblem.graph.layer(0), to_bitmap(live), weighted=True)

    def _excess(self, load: Array, level: int) -> float:
        """Return the most by which the loads of a set that meets the constraints exceed the level."""
        required = self.subproblem.required
        over = (load[~required] - level).astype(np.float64)
        if self.subproblem.size:
            free = self.subproblem.size - int(required.sum())
            over = over.clip(self.floor - level)  # as high as a node beyond the graph
            over = np.sort(over)[max(0, len(over) - free) :]
        else:
            over = over[over > 0]
        return float(over.sum() + (load[required] - level).sum(dtype=np.float64))

    def _shift_penalties(self, load: Array, stuck: Array, level: int) -> None:
        """Let each physical piece of full nodes pay what its neighbours and its own edges allow."""
        graph, loads, size = self.subproblem.graph, self.loads, len(load)
        full = load > level - int(level * _FULL)
        piece = components(graph, -1, full)
        hot_piece, heads = piece[self.hot], loads.neighbours
        shares = loads.share.astype(np.float64)
        # What a stuck node has in excess, or could take over from the others.
        room = np.bincount(heads, shares * stuck[self.tails], len(stuck)) + (loads.load - level)
        room = room.clip(0) * stuck
        wanted = np.bincount(hot_piece, room, size)
        wanted[piece[full & ~self.closed]] = 0
        wanted[hot_piece[self._too_dense_inside(piece, level)]] = 0

        source, arcs = graph.arcs(-1, np.flatnonzero(full & (wanted[piece] > 0)))
        leads_out = ~full[graph.neighbours[arcs]]
        pairs = piece[source[leads_out]].astype(np.int64) * size + graph.neighbours[arcs[leads_out]]
        payer, payee = np.divmod(sorted_sets.distinct(pairs), size)
        penalty = wanted.copy()
        np.minimum.at(penalty, payer, (level - load[payee]) / np.bincount(payee)[payee])
        shed = (room * (penalty / wanted.clip(1))[hot_piece] * (1 - CLOSE)).astype(np.int64)
        paid = np.zeros(size, np.int64)
        np.add.at(paid, hot_piece, shed)
        load[self.hot] -= shed
        np.add.at(load, payee, paid[payer])

    def _too_dense_inside(self, piece: Array, level: int) -> Array:
        """Return the hot nodes whose piece may hold a valid set that is denser than the level."""
        loads, hot_piece, subproblem = self.loads, piece[self.hot], self.subproblem
        arcs = np.flatnonzero(hot_piece[self.tails] == hot_piece[loads.neighbours])
        tails, own, other = self.tails[arcs], loads.share[arcs], loads.share[loads.twin[arcs]]
        dense = np.bincount(piece) >= subproblem.size
        dense &= np.bincount(piece, subproblem.required) == subproblem.required.sum()
        for shares in (own, (own + other + 1) // 2):  # either division of the weights is a proof
            carried = np.zeros(len(self.hot), np.int64)
            np.add.at(carried, tails, shares)
            dense &= mask_of(hot_piece[carried > level], len(dense))
        found: Array = dense[hot_piece]
        return found

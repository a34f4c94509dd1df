"""An upper bound on the density of connected sets, by bisection on a level that loads can prove.

Divide each edge's weight between its ends, and call the sum of a node's shares its load. A set
weighs at most the loads of its nodes, so if no load exceeds a level, no set is denser. The lowest
such level is the density of the densest subgraph (the dual of Charikar's linear program).

Connectivity allows a tighter bound, as in a Lagrangian relaxation. Take a connected piece of the
physical network that holds no set denser than the level. A connected set with nodes both in and
outside the piece holds one of the piece's neighbours. So the bound stays true if an amount, the
penalty, is taken off the piece's loads and added in full to the load of each neighbour.

Two steps alternate. Pieces shift penalties to neighbours that are below the level, and push-relabel
moves the remaining excess into the pieces that this has relieved.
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

_BISECTIONS = 6
_MOST_SHIFTS = 12
_MOST_PASSES = 12  # of push-relabel between two shifts; the proof holds with any loads
_WORK = 8_000_000  # of all shifts, each counted as about the arcs of the heavy nodes
_FULL = 1 / 64  # a node with less than this share of the level to spare takes no penalty


class Outside(NamedTuple):
    """What lies beyond a graph that is only part of its physical component."""

    level: int
    """The graph holds the component's core of this level."""
    strength: Array
    """Of each node: its strength in the whole component."""
    closed: Array
    """The nodes whose physical neighbours are all in the graph."""


def subproblem_bound(subproblem: Subproblem, found: Candidate) -> float:
    """Return the upper bound of a subproblem whose components are complete."""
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
    certificate = _Certificate(subproblem, outside, low)
    high = densest_set(certificate.heavy_graph, subproblem.scale, low)[1] + 1
    lowest = low
    for _ in range(_BISECTIONS):
        if high > low + 1:
            level = (low + high) // 2
            low, high = (low, level) if certificate.holds_at(level) else (level, high)
    if low == lowest < high - 1 and certificate.holds_at(low):
        high = low
    return high / subproblem.scale + subproblem.rounding()


def heaviest_stars(graph: Graph, live: Array, size: int) -> Array:
    """Sum each live row's `size` - 1 heaviest conceptual edges. Return the `size` largest sums."""
    rows = np.flatnonzero(from_bitmap(live, graph.first, graph.first + graph.rows))
    if len(graph.weights):
        source, arcs = graph.arcs(0, rows)
        weights = graph.weights[arcs]
        weights = weights[np.lexsort((-weights, source))]
        sums = np.bincount(source, weights * (arcs - graph.offsets[0, source] < size - 1))
    else:
        sums = np.diff(graph.offsets[0])[rows].clip(0, size - 1)
    return np.sort(sums)[-size:]


class _Certificate:
    """Loads that may prove a level to be an upper bound.

    They are balanced once, at the lowest level of interest. The nodes that stay above it are heavy,
    and only the edges between heavy nodes are balanced again.
    """

    def __init__(self, subproblem: Subproblem, outside: Outside, level: int) -> None:
        self.subproblem, self.closed = subproblem, outside.closed
        # Outside a core, each node can carry the edges that it had when it was peeled.
        self.floor = max(outside.level, level // 2, 1)
        inside = core(subproblem.graph, subproblem.scale, self.floor)
        loads = even_loads(self._induced(inside), subproblem.scale)
        heavy = overloaded(loads, np.ones(len(loads.load), np.bool_), level)
        self.base = np.minimum(outside.strength, self.floor)
        self.base[inside] = loads.load
        self.heavy = np.flatnonzero(inside)[heavy]
        self.heavy_graph = self._induced(mask_of(self.heavy, len(inside)))
        self.loads = even_loads(self.heavy_graph, subproblem.scale)
        self.tails = np.repeat(np.arange(len(self.heavy)), np.diff(self.loads.offsets))
        self.balanced = self.loads.share.copy(), self.loads.load.copy()
        self.shifts_left = _WORK // (len(self.tails) + len(inside) // 4 + 1)

    def holds_at(self, level: int) -> bool:
        """Try to prove that no valid set is denser than `level`. False proves nothing."""
        load, loads, before = self.base.copy(), self.loads, np.inf
        loads.share[:], loads.load[:] = self.balanced
        for shifts in range(_MOST_SHIFTS + 1):
            if self.shifts_left <= 0:
                break
            self.shifts_left -= 1
            stuck = overloaded(loads, np.ones(len(self.heavy), np.bool_), level, _MOST_PASSES)
            load[self.heavy] = loads.load
            excess = self._excess(load, level)
            if excess <= 0:
                return True
            if excess > (before - excess) * 3 * (_MOST_SHIFTS - shifts):
                break  # out of reach at this pace
            before = excess
            self._shift_penalties(load, stuck, level)
            loads.load[:] = load[self.heavy]
        return False

    def _induced(self, live: Array) -> Graph:
        return induce(self.subproblem.graph.layer(0), to_bitmap(live), weighted=True)

    def _excess(self, load: Array, level: int) -> float:
        """Return the most by which the loads of a set within the constraints exceed the level."""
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
        """Shift load from each physical piece of full nodes to its neighbours.

        A node is full if its load is near the level or above. A piece's penalty is limited by what
        its neighbours can take and by what its own edges can bring to it.
        """
        graph, loads, size = self.subproblem.graph, self.loads, len(load)
        full = load > level - int(level * _FULL)
        piece = components(graph, -1, full)
        heavy_piece, heads = piece[self.heavy], loads.neighbours
        shares = loads.share.astype(np.float64)
        # What a stuck node has in excess, or could take over from the others.
        sheddable = np.bincount(heads, shares * stuck[self.tails], len(stuck)) + (
            loads.load - level
        )
        sheddable = sheddable.clip(0) * stuck
        wanted = np.bincount(heavy_piece, sheddable, size)
        wanted[piece[full & ~self.closed]] = 0
        wanted[heavy_piece[self._too_dense_inside(piece, level)]] = 0

        source, arcs = graph.arcs(-1, np.flatnonzero(full & (wanted[piece] > 0)))
        leads_out = ~full[graph.neighbours[arcs]]
        pairs = piece[source[leads_out]].astype(np.int64) * size + graph.neighbours[arcs[leads_out]]
        giver, receiver = np.divmod(sorted_sets.distinct(pairs), size)
        penalty = wanted.copy()
        np.minimum.at(penalty, giver, (level - load[receiver]) / np.bincount(receiver)[receiver])
        shed = (sheddable * (penalty / wanted.clip(1))[heavy_piece] * (1 - CLOSE)).astype(np.int64)
        moved = np.zeros(size, np.int64)
        np.add.at(moved, heavy_piece, shed)
        load[self.heavy] -= shed
        np.add.at(load, receiver, moved[giver])

    def _too_dense_inside(self, piece: Array, level: int) -> Array:
        """Return the heavy nodes whose piece may hold a valid set denser than the level."""
        loads, heavy_piece, subproblem = self.loads, piece[self.heavy], self.subproblem
        arcs = np.flatnonzero(heavy_piece[self.tails] == heavy_piece[loads.neighbours])
        tails, own, other = self.tails[arcs], loads.share[arcs], loads.share[loads.twin[arcs]]
        dense = np.bincount(piece) >= subproblem.size
        dense &= np.bincount(piece, subproblem.required) == subproblem.required.sum()
        for shares in (own, (own + other + 1) // 2):  # either division of the weights is a proof
            carried = np.zeros(len(self.heavy), np.int64)
            np.add.at(carried, tails, shares)
            dense &= mask_of(heavy_piece[carried > level], len(dense))
        found: Array = dense[heavy_piece]
        return found

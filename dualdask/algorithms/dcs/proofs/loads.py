"""The loads that bound the density of connected sets, and two ways to lower them.

Divide each edge's weight between its ends, and call the sum of a node's shares its load. A set
weighs at most the loads of its nodes (the dual of Charikar's linear program). In a set of n nodes,
only a member's n - 1 heaviest shares count.

Connectivity allows tolls. Take a connected piece of the physical network that holds no valid set
denser than the level. A denser set with a node in the piece also holds one of the piece's
neighbours. So an amount may be taken off that node's load, if each neighbour gets all of it.
"""

import numpy as np

from dualdask.algorithms.dcs.subproblem import Subproblem
from dualdask.io import sorted_sets
from dualdask.io.arrays import Array
from dualdask_kernels.basics.graph import mask_of
from dualdask_kernels.connectivity.forest import components
from dualdask_kernels.dcs.balancing import Shares, Tolls, heaviest_shares, settle

_WARM = 0.97  # only edges at a node above this share of the level are moved
_WORTH_A_TOLL, _TOLL_STEP = 0.02, 0.3


class Loads:
    def __init__(self, subproblem: Subproblem, inside: Array, base: Array, closed: Array) -> None:
        """Edges `inside` are divided, and `base` has the others. Pieces are of `closed` nodes."""
        self.subproblem, self._base, self._closed = subproblem, base, closed
        graph, self.size = subproblem.graph, len(inside)
        tails, arcs = graph.arcs(0, np.flatnonzero(inside))
        kept = np.flatnonzero((tails < graph.neighbours[arcs]) & inside[graph.neighbours[arcs]])
        kept = np.random.default_rng(0).permutation(kept)  # in their order, sweeps converge slowly
        weights = graph.weights[arcs[kept]] if len(graph.weights) else np.ones(len(kept))
        self.edges = Shares(tails[kept], graph.neighbours[arcs[kept]], weights, weights / 2)
        nothing = np.empty(0, np.int64)
        self.tolls = Tolls(nothing, nothing, np.empty(0), np.zeros(1, np.int64), nothing)
        self.members: list[Array] = []
        """Of each piece."""
        self.level = 0.0
        """No piece holds a valid set that is denser."""
        self._by_node: tuple[Array, Array] | None = None

    def sums(self) -> Array:
        tails, heads, weights, share = self.edges
        own = np.bincount(tails, share, self.size) + np.bincount(heads, weights - share, self.size)
        loads: Array = own + self.besides_shares()
        return loads

    def heaviest(self) -> tuple[Array, Array]:
        """Return the loads within the fixed size, and each node's least share in its load."""
        if self._by_node is None:
            ends = np.concatenate(self.edges[:2])
            offsets = np.concatenate([[0], np.cumsum(np.bincount(ends, minlength=self.size))])
            self._by_node = offsets, np.argsort(ends, kind="stable")
        (offsets, order), (sums, least) = self._by_node, np.empty((2, self.size))
        shares = np.concatenate([self.edges.share, self.edges.weights - self.edges.share])[order]
        heaviest_shares(offsets, shares, np.empty(self.subproblem.size - 1), sums, least)
        return sums + self.besides_shares(), least

    def settle(self, load: Array, level: float, sweeps: int) -> int:
        """Even out the `load` near and above the level, in place. Return the work done."""
        warm = load >= _WARM * level
        chosen = np.flatnonzero(warm[self.edges.tails] | warm[self.edges.heads])
        settle(self.edges, chosen, self.tolls, load, level, sweeps)
        return sweeps * (len(chosen) + int(np.diff(self.tolls.starts)[self.tolls.pieces].sum()))

    def descend(self, presence: Array, least: Array, step: float, level: float) -> None:
        """Take a subgradient step, away from the nodes with a high `presence` in the best sets."""
        (tails, heads, weights, share), tolls = self.edges, self.tolls
        present = presence > 1e-3
        own = np.flatnonzero(present[tails] | present[heads])
        tails, heads, weights, part = tails[own], heads[own], weights[own], share[own]
        slope = presence[tails] * (part >= least[tails]) - presence[heads] * (
            weights - part >= least[heads]
        )
        share[own] = (part - step * weights * slope).clip(0, weights)
        around = np.bincount(self._owners(), presence[tolls.neighbours], len(self.members))
        slope = (presence[tolls.nodes] - around[tolls.pieces]).clip(-1)
        crowd = np.bincount(tolls.pieces)[tolls.pieces]
        tolls.amount[:] = (tolls.amount + _TOLL_STEP * step * level * slope / np.sqrt(crowd)).clip(
            0
        )

    def add_tolls(self, presence: Array, shares: tuple[float, ...], level: float) -> None:
        """Drop unused tolls. Add one to each node that is more present than its piece's neighbours.

        The pieces are those of the nodes above each of these `shares` of the highest presence.
        """
        graph, size = self.subproblem.graph, self.size
        used = self.tolls.amount > 0
        nodes, pieces, amount = (own[used] for own in self.tolls[:3])
        starts, neighbours = self.tolls[3:]
        for share in shares:
            inside = presence > share * presence.max()
            piece = components(graph, -1, inside)
            within = self._densities_within(piece, inside)
            rows = np.flatnonzero(inside & (within <= level)[piece])
            source, arcs = graph.arcs(-1, rows)
            leaves = ~inside[graph.neighbours[arcs]]
            keys = piece[source[leaves]].astype(np.int64) * size + graph.neighbours[arcs[leaves]]
            owner, around = np.divmod(sorted_sets.distinct(keys), size)
            lead = presence[rows] - np.bincount(owner, presence[around], size)[piece[rows]]
            payers = rows[lead > _WORTH_A_TOLL * presence.max()]
            if not len(new := sorted_sets.distinct(piece[payers])):
                continue
            is_new, self.level = mask_of(new, size), max(self.level, float(within[new].max()))
            nodes, amount = np.append(nodes, payers), np.append(amount, np.zeros(len(payers)))
            pieces = np.append(pieces, len(self.members) + np.searchsorted(new, piece[payers]))
            starts = np.append(
                starts, starts[-1] + np.cumsum(np.bincount(owner, minlength=size)[new])
            )
            neighbours, rows = (
                np.append(neighbours, around[is_new[owner]]),
                rows[is_new[piece[rows]]],
            )
            rows = rows[np.argsort(piece[rows], kind="stable")]
            self.members += np.split(rows, np.flatnonzero(np.diff(piece[rows])) + 1)
        self.tolls = Tolls(nodes, pieces, amount, starts, neighbours)

    def _densities_within(self, piece: Array, inside: Array) -> Array:
        """Bound the valid sets within each piece, by halving its edges. Infinity if it is open."""
        graph, required, size = self.subproblem.graph, self.subproblem.required, self.size
        tails, arcs = graph.arcs(0, rows := np.flatnonzero(inside))
        inner = piece[tails] == piece[graph.neighbours[arcs]]
        weights, within = graph.weights[arcs[inner]] if len(graph.weights) else None, np.zeros(size)
        np.maximum.at(within, piece[rows], np.bincount(tails[inner], weights, size)[rows] / 2)
        within *= np.bincount(piece, minlength=size) >= self.subproblem.size
        within *= np.bincount(piece, required, size) == required.sum()
        within[piece[inside & ~self._closed]] = np.inf
        return within

    def _owners(self) -> Array:
        return np.repeat(np.arange(len(self.members)), np.diff(self.tolls.starts))

    def besides_shares(self) -> Array:
        nodes, pieces, amount, _, neighbours = self.tolls
        paid = np.bincount(pieces, amount, len(self.members))[self._owners()]
        loads: Array = self._base + np.bincount(neighbours, paid, self.size)
        return loads - np.bincount(nodes, amount, self.size)

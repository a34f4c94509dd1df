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

# These decide only how fast the loads fall. Their exact values are arbitrary.
_WARM = 0.97  # `settle` moves only the edges at a node above this share of the level
_LEAST_PRESENCE = 1e-3  # `descend` moves only the edges at a node that is more present than this
_TOLL_STEP = 0.3  # the step of a toll, as a share of the level, for a step of 1 along the edges
_WORTH_A_TOLL = 0.02  # the share of the highest presence by which a payer must lead the neighbours


class LoadProof:
    """A division of the edges, and tolls. In any state, they prove some bound."""

    def __init__(self, subproblem: Subproblem, inside: Array, base: Array, closed: Array) -> None:
        """Divide the edges between the nodes `inside` in half, and start without tolls.

        `base` is each node's load from all other edges. Only `closed` nodes may form pieces.
        """
        self.subproblem = subproblem
        self.size = len(inside)
        self._base = base
        self._closed = closed
        graph = subproblem.graph
        tails, arcs = graph.arcs(0, np.flatnonzero(inside))
        heads = graph.neighbours[arcs]
        kept = np.flatnonzero((tails < heads) & inside[heads])
        kept = np.random.default_rng(0).permutation(kept)  # in their order, sweeps converge slowly
        weights = graph.weights[arcs[kept]] if len(graph.weights) else np.ones(len(kept))
        self.edges = Shares(tails[kept], heads[kept], weights, weights / 2)
        nothing = np.empty(0, np.int64)
        self.tolls = Tolls(nothing, nothing, np.empty(0), np.zeros(1, np.int64), nothing)
        self.members: list[Array] = []
        """The nodes of each piece."""
        self.level = 0.0
        """No piece holds a valid set that is denser."""
        self._by_node: tuple[Array, Array] | None = None
        """The offsets and the order that sort the shares by node."""

    def sums(self) -> Array:
        """Return each node's load: all its shares, its base and its tolls."""
        tails, heads, weights, share = self.edges
        as_tail = np.bincount(tails, share, self.size)
        as_head = np.bincount(heads, weights - share, self.size)
        loads: Array = as_tail + as_head + self.besides_shares()
        return loads

    def heaviest(self) -> tuple[Array, Array]:
        """Return the loads within the fixed size, and each node's least share in its load."""
        if self._by_node is None:
            ends = np.concatenate([self.edges.tails, self.edges.heads])
            offsets = np.concatenate([[0], np.cumsum(np.bincount(ends, minlength=self.size))])
            self._by_node = offsets, np.argsort(ends, kind="stable")
        offsets, order = self._by_node
        sums, least = np.empty((2, self.size))
        shares = np.concatenate([self.edges.share, self.edges.weights - self.edges.share])[order]
        heaviest_shares(offsets, shares, np.empty(self.subproblem.size - 1), sums, least)
        return sums + self.besides_shares(), least

    def settle(self, load: Array, level: float, sweeps: int) -> int:
        """Even out the `load` near and above the level, in place. Return the work done."""
        warm = load >= _WARM * level
        chosen = np.flatnonzero(warm[self.edges.tails] | warm[self.edges.heads])
        settle(self.edges, chosen, self.tolls, load, level, sweeps)
        toll_neighbours = int(np.diff(self.tolls.starts)[self.tolls.pieces].sum())
        return sweeps * (len(chosen) + toll_neighbours)

    def descend(self, presence: Array, least: Array, step: float, level: float) -> None:
        """Take a subgradient step, away from the nodes with a high `presence` in the best sets.

        A share counts in a node's load only if it reaches that node's entry in `least`.
        """
        # Each edge shifts weight to the end where it counts less.
        edges = self.edges
        present = presence > _LEAST_PRESENCE
        moved = np.flatnonzero(present[edges.tails] | present[edges.heads])
        tails, heads, weights, share = (column[moved] for column in edges)
        at_tail = presence[tails] * (share >= least[tails])
        at_head = presence[heads] * (weights - share >= least[heads])
        edges.share[moved] = (share - step * weights * (at_tail - at_head)).clip(0, weights)

        # A toll rises if its payer is more present than all neighbours of the piece together.
        tolls = self.tolls
        around = np.bincount(
            self._piece_of_neighbours(), presence[tolls.neighbours], len(self.members)
        )
        slope = (presence[tolls.nodes] - around[tolls.pieces]).clip(-1)
        payers_of_piece = np.bincount(tolls.pieces)[tolls.pieces]
        change = _TOLL_STEP * step * level * slope / np.sqrt(payers_of_piece)
        tolls.amount[:] = (tolls.amount + change).clip(0)

    def add_tolls(self, presence: Array, thresholds: tuple[float, ...], level: float) -> None:
        """Drop unused tolls. Add one to each node that is more present than its piece's neighbours.

        The pieces are those of the nodes above each of these shares of the highest presence.
        """
        tolls = self.tolls
        used = tolls.amount > 0
        self.tolls = tolls._replace(
            nodes=tolls.nodes[used], pieces=tolls.pieces[used], amount=tolls.amount[used]
        )
        for threshold in thresholds:
            self._add_pieces(presence > threshold * presence.max(), presence, level)

    def _add_pieces(self, inside: Array, presence: Array, level: float) -> None:
        """Add the physical pieces of the mask `inside` that have a payer, with tolls of 0."""
        graph = self.subproblem.graph
        size = self.size
        # Only a piece that holds no set above the level may have tolls.
        piece = components(graph, -1, inside)
        density_within = self._densities_within(piece, inside)
        rows = np.flatnonzero(inside & (density_within <= level)[piece])

        # List each pair of a piece and one of its neighbours once, sorted by piece.
        tails, arcs = graph.arcs(-1, rows)
        heads = graph.neighbours[arcs]
        leaves = ~inside[heads]
        pairs = sorted_sets.distinct(piece[tails[leaves]].astype(np.int64) * size + heads[leaves])
        bordered, neighbours = np.divmod(pairs, size)

        presence_around = np.bincount(bordered, presence[neighbours], size)
        lead = presence[rows] - presence_around[piece[rows]]
        payers = rows[lead > _WORTH_A_TOLL * presence.max()]
        new_pieces = sorted_sets.distinct(piece[payers])
        if not len(new_pieces):
            return

        # The new pieces are numbered after the old ones.
        old = self.tolls
        is_new = mask_of(new_pieces, size)
        numbers = len(self.members) + np.searchsorted(new_pieces, piece[payers])
        neighbour_counts = np.bincount(bordered, minlength=size)[new_pieces]
        self.tolls = Tolls(
            nodes=np.append(old.nodes, payers),
            pieces=np.append(old.pieces, numbers),
            amount=np.append(old.amount, np.zeros(len(payers))),
            starts=np.append(old.starts, old.starts[-1] + np.cumsum(neighbour_counts)),
            neighbours=np.append(old.neighbours, neighbours[is_new[bordered]]),
        )
        self.level = max(self.level, float(density_within[new_pieces].max()))
        members = rows[is_new[piece[rows]]]
        members = members[np.argsort(piece[members], kind="stable")]
        self.members += np.split(members, np.flatnonzero(np.diff(piece[members])) + 1)

    def _densities_within(self, piece: Array, inside: Array) -> Array:
        """Bound the density of the valid sets within each piece, by halving its edges."""
        graph = self.subproblem.graph
        required = self.subproblem.required
        size = self.size
        rows = np.flatnonzero(inside)
        tails, arcs = graph.arcs(0, rows)
        inner = piece[tails] == piece[graph.neighbours[arcs]]
        weights = graph.weights[arcs[inner]] if len(graph.weights) else None
        halves = np.bincount(tails[inner], weights, size)[rows] / 2
        within = np.zeros(size)
        np.maximum.at(within, piece[rows], halves)
        # A piece holds no valid set if it is too small or lacks a required node.
        within *= np.bincount(piece, minlength=size) >= self.subproblem.size
        within *= np.bincount(piece, required, size) == required.sum()
        # One with a neighbour beyond the graph could not pass its tolls to that.
        within[piece[inside & ~self._closed]] = np.inf
        return within

    def _piece_of_neighbours(self) -> Array:
        """Return the piece that each entry of `tolls.neighbours` lies beside."""
        return np.repeat(np.arange(len(self.members)), np.diff(self.tolls.starts))

    def besides_shares(self) -> Array:
        """Return each node's base, plus the tolls that it gets, less those that it pays."""
        nodes, pieces, amount, _, neighbours = self.tolls
        paid = np.bincount(pieces, amount, len(self.members))[self._piece_of_neighbours()]
        loads: Array = self._base + np.bincount(neighbours, paid, self.size)
        return loads - np.bincount(nodes, amount, self.size)

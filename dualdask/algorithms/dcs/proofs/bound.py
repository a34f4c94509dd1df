"""An upper bound on the density of connected sets: the lowest that some loads prove.

Any loads are a proof, so the search for low ones can stop at any time. It adds tolls where the
nodes above the level fall into pieces, as a cutting-plane method adds cuts.

A node's presence says how much it counts in the current bound. Load is moved away from the nodes
with a high one.
"""

import math
from itertools import count
from typing import NamedTuple

import numpy as np

from dualdask.algorithms.dcs.proofs.loads import LoadProof
from dualdask.algorithms.dcs.subproblem import CLOSE, Candidate, Subproblem, best_of
from dualdask.algorithms.densest.in_task import densest_set, peeled_density
from dualdask.checks.in_run.claims import check_bound
from dualdask.io.arrays import Array
from dualdask_kernels.basics.graph import Graph, from_bitmap
from dualdask_kernels.peeling.peel import core, strengths

# Any loads prove a bound, so these constants decide only how low it gets, and how soon. Their exact
# values are arbitrary.

# Pieces are formed by the nodes above these shares of the highest presence, one pair in each round.
_PIECE_THRESHOLDS = ((0.0, 0.5), (0.1, 0.7), (0.3, 0.85))
_WORK = 10_000_000  # the budget at an effort of 1, in steps of one edge
_MOST_EDGES = 1_500_000  # beyond these, only the edges of a core are divided
_CORE_SHARE = 0.8  # the level of that core, as a share of the found density
_FAR_BELOW = 0.6  # see `_halves_are_better`

# For `_even_out`.
_FEWEST_ROUNDS = 12  # made even if they exceed the budget
_SWEEPS = 10  # over the edges, in each round
_WORK_OF_A_ROUND = 100_000  # charged to each round besides its edges
_STALLED = 0.1  # if three rounds close less than this share of the gap, raise the target level
_REACH_DIVISOR = 3  # the gap between the highest load and the target is then divided by this
_LEAST_REACH_DIVISOR = 100  # give up when the target is within a hundredth of the whole gap

# For `_descend`.
_FEWEST_STEPS = 5
_MOST_STEPS = 100
_PATIENCE = 15  # stop if this many steps have lowered the bound by less than a factor of:
_LEAST_PROGRESS = 1.0005
_FIRST_SOFTNESS = 0.07  # a load lower by this share of the bound has 1 / e of the presence
_SOFTNESS_HALVED_AT = 15  # steps
_FIRST_STEP = 0.12  # the share of an edge's weight that one step can move
_STEP_HALVED_AT = 16  # steps
_STEPS_PER_TOLLING = 4
_LOWEST_EXPONENT = -40  # a presence of exp(-40) is as good as none

# Room for the rounding of floats, always on the side of a weaker claim.
_SUM_ROUNDING = 1e-12  # of a mean of loads
_SAFETY = 1e-6  # before a node is ruled out, or a gap counts as less than a whole step


class Outside(NamedTuple):
    """What lies beyond a graph that is only part of its physical component."""

    level: int
    """The graph holds the component's core of this level."""
    strength: Array
    """Of each node: its strength in the whole component."""
    closed: Array
    """The nodes whose physical neighbours are all in the graph."""


class Certificate(NamedTuple):
    """Loads that prove `bound`, with the network's nodes. `certificate.py` has their table."""

    bound: float
    tails: Array
    heads: Array
    fractions: Array
    """Of each edge: the part of its weight that its tail carries."""
    pieces: list[Array]
    """The nodes of each piece that has a toll."""
    toll_pieces: Array
    toll_nodes: Array
    toll_amounts: Array
    net_tolls: Array
    """Of each row of the subproblem: what the tolls add to its load."""
    tolls_above: float
    """The tolls hold only for sets that are denser than this."""


class BoundedSet(NamedTuple):
    """The best set that was found, and a density that no valid set exceeds."""

    found: Candidate
    bound: float
    certificate: Certificate | None = None
    """Only if one subproblem was all there is."""

    @property
    def proved(self) -> bool:
        return self.bound <= self.found.density * (1 + CLOSE)

    def checked(self, rounding: float) -> "BoundedSet":
        check_bound(self.bound, self.found.density, rounding * len(self.found.nodes))
        return self

    def merged(self, other: "BoundedSet") -> "BoundedSet":
        return BoundedSet(best_of([self.found, other.found]), max(self.bound, other.bound))


def subproblem_bound(subproblem: Subproblem, found: Candidate, effort: int = 1) -> BoundedSet:
    """Return the upper bound of a subproblem whose components are complete."""
    return upper_bound(subproblem, found, _nothing_outside(subproblem), effort)


def upper_bound(
    subproblem: Subproblem, found: Candidate, outside: Outside, effort: int = 1
) -> BoundedSet:
    """Return a bound on the sets that meet the subproblem's constraints, no lower than `found`."""
    if not outside.strength.any() and outside.level <= 1:
        return BoundedSet(found, 0.0)
    layer = subproblem.graph.layer(0)
    scale = subproblem.scale
    reached = subproblem.units(found.density)
    # Only a density of at least this many units would count as better than `found`.
    low = max(outside.level, reached + int(reached * CLOSE / 2) + 1)
    peeled = peeled_density(layer, scale, low)

    def densest() -> float:
        """The densest subgraph is a bound too, and the only one that is exact to the last digit."""
        nodes, level = densest_set(layer, scale, low)
        return (level + int(nodes.any())) / scale + subproblem.rounding()

    # If peeling finds nothing denser, the densest subgraph may prove `found` by itself.
    bound = densest() if peeled == low else math.inf
    search = _LoadSearch(subproblem, found, outside, effort)
    if BoundedSet(found, bound).proved:
        search.fewest_rounds = 0  # it is needed only for the certificate
    by_loads = search.run()
    bound = found.density if search.is_proved() else min(bound, by_loads)
    # The densest subgraph is at least as dense as the peeled one, so it can help only above that.
    if peeled > low and bound * scale > peeled:
        bound = min(bound, densest())
    return BoundedSet(found, bound, None if search.floor else search.certificate())


def could_be_denser(subproblem: Subproblem, found: Candidate, effort: int) -> tuple[float, Array]:
    """Return a bound, and the nodes that a denser set may hold.

    Another node's load lies further below the density than the best loads can make up for.
    """
    search = _LoadSearch(subproblem, found, _nothing_outside(subproblem), effort)
    bound = search.run(may_rise=False)
    excess = search.load - found.density
    if search.floor or search.tolls_above > found.density:  # the loads miss some denser sets
        return bound, np.ones(len(excess), np.bool_)
    size = subproblem.size
    best_companions = np.sort(excess)[1 - size :] if size else excess.clip(0)
    possible = excess + best_companions.sum() >= -_SAFETY * found.density
    return bound, possible | subproblem.required


def _nothing_outside(subproblem: Subproblem) -> Outside:
    strength = strengths(subproblem.graph, subproblem.scale)
    return Outside(0, strength, np.ones(len(strength), np.bool_))


def heaviest_stars(graph: Graph, live: Array, size: int) -> Array:
    """Sum each live row's `size` - 1 heaviest conceptual edges. Return the `size` largest sums."""
    rows = np.flatnonzero(from_bitmap(live, graph.first, graph.first + graph.rows))
    if len(graph.weights):
        source, arcs = graph.arcs(0, rows)
        weights = graph.weights[arcs]
        weights = weights[np.lexsort((-weights, source))]
        rank_in_row = arcs - graph.offsets[0, source]
        sums = np.bincount(source, weights * (rank_in_row < size - 1))
    else:
        sums = np.diff(graph.offsets[0])[rows].clip(0, size - 1)
    return np.sort(sums)[-size:]


class _Snapshot(NamedTuple):
    """What a certificate needs of the best loads. The search goes on to change the originals."""

    edge_shares: Array
    net_tolls: Array
    toll_nodes: Array
    toll_pieces: Array
    toll_amounts: Array


class _LoadSearch:
    """Lowers the loads of a subproblem, and keeps those that prove the lowest bound."""

    def __init__(
        self, subproblem: Subproblem, found: Candidate, outside: Outside, effort: int
    ) -> None:
        self._subproblem = subproblem
        self._found = found
        self._effort = effort
        self._best = math.inf
        self.fewest_rounds = _FEWEST_ROUNDS

        core_level = outside.level
        if subproblem.graph.offsets[0, -1] > 2 * _MOST_EDGES:
            core_level = max(core_level, subproblem.units(found.density * _CORE_SHARE), 1)
        inside = np.ones(len(subproblem.nodes), np.bool_)
        self.floor = 0.0
        """The most that a node outside the core carries, or 0 if all edges are divided."""
        if core_level:  # outside a core, each node can carry the edges it had when it was peeled
            inside = core(subproblem.graph, subproblem.scale, core_level)
            self.floor = core_level / subproblem.scale + subproblem.rounding()
        strength = outside.strength / subproblem.scale + subproblem.rounding()
        base = np.where(inside, 0.0, strength.clip(max=self.floor))
        self._loads = LoadProof(subproblem, inside, base, outside.closed)
        self.load = base
        """Of each node, in the best loads so far."""

    def run(self, *, may_rise: bool = True) -> float:
        """Return the lowest bound found. With `may_rise`, the target rises if progress stalls."""
        subproblem = self._subproblem
        if not subproblem.size or not self._halves_are_better():
            self._even_out(may_rise)
        if subproblem.size or subproblem.required.any():
            self._descend()
        return self._best

    def is_proved(self) -> bool:
        """Return whether the best loads leave no room for a set denser than the found one."""
        density = self._found.density
        if self._best <= density * (1 + CLOSE / 2):
            return True
        size = len(self._found.nodes)
        fractional_parts, _ = np.modf(self._loads.edges.weights)
        if self.floor or not size or fractional_parts.any():
            return False
        # With whole weights, a denser set's weight exceeds density * its size by at least 1 / size.
        step = (1 - _SAFETY) / size
        if self._subproblem.size:
            return self._best < density + step
        excess = (self.load - density).clip(0).sum()
        return bool(self.tolls_above <= density and excess < step)

    def certificate(self) -> Certificate:
        """Return the best loads in the network's node numbers, without the tolls of amount 0."""
        edges = self._loads.edges
        nodes = self._subproblem.nodes
        best = self._snapshot
        is_paid = best.toll_amounts > 0
        used_pieces, toll_pieces = np.unique(best.toll_pieces[is_paid], return_inverse=True)
        return Certificate(
            bound=self._best,
            tails=nodes[edges.tails],
            heads=nodes[edges.heads],
            fractions=best.edge_shares / edges.weights,
            pieces=[nodes[self._loads.members[piece]] for piece in used_pieces],
            toll_pieces=toll_pieces,
            toll_nodes=nodes[best.toll_nodes[is_paid]],
            toll_amounts=best.toll_amounts[is_paid],
            net_tolls=best.net_tolls,
            tolls_above=self.tolls_above,
        )

    def _halves_are_better(self) -> bool:
        """Return whether to start from halved edges, and not from loads that were evened out.

        That is so if the halves bound the sets of this size far below the density of a free set.
        """
        layer = self._subproblem.graph.layer(0)
        scale = self._subproblem.scale
        load, _ = self._loads.heaviest()
        bound_by_halves, _ = self._keep_if_best(load)
        return bound_by_halves * scale < _FAR_BELOW * peeled_density(layer, scale, 1)

    def _even_out(self, may_rise: bool) -> None:
        """Push the loads down to a target level: the found density, or higher if that stalls."""
        loads = self._loads
        lowest = max(self._found.density, self.floor)
        work = 0
        highest_before = math.inf  # the lowest maximum that an earlier cycle of rounds reached
        reach = math.inf  # how far the target may lie below the highest load
        load = loads.sums()
        loads.settle(load, -math.inf, _SWEEPS)
        for turn in count():
            level = max(lowest, min(highest_before, load.max()) - reach)
            work += loads.settle(load, level, _SWEEPS) + len(loads.edges.tails) + _WORK_OF_A_ROUND
            load = loads.sums()
            self._keep_if_best(load)

            highest = load.max()
            is_spent = turn >= self.fewest_rounds and work > self._effort * _WORK
            is_stuck = reach < (highest - lowest) / _LEAST_REACH_DIVISOR
            if is_spent or is_stuck or highest <= lowest or self.is_proved():
                return

            place_in_cycle = turn % len(_PIECE_THRESHOLDS)
            loads.add_tolls((load - level).clip(0), _PIECE_THRESHOLDS[place_in_cycle], level)
            if place_in_cycle == 0:
                if may_rise and highest_before - highest < _STALLED * (highest - level):
                    reach = (highest - level) / _REACH_DIVISOR
                highest_before = min(highest_before, highest)

    def _descend(self) -> None:
        """Lower the bound by subgradient steps that get ever shorter.

        With a size or required nodes, the bound is a mean of loads, and not the highest. So evening
        them out is not enough.
        """
        loads = self._loads
        subproblem = self._subproblem
        affordable = _FEWEST_STEPS + 2 * _WORK // (len(loads.edges.tails) + 1)
        bounds = []
        for turn in range(min(_MOST_STEPS, affordable) * self._effort):
            if subproblem.size:
                load, least_share = loads.heaviest()
            else:
                load = loads.sums()
                least_share = np.zeros(loads.size)
            bound, least_load = self._keep_if_best(load)
            bounds.append(self._best)
            has_stalled = (
                turn >= _PATIENCE and bounds[turn - _PATIENCE] < self._best * _LEAST_PROGRESS
            )
            if has_stalled or self.is_proved():
                return

            # The nodes that count in the bound have a presence of 1. Below them it fades.
            softness = abs(bound) * _FIRST_SOFTNESS / (1 + turn / _SOFTNESS_HALVED_AT)
            presence = np.exp(((load - least_load) / softness).clip(_LOWEST_EXPONENT, 0))
            presence[subproblem.required] = 1
            if (turn + 1) % _STEPS_PER_TOLLING == 0:
                _, higher = _PIECE_THRESHOLDS[turn % len(_PIECE_THRESHOLDS)]
                loads.add_tolls(presence, (higher,), self._found.density)
            loads.descend(presence, least_share, _FIRST_STEP / (1 + turn / _STEP_HALVED_AT), bound)

    def _keep_if_best(self, load: Array) -> tuple[float, float]:
        """Return the bound of these loads, and the least load that counts in it. Keep the best."""
        size = self._subproblem.size
        means, others = self._highest_means(load)
        # Sets within a piece escape the tolls, and with a free size a set may lie outside the core.
        if size:
            bound = max(means[-1], self._loads.level)
        else:
            bound = max(means.max(), self._loads.level, self.floor)
        bound *= 1 + _SUM_ROUNDING
        if bound < self._best:
            self._best = float(bound)
            self.load = load.copy()
            self.tolls_above = self._loads.level
            tolls = self._loads.tolls
            self._snapshot = _Snapshot(
                edge_shares=self._loads.edges.share.copy(),
                net_tolls=self._loads.besides_shares(),
                toll_nodes=tolls.nodes.copy(),
                toll_pieces=tolls.pieces.copy(),
                toll_amounts=tolls.amount.copy(),
            )
        has_free_members = size > self._subproblem.required.sum()
        return bound, others[-1] if has_free_members else bound

    def _highest_means(self, load: Array) -> tuple[Array, Array]:
        """Add the other nodes to the required ones, from the highest load down.

        Return the mean load of each set on the way, and the loads that were added.
        """
        required = self._subproblem.required
        required_count = int(required.sum())
        size = self._subproblem.size
        if size:
            most_added = max(0, size - required_count)
        elif required_count:
            most_added = len(load)
        else:
            most_added = 1  # no mean exceeds the highest load
        others = load[~required]
        if self.floor:  # nodes beyond the graph may join too
            others = np.append(others, np.full(size + 1, self.floor))
        others = np.sort(others)[::-1][:most_added]
        totals = np.cumsum(np.append(load[required].sum(), others))
        if not required_count:
            totals = totals[1:]  # the empty set has no mean
        members = np.arange(len(totals)) + max(1, required_count)
        return totals / members, others

"""An upper bound on the density of connected sets: the lowest that some `Loads` prove.

Any loads are a proof, so the search for low ones can stop at any time. It adds tolls where the
nodes above the level fall into pieces, as a cutting-plane method adds cuts.
"""

import math
from itertools import count
from typing import NamedTuple

import numpy as np

from dualdask.algorithms.dcs.proofs.loads import Loads
from dualdask.algorithms.dcs.subproblem import CLOSE, Candidate, Subproblem, best_of
from dualdask.algorithms.densest.in_task import densest_set, peeled_density
from dualdask.checks.in_run.claims import check_bound
from dualdask.io.arrays import Array
from dualdask_kernels.basics.graph import Graph, from_bitmap
from dualdask_kernels.peeling.peel import core, strengths

_PIECES = ((0.0, 0.5), (0.1, 0.7), (0.3, 0.85))  # shares of the highest presence, by round
_FEWEST_ROUNDS, _SWEEPS, _STEPS = 12, 10, 100
_WORK, _WORK_OF_A_ROUND = 10_000_000, 100_000  # in steps of one edge
_STALLED = 0.1  # if three rounds come this little nearer to their level, the next aim less low
_FAR_BELOW = 0.6
_MOST_EDGES = 1_500_000  # beyond these, only the edges of a core are divided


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
    pieces: list[Array]
    toll_pieces: Array
    toll_nodes: Array
    toll_amounts: Array
    net_tolls: Array
    """Of each row of the subproblem: what the tolls add to its load."""
    tolls_above: float
    """They hold for the sets that are denser."""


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
    layer, scale = subproblem.graph.layer(0), subproblem.scale
    reached = subproblem.units(found.density)
    low = max(outside.level, reached + int(reached * CLOSE / 2) + 1)
    peeled = peeled_density(layer, scale, low)

    def densest() -> float:
        """The densest subgraph is a bound too, and the only one that is exact to the last digit."""
        nodes, level = densest_set(layer, scale, low)
        return (level + int(nodes.any())) / scale + subproblem.rounding()

    bound = densest() if peeled == low else math.inf
    search = _Search(subproblem, found, outside, effort)
    if BoundedSet(found, bound).proved:
        search.fewest_rounds = 0  # it is needed only for the certificate
    by_loads = search.run()
    bound = found.density if search.is_proved() else min(bound, by_loads)
    if peeled > low and bound * scale > peeled:
        bound = min(bound, densest())
    return BoundedSet(found, bound, None if search.floor else search.certificate())


def could_be_denser(subproblem: Subproblem, found: Candidate, effort: int) -> tuple[float, Array]:
    """Return a bound, and the nodes that a denser set may hold.

    Another node's load lies further below the density than the best loads can make up for.
    """
    search = _Search(subproblem, found, _nothing_outside(subproblem), effort)
    bound, over = search.run(may_rise=False), search.load - found.density
    if search.floor or search.tolls_above > found.density:
        return bound, np.ones(len(over), np.bool_)
    others = np.sort(over)[1 - subproblem.size :] if subproblem.size else over.clip(0)
    return bound, (over + others.sum() >= -1e-6 * found.density) | subproblem.required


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
        sums = np.bincount(source, weights * (arcs - graph.offsets[0, source] < size - 1))
    else:
        sums = np.diff(graph.offsets[0])[rows].clip(0, size - 1)
    return np.sort(sums)[-size:]


class _Search:
    def __init__(
        self, subproblem: Subproblem, found: Candidate, outside: Outside, effort: int
    ) -> None:
        self._subproblem, self._found, self._effort = subproblem, found, effort
        floor, inside = outside.level, np.ones(len(subproblem.nodes), np.bool_)
        if subproblem.graph.offsets[0, -1] > 2 * _MOST_EDGES:
            floor = max(floor, subproblem.units(found.density * 0.8), 1)
        if floor:  # outside a core, each node can carry the edges that it had when it was peeled
            inside = core(subproblem.graph, subproblem.scale, floor)
        self.floor = floor / subproblem.scale + subproblem.rounding() * bool(floor)
        base = (outside.strength / subproblem.scale + subproblem.rounding()).clip(
            max=self.floor
        ) * ~inside
        self._loads = Loads(subproblem, inside, base, outside.closed)
        self._best, self.load, self.fewest_rounds = math.inf, base, _FEWEST_ROUNDS

    def run(self, *, may_rise: bool = True) -> float:
        subproblem = self._subproblem
        if not subproblem.size or not self._halves_are_better():
            self._even_out(may_rise)
        if subproblem.size or subproblem.required.any():
            self._descend()
        return self._best

    def is_proved(self) -> bool:
        """With whole weights, a denser set would exceed this one's density by a whole step."""
        density, size, weights = (
            self._found.density,
            len(self._found.nodes),
            self._loads.edges.weights,
        )
        if self._best <= density * (1 + CLOSE / 2):
            return True
        if self.floor or not size or np.modf(weights)[0].any():
            return False
        if self._subproblem.size:
            return self._best < density + (1 - 1e-6) / size
        excess = (self.load - density).clip(0).sum()
        return bool(self.tolls_above <= density and excess < (1 - 1e-6) / size)

    def certificate(self) -> Certificate:
        (tails, heads, weights, _), nodes = self._loads.edges, self._subproblem.nodes
        share, net_tolls, payers, pieces, amounts = self._kept
        used, pieces = np.unique(pieces[amounts > 0], return_inverse=True)
        members = [nodes[self._loads.members[at]] for at in used]
        tolls = pieces, nodes[payers[amounts > 0]], amounts[amounts > 0]
        return Certificate(
            self._best,
            nodes[tails],
            nodes[heads],
            share / weights,
            members,
            *tolls,
            net_tolls,
            self.tolls_above,
        )

    def _halves_are_better(self) -> bool:
        """For a size far below that of the best free set, even loads are the worse start."""
        layer, scale = self._subproblem.graph.layer(0), self._subproblem.scale
        halves, _ = self._note(self._loads.heaviest()[0])
        return halves * scale < _FAR_BELOW * peeled_density(layer, scale, 1)

    def _even_out(self, may_rise: bool) -> None:
        """Push all loads down to the found density; if that stalls, less far."""
        loads, lowest, work = self._loads, max(self._found.density, self.floor), 0
        load, before, reach = loads.sums(), math.inf, math.inf
        loads.settle(load, -math.inf, _SWEEPS)
        for turn in count():
            level = max(lowest, min(before, load.max()) - reach)
            work += loads.settle(load, level, _SWEEPS) + len(loads.edges.tails) + _WORK_OF_A_ROUND
            self._note(load := loads.sums())
            highest = load.max()
            is_spent = turn >= self.fewest_rounds and work > self._effort * _WORK
            if (
                is_spent
                or highest <= lowest
                or reach < (highest - lowest) / 100
                or self.is_proved()
            ):
                return
            loads.add_tolls((load - level).clip(0), _PIECES[turn % len(_PIECES)], level)
            if turn % len(_PIECES) == 0:
                if may_rise and before - highest < _STALLED * (highest - level):
                    reach = (highest - level) / 3
                before = min(before, highest)

    def _descend(self) -> None:
        """With a size or required nodes, the bound is a mean of loads, and not the highest."""
        loads, subproblem = self._loads, self._subproblem
        steps = min(_STEPS, 5 + 2 * _WORK // (len(loads.edges.tails) + 1)) * self._effort
        bounds = []
        for turn in range(steps):
            load, least = (
                loads.heaviest() if subproblem.size else (loads.sums(), np.zeros(loads.size))
            )
            bound, edge = self._note(load)
            bounds.append(self._best)
            if self.is_proved() or (turn >= 15 and bounds[-16] < self._best * 1.0005):
                return
            presence = np.exp(((load - edge) / (abs(bound) * 0.07 / (1 + turn / 15))).clip(-40, 0))
            presence[subproblem.required] = 1
            if turn % 4 == 3:
                loads.add_tolls(presence, _PIECES[turn % len(_PIECES)][1:], self._found.density)
            loads.descend(presence, least, 0.12 / (1 + turn / 16), bound)

    def _note(self, load: Array) -> tuple[float, float]:
        """Return the bound of these loads, and the least load that counts in it. Keep the best."""
        required, size = self._subproblem.required, self._subproblem.size
        free = max(0, size - int(required.sum())) if size else len(load) if required.any() else 1
        others = np.sort(
            np.append(load[~required], [self.floor] * (size + 1) if self.floor else [])
        )[::-1][:free]
        means = np.cumsum(np.append(load[required].sum(), others))[not required.any() :]
        means /= np.arange(len(means)) + max(1, required.sum())
        bound = max(means[-1] if size else means.max(), self._loads.level, self.floor * (not size))
        if (bound := bound * (1 + 1e-12)) < self._best:
            self._best, self.load, self.tolls_above = float(bound), load.copy(), self._loads.level
            self._kept = tuple(
                own.copy()
                for own in (
                    self._loads.edges.share,
                    self._loads.besides_shares(),
                    *self._loads.tolls[:3],
                )
            )
        return bound, others[-1] if size and free else bound

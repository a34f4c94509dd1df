"""Fast greedy node deletion (Wu et al. 2015, Algorithm 2): delete many low nodes in each round.

A node is low if its strength is at most gamma times the density. The paper deletes one per
biconnected block. Here a round builds a spanning forest that favours strong nodes, and deletes
every low node that is not on a forest path between nodes that stay. Plain GND (`gnd`) finishes. The
same functions run a round as tasks over the partitions, or directly inside one task.
"""

from collections.abc import Callable, Sequence
from typing import Any, NamedTuple

import numpy as np

from dualdask.algorithms.dcs.gnd import gnd
from dualdask.algorithms.dcs.subproblem import Candidate, Constraints, Subproblem
from dualdask.graph.rounds import Region, Rounds
from dualdask.io.arrays import Array
from dualdask.runtime.tasks import Task
from dualdask_kernels.basics.graph import Graph, from_bitmap, to_bitmap
from dualdask_kernels.dcs.spanning import merge_strong_forests, strong_forest, trimmed
from dualdask_kernels.peeling.peel import live_degrees

# The exact values of these are arbitrary.
_STALLED = 0.98  # a round that would leave this share of the nodes is not taken
_FOREST_WIDTH = 4  # the forests that one task merges


class _Strengths(NamedTuple):
    """The strengths and totals of the live nodes of some rows."""

    first: int
    strength: Array
    """Units of weight, plus the physical degree, which ranks nodes that have none."""
    weight: int
    """Twice the conceptual weight, as each edge counts at both ends."""
    arcs: int


class _Step(NamedTuple):
    density: float
    arcs: int
    rest: Array
    """The bitmap of the nodes that the round leaves."""


def fast_gnd(subproblem: Subproblem, gamma: float) -> Candidate:
    """Take rounds within one task, and finish with plain GND."""
    subproblem = subproblem.pruned()
    size = len(subproblem.nodes)
    required = np.flatnonzero(subproblem.required)
    if subproblem.size and len(required):
        required = np.flatnonzero(subproblem.steiner_tree())

    def step(live: Array) -> _Step:
        bitmap = to_bitmap(live)
        result: _Step = _round(
            _call, [subproblem.graph], bitmap, size, subproblem.scale, gamma, required
        )
        return result

    def large_enough(live: Array) -> bool:
        largest = np.bincount(subproblem.component[live], minlength=1).max()
        return bool(largest >= max(2, subproblem.size))

    everyone = np.ones(size, np.bool_)
    # The best step can lie within the last round, so GND takes over before it.
    regions = _regions(step, everyone, large_enough, lambda _: False) if size else []
    return gnd(subproblem.only(regions[-2].live if len(regions) > 1 else everyone))


def shrink(rounds: Rounds, live: Array, gamma: float, constraints: Constraints) -> Region:
    """Take rounds over the partitions until what is left of a component fits a task."""
    size, scale = rounds.network.size, rounds.network.unit_scale()

    def step(live: Array) -> _Step:
        parts, bitmap = rounds.partitions_of(live), to_bitmap(live)
        task: Task[_Step] = _round(Task, parts, bitmap, size, scale, gamma, constraints.required)
        [result] = rounds.run(f"Deleting among {np.count_nonzero(live):,} nodes", [task])
        return result

    def large_enough(live: Array) -> bool:
        return bool(np.count_nonzero(live) >= max(2, constraints.size))

    return _regions(step, live, large_enough, rounds.fits)[-1]


def _regions(
    step: Callable[[Array], _Step],
    live: Array,
    large_enough: Callable[[Array], bool],
    fits: Callable[[int], bool],
) -> list[Region]:
    """Run rounds while the density rises and they delete enough. Return the last two node sets."""
    current = step(live)
    regions = [Region(live, current.arcs)]
    while not fits(current.arcs):
        rest = from_bitmap(current.rest, 0, len(live))
        if rest.sum() > _STALLED * live.sum() or not large_enough(rest):
            break
        following = step(rest)
        if following.density < current.density:
            break
        live, current = rest, following
        regions = [regions[-1], Region(live, current.arcs)]
    return regions


def _round(
    call: Callable[..., Any],
    parts: Sequence[Any],
    live: Array,
    size: int,
    scale: float,
    gamma: float,
    required: Array,
) -> Any:
    """Return a `_Step`, or its task if `call` makes tasks."""
    whole = call(_combined, [call(_strengths_of, part, live, scale) for part in parts], size)
    strength = whole[1]  # by position, since a task has no named fields
    forests = [call(strong_forest, part, live, strength) for part in parts]
    while len(forests) > 1:
        forests = [
            call(merge_strong_forests, forests[start : start + _FOREST_WIDTH], strength)
            for start in range(0, len(forests), _FOREST_WIDTH)
        ]
    return call(_delete_low, whole, forests[0], live, gamma, required)


def _call(function: Callable[..., Any], *args: Any) -> Any:
    return function(*args)


def _strengths_of(graph: Graph, live: Array, scale: float) -> _Strengths:
    [strength] = live_degrees(graph.layer(0), live, scale)
    degrees = live_degrees(graph, live)
    return _Strengths(graph.first, strength + degrees[1], int(strength.sum()), int(degrees.sum()))


def _combined(parts: Sequence[_Strengths], size: int) -> _Strengths:
    strength = np.zeros(size, np.int64)
    for part in parts:
        strength[part.first : part.first + len(part.strength)] = part.strength
    return _Strengths(0, strength, sum(p.weight for p in parts), sum(p.arcs for p in parts))


def _delete_low(
    whole: _Strengths, forest: Array, live: Array, gamma: float, required: Array
) -> _Step:
    """Keep the strong and the required nodes, and the paths of the forest between them."""
    live_nodes = int(np.bitwise_count(live.view(np.uint64)).sum())
    density = whole.weight / 2 / live_nodes
    kept = whole.strength > gamma * density
    kept[required] = True
    return _Step(density, whole.arcs, to_bitmap(trimmed(forest, kept)))

"""Find the modules of one pack.

Real modules come in all degrees of tightness, and a loose one often holds tighter ones. So the
nodes are partitioned at the resolution, and then at three higher prices. Every part is scored at
the resolution itself, and the best that are unlike each other are kept.
"""

import numpy as np

from dualdask.algorithms.modules.check_in_run import CheckedModules, Scoring, check_modules
from dualdask.algorithms.modules.evidence import Weighing
from dualdask.algorithms.modules.fields import UNITS, Parameters, least_score_per_member
from dualdask.io.arrays import Array
from dualdask_kernels.basics.graph import Graph
from dualdask_kernels.enumeration.unlike import unlike_sets
from dualdask_kernels.modules.borders import Modules, Rule, with_borders
from dualdask_kernels.modules.links import Links
from dualdask_kernels.modules.partition import EvidenceGraph, improve, singletons
from dualdask_kernels.reading.rows import Layer, build_rows
from dualdask_kernels.reading.shuffle import Arcs, route

# A price is the resolution times 1 + step * (1 - balance). Only the physical evidence is smooth
# enough to show tighter modules: conceptual edges form small cliques by chance.
# The steps and the border's share were chosen on yeast complexes: see docs/modules.md.
_STEPS = (0.0, 0.6, 1.5, 3.0)
_BORDER_SHARE = 0.6  # of a module's mean evidence, that a neighbour needs in order to be added
# Added to a physical edge's units, so that the sum of the layers still shows that edge.
_PHYSICAL = 2.0**40


def search_pack(
    graph: Graph, physical: Links, weighing: Weighing, asked: Parameters
) -> CheckedModules:
    """Return the checked modules of a subgraph, whose physical edges have this evidence."""
    evidence = _evidence_graph(graph, physical, weighing)
    resolution = round(weighing.resolution * UNITS)
    max_size = min(asked["max_size"] or graph.rows, graph.rows)
    border_share = _BORDER_SHARE if asked["max_overlap"] else 0.0

    # Partition at each price, starting from the partition of the price before.
    prices = {round(resolution * (1 + step * (1 - weighing.balance))) for step in _STEPS}
    order = _strongest_first(evidence)
    state = singletons(graph.rows)
    levels = []
    for price in sorted(prices):
        count = improve(evidence, state, order, price, max_size)
        rule = Rule(resolution, price, border_share, max_size)
        levels.append(with_borders(evidence, state.members, state.starts[: count + 1], rule))
    members, sizes, scores = Modules(*map(np.concatenate, zip(*levels, strict=True)))

    # Of those that are large and strong enough, keep the best that are unlike each other.
    least = least_score_per_member(weighing.resolution) * UNITS
    listed = np.flatnonzero((sizes >= asked["min_size"]) & (scores >= least * sizes))
    listed = listed[np.argsort(-scores[listed], kind="stable")]
    kept = unlike_sets(members, sizes, listed, asked["max_overlap"])
    members = sorted_members(members, sizes, kept)
    scoring = Scoring(physical, *weighing)
    return check_modules(graph, scoring, asked, members, sizes[kept], scores[kept] / UNITS)


def sorted_members(members: Array, sizes: Array, chosen: Array) -> Array:
    """Return the members of the `chosen` sets, set after set, each in increasing order."""
    place = np.full(len(sizes), -1)
    place[chosen] = np.arange(len(chosen))
    # One sort orders both: the place is in the high 32 bits, and is negative if not chosen.
    keys = np.repeat(place, sizes) << 32 | members
    ordered: Array = np.sort(keys[keys >= 0]) & 0xFFFFFFFF
    return ordered.astype(np.int32)


def _evidence_graph(graph: Graph, physical: Links, weighing: Weighing) -> EvidenceGraph:
    """Add the evidence of all layers up into one graph, in whole units."""
    units = np.rint(physical.evidence.astype(np.float64) * ((1 - weighing.balance) * UNITS))
    rows = np.arange(graph.rows, dtype=np.int32)
    arcs = route(physical.tails, physical.heads, units + _PHYSICAL, rows, np.array([0, graph.rows]))
    for at in np.flatnonzero(weighing.shares).tolist():
        layer = graph.layer(at)
        tails = np.repeat(rows.astype(np.int64), np.diff(layer.offsets[0]))
        weights = layer.weights if len(layer.weights) else np.ones(len(tails))
        conceptual = np.rint(weighing.conceptual(at, weights) * UNITS)
        arcs.append(Arcs(tails << 32 | layer.neighbours, conceptual))
    summed, _ = build_rows(0, graph.rows, [Layer(arcs, "sum", 0.0, True)])
    is_physical = summed.weights >= _PHYSICAL
    units = (summed.weights - _PHYSICAL * is_physical).astype(np.int32)
    return EvidenceGraph(summed.offsets[0], summed.neighbours, units, is_physical)


def _strongest_first(graph: EvidenceGraph) -> Array:
    """Return the nodes by their strongest evidence, so that the clearest modules form first."""
    strongest = np.zeros(len(graph.offsets) - 1, np.int32)
    rows = np.flatnonzero(np.diff(graph.offsets))
    strongest[rows] = np.maximum.reduceat(graph.units, graph.offsets[rows])
    return np.argsort(-strongest, kind="stable").astype(np.int32)

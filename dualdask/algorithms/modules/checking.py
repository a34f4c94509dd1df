"""Check the modules of a pack by code that shares nothing with their search, and measure them.

It takes the cosines of the physical edges as given. `verify` computes those again too.
"""

from typing import NamedTuple

import numpy as np

from dualdask.algorithms.modules.evidence import Weighing
from dualdask.algorithms.modules.fields import Parameters, least_score_per_member
from dualdask.io.arrays import Array
from dualdask.results.check import check_unlike, require
from dualdask_kernels.basics.graph import Graph
from dualdask_kernels.checks.inside import are_connected, member_sums
from dualdask_kernels.modules.links import Links
from dualdask_kernels.reading.rows import Layer, build_rows
from dualdask_kernels.reading.shuffle import route

UNITS = 2.0**24
"""The search counts evidence in whole steps of one over this."""
ROUNDING = 1e-6
"""The most by which the evidence of one pair can differ between two ways of computing it."""


class Measured(NamedTuple):
    members: Array
    """Module after module, each in increasing order."""
    sizes: Array
    scores: Array
    densities: Array
    min_degrees: Array


def check_modules(
    graph: Graph,
    physical: Links,
    weighing: Weighing,
    asked: Parameters,
    members: Array,
    sizes: Array,
    units: Array,
) -> Measured:
    """`units` are the scores that the search claims. Raise if any promise is broken."""
    starts, count = np.concatenate([[0], np.cumsum(sizes)]), len(sizes)
    module_of, links = np.repeat(np.arange(count), sizes), graph.layer(-1)
    require(((np.diff(members) > 0) | (np.diff(module_of) > 0)).all(), "a node is listed twice")
    require((sizes >= asked["min_size"]).all(), "a module is too small")
    require((sizes <= (asked["max_size"] or np.inf)).all(), "a module is too large")
    whole = are_connected(links, members, starts, np.arange(count), np.full(count, -1))
    require(whole.all(), "a module is not connected")
    check_unlike(members, sizes, asked["max_overlap"])

    evidence = _member_evidence(graph, physical, weighing, members, starts)
    gains, slack = evidence - weighing.resolution * (sizes - 1)[module_of], ROUNDING * sizes**2
    scores = units / UNITS
    require(
        (abs(np.bincount(module_of, gains, count) / 2 - scores) <= slack).all(), "a score is wrong"
    )
    require(
        (scores >= least_score_per_member(weighing.resolution) * sizes).all(), "a module is weak"
    )
    idle = np.flatnonzero(gains < -ROUNDING * sizes[module_of])
    spare = are_connected(links, members, starts, module_of[idle], members[idle])
    require(not spare.any(), "a module would be better without one of its members")

    sums = [member_sums(graph.layer(at), members, starts) for at in range(max(1, graph.layers - 1))]
    densities = [np.bincount(module_of, weights, count) / 2 / sizes for _, weights in sums]
    degrees = [np.minimum.reduceat(degree, starts[:-1]) for degree, _ in sums]
    return Measured(members, sizes, scores, np.min(densities, axis=0), np.min(degrees, axis=0))


def _member_evidence(
    graph: Graph, physical: Links, weighing: Weighing, members: Array, starts: Array
) -> Array:
    """Return each member's evidence to the other members of its module."""
    inside = np.zeros(graph.rows, np.bool_)
    inside[members] = True
    tails, heads, values = (c[inside[physical.tails] & inside[physical.heads]] for c in physical)
    rows = np.arange(graph.rows, dtype=np.int32)
    arcs = route(tails, heads, values.astype(np.float64), rows, np.array([0, graph.rows]))
    cosines, _ = build_rows(0, graph.rows, [Layer(arcs, "max", 0.0, True)])
    evidence: Array = (1 - weighing.balance) * member_sums(cosines, members, starts)[1]
    for at in np.flatnonzero(weighing.shares).tolist():
        layer = graph.layer(at)
        weights = layer.weights if len(layer.weights) else np.ones(len(layer.neighbours))
        weighed = layer._replace(weights=weighing.conceptual(at, weights))
        evidence += member_sums(weighed, members, starts)[1]
    return evidence

"""Check the modules of a pack by code that shares nothing with their search, and measure them.

It takes the cosines of the physical edges and the layers' typical weights as given, since a pack
does not hold what they come from. `verify` computes those again too.
"""

from typing import NamedTuple

import numpy as np

from dualdask.algorithms.modules.fields import (
    HEAVIEST,
    ROUNDING,
    Parameters,
    least_score_per_member,
)
from dualdask.checks.in_run.claims import check_unlike, require
from dualdask.io.arrays import Array
from dualdask_kernels.basics.graph import Graph
from dualdask_kernels.checks.inside import are_connected, layer_of_edges, member_sums


class Scoring(NamedTuple):
    """What the score of a module is made of."""

    cosines: tuple[Array, Array, Array]
    """The two ends of each physical edge, and its physical evidence."""
    balance: float
    shares: list[float]
    means: list[float]
    """These two are of each conceptual layer."""
    resolution: float


class CheckedModules(NamedTuple):
    """Modules that passed the check. The fields after `members` have an entry for each."""

    members: Array
    """Module after module, each in increasing order."""
    sizes: Array
    scores: Array
    densities: Array
    min_degrees: Array


def check_modules(
    graph: Graph, scoring: Scoring, asked: Parameters, members: Array, sizes: Array, scores: Array
) -> CheckedModules:
    """Raise if the claimed `scores` are wrong, or any other promise is broken."""
    count = len(sizes)
    starts = np.concatenate([[0], np.cumsum(sizes)])
    module_of = np.repeat(np.arange(count), sizes)
    links = graph.layer(-1)
    require(((np.diff(members) > 0) | (np.diff(module_of) > 0)).all(), "a node is listed twice")
    require((sizes >= asked["min_size"]).all(), "a module is too small")
    require((sizes <= (asked["max_size"] or np.inf)).all(), "a module is too large")
    no_node = np.full(count, -1)
    whole = are_connected(links, members, starts, np.arange(count), no_node)
    require(whole.all(), "a module is not connected")
    check_unlike(members, sizes, asked["max_overlap"])

    evidence = _member_evidence(graph, scoring, members, starts)
    gains = evidence - scoring.resolution * (sizes - 1)[module_of]
    errors = abs(np.bincount(module_of, gains, count) / 2 - scores)
    require((errors <= ROUNDING * sizes**2).all(), "a score is wrong")
    least = least_score_per_member(scoring.resolution) * sizes
    require((scores >= least).all(), "a module is weak")
    # A member that lowers the score may stay only if the module would fall apart without it.
    idle = np.flatnonzero(gains < -ROUNDING * sizes[module_of])
    spare = are_connected(links, members, starts, module_of[idle], members[idle])
    require(not spare.any(), "a module would be better without one of its members")

    # The figures are the lowest over the conceptual layers, or those of the only layer.
    sums = [member_sums(graph.layer(at), members, starts) for at in range(max(1, graph.layers - 1))]
    densities = [np.bincount(module_of, weights, count) / 2 / sizes for _, weights in sums]
    degrees = [np.minimum.reduceat(degree, starts[:-1]) for degree, _ in sums]
    return CheckedModules(
        members, sizes, scores, np.min(densities, axis=0), np.min(degrees, axis=0)
    )


def _member_evidence(graph: Graph, scoring: Scoring, members: Array, starts: Array) -> Array:
    """Return each member's evidence to the other members of its module."""
    cosines = layer_of_edges(*scoring.cosines, members, graph.rows)
    evidence: Array = (1 - scoring.balance) * member_sums(cosines, members, starts)[1]
    for at, (share, mean) in enumerate(zip(scoring.shares, scoring.means, strict=True)):
        if share:
            _, weights = member_sums(graph.layer(at), members, starts, most=HEAVIEST * mean)
            evidence += share * weights / mean
    return evidence

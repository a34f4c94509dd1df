"""Check the sets of `dcs` by code that shares nothing with their search."""

from collections.abc import Sequence

import numpy as np

from dualdask.checks.in_run.claims import Claim, require
from dualdask.checks.in_run.sets import CheckedSets, check_sets
from dualdask.graph.node_sets import NodeSets
from dualdask.graph.rounds import Rounds
from dualdask.io import sorted_sets
from dualdask.io.arrays import Array


def check_connected_sets(
    rounds: Rounds,
    sets: Sequence[tuple[float, Array]],
    size: int | None,
    included: Array,
    top: int,
) -> CheckedSets:
    """`sets` has the claimed density and the nodes of each."""
    require(len(sets) <= top, "there are more sets than were asked for")
    added = [sorted_sets.without(nodes, included) for _, nodes in sets]
    others = np.concatenate([included[:0], *added])
    require(len(sorted_sets.distinct(others)) == len(others), "two sets share a node")
    unit = 1 / rounds.network.unit_scale()
    holds = included.tolist()
    claims = [
        Claim(
            NodeSets.one(nodes), density=density, unit=unit, connected=True, size=size, holds=holds
        )
        for density, nodes in sets
    ]
    return check_sets(rounds, claims)

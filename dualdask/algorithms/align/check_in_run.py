"""Check the sets of an alignment graph: in that graph, and with their connectors in the network."""

from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from dualdask.checks.in_run.claims import Claim, require
from dualdask.checks.in_run.sets import CheckedSets, check_sets, checked_figures
from dualdask.graph.node_sets import NodeSets
from dualdask.graph.rounds import Rounds
from dualdask.io.arrays import Array


class AlignedSet(NamedTuple):
    """What the search claims of one set."""

    mined: Array
    density: float
    """In the alignment graph."""
    connectors: Array
    pieces: int | None
    """The physical pieces of the mined nodes. None for a conceptual table mined as it is."""

    @property
    def nodes(self) -> Array:
        return np.sort(np.concatenate([self.mined, self.connectors]))


def check_aligned_sets(
    whole: Rounds, aligned: Rounds, sets: Sequence[AlignedSet], connect: bool
) -> CheckedSets:
    unit = 1 / aligned.network.unit_scale()
    dense = [
        Claim(NodeSets.one(aligned.mined), density=aligned.density, unit=unit) for aligned in sets
    ]
    if any(aligned.pieces is None for aligned in sets):
        checked = check_sets(whole, dense)
        subgraphs = [replace(found, alignment_density=found.density) for found in checked.subgraphs]
        return checked._replace(subgraphs=subgraphs)

    has_connectors = any(len(aligned.connectors) for aligned in sets)
    require(connect or not has_connectors, "a set has connectors that were not asked for")
    in_alignment = checked_figures(aligned, dense)
    checked_figures(
        whole, [Claim(NodeSets.one(aligned.mined), pieces=aligned.pieces) for aligned in sets]
    )
    checked = check_sets(
        whole, [Claim(NodeSets.one(aligned.nodes), connected=connect) for aligned in sets]
    )
    subgraphs = [
        replace(
            found,
            alignment_density=float(figures.density[0]),
            connectors=whole.network.ids.to_list(aligned.connectors),
        )
        for found, figures, aligned in zip(checked.subgraphs, in_alignment, sets, strict=True)
    ]
    return checked._replace(subgraphs=subgraphs)

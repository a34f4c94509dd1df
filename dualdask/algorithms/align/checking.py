"""Check the sets of an alignment graph: in that graph, and with their connectors in the network."""

from collections.abc import Sequence
from dataclasses import replace

from dualdask.algorithms.align.connectors import Joined
from dualdask.algorithms.align.graph import Alignment
from dualdask.algorithms.align.peeling import Piece
from dualdask.graph.node_sets import NodeSets
from dualdask.results.check import Claim
from dualdask.results.finish import CheckedSets, check_sets, checked_figures


def check_aligned_sets(
    alignment: Alignment, pieces: Sequence[Piece], joined: Sequence[Joined] | None, connect: bool
) -> CheckedSets:
    """`joined` is None for a conceptual table that was mined as it is."""
    unit = 1 / alignment.rounds.network.unit_scale()
    claims = [Claim(NodeSets.one(p.nodes), density=p.density, unit=unit) for p in pieces]
    if joined is None:
        sets = check_sets(alignment.whole, claims)
        return sets._replace(
            subgraphs=[replace(s, alignment_density=s.density) for s in sets.subgraphs]
        )
    aligned, ids = checked_figures(alignment.rounds, claims), alignment.whole.network.ids
    sets = check_sets(
        alignment.whole, [Claim(NodeSets.one(j.nodes), connected=connect) for j in joined]
    )
    subgraphs = [
        replace(
            found, alignment_density=float(own.density[0]), connectors=ids.to_list(j.connectors)
        )
        for found, own, j in zip(sets.subgraphs, aligned, joined, strict=True)
    ]
    return sets._replace(subgraphs=subgraphs)

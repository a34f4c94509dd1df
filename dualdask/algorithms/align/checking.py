"""Check the sets of an alignment graph, and make the `Result`."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any

from dualdask.algorithms.align.connectors import Joined
from dualdask.algorithms.align.graph import Alignment
from dualdask.algorithms.align.peeling import Piece
from dualdask.graph.node_sets import NodeSets
from dualdask.results.check import Claim
from dualdask.results.finish import checked_figures, checked_result
from dualdask.results.result import Result


def aligned_result(
    alignment: Alignment,
    pieces: Sequence[Piece],
    joined: Sequence[Joined] | None,
    algorithm: str,
    parameters: dict[str, Any],
    started: float,
) -> Result:
    """`joined` is None for a graph that was mined as it is."""
    network = alignment.whole.network
    unit = 1 / alignment.rounds.network.unit_scale()
    claims = [Claim(NodeSets.one(p.nodes), density=p.density, unit=unit) for p in pieces]
    summary: dict[str, Any] = {"alignment_edges": alignment.edges}
    if joined is not None:
        aligned = [float(found.density[0]) for found in checked_figures(alignment.rounds, claims)]
        claims = [Claim(NodeSets.one(j.nodes), connected=parameters["connect"]) for j in joined]
        summary["pieces"] = [one.pieces for one in joined]
    if alignment.delta is not None:  # JSON has no infinity
        delta = "inf" if alignment.delta == float("inf") else int(alignment.delta)
        parameters = {**parameters, "delta": delta}
    result = checked_result(
        alignment.whole,
        claims,
        algorithm,
        parameters,
        optimal=False,
        summary=summary,
        started=started,
    )
    result.subgraphs = [
        replace(
            found,
            alignment_density=found.density if joined is None else aligned[at],
            connectors=[] if joined is None else network.ids.to_list(joined[at].connectors),
        )
        for at, found in enumerate(result.subgraphs)
    ]
    return result

"""Recompute what an answer says of each set, from the edges between its members."""

import math
from collections.abc import Iterator, Sequence
from fractions import Fraction
from statistics import fmean
from typing import Any

from dualdask.parameters import KValues
from dualdask.results.evidence.connectivity import Neighbours, is_edge_connected, pieces
from dualdask.results.result import Result
from dualdask.results.subgraph import Subgraph
from dualdask.words import listed


def faults_of_set(
    result: Result,
    at: int,
    found: Subgraph,
    layers: Sequence[Neighbours],
    physical: Neighbours | None,
    aligned: Neighbours | None,
) -> Iterator[str]:
    """The graphs hold at least the edges between the members, by the users' ids."""
    asked, members = result.parameters, set(found.nodes)
    if found.size < 2 or found.nodes != sorted(members) or not members > set(found.connectors):
        yield "its nodes are not sorted and distinct, or its connectors are not among them"
        return
    inside = [_induced(layer, members) for layer in layers]
    densities = list(map(_density, inside))
    degrees = [min(map(len, layer.values())) for layer in inside]
    yield from differs("density", found.density, min(densities))
    yield from differs("minimum degree", found.min_degree, min(degrees))
    if result.upper_bound is not None and not found.density <= result.upper_bound * (1 + 1e-9):
        yield "it is denser than the upper bound"

    if result.algorithm == "dual-dc" and (
        not found.k or KValues.parse(asked["k"]).first_above(found.k - 1) != found.k
    ):
        yield "its k is not one that was asked for"
    k = found.k or int(
        result.algorithm == "dcs" or asked.get("connect") or asked.get("connected") or 0
    )
    if k and (physical is None or not is_edge_connected(_induced(physical, members), k)):
        yield f"it is not {f'{k}-edge-' * (k > 1)}connected in the physical network"
    if min(degrees) < (asked.get("min_degree") or 0):
        yield "its minimum degree is below the one asked for"
    if asked.get("size") not in (None, found.size) or found.size < asked.get("min_size", 0):
        yield "it does not have the size asked for"
    if missing := set(asked.get("include", ())) - members:
        yield f"it lacks the included {listed(sorted(missing))}"
    if result.algorithm == "odes":
        share = Fraction(sum(map(len, inside[0].values())), found.size * (found.size - 1))
        yield from differs("edge density", found.edge_density, float(share))
        if share < Fraction(asked["min_density"]) or pieces(inside[0]) > 1:
            yield "it is not a connected set of the density asked for"
    if result.algorithm in ("align", "iwds"):
        mined = members - set(found.connectors)
        own = _density(_induced(layers[0] if aligned is None else aligned, mined))
        yield from differs("alignment density", found.alignment_density, own)
        if physical is not None:
            yield from differs(
                "pieces", result.summary["pieces"][at], pieces(_induced(physical, mined))
            )
    if result.algorithm == "bff":
        combine, measure = asked["objective"]
        values = degrees if measure == "m" else densities
        yield from differs(
            "objective", result.summary["objective"], (min if combine == "m" else fmean)(values)
        )


def _induced(graph: Neighbours, members: set[Any]) -> Neighbours:
    rows = {node: graph.get(node, {}) for node in members}
    return {
        node: {other: row[other] for other in row.keys() & members} for node, row in rows.items()
    }


def _density(graph: Neighbours) -> float:
    return math.fsum(weight for row in graph.values() for weight in row.values()) / 2 / len(graph)


def differs(figure: str, said: float | None, found: float) -> Iterator[str]:
    if said is None or not math.isclose(said, found, rel_tol=1e-9):
        yield f"its {figure} is {found:.10g}, not {said}"

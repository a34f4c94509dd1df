"""What `verify` checks of an answer of `align`, beyond the figures that every set has."""

from collections.abc import Iterator, Sequence

from dualdask.algorithms.align.fields import Delta, Parameters, Summary
from dualdask.checks.from_tables.connectivity import pieces
from dualdask.checks.from_tables.findings import Finding, Unchecked, proof_faults
from dualdask.checks.from_tables.member_graphs import (
    Fault,
    MemberGraphs,
    density,
    differs,
    induced,
    malformed,
)
from dualdask.results.answer import Answer
from dualdask.results.subgraph import Subgraph
from dualdask.words import listed


def verify(answer: Answer[Parameters, Summary], graphs: MemberGraphs) -> Iterator[Finding]:
    asked, summary = answer.parameters, answer.summary
    yield from aligned_set_faults(
        answer.subgraphs, graphs, asked["delta"], asked["connect"], summary["pieces"]
    )
    if len(answer.subgraphs) != bool(summary["alignment_edges"]):
        yield Fault("it must have one set if the alignment graph has an edge, and else none")
    yield from proof_faults(answer, optimal=False)
    yield Unchecked(
        "that the search finds no better set with these parameters",
        ("subgraphs", "parameters.delta", "parameters.connect"),
    )


def aligned_set_faults(
    sets: Sequence[Subgraph],
    graphs: MemberGraphs,
    delta: Delta | None,
    connect: bool,
    said: list[int],
) -> Iterator[Finding]:
    """`said` has the number of physical pieces of each set."""
    if delta is not None and graphs.physical is None:
        yield malformed("delta")
        return
    yield Unchecked("the number of edges of the alignment graph", ("summary.alignment_edges",))
    aligned = graphs.conceptual[0] if delta is None else graphs.within_hops(float(delta))
    mined = [set(found.nodes) - set(found.connectors) for found in sets]
    for at, (found, nodes) in enumerate(zip(sets, mined, strict=True)):
        measured = density(induced(aligned, nodes))
        yield from differs("alignment density", found.alignment_density, measured, at)
        if connect:
            yield from graphs.connectivity_faults(at, found.nodes)
        elif found.connectors:
            yield Fault("it has connectors, which were not asked for", at)
    physical = graphs.physical
    counted = [] if physical is None else [pieces(induced(physical, nodes)) for nodes in mined]
    if counted != said:
        yield Fault(f"its sets lie in {listed(counted) or 0} physical pieces, not {listed(said)}")

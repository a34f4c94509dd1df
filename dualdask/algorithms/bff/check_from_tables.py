"""What `verify` checks of an answer of `bff`, beyond the figures that every set has."""

from collections.abc import Iterator
from statistics import fmean

from dualdask.algorithms.bff.fields import Parameters, Summary
from dualdask.checks.from_tables.findings import Finding, Unchecked, proof_faults
from dualdask.checks.from_tables.member_graphs import (
    Fault,
    MemberGraphs,
    density,
    differs,
    induced,
    min_degree,
)
from dualdask.results.answer import Answer


def verify(answer: Answer[Parameters, Summary], graphs: MemberGraphs) -> Iterator[Finding]:
    across, within = answer.parameters["objective"][0], answer.parameters["objective"][1]
    value = 0.0
    for found in answer.subgraphs[:1]:
        inside = [induced(layer, set(found.nodes)) for layer in graphs.conceptual]
        figures = [min_degree(layer) if within == "m" else density(layer) for layer in inside]
        value = min(figures) if across == "m" else fmean(figures)
    yield from differs("objective", answer.summary["objective"], value)
    if len(answer.subgraphs) > 1:
        yield Fault("it has more than one set")
    yield from proof_faults(answer, optimal=across == within)  # mm and aa are solved exactly
    yield Unchecked("that no set has a higher objective", ("subgraphs", "optimal"))

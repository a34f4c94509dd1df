"""What `verify` checks of an answer of `densest`, beyond the figures that every set has."""

from collections.abc import Iterator

from dualdask.algorithms.densest.fields import Parameters, Summary
from dualdask.checks.from_tables.findings import Finding, Unchecked, proof_faults
from dualdask.checks.from_tables.member_graphs import (
    Fault,
    MemberGraphs,
)
from dualdask.results.answer import Answer


def verify(answer: Answer[Parameters, Summary], graphs: MemberGraphs) -> Iterator[Finding]:
    expected = int(graphs.rounds.network.degrees[0].any())
    if len(answer.subgraphs) != expected:
        yield Fault(f"it has {len(answer.subgraphs):,} sets, and its network has {expected}")
    yield from proof_faults(answer, optimal=True, has_bound=True)
    yield Unchecked(
        "that no set is denser, or as dense and larger", ("subgraphs", "optimal", "upper_bound")
    )

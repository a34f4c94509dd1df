"""What `verify` checks of an answer of `densest`, beyond the figures that every set has."""

from collections.abc import Iterator

from dualdask.algorithms.densest.fields import Parameters, Summary
from dualdask.results.answer import Answer
from dualdask.results.verifying.members import (
    Fault,
    MemberGraphs,
)


def verify(answer: Answer[Parameters, Summary], graphs: MemberGraphs) -> Iterator[Fault]:
    expected = int(graphs.rounds.network.degrees[0].any())
    if len(answer.subgraphs) != expected:
        yield Fault(f"it has {len(answer.subgraphs):,} sets, and its network has {expected}")

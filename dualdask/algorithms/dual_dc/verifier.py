"""What `verify` checks of an answer of `dual_dc`, beyond the figures that every set has."""

from collections.abc import Iterator

from dualdask.algorithms.dual_dc.fields import KValues, Parameters, Summary
from dualdask.errors import InputError
from dualdask.results.answer import Answer
from dualdask.results.verifying.members import (
    Fault,
    MemberGraphs,
    malformed,
    sharing_faults,
)


def verify(answer: Answer[Parameters, Summary], graphs: MemberGraphs) -> Iterator[Fault]:
    try:
        asked = KValues.parse(answer.parameters["k"])
    except InputError:
        yield malformed("k")
        return
    for at, found in enumerate(answer.subgraphs):
        if not found.k or asked.first_above(found.k - 1) != found.k:
            yield Fault("its k is not one that was asked for", at)
        yield from graphs.connectivity_faults(at, found.nodes, max(1, found.k or 1))
        if found.min_degree < (answer.parameters["min_degree"] or 0):
            yield Fault("its minimum degree is below the one asked for", at)
    yield from sharing_faults(answer.subgraphs)
    present, k = {found.k for found in answer.subgraphs}, asked.first_above(0)
    while k in present and k is not None:
        k = asked.first_above(k)
    if k is not None and k <= answer.summary.get("highest_k", k):
        yield Fault(f"it has no set for k = {k}, and does not say that there is none")

"""What `verify` checks of an answer of `dual_dc`, beyond the figures that every set has."""

from collections.abc import Iterator
from itertools import pairwise

from dualdask.algorithms.dual_dc.fields import KValues, Parameters, Summary
from dualdask.checks.from_tables.findings import Finding, Unchecked, proof_faults
from dualdask.checks.from_tables.member_graphs import (
    Fault,
    MemberGraphs,
    malformed,
    sharing_faults,
)
from dualdask.errors import InputError
from dualdask.results.answer import Answer


def verify(answer: Answer[Parameters, Summary], graphs: MemberGraphs) -> Iterator[Finding]:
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
    for at, (before, found) in enumerate(pairwise(answer.subgraphs), 1):
        if (found.k or 0, -found.size) < (before.k or 0, -before.size):
            yield Fault("it is not listed by its k and then largest first", at)
        is_best = answer.parameters["min_degree"] is None
        if is_best and found.k == before.k and found.min_degree != before.min_degree:
            yield Fault("it and the set before it cannot both have the highest minimum degree", at)
    present, k = {found.k for found in answer.subgraphs}, asked.first_above(0)
    while k in present and k is not None:
        k = asked.first_above(k)
    if k is not None and k <= answer.summary.get("highest_k", k):
        yield Fault(f"it has no set for k = {k}, and does not say that there is none")
    highest_k = answer.summary.get("highest_k")
    if highest_k is not None and any((listed_k or 0) > highest_k for listed_k in present):
        yield Fault("it has a set above what it calls the highest k")
    yield from proof_faults(answer, optimal=True)
    yield Unchecked(
        "that the sets are the best and maximal, and that none is missing",
        ("subgraphs", "optimal", "parameters.k", "parameters.min_degree"),
    )
    if highest := [name for name in Summary.__annotations__ if name in answer.summary]:
        fields = tuple(f"summary.{name}" for name in highest)
        yield Unchecked("the highest k or minimum degree that any set has", fields)

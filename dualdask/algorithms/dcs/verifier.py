"""What `verify` checks of an answer of `dcs`, beyond the figures that every set has."""

from collections.abc import Iterator

import numpy as np

from dualdask.algorithms.dcs.fields import Parameters, Summary
from dualdask.algorithms.dcs.certified_bound import proved_bound
from dualdask.graph.ids import position
from dualdask.io.arrays import from_texts
from dualdask.results.answer import Answer
from dualdask.results.verifying.members import (
    Fault,
    MemberGraphs,
    malformed,
    sharing_faults,
)
from dualdask.words import listed


def verify(answer: Answer[Parameters, Summary], graphs: MemberGraphs) -> Iterator[Fault]:
    asked, sets = answer.parameters, answer.subgraphs
    for at, found in enumerate(sets):
        yield from graphs.connectivity_faults(at, found.nodes)
        if asked["size"] not in (None, found.size):
            yield Fault("it does not have the size asked for", at)
        if missing := set(asked["include"]) - set(found.nodes):
            yield Fault(f"it lacks the included {listed(sorted(map(str, missing)))}", at)
    yield from sharing_faults(sets, apart_from=set(asked["include"]))
    if len(sets) > asked["top"]:
        yield Fault("it has more sets than were asked for")
    if answer.upper_bound is None:
        yield malformed("upper_bound")
    elif answer.summary["first_is_optimal"]:
        slack = answer.upper_bound * 1e-5
        if not (sets[0].density if sets else 0) >= answer.upper_bound - slack:
            yield Fault("it calls its first set optimal, but none reaches the upper bound")
    if (claimed := answer.summary.get("certified_bound")) is not None and answer._edges is not None:
        yield from _certificate_faults(answer, graphs, claimed)
    if not sets and answer.upper_bound and not asked["size"]:  # only then can a search miss all
        yield Fault("it has no set, but its upper bound is above 0")


def _certificate_faults(
    answer: Answer[Parameters, Summary], graphs: MemberGraphs, claimed: float
) -> Iterator[Fault]:
    network, asked = graphs.rounds.network, answer.parameters
    if answer._certificate is None:
        yield Fault("its certificate.parquet is missing")
        return
    included = position(from_texts(list(map(str, asked["include"]))), network.ids.values)
    everyone = MemberGraphs(graphs.rounds, (), np.arange(network.size), 0)
    if (included >= 0).all():
        proved = proved_bound(
            answer._certificate, network.ids, everyone.edges, asked["size"] or 0, included
        )
        if not proved <= claimed * (1 + 1e-9):
            yield Fault(f"its certificate proves a bound of {proved:.10g}, not {claimed}")

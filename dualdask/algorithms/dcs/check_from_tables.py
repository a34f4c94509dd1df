"""What `verify` checks of an answer of `dcs`, beyond the figures that every set has."""

import math
from collections.abc import Generator, Iterator
from itertools import pairwise

import numpy as np

from dualdask.algorithms.dcs.certified_bound import proved_bound
from dualdask.algorithms.dcs.fields import Parameters, Summary
from dualdask.checks.from_tables.findings import Finding, Unchecked, proof_faults
from dualdask.checks.from_tables.member_graphs import (
    Fault,
    MemberGraphs,
    malformed,
    sharing_faults,
)
from dualdask.graph.ids import position
from dualdask.io.arrays import from_texts
from dualdask.results.answer import Answer
from dualdask.words import listed

_ROUNDED = 1e-5  # the search ranks sets and proves them optimal by rounded weights
_CLOSE = 1e-9  # the search adds up its loads in floating point


def verify(answer: Answer[Parameters, Summary], graphs: MemberGraphs) -> Iterator[Finding]:
    asked, sets = answer.parameters, answer.subgraphs
    for at, found in enumerate(sets):
        yield from graphs.connectivity_faults(at, found.nodes)
        if asked["size"] not in (None, found.size):
            yield Fault("it does not have the size asked for", at)
        missing = set(asked["include"]) - set(found.nodes)
        if missing:
            yield Fault(f"it lacks the included {listed(sorted(map(str, missing)))}", at)
    yield from sharing_faults(sets, apart_from=set(asked["include"]))
    if len(sets) > asked["top"]:
        yield Fault("it has more sets than were asked for")
    if any(found.density > before.density * (1 + _ROUNDED) for before, found in pairwise(sets)):
        yield Fault("its sets are not listed densest first")
    yield from _faults_of_proofs(answer)
    certified = None
    if "certified_bound" in answer.summary:
        certified = yield from _certified_bound(answer, graphs)
    yield from _unproved(answer, certified)


def _faults_of_proofs(answer: Answer[Parameters, Summary]) -> Iterator[Fault]:
    """Check that the claims of optimality agree with the bound and with each other."""
    asked, sets, bound = answer.parameters, answer.subgraphs, answer.upper_bound
    first = answer.summary["first_is_optimal"]
    optimal = first and (answer.optimal or asked["top"] == 1)  # later sets may lack a proof
    complete = answer.optimal or asked["time_limit"] is None
    yield from proof_faults(answer, optimal=optimal, complete=complete, has_bound=True)
    if first and bound and not (sets[0].density if sets else 0) >= bound * (1 - _ROUNDED):
        yield Fault("it calls its first set optimal, but none reaches the upper bound")
    if not sets and bound and not asked["size"]:  # only with a size can a search miss all
        yield Fault("it has no set, but its upper bound is above 0")


def _certified_bound(
    answer: Answer[Parameters, Summary], graphs: MemberGraphs
) -> Generator[Finding, None, float | None]:
    """Return the bound that the summary gives, if the certificate proves it."""
    network, asked = graphs.rounds.network, answer.parameters
    claimed = answer.summary["certified_bound"]
    included = position(from_texts(list(map(str, asked["include"]))), network.ids.values)
    if answer._edges is None:
        claim = "the certificate, which only a saved folder has"
        yield Unchecked(claim, ("summary.certified_bound",))
    elif answer._certificate is None:
        yield Fault("its certificate.parquet is missing")
    elif (included < 0).any() or (asked["size"] or 0) < 0:
        yield malformed("include or size")
    else:
        edges = MemberGraphs(graphs.rounds, (), np.arange(network.size), 0).edges
        proved = proved_bound(answer._certificate, network.ids, edges, asked["size"] or 0, included)
        if math.isinf(proved):
            yield Fault("its certificate proves no bound: a node or an amount is out of range")
        elif not proved <= claimed * (1 + _CLOSE):
            yield Fault(f"its certificate proves a bound of {proved:.10g}, not {claimed}")
        else:
            return claimed
    return None


def _unproved(answer: Answer[Parameters, Summary], certified: float | None) -> Iterator[Unchecked]:
    """Name the claims that the `certified` bound, if there is one, does not confirm."""
    bound, sets = answer.upper_bound or 0.0, answer.subgraphs
    if certified is None:
        yield Unchecked("the upper bound", ("upper_bound",))
    elif certified > bound * (1 + _CLOSE):
        claim = f"the run's tighter bound of {bound:.6g}, which has no certificate"
        yield Unchecked(claim, ("upper_bound",))
    if certified is None or certified > (sets[0].density if sets else 0) * (1 + _CLOSE):
        fields = ("subgraphs", "optimal", "summary.first_is_optimal")
        yield Unchecked("that the first set is the best", fields)
    if answer.parameters["top"] > 1:
        claim = "that the later sets are the best, and that none is missing"
        yield Unchecked(claim, ("subgraphs", "optimal", "parameters.top"))
    choices = ("method", "gamma", "time_limit", "size", "include")
    yield Unchecked(
        "that the search ran with these parameters", tuple(f"parameters.{name}" for name in choices)
    )

"""What `verify` checks of an answer of `odes`, beyond the figures that every set has."""

import heapq
from collections import Counter
from collections.abc import Iterator
from fractions import Fraction

from dualdask.algorithms.odes.fields import MOST_SHARED, Parameters, Summary, edge_density
from dualdask.checks.from_tables.connectivity import pieces
from dualdask.checks.from_tables.findings import Finding, Unchecked, proof_faults
from dualdask.checks.from_tables.member_graphs import (
    Fault,
    MemberGraphs,
    differs,
    induced,
    malformed,
    overlap_faults,
)
from dualdask.errors import InputError
from dualdask.results.answer import Answer


def verify(answer: Answer[Parameters, Summary], graphs: MemberGraphs) -> Iterator[Finding]:
    asked, summary = answer.parameters, answer.summary
    try:
        least = edge_density(asked["min_density"], "min_density")
        bins = [*(edge_density(one, "bins") for one in asked.get("bins", [])), least]
    except InputError:
        yield malformed("min_density or bins")
        return
    in_bin: Counter[Fraction] = Counter()
    for at, found in enumerate(answer.subgraphs):
        inside = induced(graphs.conceptual[0], set(found.nodes))
        share = Fraction(sum(map(len, inside.values())), found.size * (found.size - 1))
        yield from differs("edge density", found.edge_density, float(share), at)
        in_bin[max((density for density in bins if density <= share), default=least)] += 1
        if share < least:
            yield Fault("it is sparser than was asked for", at)
        if found.size < asked["min_size"]:
            yield Fault("it is smaller than was asked for", at)
        if pieces(inside) > 1:
            yield Fault("it is not connected in the conceptual network", at)
        if asked["connected"]:
            yield from graphs.connectivity_faults(at, found.nodes)
    if "max_overlap" in asked:
        yield from overlap_faults(answer.subgraphs, asked["max_overlap"])
    if len(answer.subgraphs) > asked["limit"] * len(bins):
        yield Fault("it has more sets than its limit")
    counted = [{"min_density": str(density), "sets": in_bin[density]} for density in bins]
    if summary.get("bins") != (counted if "bins" in asked else None):
        yield Fault("its counts of the bins are not those of its sets")
    yield from _faults_of_counts(answer)
    yield from _findings_of_search(answer)


def _faults_of_counts(answer: Answer[Parameters, Summary]) -> Iterator[Fault]:
    summary = answer.summary
    holders = Counter(node for found in answer.subgraphs for node in found.nodes)
    shared = sum(count > 1 for count in holders.values())
    yield from differs("number of covered nodes", summary["covered_nodes"], len(holders))
    yield from differs("number of shared nodes", summary["shared_nodes"], shared)
    most = heapq.nsmallest(min(shared, MOST_SHARED), holders, lambda node: (-holders[node], node))
    if summary["most_shared"] != [{"node": node, "sets": holders[node]} for node in most]:
        yield Fault("its most shared nodes are not those of its sets")
    sizes = [found.size for found in answer.subgraphs]
    if sizes != sorted(sizes, reverse=True):
        yield Fault("its sets are not listed largest first")
    if sorted(map(tuple, summary["sizes"])) != sorted(Counter(sizes).items()):
        yield Fault("its counts of the sizes are not those of its sets")


def _findings_of_search(answer: Answer[Parameters, Summary]) -> Iterator[Finding]:
    asked, summary = answer.parameters, answer.summary
    is_none = summary.get("first_is_largest", False) and not answer.subgraphs
    lists_all = "max_overlap" not in asked or is_none
    complete = lists_all and summary["cut_by"] is None and asked["exclude"] is None
    yield from proof_faults(answer, optimal=complete, complete=complete)
    question = ("min_density", "min_size", "connected", "max_overlap")
    yield Unchecked(
        "that the sets are maximal, and that none is missing",
        ("subgraphs", "optimal", "complete", *(f"parameters.{name}" for name in question)),
    )
    limits = ("exclude", "limit", "time_limit")
    progress = ("cut_by", "seeds", "seeds_done", "unfinished", "unfinished_regions", "grew_fully")
    yield Unchecked(
        "what limited the search, and how far it got",
        (*(f"parameters.{name}" for name in limits), *(f"summary.{name}" for name in progress)),
    )
    if "first_is_largest" in summary:
        yield Unchecked("whether the first set is the largest", ("summary.first_is_largest",))

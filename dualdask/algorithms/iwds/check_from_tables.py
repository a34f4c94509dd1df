"""What `verify` checks of an answer of `iwds`, beyond the figures that every set has."""

import math
from collections.abc import Iterator
from itertools import combinations

from dualdask.algorithms.align.check_from_tables import aligned_set_faults
from dualdask.algorithms.iwds.fields import Parameters, Summary, Totals
from dualdask.checks.from_tables.findings import Finding, Unchecked, proof_faults
from dualdask.checks.from_tables.member_graphs import (
    Fault,
    MemberGraphs,
    differs,
    overlap_faults,
)
from dualdask.results.answer import Answer


def verify(answer: Answer[Parameters, Summary], graphs: MemberGraphs) -> Iterator[Finding]:
    asked, summary, sets = answer.parameters, answer.summary, answer.subgraphs
    yield from aligned_set_faults(
        sets, graphs, asked["delta"], asked["connect"], summary.get("pieces", [])
    )
    if "max_overlap" in asked:
        yield from overlap_faults(sets, asked["max_overlap"])
    if len(sets) > asked["top"]:
        yield Fault("it has more sets than were asked for")
    mined = [set(found.nodes) - set(found.connectors) for found in sets]
    total = math.fsum(found.alignment_density or 0 for found in sets)
    pairs = combinations(range(len(mined)), 2)
    shared = {(one, other): len(mined[one] & mined[other]) for one, other in pairs}
    distance = math.fsum(
        2 - count**2 / len(mined[one]) / len(mined[other]) for (one, other), count in shared.items()
    )
    overlaps = sorted((tuple(said["sets"]), said["shared"]) for said in summary["overlaps"])
    if overlaps != [(pair, count) for pair, count in shared.items() if count]:
        yield Fault("its list of overlaps is not that of its sets")
    yield from differs("number of sets", summary["sets"], len(sets))
    yield from differs("total density", summary["total_density"], total)
    yield from differs("total distance", summary["total_distance"], distance)
    yield from differs(
        "objective", summary["objective"], total + asked["distance_weight"] * distance
    )
    yield from _findings_of_alphas(asked, summary)
    yield from proof_faults(answer, optimal=False)
    choices = ("top", "delta", "distance_weight", "connect", "max_overlap")
    yield Unchecked(
        "that the search finds no better or further sets with these parameters",
        ("subgraphs", *(f"parameters.{name}" for name in choices)),
    )


def _findings_of_alphas(asked: Parameters, summary: Summary) -> Iterator[Finding]:
    runs, disjoint = summary["alphas"], [0.0] if "max_overlap" in asked else []
    if [run["alpha"] for run in runs] != [*asked["alpha"], *disjoint]:
        yield Fault("it does not list the totals of each alpha that was asked for")
    totals = {name: value for name, value in summary.items() if name in Totals.__annotations__}
    if not any(dict(run) == totals for run in runs):
        yield Fault("its totals are not those that it lists for its alpha")
    if len(runs) > 1:
        yield Unchecked("the totals of the alphas that lost", ("summary.alphas",))

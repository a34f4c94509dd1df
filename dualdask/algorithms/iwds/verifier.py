"""What `verify` checks of an answer of `iwds`, beyond the figures that every set has."""

import math
from collections.abc import Iterator
from itertools import combinations

from dualdask.algorithms.align.verifier import aligned_set_faults
from dualdask.algorithms.iwds.fields import Parameters, Summary
from dualdask.results.answer import Answer
from dualdask.results.verifying.members import (
    Fault,
    MemberGraphs,
    differs,
    overlap_faults,
)


def verify(answer: Answer[Parameters, Summary], graphs: MemberGraphs) -> Iterator[Fault]:
    asked, summary, sets = answer.parameters, answer.summary, answer.subgraphs
    yield from aligned_set_faults(
        sets, graphs, asked["delta"], asked["connect"], summary.get("pieces", [])
    )
    if "max_overlap" in asked:
        yield from overlap_faults(sets, asked["max_overlap"])
    mined = [set(found.nodes) - set(found.connectors) for found in sets]
    total = math.fsum(found.alignment_density or 0 for found in sets)
    distance = math.fsum(
        2 - len(one & other) ** 2 / len(one) / len(other) for one, other in combinations(mined, 2)
    )
    yield from differs("number of sets", summary["sets"], len(sets))
    yield from differs("total density", summary["total_density"], total)
    yield from differs("total distance", summary["total_distance"], distance)
    yield from differs(
        "objective", summary["objective"], total + asked["distance_weight"] * distance
    )

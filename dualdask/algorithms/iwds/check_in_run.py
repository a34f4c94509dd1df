"""Check how the sets of `iwds` stand to each other, by code that shares nothing with the search."""

import math
from collections import Counter
from collections.abc import Sequence
from itertools import combinations

import numpy as np

from dualdask.algorithms.align.check_in_run import AlignedSet
from dualdask.algorithms.iwds.fields import Parameters, Summary
from dualdask.checks.in_run.claims import check_unlike, require


def check_overlaps(sets: Sequence[AlignedSet], asked: Parameters, summary: Summary) -> None:
    require(len(sets) <= asked["top"], "there are more sets than were asked for")
    distinct = {tuple(aligned.nodes.tolist()) for aligned in sets}
    require(len(distinct) == len(sets), "a set is listed twice")
    if "max_overlap" in asked:
        sizes = np.array([len(aligned.mined) for aligned in sets], np.int64)
        members = np.concatenate([sizes[:0], *(aligned.mined for aligned in sets)])
        check_unlike(members, sizes, asked["max_overlap"])

    holders: dict[int, list[int]] = {}
    for number, aligned in enumerate(sets):
        for node in aligned.mined.tolist():
            holders.setdefault(node, []).append(number)
    shared = Counter(pair for numbers in holders.values() for pair in combinations(numbers, 2))
    said = {tuple(overlap["sets"]): overlap["shared"] for overlap in summary["overlaps"]}
    require(said == shared, "the shared nodes are miscounted")
    likeness = math.fsum(
        count**2 / len(sets[one].mined) / len(sets[other].mined)
        for (one, other), count in shared.items()
    )
    distance = len(sets) * (len(sets) - 1) - likeness
    require(math.isclose(distance, summary["total_distance"]), "the total distance is wrong")

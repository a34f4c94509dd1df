"""Test the communities: search thinned copies of the network from scratch, at the same scale."""

from typing import NamedTuple

import numpy as np

from dualdask.algorithms.communities.fields import Parameters, Summary
from dualdask.algorithms.communities.leiden.level import Level
from dualdask.algorithms.communities.leiden.weighing import first_level
from dualdask.algorithms.communities.searching import at_scale
from dualdask.algorithms.trials import copies
from dualdask.algorithms.trials.figures import Sets, best_matches, stabilities
from dualdask.algorithms.trials.running import sum_of_trials
from dualdask.errors import InputError
from dualdask.graph.partitioned import Partitioned
from dualdask.graph.rounds import Rounds
from dualdask.io.arrays import Array
from dualdask_kernels.communities.labels import counts_of, in_order_of_labels


class _RealRun(NamedTuple):
    asked: Parameters
    resolution: float
    communities: Sets


def stability_of(
    network: Partitioned, members: Array, sizes: Array, asked: Parameters, summary: Summary
) -> Array:
    """`members` holds community after community."""
    held: Parameters = {**asked, "balance": summary["balance"]}
    real = _RealRun(held, summary["resolution"], Sets(members, sizes))
    return stabilities(sum_of_trials(network, asked["trials"], _trial, real), asked["trials"])


def _trial(rounds: Rounds, seed: int, real: _RealRun) -> Array:
    copy = copies.thinned(rounds, seed)
    if not copy.network.degrees[-1].any():
        return np.zeros(len(real.communities.sizes), np.int64)
    level = first_level(copy, real.asked["connect"])
    labels = level.in_one_task("Finding the communities", _labels, real.asked, real.resolution)
    sizes = counts_of(labels, int(labels.max()) + 1)
    found = Sets(in_order_of_labels(labels, sizes), sizes)
    return best_matches(real.communities, found, rounds.network.size)


def _labels(level: Level, asked: Parameters, resolution: float) -> Array:
    if not level.totals[:-1].any():  # the copy has lost the last conceptual edge
        asked = {**asked, "balance": None}
    try:
        return at_scale(level, asked, resolution)
    except InputError:  # the copy has too many components, or too few nodes, for the count
        return at_scale(level, {**asked, "count": None}, resolution)

"""Test the modules: search rewired and thinned copies of the network in the same way."""

from typing import NamedTuple

import numpy as np

from dualdask.algorithms.modules.evidence import Evidence, Weighing, physical_evidence
from dualdask.algorithms.modules.fields import Parameters
from dualdask.algorithms.modules.searching import search
from dualdask.algorithms.modules.typical_weights import TypicalWeights
from dualdask.algorithms.trials import copies
from dualdask.algorithms.trials.figures import Sets, best_matches, q_values, reaching, stabilities
from dualdask.algorithms.trials.running import sum_of_trials
from dualdask.graph.partitioned import Partitioned
from dualdask.graph.rounds import Rounds
from dualdask.io.arrays import Array
from dualdask.results.set_table import Figures, FlatSets


class _RealRun(NamedTuple):
    asked: Parameters
    typical: TypicalWeights
    weighing: Weighing
    modules: Sets
    scores: Array


def tested(
    network: Partitioned, evidence: Evidence, asked: Parameters, found: FlatSets
) -> tuple[Figures, float]:
    """Return each module's q and stability, and the mean number of modules when rewired."""
    trials, scores = asked["trials"], found.figures["score"]
    modules = Sets(found.members, found.figures["size"])
    real = _RealRun(asked, evidence.typical, evidence.weighing, modules, scores)
    sums = sum_of_trials(network, trials, _trial, real)
    by_chance, matches, [rewired_modules] = np.split(sums, [len(scores), 2 * len(scores)])
    figures = {"q": q_values(scores, by_chance, trials), "stability": stabilities(matches, trials)}
    return figures, int(rewired_modules) / trials


def _trial(rounds: Rounds, seed: int, real: _RealRun) -> Array:
    """Return the rewired modules that reach each score, each best match, and all rewired ones."""
    scores = _searched(copies.rewired(rounds, seed), real).figures["score"]
    again = _searched(copies.thinned(rounds, seed), real)
    found = Sets(again.members, again.figures["size"])
    matches = best_matches(real.modules, found, rounds.network.size)
    return np.concatenate([reaching(real.scores, scores), matches, [len(scores)]])


def _searched(copy: Rounds, real: _RealRun) -> FlatSets:
    physical = physical_evidence(copy, real.typical)
    return search(copy, Evidence(physical, real.weighing, [], real.typical), real.asked)

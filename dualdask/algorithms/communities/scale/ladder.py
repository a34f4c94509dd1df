"""Search from fine to coarse, each step from the one before, and take the best supported step."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from dualdask.algorithms.communities.leiden.aggregating import grouped
from dualdask.algorithms.communities.leiden.level import Level, Objective, modularity
from dualdask.algorithms.communities.leiden.steps import iterate
from dualdask.algorithms.communities.scale.evidence import (
    fitted_resolution,
    fitted_shares,
    is_divided,
    support,
    surplus,
)
from dualdask.algorithms.communities.scale.judging import (
    Verdict,
    kept_apart,
    labels_among,
    only_real,
    verdict,
)
from dualdask.io.arrays import Array

# The resolutions that compete. A finer one would only cut a continuum, such as a map, into smaller
# tiles. Finer communities that are real need no such resolution, since they are kept apart.
FINEST = 4.0  # chosen on the networks of docs/communities.md
# The exact values of these are arbitrary.
_COARSEST = 0.1
_STEPS_PER_HALVING = 3
_NEARLY_ALL = 0.99  # of the nodes
_SUPPORT_DECIMALS = 4


class Step(NamedTuple):
    labels: Array
    objective: Objective
    communities: int
    apart: Array
    """The labels of the communities that must not merge, and -1 for the other nodes."""
    support: float
    surplus: float
    is_divided: bool
    """False if the communities are just the components of the network."""


def ladder(
    level: Level, start: Array, shares: Array, balance: float | None, lowest: float = 0
) -> list[Step]:
    """Return the steps, from the labels `start` on. The shares are fitted again after each.

    The last one has reached the resolution `lowest`, unless coarser steps would be pointless.
    """
    steps: list[Step] = []
    labels, first = grouped(level, start)
    apart = labels_among(verdict(first, shares).complete, labels)
    for seed, resolution in enumerate(_resolutions(fitted_resolution(first, shares))):
        objective = Objective(resolution, shares)
        found = kept_apart(level, iterate(level, labels, objective, seed), apart)
        labels = found.labels
        judged = verdict(found.graph, shares)
        fits = model_fits(found.graph, judged)  # then coarser steps have no evidence
        real, graph = only_real(found, objective)
        if (fits or modularity(graph, objective) < 0) and graph.size > 1:
            objective = holding(graph, objective)
        nats = support(graph, shares) if fits or resolution <= FINEST else -np.inf
        apart = labels_among(judged.unattracted if fits else judged.complete, labels)
        steps.append(
            Step(real, objective, graph.size, apart, nats, surplus(graph), is_divided(graph))
        )
        if fits or resolution <= lowest or not is_divided(found.graph):
            break
        shares = fitted_shares(found.graph, balance)
    return steps


def model_fits(graph: Level, judged: Verdict) -> bool:
    """Whether hardly any community is drawn to another."""
    return bool(graph.sizes[judged.unattracted].sum() >= _NEARLY_ALL * graph.sizes.sum())


def holding(graph: Level, objective: Objective) -> Objective:
    """Lower the resolution as far as the loosest community needs in order to hold together."""
    fitted = fitted_resolution(graph, objective.shares, loosest=True)
    return objective.at(min(objective.resolution, fitted))


def best_step(steps: list[Step]) -> Step:
    """Return the best supported step. If none is significant, the nearest to resolution 1."""
    significant = [step for step in steps if step.surplus > 0 and step.support > -np.inf]
    if not significant:
        divided = [step for step in steps if step.is_divided] or steps
        return nearest_step(divided, 1)
    divided = [step for step in significant if step.is_divided] or significant
    # Steps with the same partition differ by rounding alone, which must not choose among them.
    best = max(divided, key=lambda step: round(step.support, _SUPPORT_DECIMALS))
    # The components cost next to nothing, so they would often have the most support by default.
    components = [step for step in significant if not step.is_divided]
    return max([best, *components], key=lambda step: step.surplus)


def nearest_step(steps: list[Step], resolution: float) -> Step:
    return min(steps, key=lambda step: abs(np.log(step.objective.resolution / resolution)))


def _resolutions(highest: float) -> Iterator[float]:
    """Those above the finest come first, so that small communities form before they can merge."""
    while highest > FINEST:
        yield highest
        highest /= 2
    step = 0
    while (resolution := FINEST * 2 ** (-step / _STEPS_PER_HALVING)) >= _COARSEST:
        yield float(f"{resolution:.3g}")
        step += 1

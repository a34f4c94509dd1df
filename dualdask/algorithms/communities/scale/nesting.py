"""Coarser and finer partitions around the answer, each nested in the one before."""

from dataclasses import replace

import numpy as np

from dualdask.algorithms.communities.leiden.aggregating import grouped
from dualdask.algorithms.communities.leiden.level import (
    TINY,
    Grouping,
    Level,
    Objective,
    weighted_sum,
)
from dualdask.algorithms.communities.leiden.steps import iterate
from dualdask.algorithms.communities.scale.evidence import is_divided, log_ratio, surplus
from dualdask.algorithms.communities.scale.judging import (
    kept_apart,
    labels_among,
    only_real,
    verdict,
)
from dualdask.io.arrays import Array
from dualdask.runtime.tasks import Inline
from dualdask_kernels.basics.graph import Graph
from dualdask_kernels.communities.labels import compacted, labels_of_parts, projected, sums_by

# The exact values of these are arbitrary.
_EACH_WAY = 2  # the most levels above the answer, and below it
_MOST_DOUBLINGS = 4  # or halvings of the resolution, in the search for them
_LEAST_CHANGE = 0.05  # a level must regroup this share of the nodes, or it is only noise in a list


def coarser(answer: Grouping, objective: Objective) -> list[Array]:
    """Return up to two partitions, the coarsest first. Mergers need evidence, as in the search."""
    levels: list[Array] = []
    for halvings in range(1, _MOST_DOUBLINGS + 1):
        graph = answer.graph
        judged = verdict(graph, objective.shares)
        alone = graph.each_alone()
        if len(levels) == _EACH_WAY or judged.unattracted.all():
            break
        found = iterate(graph, alone, objective.at(objective.resolution / 2**halvings), 0)
        found = kept_apart(graph, found, labels_among(judged.complete, alone))
        if not is_divided(found.graph):
            break
        has_merged = np.bincount(found.labels) > 1
        if _is_a_change(found.graph, has_merged) and surplus(found.graph) > 0:
            answer = Grouping(projected(found.labels, answer.labels), found.graph)
            levels.insert(0, answer.labels)
    return levels


def finer(pieces: Level, labels: Array, objective: Objective) -> list[Array]:
    """Return up to two partitions of the `pieces` within their `labels`, the finest last."""
    levels: list[Array] = []
    for doublings in range(1, _MOST_DOUBLINGS + 1):
        if len(levels) == _EACH_WAY or labels.max() + 1 == pieces.size:
            break
        within = _within(pieces, labels)
        higher = objective.at(objective.resolution * 2**doublings)
        parts = only_real(iterate(within, within.each_alone(), higher, 0), higher)
        parents = labels_of_parts(labels, parts.labels)
        wholes = grouped(pieces, labels).graph
        pays = _division_pays(parts.graph, parents, wholes, objective)
        if _is_a_change(wholes, pays):
            divided = np.where(pays[labels], len(pays) + parts.labels, labels)
            labels = compacted(divided.astype(np.int32))[0]
            levels.append(labels)
    return levels


def _is_a_change(graph: Level, changed: Array) -> bool:
    return bool(graph.sizes[changed].sum() >= _LEAST_CHANGE * graph.sizes.sum())


def _division_pays(parts: Level, parents: Array, wholes: Level, objective: Objective) -> Array:
    """Return whether each community, as a network by itself, has a surplus for its `parts`."""
    factors = parts.factors(objective.shares)
    count = wholes.size
    edges = weighted_sum(factors, wholes.inner) / 2
    inside = sums_by(parents, weighted_sum(factors, parts.inner), count) / 2
    volumes = weighted_sum(factors, parts.strengths)
    of_parent = volumes / np.maximum(sums_by(parents, volumes, count)[parents], TINY)
    by_chance = edges * sums_by(parents, of_parent**2, count)
    nats = log_ratio(inside, by_chance) + log_ratio(edges - inside, edges - by_chance)
    naming = np.log(wholes.sizes[parents]) - log_ratio(parts.sizes, wholes.sizes[parents])
    has_parts = np.bincount(parents, minlength=count) > 1
    pays: Array = has_parts & (inside > by_chance) & (nats > sums_by(parents, naming, count))
    return pays


def _within(level: Level, labels: Array) -> Level:
    """Return the level without its arcs between communities. The strengths stay as they are."""
    if isinstance(level.rows, Graph):
        return replace(level, rows=_inner_arcs(level.rows, labels))
    tasks = [Inline(_inner_arcs, partition, labels) for partition in level.rows.tasks]
    return replace(level, rows=level.rows._replace(tasks=tasks))


def _inner_arcs(graph: Graph, labels: Array) -> Graph:
    row_labels = np.tile(labels[graph.first : graph.first + graph.rows], graph.layers)
    kept = np.repeat(row_labels, graph.degrees().ravel()) == labels[graph.neighbours]
    offsets = np.concatenate([[0], np.cumsum(kept)])[graph.offsets]
    return Graph(graph.first, offsets, graph.neighbours[kept], graph.weights[kept])

"""Prepare a graph for the search, and run one task's share of it."""

from collections.abc import Sequence
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from dualdask.algorithms.odes.limits import Limits
from dualdask.algorithms.odes.regions import LEAST_CORE, near_cliques
from dualdask.io.arrays import Array
from dualdask.results.check import check_dense_sets
from dualdask_kernels.adjacency import adjacency_of
from dualdask_kernels.dense_sets import Explorer, Space
from dualdask_kernels.graph import Graph
from dualdask_kernels.peel import core_levels
from dualdask_kernels.rows import graph_of

_MOST_WRITTEN = 1 << 20  # members, by one task


class Shard(NamedTuple):
    """Sets of one size whose descendants are to be searched, or a range of the seed edges."""

    roots: Array | range

    def split(self, parts: int) -> list["Shard"]:
        count = len(self.roots)
        cuts = [count * at // min(parts, count) for at in range(min(parts, count) + 1)]
        return [Shard(self.roots[start:stop]) for start, stop in pairwise(cuts)]


class Terrain(NamedTuple):
    graph: Graph
    nodes: Array
    """The graph's node for each node of the search, which counts from the highest core down."""
    space: Space
    seeds: Array
    """int32[seeds, 2]"""
    limits: Limits


class Harvest(NamedTuple):
    """Of one shard."""

    packed: Array
    """The size and sorted members of each set."""
    figures: Array
    left: list[Shard]


def prepare(graph: Graph, limits: Limits, excluded: Array) -> tuple[Terrain, list[Shard]]:
    """Return the terrain and all of its shards. `excluded` is int[2, edges]."""
    core = core_levels(graph.layer(0), np.array([0]), np.array([True]), 1, graph.rows)
    nodes = np.lexsort((-graph.degrees()[0], -core)).astype(np.int32)
    rank = np.argsort(nodes).astype(np.int32)
    tails, arcs = graph.arcs(0, np.arange(graph.rows))
    tails, heads = rank[tails], rank[graph.neighbours[arcs]]
    ranked = graph_of(tails[heads < tails], heads[heads < tails], graph.rows)
    adjacency, low, high = adjacency_of(ranked), *np.sort(rank[excluded], axis=0)

    tails, arcs = ranked.arcs(0, np.arange(np.count_nonzero(core >= limits.seed_core())))
    seeds = np.column_stack([tails, ranked.neighbours[arcs]])
    seeds = seeds[seeds[:, 1] < seeds[:, 0]]
    if len(low):
        keys = np.array([graph.rows, 1])
        seeds = seeds[~np.isin(seeds @ keys, np.column_stack([high, low]) @ keys)]

    rows = np.count_nonzero(core >= max(LEAST_CORE, limits.core()))
    regions = near_cliques(ranked, adjacency, int(rows), limits)
    region = np.zeros(graph.rows, np.int32)
    for number, found in enumerate(regions, 1):
        region[found.members] = number
    ceiling = np.array([0, *(found.ceiling for found in regions)])
    own = region[seeds[:, 0]]
    seeds = seeds[(own == 0) | (own != region[seeds[:, 1]]) | (ceiling[own] >= limits.min_size)]
    avoided = set(region[low][region[low] == region[high]].tolist())
    by_size: dict[int, list[Array]] = {}
    for number, found in enumerate(regions, 1):
        if number not in avoided:
            by_size.setdefault(len(found.members), []).append(found.members[::-1])
    shards = [Shard(np.array(by_size[size], np.int32)) for size in sorted(by_size, reverse=True)]

    largest = min(graph.rows, limits.largest(int(core.max())))
    if largest < limits.min_size:
        shards, seeds = [], seeds[:0]
    allowed = limits.table(largest)
    space = Space(adjacency, allowed, limits.min_size, not allowed[largest], region, ceiling)
    return Terrain(graph, nodes, space, seeds, limits), [*shards, Shard(range(len(seeds)))]


def harvest(terrain: Terrain, shards: Sequence[Shard], budget: int, most: int) -> list[Harvest]:
    """Search the shards in turn, until the `budget` of work is spent or about `most` sets are
    found. Return a harvest for each shard that was begun, with only checked sets.
    """
    room = min(_MOST_WRITTEN, most * (terrain.limits.min_size + 1))
    explorer, searched = Explorer(terrain.space, room), []
    for [roots] in shards:
        sets = terrain.seeds[roots.start : roots.stop] if isinstance(roots, range) else roots
        packed, begun, below = explorer.explore(sets, budget, room)
        searched.append((packed, [Shard(rest) for rest in (*below, roots[begun:]) if len(rest)]))
        room -= len(packed)
        if explorer.work >= budget or room <= 0:
            break
    packed = np.concatenate([part for part, _ in searched])
    figures = check_dense_sets(terrain.graph, packed, terrain.nodes, *terrain.limits)
    stops = np.cumsum([len(part) for part, _ in searched])
    counts = np.searchsorted(np.cumsum(figures["size"] + 1), stops, side="right")
    harvests = []
    for sets, own, (_, left) in zip(
        np.split(packed, stops), np.split(figures, counts), searched, strict=False
    ):
        kept = own["connected_physically"] > 0
        harvests.append(Harvest(sets[np.repeat(kept, own["size"] + 1)], own[kept], left))
    return harvests

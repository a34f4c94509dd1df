"""Prepare a graph for the enumeration of dense sets, and run one task's share of it.

`prepare` numbers the nodes from the highest core down and lists the seed edges, from which sets
grow. If no answer may miss an edge it chooses the search for cliques, and otherwise reverse search.
The work is divided into shards. `search_shards` searches some of them for a limited time, checks
what it finds, and returns the rest as new shards.
"""

import time
from collections.abc import Sequence
from fractions import Fraction
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from dualdask.algorithms.odes.regions import LEAST_CORE, NearClique, near_cliques
from dualdask.algorithms.odes.size_bounds import SizeBounds
from dualdask.checks.in_run.claims import check_dense_sets
from dualdask.io import sorted_sets
from dualdask.io.arrays import Array
from dualdask_kernels.basics.graph import Graph
from dualdask_kernels.enumeration.adjacency import adjacency_of, triangles_per_arc
from dualdask_kernels.enumeration.cliques import CliqueExplorer, CliqueSpace
from dualdask_kernels.enumeration.dense_sets import DenseExplorer, DenseSpace
from dualdask_kernels.enumeration.explorer import Explorer
from dualdask_kernels.enumeration.growing import Growing, empty_set
from dualdask_kernels.peeling.peel import core_levels
from dualdask_kernels.reading.rows import graph_of

_MOST_WRITTEN = 1 << 22  # members, by one task


class Shard(NamedTuple):
    """A part of the search: a range of seed edges, or sets of one size, with their descendants."""

    roots: Array | range

    def split(self, parts: int) -> list["Shard"]:
        count = len(self.roots)
        cuts = [count * at // min(parts, count) for at in range(min(parts, count) + 1)]
        return [Shard(self.roots[start:stop]) for start, stop in pairwise(cuts)]


class SearchGraph(NamedTuple):
    """All that a task needs to search any shard."""

    graph: Graph
    nodes: Array
    """Of each node of the search, numbered from the highest core down: its number in `graph`."""
    space: DenseSpace | CliqueSpace
    seeds: Array
    """int32[seeds, 2], the cheapest first."""
    bounds: SizeBounds
    below: Fraction | None
    """Sets of this density or more are not wanted."""
    core: Array
    triangles: Array
    """Of each arc of the nodes whose core is high enough for a seed edge."""
    excluded: Array
    """int32[edges, 2], with the larger end first."""

    def roots_of(self, shard: Shard) -> Array:
        [roots] = shard
        return self.seeds[roots.start : roots.stop] if isinstance(roots, range) else roots

    def explorer(self, most_written: int) -> Explorer:
        if isinstance(self.space, DenseSpace):
            return DenseExplorer(self.space, most_written)
        return CliqueExplorer(self.space, most_written)

    def empty_set(self) -> Growing:
        largest = min(self.graph.rows, self.bounds.largest(int(self.core[0])))
        return empty_set(self.space.adjacency, self.bounds.table(max(2, largest)))

    def wanted(self, packed: Array, figures: Array) -> tuple[Array, Array]:
        """Return those of some checked sets that belong to the answer, with their figures."""
        kept = figures["connected_physically"] > 0
        if self.below is not None:
            higher = SizeBounds(self.below, 2)
            needed = np.array([*map(higher.needed, range(figures["size"].max(initial=0) + 1))])
            kept &= figures["edges"] < needed[figures["size"]]
        return packed[np.repeat(kept, figures["size"] + 1)], figures[kept]


class Budget(NamedTuple):
    """A task stops by the clock, so that the tasks of a round end together."""

    seconds: float
    stride: int
    """The work between two looks at the clock."""
    sets: int


class ShardResult(NamedTuple):
    """The sets found in one shard, their measurements, and the shards `left` to search."""

    packed: Array
    """The size and sorted members of each set."""
    figures: Array
    left: list[Shard]


def prepare(
    graph: Graph, bounds: SizeBounds, below: Fraction | None, excluded: Array, listing: bool
) -> tuple[SearchGraph, list[Shard]]:
    """Return the graph to search, and the shards of a `listing`. `excluded` is int[2, edges]."""
    core = core_levels(graph.layer(0), np.array([0]), np.array([True]), 1, graph.rows)
    nodes = np.lexsort((-graph.degrees()[0], -core)).astype(np.int32)
    rank = np.argsort(nodes).astype(np.int32)
    tails, arcs = graph.arcs(0, np.arange(graph.rows))
    tails, heads = rank[tails], rank[graph.neighbours[arcs]]
    ranked = graph_of(tails[heads < tails], heads[heads < tails], graph.rows)
    adjacency, excluded = adjacency_of(ranked), np.sort(rank[excluded], axis=0)[::-1].T
    triangles = triangles_per_arc(adjacency, int(np.count_nonzero(core >= bounds.seed_core())))
    space = CliqueSpace(adjacency, bounds.min_size, 0, 0)
    own = SearchGraph(
        graph, nodes, space, excluded[:0], bounds, below, core[nodes], triangles, excluded
    )
    if not listing:
        return own, []

    seeds, on_seeds = possible_seeds(own)
    largest = min(graph.rows, bounds.largest(int(core.max())))
    if not bounds.allowed(largest):
        seeds = seeds[::-1].copy()  # those of one root stay together, and share its matrix
        cliques = CliqueSpace.of(adjacency, bounds.min_size, seeds)
        return own._replace(space=cliques, seeds=seeds), [Shard(range(len(seeds)))]

    rows = int(np.count_nonzero(core >= max(LEAST_CORE, bounds.core())))
    regions = near_cliques(ranked, triangles, rows, bounds)
    region = np.zeros(graph.rows, np.int32)
    for number, found in enumerate(regions, 1):
        region[found.members] = number
    ceiling = np.array([0, *(found.ceiling for found in regions)])
    seeds = seeds[np.argsort(on_seeds, kind="stable")]  # each triangle can double a seed's work
    within = _region_of(seeds, region)
    seeds = seeds[(within == 0) | (ceiling[within] >= bounds.min_size)]
    shards = _whole_regions(regions, avoided=set(_region_of(excluded, region).tolist()))

    dense = DenseSpace(adjacency, bounds.table(largest), bounds.min_size, region, ceiling)
    shards = [Shard(range(len(seeds))), *shards] if largest >= bounds.min_size else []
    return own._replace(space=dense, seeds=seeds), shards


def possible_seeds(own: SearchGraph, *, excluded: bool = False) -> tuple[Array, Array]:
    """Return the edges with enough triangles to be the seed of an answer, and their triangles."""
    offsets, neighbours, _ = own.space.adjacency
    rows, bounds = int(np.count_nonzero(own.core >= own.bounds.seed_core())), own.bounds
    tails = np.repeat(np.arange(rows, dtype=np.int32), np.diff(offsets[: rows + 1]))
    heads, least = neighbours[: len(tails)], bounds.min_size - 2 - bounds.allowed(bounds.min_size)
    kept = (heads < tails) & (own.triangles >= least)
    seeds, triangles = np.column_stack([tails[kept], heads[kept]]), own.triangles[kept]
    if len(own.excluded) or excluded:
        keys = np.array([own.graph.rows, 1])
        kept = sorted_sets.are_among(seeds @ keys, own.excluded @ keys) == excluded
        return seeds[kept], triangles[kept]
    return seeds, triangles


def checked(own: SearchGraph, packed: Array, min_size: int | None = None) -> Array:
    """Check sets and return their figures. Their members become nodes of `graph`, sorted."""
    density, least = own.bounds
    return check_dense_sets(own.graph, packed, own.nodes, density, min_size or least)


def _region_of(edges: Array, region: Array) -> Array:
    one, other = region[edges.T]
    return np.where(one == other, one, 0)


def _whole_regions(regions: Sequence[NearClique], avoided: set[int]) -> list[Shard]:
    by_size: dict[int, list[Array]] = {}
    for number, found in enumerate(regions, 1):
        if number not in avoided:
            by_size.setdefault(len(found.members), []).append(found.members[::-1])
    return [Shard(np.array(by_size[size], np.int32)) for size in sorted(by_size)]


def search_shards(
    search_graph: SearchGraph, shards: Sequence[Shard], budget: Budget
) -> list[ShardResult]:
    """Search the shards in turn. Return a result for each one begun, with its sets checked."""
    searched = _search(search_graph, shards, budget)
    packed = np.concatenate([part for part, _ in searched])
    figures = checked(search_graph, packed)
    stops = np.cumsum([len(part) for part, _ in searched])
    counts = np.searchsorted(np.cumsum(figures["size"] + 1), stops, side="right")
    results = []
    for sets, own, (_, left) in zip(
        np.split(packed, stops), np.split(figures, counts), searched, strict=False
    ):
        results.append(ShardResult(*search_graph.wanted(sets, own), left))
    return results


def _search(
    search_graph: SearchGraph, shards: Sequence[Shard], budget: Budget
) -> list[tuple[Array, list[Shard]]]:
    """Return what was found and what is left of each shard that was begun."""
    deadline = time.monotonic() + budget.seconds
    space_left = min(_MOST_WRITTEN, budget.sets * (search_graph.bounds.min_size + 1))
    explorer = search_graph.explorer(space_left)
    searched, next_check, spent = [], budget.stride, False
    for shard in shards:
        found, left = [], [shard]
        while left and not spent:
            [roots] = left[0]
            sets = search_graph.roots_of(left[0])
            packed, begun, below = explorer.explore(sets, next_check, space_left)
            left[:1] = [Shard(rest) for rest in (*below, roots[begun:]) if len(rest)]
            found.append(packed)
            space_left -= len(packed)
            spent = space_left <= 0
            if explorer.work >= next_check:
                next_check, spent = (
                    explorer.work + budget.stride,
                    spent or time.monotonic() >= deadline,
                )
        searched.append((np.concatenate(found), left))
        if spent:
            break
    return searched

"""Prepare a graph for the enumeration of dense sets, and run one task's share of it.

`prepare` numbers the nodes from the highest core down and lists the seed edges, from which sets
grow. If no answer may miss an edge it chooses the search for cliques, and otherwise reverse search.
The work is divided into shards. `search_shards` searches some of them for a limited time, checks
what it finds, and returns the rest as new shards. `grown_into_excluded` adds the sets that excluded
edges would hide.
"""

import time
from collections.abc import Sequence
from fractions import Fraction
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from dualdask.algorithms.odes.packed_sets import NO_SETS, Sets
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

# These limit memory and time. Their exact values are arbitrary.
_MOST_WRITTEN = 1 << 22  # members, by one task
_MOST_GROWN = 1_500_000  # sets, by `grown_into_excluded`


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
    # Number the nodes from the highest core down, so that each core is a prefix of them.
    core = core_levels(graph.layer(0), np.array([0]), np.array([True]), 1, graph.rows)
    nodes = np.lexsort((-graph.degrees()[0], -core)).astype(np.int32)
    rank = np.argsort(nodes).astype(np.int32)
    tails, arcs = graph.arcs(0, np.arange(graph.rows))
    tails, heads = rank[tails], rank[graph.neighbours[arcs]]
    ranked = graph_of(tails[heads < tails], heads[heads < tails], graph.rows)
    adjacency = adjacency_of(ranked)
    excluded = np.sort(rank[excluded], axis=0)[::-1].T
    triangles = triangles_per_arc(adjacency, int(np.count_nonzero(core >= bounds.seed_core())))
    space = CliqueSpace(adjacency, bounds.min_size, 0, 0)
    search_graph = SearchGraph(
        graph, nodes, space, excluded[:0], bounds, below, core[nodes], triangles, excluded
    )
    if not listing:
        return search_graph, []

    seeds, on_seeds = possible_seeds(search_graph)
    largest = min(graph.rows, bounds.largest(int(core.max())))
    if not bounds.allowed(largest):  # only cliques are dense enough
        seeds = seeds[::-1].copy()  # those of one root stay together, and share its matrix
        cliques = CliqueSpace.of(adjacency, bounds.min_size, seeds)
        return search_graph._replace(space=cliques, seeds=seeds), [Shard(range(len(seeds)))]

    # Near-cliques are searched as wholes. Their seeds are needed only up to their ceiling.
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
    return search_graph._replace(space=dense, seeds=seeds), shards


def possible_seeds(search_graph: SearchGraph, *, excluded: bool = False) -> tuple[Array, Array]:
    """Return the edges with enough triangles to be the seed of an answer, and their triangles."""
    offsets, neighbours, _ = search_graph.space.adjacency
    bounds = search_graph.bounds
    rows = int(np.count_nonzero(search_graph.core >= bounds.seed_core()))
    tails = np.repeat(np.arange(rows, dtype=np.int32), np.diff(offsets[: rows + 1]))
    heads = neighbours[: len(tails)]
    least = bounds.min_size - 2 - bounds.allowed(bounds.min_size)
    kept = (heads < tails) & (search_graph.triangles >= least)
    seeds, triangles = np.column_stack([tails[kept], heads[kept]]), search_graph.triangles[kept]
    if len(search_graph.excluded) or excluded:
        keys = np.array([search_graph.graph.rows, 1])
        kept = sorted_sets.are_among(seeds @ keys, search_graph.excluded @ keys) == excluded
        return seeds[kept], triangles[kept]
    return seeds, triangles


def checked(search_graph: SearchGraph, packed: Array, min_size: int | None = None) -> Array:
    """Check sets and return their figures. Their members become nodes of `graph`, sorted."""
    density, least = search_graph.bounds
    return check_dense_sets(
        search_graph.graph, packed, search_graph.nodes, density, min_size or least
    )


def _region_of(edges: Array, region: Array) -> Array:
    """Return the number of the region that holds both ends of each edge, or 0."""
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
    for sets, their_figures, (_, left) in zip(
        np.split(packed, stops), np.split(figures, counts), searched, strict=False
    ):
        results.append(ShardResult(*search_graph.wanted(sets, their_figures), left))
    return results


def _search(
    search_graph: SearchGraph, shards: Sequence[Shard], budget: Budget
) -> list[tuple[Array, list[Shard]]]:
    """Return what was found and what is left of each shard that was begun."""
    deadline = time.monotonic() + budget.seconds
    space_left = min(_MOST_WRITTEN, budget.sets * (search_graph.bounds.min_size + 1))
    explorer = search_graph.explorer(space_left)
    searched = []
    next_check = budget.stride
    spent = False
    for shard in shards:
        found = []
        left = [shard]
        while left and not spent:
            [roots] = left[0]
            sets = search_graph.roots_of(left[0])
            packed, begun, below = explorer.explore(sets, next_check, space_left)
            left[:1] = [Shard(rest) for rest in (*below, roots[begun:]) if len(rest)]
            found.append(packed)
            space_left -= len(packed)
            spent = space_left <= 0
            if explorer.work >= next_check:
                next_check = explorer.work + budget.stride
                spent = spent or time.monotonic() >= deadline
        searched.append((np.concatenate(found), left))
        if spent:
            break
    return searched


def grown_into_excluded(search_graph: SearchGraph) -> tuple[Sets, bool]:
    """Find the sets whose seed edge is excluded, and which another of their edges grows into.

    Return maximal sets, and whether all such sets are among them. Reverse search reaches a set from
    one edge only. These sets need the paper's search, which tries every order of the members. That
    takes exponential time in any near-clique, so its work is limited.
    """
    from dualdask_kernels.enumeration.level_growth import grown_sets  # slow to load

    lost, _ = possible_seeds(search_graph, excluded=True)
    if not len(lost):
        return NO_SETS, True
    offsets, heads, _ = search_graph.space.adjacency
    rows = len(offsets) - 1
    tails = np.repeat(np.arange(rows), np.diff(offsets))
    heads = heads[: offsets[-1]]
    # The edges nearest to the lost seeds go first. No set has more hops than members.
    far = len(search_graph.empty_set().allowed)
    hops = np.full(rows, far)
    hops[lost] = 0
    for step in range(1, far):
        new = heads[(hops[tails] == step - 1) & (hops[heads] == far)]
        if not len(new):
            break
        hops[new] = step
    edges = np.column_stack([tails, heads])[(heads < tails) & (hops[tails] < far)].astype(np.int32)
    keys = np.array([rows, 1])
    edges = edges[~sorted_sets.are_among(edges @ keys, search_graph.excluded @ keys)]
    edges = edges[np.argsort(hops[edges].sum(axis=1), kind="stable")]
    min_size = search_graph.bounds.min_size
    packed, sizes, finished = grown_sets(search_graph.empty_set(), edges, min_size, _MOST_GROWN)
    return Sets(packed, sizes), finished

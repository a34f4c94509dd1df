"""Find near-cliques, so that the search can skip their subsets, which are exponentially many.

A region is such a near-clique: a dense component of the edges that lie in many triangles. Take a
dense set whose seed edge, from which the search grows it, lies in a region. If the set is large,
few outsiders fit into it, because each has few edges to the region. So if the set leaves out part
of the region, one of those nodes extends it, and it is not maximal.

Counting edges gives the size above which this holds: the region's ceiling. The search from the
region's seed edges stops at that size, and another starts from the whole region.
"""

from collections.abc import Iterator
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from dualdask.algorithms.odes.size_bounds import SizeBounds, pairs
from dualdask.io.arrays import Array
from dualdask_kernels.basics.graph import Graph, mask_of
from dualdask_kernels.connectivity.forest import components
from dualdask_kernels.reading.rows import graph_of

LEAST_CORE = 8  # all subsets of a thinner region cost less than looking ahead
_LEAST_SIZE = 11  # of a region; the exact value is arbitrary
_LEAST_TRIANGLES = 4  # on an edge of the loosest regions that are tried; arbitrary too


class NearClique(NamedTuple):
    ceiling: int
    """The largest size of an answer that has its seed edge in the region but not all of it."""
    members: Array


class _Shape(NamedTuple):
    """All that a region's ceiling depends on, so that regions alike can share the result."""

    lacks: tuple[int, ...]
    """Of each member: how many others it is not adjacent to. In decreasing order."""
    entering: int
    """The most edges that an outsider has to the region."""
    triangles: int
    """The most triangles on an edge that leaves it."""


def near_cliques(graph: Graph, triangles: Array, rows: int, bounds: SizeBounds) -> list[NearClique]:
    """Return disjoint dense regions among the first `rows` nodes, given each arc's `triangles`."""
    triangles = triangles[: graph.offsets[0, rows]]
    found = []
    for members, shape in _candidates(graph, triangles, rows, bounds):
        ceiling = _ceiling(shape, bounds)
        if ceiling < len(members) - 1:
            found.append(NearClique(ceiling, members))
    taken = np.zeros(rows, np.bool_)
    regions = []
    for region in sorted(found, key=lambda region: (region.ceiling, -len(region.members))):
        if not taken[region.members].any():
            taken[region.members] = True
            regions.append(region)
    return regions


def _candidates(
    graph: Graph, triangles: Array, rows: int, bounds: SizeBounds
) -> Iterator[tuple[Array, _Shape]]:
    """Yield the dense components of the edges in at least t triangles, for rising t."""
    tails, arcs = graph.arcs(0, np.arange(rows))
    heads = graph.neighbours[arcs]
    least = _LEAST_TRIANGLES
    count_before = -1
    while (strong := (triangles >= least) & (heads < tails)).any():
        least += least // 2
        count = int(strong.sum())
        if count == count_before:  # the same edges give the same components
            continue
        count_before = count

        # Keep the components that are large and dense enough.
        label = np.full(graph.rows, -1)
        label[:rows] = components(
            graph_of(tails[strong], heads[strong], rows), 0, np.ones(rows, np.bool_)
        )
        tail_label = label[tails]
        sizes = np.bincount(label[:rows])
        inside = tail_label == label[heads]
        degree = np.bincount(tails[inside], minlength=rows)
        edges = np.bincount(label[:rows], degree) / 2
        wanted = [
            at
            for at in np.flatnonzero(sizes >= max(_LEAST_SIZE, bounds.min_size)).tolist()
            if edges[at] >= bounds.needed(int(sizes[at]))
        ]

        # Measure how closely each of them is tied to the nodes outside it.
        leaving = ~inside & mask_of(np.array(wanted, np.int64), len(sizes))[tail_label]
        entering, most_triangles = np.zeros((2, len(sizes)), np.int64)
        outsiders, counts = np.unique(
            tail_label[leaving] * graph.rows + heads[leaving], return_counts=True
        )
        np.maximum.at(entering, outsiders // graph.rows, counts)
        np.maximum.at(most_triangles, tail_label[leaving], triangles[leaving])
        nodes, stops = np.argsort(label[:rows], kind="stable"), np.cumsum(sizes)
        for at in wanted:
            members = nodes[stops[at] - sizes[at] : stops[at]]
            lacks = np.sort(len(members) - 1 - degree[members])[::-1]
            yield members, _Shape(tuple(lacks.tolist()), int(entering[at]), int(most_triangles[at]))


@lru_cache(maxsize=4096)
def _ceiling(shape: _Shape, bounds: SizeBounds) -> int:
    """Return the region's ceiling, or its size if there is no bound.

    Above the ceiling, every maximal set with its seed edge in the region descends from all of it.
    """
    whole = len(shape.lacks)
    lacks = np.array(shape.lacks)
    ceiling = 0
    lacked_by = np.concatenate([[0], np.cumsum(lacks)])
    for size in range(bounds.min_size, 4 * whole):
        # A set of this size has `inner` members in the region, and `outer` ones beyond it.
        inner = np.arange(2, min(size, whole) + 1)
        outer = size - inner
        # An edge that leaves the region has few triangles, which caps each later node's degree.
        count = np.arange(size)
        cap = np.minimum(
            count, np.maximum((count + 1 + shape.triangles) // 2, bounds.cut_degree(size))
        )
        by_order = np.append(np.cumsum(cap[::-1])[::-1], 0)[inner]
        by_entering = outer * shape.entering + outer * (outer - 1) // 2
        edges = inner * (inner - 1) // 2 + np.minimum(by_order, by_entering)
        possible = (edges >= bounds.needed(size)) & ((outer == 0) | (shape.entering > 0))
        if not possible.any():
            return ceiling
        inner, outer = inner[possible], outer[possible]
        # Of the region's nodes outside the set, the best lacks no more members than their average.
        # An edge of the region that is missing at those nodes is not missing inside the set.
        rest = np.maximum(1, whole - inner)
        gaps = lacked_by[-1] // 2
        most = np.minimum(lacks[0], np.minimum(lacked_by[inner], gaps) // rest)
        lacked = np.minimum(np.arange(lacks[0] + 1)[:, None], most)
        missing = gaps - lacked * rest + pairs(size) - inner * (inner - 1) // 2
        after = np.minimum(bounds.allowed(size), missing) + outer + lacked
        extended = (most < inner) & (after.max(axis=0) <= bounds.allowed(size + 1))
        came_first = whole - 1 - lacks[0] > cap[-1] or size == whole
        if not np.where(inner == whole, came_first, extended).all():
            ceiling = size
    return whole

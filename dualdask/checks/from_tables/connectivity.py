"""Connectivity by searching and by contraction, and distances by sweeps over all edges."""

import heapq
from collections import Counter
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from dualdask.io import sorted_sets
from dualdask.io.arrays import Array
from dualdask_kernels.basics.graph import Graph

Neighbours = Mapping[Any, Mapping[Any, Any]]


def pieces(graph: Neighbours) -> int:
    unseen, count = set(graph), 0
    while unseen:
        waiting, count = [unseen.pop()], count + 1
        while waiting:
            reached = unseen.intersection(graph[waiting.pop()])
            unseen -= reached
            waiting += reached
    return count


def is_edge_connected(graph: Neighbours, k: int) -> bool:
    """Nagamochi and Ibaraki: in a maximum-adjacency order, a node that has k edges to earlier ones
    cannot be cut from the last of them by fewer. So merge such pairs until one node is left.
    """
    if k == 1 or pieces(graph) > 1:
        return pieces(graph) == 1
    number = {node: at for at, node in enumerate(graph)}
    merged = [Counter(number[other] for other in graph[node]) for node in graph]
    while len(merged) > 1:
        if min(sum(edges.values()) for edges in merged) < k:
            return False
        group = _inseparable(merged, k)
        smaller: list[Counter[int]] = [Counter() for _ in range(max(group) + 1)]
        for node, edges in enumerate(merged):
            for other, count in edges.items():
                if group[node] != group[other]:
                    smaller[group[node]][group[other]] += count
        merged = smaller
    return True


def within_hops(physical: Graph, source: Array, target: Array, hops: float) -> Array:
    """Return which pairs are that near, by spreading a bit from each of 64 sources at a time."""
    near, sources = np.zeros(len(source), np.bool_), sorted_sets.distinct(source)
    linked = np.flatnonzero(np.diff(physical.offsets[0]))
    bit = np.uint64(1) << (np.searchsorted(sources, source) % 64).astype(np.uint64)
    for first in range(0, len(sources) if len(linked) else 0, 64):
        own = np.flatnonzero(np.isin(source, sources[first : first + 64]))
        reached, steps = np.zeros(physical.rows, np.uint64), 0
        reached[source[own]] = bit[own]
        while steps < hops and not near[own].all():
            before, steps = reached.copy(), steps + 1
            around = reached[physical.neighbours]
            reached[linked] |= np.bitwise_or.reduceat(around, physical.offsets[0, linked])
            near[own] = reached[target[own]] & bit[own] != 0
            if np.array_equal(before, reached):
                break
    return near


def _inseparable(graph: Sequence[Mapping[int, int]], k: int) -> list[int]:
    """Return each node's group, numbered from 0. At least two nodes share one."""
    attached, done, leader = [0] * len(graph), [False] * len(graph), list(range(len(graph)))
    heap = [(0, 0)]
    while heap:
        _, node = heapq.heappop(heap)
        if not done[node]:
            done[node] = True
            for other, count in graph[node].items():
                if not done[other]:
                    attached[other] += count
                    heapq.heappush(heap, (-attached[other], other))
                    if attached[other] >= k:
                        leader[other] = leader[node]
    numbers: dict[int, int] = {}
    return [numbers.setdefault(one, len(numbers)) for one in leader]

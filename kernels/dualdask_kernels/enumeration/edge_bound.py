"""Branch and bound: is there a set of some size with enough edges, and no member of low degree?"""

from typing import NamedTuple

import numpy as np

from dualdask_kernels.basics.arrays import Array, Int64Rows, Int64s
from dualdask_kernels.basics.intrinsics import popcount
from dualdask_kernels.jit import helper, kernel, routine

_NONE, _FOUND, _UNDECIDED = -1, -2, -3


class _Search(NamedTuple):
    matrix: Int64Rows
    """Of each node: the bitset of its neighbours."""
    size: int
    may_miss: int
    """Edges, of the whole set."""
    may_lack: int
    """Other members, of one member."""
    chosen: Int64Rows
    free: Int64Rows
    """These two are bitsets, with a row for each number of chosen nodes."""
    cost: Int64s
    """Of each free node: twice the missing edges that it brings, at least."""
    with_cost: Int64s
    """Of each cost: how many free nodes have it."""
    work: Int64s


def set_with_edges(
    adjacent: Array, size: int, edges: int, degree: int, budget: int
) -> tuple[Array | None, int]:
    """Search a square boolean matrix. Return the members if there are any, and the work done.

    Work above the `budget` means that the search was given up.
    """
    padded = np.pad(adjacent, ((0, 0), (0, -len(adjacent) % 64)))
    matrix = np.packbits(padded, axis=1, bitorder="little").view(np.int64)
    chosen, free = np.zeros((2, size + 1, matrix.shape[1]), np.int64)
    everyone = np.arange(padded.shape[1]) < len(adjacent)
    free[0] = np.packbits(everyone, bitorder="little").view(np.int64)
    cost, with_cost, work = (np.zeros(n, np.int64) for n in (len(adjacent), 3 * size + 1, 1))
    limits = size, size * (size - 1) // 2 - edges, size - 1 - degree
    if _decide(_Search(matrix, *limits, chosen, free, cost, with_cost, work), budget) != _FOUND:
        return None, int(work[0])
    return np.flatnonzero(np.unpackbits(chosen[size].view(np.uint8), bitorder="little")), int(
        work[0]
    )


@kernel
def _decide(search: _Search, budget: int) -> int:
    """Choose a node, and on return leave it out. Return _FOUND, _NONE or _UNDECIDED."""
    depth = 0
    while depth >= 0:
        node = _reduce(search, depth)
        if search.work[0] > budget:
            return _UNDECIDED
        if node == _FOUND:
            return _FOUND
        if node == _NONE:
            depth -= 1
            continue
        search.free[depth, node >> 6] &= ~(1 << (node & 63))
        for word in range(search.matrix.shape[1]):
            search.free[depth + 1, word] = search.free[depth, word]
            search.chosen[depth + 1, word] = search.chosen[depth, word]
        depth += 1
        search.chosen[depth, node >> 6] |= 1 << (node & 63)
    return _NONE


@routine
def _reduce(search: _Search, depth: int) -> int:
    """Drop the free nodes that cannot join. Return the one to branch on: the least connected.

    Return _FOUND if the set is complete, and _NONE if it cannot be completed. `slack` is twice the
    edges that may still be missed.
    """
    chosen, free, words = search.chosen[depth], search.free[depth], search.matrix.shape[1]
    wanted, least_degree = search.size - depth, search.size - 1 - search.may_lack
    while True:
        slack, dropped, branch, lowest = 2 * search.may_miss, False, _NONE, 1 << 60
        # Charge the edges that the chosen miss. One that may lack no more admits only neighbours.
        for word in range(words):
            rest = chosen[word]
            while rest:
                node, rest = 64 * word + popcount(~rest & (rest - 1)), rest & (rest - 1)
                inner, outer = _degrees(search, depth, node)
                if inner + min(outer, wanted) < least_degree:
                    return _NONE
                slack -= depth - 1 - inner
                for other in range(words if depth - 1 - inner == search.may_lack else 0):
                    free[other] &= search.matrix[node, other]
        if slack < 0 or not wanted:
            return _NONE if slack < 0 else _FOUND
        # Drop the free nodes of too low a degree, and count the others by their cost.
        for cost in range(len(search.with_cost)):
            search.with_cost[cost] = 0
        for word in range(words):
            rest = free[word]
            while rest:
                bit, rest = rest & -rest, rest & (rest - 1)
                node = 64 * word + popcount(bit - 1)
                inner, outer = _degrees(search, depth, node)
                if inner + min(outer, wanted - 1) < least_degree:
                    free[word], dropped = free[word] & ~bit, True
                    continue
                search.cost[node] = 2 * (depth - inner) + max(0, wanted - 1 - outer)
                search.with_cost[search.cost[node]] += 1
                if inner + outer < lowest:
                    branch, lowest = node, inner + outer
        # Charge the cheapest nodes that would fill the set.
        left, dearest = wanted, -1
        while left and dearest + 1 < len(search.with_cost):
            dearest += 1
            taken = min(left, search.with_cost[dearest])
            left, slack = left - taken, slack - taken * dearest
        if left or slack < 0:
            return _NONE
        # Drop the nodes that are too dear to replace the dearest of those.
        for word in range(words):
            rest = free[word]
            while rest:
                bit, rest = rest & -rest, rest & (rest - 1)
                if search.cost[64 * word + popcount(bit - 1)] - dearest > slack:
                    free[word], dropped = free[word] & ~bit, True
        if not dropped:
            return branch


@helper
def _degrees(search: _Search, depth: int, node: int) -> tuple[int, int]:
    """Count a node's chosen neighbours, and its free ones."""
    inner = outer = 0
    for word in range(search.matrix.shape[1]):
        inner += popcount(search.matrix[node, word] & search.chosen[depth, word])
        outer += popcount(search.matrix[node, word] & search.free[depth, word])
    search.work[0] += 6 + search.matrix.shape[1]
    return inner, outer

"""Bounds on the dense sets of ODES: how large they can be, and in which core they must lie.

A set is dense if at least the share `density` of its pairs are edges, and an answer has at least
`min_size` nodes. The bounds count edges, in exact arithmetic. A graph's degeneracy is the highest k
for which it has a k-core.
"""

from bisect import bisect_left
from collections.abc import Callable
from fractions import Fraction
from typing import NamedTuple

import numpy as np

from dualdask.io.arrays import Array


class SizeBounds(NamedTuple):
    density: Fraction
    min_size: int

    def allowed(self, size: int) -> int:
        """Return the most edges that a dense set of this size may miss."""
        missing = self.density.denominator - self.density.numerator
        return missing * pairs(size) // self.density.denominator

    def needed(self, size: int) -> int:
        """Return the fewest edges that a dense set of this size has."""
        return pairs(size) - self.allowed(size)

    def core(self) -> int:
        """Return a level whose core holds part of every answer."""
        size = self.min_size
        return _first_true(lambda level: most_edges(size, level) >= self.needed(size), 1, size - 1)

    def seed_core(self) -> int:
        """Return a level whose core holds the seed edge of every answer."""
        return self.core() if self.core() > self.cut_degree(self.min_size) else 1

    def largest(self, degeneracy: int) -> int:
        """Return the largest size of a dense set in a graph with no higher core than this."""
        too_large = _first_true(
            lambda size: most_edges(size, degeneracy) < self.needed(size), 1, 4 * degeneracy + 2
        )
        return too_large - 1

    def cut_degree(self, size: int) -> int:
        """Return the highest degree of a removed node while a cut node of lower degree stays.

        Reverse search removes a set's non-cut node of lowest degree. The bound holds for dense sets
        of at most this size.
        """
        # Unrounded, the missing edges per node rise with the size, so this size covers the smaller.
        spare, half = (1 - self.density) * pairs(size), (size - 1) // 2
        return (
            _first_true(lambda degree: (degree + 1) * (size - 1 - degree) > spare, 0, half + 1) - 1
        )

    def reach(self, degeneracy: int) -> int:
        """Return the most hops from the core at which a member of an answer can lie."""
        level, reach = self.core(), 0
        for size in range(self.min_size, self.largest(degeneracy) + 1):
            while reach < size - level - 1:
                hops = reach + 1
                # A node outside the core brings fewer edges than its level, and no node has more
                # than three on a shortest path.
                rest = size - hops
                outside = min(hops * (level - 1), 3 * rest + hops - 1)
                if most_edges(rest, degeneracy) + outside < self.needed(size):
                    break
                reach = hops
        return reach

    def table(self, largest: int) -> Array:
        """Return `allowed` of each size up to `largest`, and -1 for the next."""
        return np.array([*map(self.allowed, range(largest + 1)), -1])


def pairs(size: int) -> int:
    return size * (size - 1) // 2


def most_edges(size: int, degeneracy: int) -> int:
    """Return the most edges among `size` nodes of a graph with this degeneracy."""
    inner = min(size, degeneracy)
    return pairs(inner) + inner * (size - inner)


def _first_true(holds: Callable[[int], bool], low: int, high: int) -> int:
    """Return the first number from `low` on that `holds`, or `high`. All later ones must hold."""
    return low + bisect_left(range(low, high), True, key=holds)

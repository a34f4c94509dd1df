"""What Dual-DC asks of a set, as a function of the one number that it maximises: the level."""

from typing import NamedTuple

import numpy as np

from dualdask.io.arrays import Array


class CoreThresholds(NamedTuple):
    """A minimum degree for each conceptual layer, and the physical edge connectivity k.

    Either the degrees are the level and k is fixed, or k is the level and the degrees are fixed.
    """

    fixed: Array
    """The threshold of each layer. The last is k, and the others are degrees."""
    rising: Array
    """The mask of the layers whose threshold is the level instead."""

    @classmethod
    def of_degrees(cls, layers: int, k: int) -> "CoreThresholds":
        return cls(np.full(layers, k, np.int64), np.arange(layers) < layers - 1)

    @classmethod
    def of_k(cls, layers: int, degree: int) -> "CoreThresholds":
        return cls(np.full(layers, degree, np.int64), np.arange(layers) == layers - 1)

    def at(self, level: int) -> Array:
        return np.where(self.rising, level, self.fixed)

    def bound(self, degrees: Array) -> int:
        """Return a level that no set exceeds: level h needs more than h nodes of degree h."""
        eligible = (degrees[~self.rising] >= self.fixed[~self.rising, None]).all(axis=0)
        counts = np.bincount(degrees[self.rising].min(axis=0)[eligible])
        at_least = np.cumsum(counts[::-1])[::-1]
        return int(np.count_nonzero(at_least > np.arange(len(at_least)))) - 1


class MaxCore(NamedTuple):
    """The highest level at which some set meets the thresholds, and the maximal sets that do."""

    level: int
    nodes: Array
    """Their members, in no order."""
    labels: Array
    """For each member, a node that stands for its set."""

    def renumbered(self, numbers: Array) -> "MaxCore":
        return MaxCore(self.level, numbers[self.nodes], numbers[self.labels])

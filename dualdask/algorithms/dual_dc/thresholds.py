"""Demands on a set that rise with one number, its level."""

from typing import NamedTuple

import numpy as np

from dualdask.io.arrays import Array


class CoreThresholds(NamedTuple):
    """Either k or the conceptual degree is the level, and the other is fixed."""

    fixed: Array
    """The demand of each layer. The last is k, and the others are degrees."""
    rising: Array
    """The layers whose demand is the level instead."""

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
    """The highest level of a thresholds that some set meets, and the maximal sets that do."""

    level: int
    nodes: Array
    """Their members, in no order."""
    labels: Array
    """For each member, a node that stands for its set."""

    def renumbered(self, numbers: Array) -> "MaxCore":
        return MaxCore(self.level, numbers[self.nodes], numbers[self.labels])

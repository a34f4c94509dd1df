"""Disjoint sets of nodes, in two flat arrays, since there can be a million of them."""

from typing import NamedTuple

import numpy as np

from dualdask.io.arrays import Array


class NodeSets(NamedTuple):
    """Largest set first, then by smallest node."""

    members: Array
    """Set after set, each in increasing order."""
    sizes: Array

    @classmethod
    def from_labels(cls, nodes: Array, labels: Array) -> "NodeSets":
        """Group the sorted `nodes` by their labels."""
        _, first, index, sizes = np.unique(
            labels, return_index=True, return_inverse=True, return_counts=True
        )
        order = np.lexsort((first, -sizes))
        rank = np.empty_like(order)
        rank[order] = np.arange(len(order))
        return cls(nodes[np.argsort(rank[index], kind="stable")], sizes[order])

    @property
    def starts(self) -> Array:
        starts: Array = np.cumsum(self.sizes) - self.sizes
        return starts

    def set_of_members(self) -> Array:
        return np.repeat(np.arange(len(self.sizes)), self.sizes)

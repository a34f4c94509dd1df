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
    def one(cls, members: Array) -> "NodeSets":
        return cls(members, np.array([len(members)]))

    @classmethod
    def from_labels(cls, nodes: Array, labels: Array) -> "NodeSets":
        """Group `nodes` by their labels, which are also nodes."""
        sizes = np.bincount(labels)
        smallest = np.full(len(sizes), np.iinfo(np.int32).max, nodes.dtype)
        np.minimum.at(smallest, labels, nodes)
        used = np.flatnonzero(sizes)
        order = used[np.argsort(smallest[used] - (sizes[used] << 32))]
        rank = np.empty(len(sizes), np.int64)
        rank[order] = np.arange(len(order))
        return cls(np.sort((rank[labels] << 32) | nodes) & 0xFFFFFFFF, sizes[order])

    @property
    def starts(self) -> Array:
        starts: Array = np.cumsum(self.sizes) - self.sizes
        return starts

    def set_of_members(self) -> Array:
        return np.repeat(np.arange(len(self.sizes)), self.sizes)

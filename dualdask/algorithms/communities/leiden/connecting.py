"""Split communities into the pieces that their physical edges connect."""

import numpy as np

from dualdask.algorithms.communities.leiden.level import Level
from dualdask.io.arrays import Array
from dualdask_kernels.basics.graph import Graph
from dualdask_kernels.communities.labels import compacted, counts_of, labels_of_parts, projected
from dualdask_kernels.communities.pieces import bridges, unite
from dualdask_kernels.connectivity.forest import flatten


def connected_pieces(level: Level, labels: Array) -> Array:
    """Return each node's piece, numbered from 0. With no demand to connect, it is its label."""
    if not level.connect:
        return compacted(labels)[0]
    roots = np.arange(level.size, dtype=np.int32)
    known = np.empty(0, np.int32)  # the first round need not be sent the roots
    searching = labels >= 0
    while searching.any():
        nodes = np.flatnonzero(searching).astype(np.int32)
        parts = level.at_nodes("Connecting the communities", _bridges, [nodes], labels, known)
        if not any(map(len, parts)):
            break
        for edges in parts:
            unite(edges, roots)
        flatten(roots)
        known = roots
        # Any bridge that is left has an end outside its community's largest piece.
        largest = projected(largest_pieces(labels, roots), labels)
        searching = (roots != largest) & (labels >= 0)
    roots[labels < 0] = -1
    return compacted(roots)[0]


def largest_pieces(labels: Array, pieces: Array) -> Array:
    """Return the piece with the most nodes of each label, or -1."""
    pieces = np.where(labels >= 0, pieces, np.int32(-1))
    label_of = labels_of_parts(labels, pieces)
    sizes = counts_of(pieces, len(label_of))
    by_size = np.flatnonzero(sizes)
    by_size = by_size[np.argsort(sizes[by_size], kind="stable")]
    largest = np.full(int(labels.max(initial=-1)) + 1, -1, np.int32)
    largest[label_of[by_size]] = by_size  # of several, the last is kept
    return largest


def _bridges(graph: Graph, nodes: Array, labels: Array, roots: Array) -> Array:
    return bridges(graph.layer(-1), nodes.astype(np.int64) - graph.first, labels, roots)

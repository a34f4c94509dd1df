"""Sums over labels, and new numbers for them. NumPy would first copy the labels to 64 bits."""

import numpy as np

from dualdask_kernels.basics.arrays import Array, Float64s, Int32s, Int64s
from dualdask_kernels.jit import kernel


def sums_by(labels: Array, values: Array, count: int) -> Array:
    """Return the sum of the float64 `values` for each of `count` labels."""
    sums = np.zeros(count)
    _add_up(labels, values, sums)
    return sums


def counts_of(labels: Array, count: int) -> Array:
    counts = np.zeros(count, np.int32)
    _count(labels, counts)
    return counts


def compacted(labels: Array) -> tuple[Array, int]:
    """Return the labels numbered from 0 without gaps, in their order; and their count."""
    used = counts_of(labels, int(labels.max(initial=-1)) + 1) > 0
    return projected(np.cumsum(used, dtype=np.int32) - np.int32(1), labels), int(used.sum())


def projected(labels: Array, pieces: Array) -> Array:
    """Give each node the label of its piece."""
    found = np.empty(len(pieces), np.int32)
    _look_up(labels, pieces, found)
    return found


def common_refinement(labels: Array, others: Array) -> Array:
    """Return labels that two nodes share only if they share both of these. -1 in either stays."""
    usual = np.full(int(others.max()) + 2, -1, np.int32)
    usual[others] = labels
    # Most nodes have the one label that their other label was given here. Only the rest are sorted.
    odd = np.flatnonzero((projected(usual, others) != labels) & (others >= 0))
    _, pair = np.unique(labels[odd].astype(np.int64) << 32 | others[odd], return_inverse=True)
    common = others.copy()
    common[odd] = len(usual) + pair
    common[labels < 0] = -1
    return compacted(common)[0]


def labels_of_parts(labels: Array, parts: Array) -> Array:
    """Return the label of each of the `parts`, given that its nodes all have the same."""
    found = np.empty(int(parts.max()) + 2, np.int32)  # the last is for the nodes in no part
    found[parts] = labels
    return found[:-1]


def in_order_of_labels(labels: Array, counts: Array) -> Array:
    """Return the nodes of label 0, then those of label 1, and so on. `counts` are their numbers."""
    nodes = np.empty(int(counts.sum()), np.int32)
    _sort(labels, np.cumsum(counts, dtype=np.int64) - counts, nodes)
    return nodes


@kernel
def _sort(labels: Int32s, cursor: Int64s, nodes: Int32s) -> None:
    for node in range(len(labels)):
        if labels[node] >= 0:
            nodes[cursor[labels[node]]] = node
            cursor[labels[node]] += 1


@kernel
def _add_up(labels: Int32s, values: Float64s, sums: Float64s) -> None:
    for node in range(len(labels)):
        if labels[node] >= 0:
            sums[labels[node]] += values[node]


@kernel
def _count(labels: Int32s, counts: Int32s) -> None:
    for node in range(len(labels)):
        if labels[node] >= 0:
            counts[labels[node]] += 1


@kernel
def _look_up(labels: Int32s, pieces: Int32s, found: Int32s) -> None:
    for node in range(len(pieces)):
        found[node] = labels[pieces[node]] if pieces[node] >= 0 else -1

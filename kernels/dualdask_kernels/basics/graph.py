"""The graph that kernels take, in compressed sparse rows (CSR), and bitmaps of its nodes."""

import math
from typing import NamedTuple

import numpy as np

from dualdask_kernels.basics.arrays import Array, Bitmap, Float64s, Int32s, Int64Rows
from dualdask_kernels.jit import helper


class Graph(NamedTuple):
    """The adjacency rows of a range of nodes, from the node `first` on, in every layer.

    This is one partition, or a whole graph if it has the rows of all nodes. An edge is two arcs,
    one in the row of each end. Rows are sorted and hold no loop or repeat. The conceptual layers
    come first and the physical one, if any, last.
    """

    first: int
    offsets: Int64Rows
    """Shape [layers, rows + 1]: where each row starts in `neighbours`."""
    neighbours: Int32s
    """The head of each arc."""
    weights: Float64s
    """The weights of the conceptual arcs, or empty if they all weigh 1."""

    @property
    def layers(self) -> int:
        return int(self.offsets.shape[0])

    @property
    def rows(self) -> int:
        return int(self.offsets.shape[1]) - 1

    def unweighted(self) -> "Graph":
        return self._replace(weights=np.empty(0))

    def degrees(self) -> Array:
        """Return int32[layers, rows]."""
        return np.diff(self.offsets).astype(np.int32)

    def layer(self, index: int) -> "Graph":
        """Return one layer alone, such as the physical one (-1), with no arc copied."""
        offsets = self.offsets[index][None]
        start, end = offsets[0, [0, -1]]
        weights = self.weights[start : end if end <= len(self.weights) else start]
        return Graph(
            self.first, offsets - start if start else offsets, self.neighbours[start:end], weights
        )

    def arcs(self, layer: int, rows: Array) -> tuple[Array, Array]:
        """Return the row and the position of each arc of these `rows`."""
        starts = self.offsets[layer, rows]
        lengths = self.offsets[layer, rows + 1] - starts
        positions = np.repeat(starts - (np.cumsum(lengths) - lengths), lengths)
        positions += np.arange(len(positions))
        return np.repeat(rows.astype(np.int32), lengths), positions


def unit_scale(arcs: int, heaviest: float) -> float:
    """Return the largest power of two that scales weights to integers with sums below 2**61."""
    return math.ldexp(1.0, min(1000, 61 - arcs.bit_length() - math.frexp(heaviest)[1]))


def mask_of(nodes: Array, size: int) -> Array:
    mask = np.zeros(size, np.bool_)
    mask[nodes] = True
    return mask


def to_bitmap(mask: Array) -> Array:
    """Pack a boolean array into 64-bit words."""
    words = np.zeros(len(mask) // 64 + 1, np.int64)
    packed = np.packbits(mask, bitorder="little")
    words.view(np.uint8)[: len(packed)] = packed
    return words


def from_bitmap(words: Array, start: int, stop: int) -> Array:
    """Unpack the bits `start` to `stop` into a boolean array."""
    bits = np.unpackbits(words.view(np.uint8)[start // 8 : stop // 8 + 1], bitorder="little")
    return bits[start % 8 : start % 8 + stop - start].view(np.bool_)


@helper
def units(graph: Graph, arc: int, scale: float) -> int:
    """Return a conceptual arc's weight in whole units of `1 / scale`, and at least 1."""
    return int(max(1.0, graph.weights[arc] * scale + 0.5) if len(graph.weights) else scale)


@helper
def has(bitmap: Bitmap, node: int) -> int:
    """Return 1 if the bitmap holds the node, and otherwise 0."""
    bit: int = (bitmap[node >> 6] >> (node & 63)) & 1
    return bit


@helper
def first_at_least(values: Int32s, start: int, stop: int, wanted: int) -> int:
    """Return the first position of the sorted `values[start:stop]` that is not below `wanted`."""
    while start < stop:
        middle = (start + stop) >> 1
        if values[middle] < wanted:
            start = middle + 1
        else:
            stop = middle
    return start

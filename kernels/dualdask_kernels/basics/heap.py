"""A heap of nodes whose keys can fall. The lowest key comes first, then the smallest node."""

from typing import NamedTuple

import numpy as np

from dualdask_kernels.basics.graph import Array
from dualdask_kernels.jit import helper

_WIDTH = 4
_ENTRY = np.dtype([("key", np.int64), ("node", np.int64)], align=True)


class Heap(NamedTuple):
    entries: Array
    place: Array
    """Of each node: its entry, or -1."""
    size: Array
    """int64[1]"""


def new_heap(nodes: int) -> Heap:
    return Heap(np.empty(nodes, _ENTRY), np.full(nodes, -1, np.int32), np.zeros(1, np.int64))


@helper
def offer(heap: Heap, node: int, key: int) -> None:
    """Add a node, or give it a key that is no higher than its last."""
    at = heap.place[node]
    if at < 0:
        at = heap.size[0]
        heap.size[0] += 1
    while at > 0:
        above = heap.entries[(at - 1) // _WIDTH]
        if _before(above.key, above.node, key, node):
            break
        _put(heap, at, above.node, above.key)
        at = (at - 1) // _WIDTH
    _put(heap, at, node, key)


@helper
def pop(heap: Heap) -> int:
    first: int = heap.entries[0].node
    size = heap.size[0] = heap.size[0] - 1
    node, key, at = heap.entries[size].node, heap.entries[size].key, 0
    while _WIDTH * at + 1 < size:
        least, least_node, least_key = at, node, key
        for below in range(_WIDTH * at + 1, min(size, _WIDTH * at + _WIDTH + 1)):
            entry = heap.entries[below]
            if _before(entry.key, entry.node, least_key, least_node):
                least, least_node, least_key = below, entry.node, entry.key
        if least == at:
            break
        _put(heap, at, least_node, least_key)
        at = least
    _put(heap, at, node, key)
    heap.place[first] = -1
    return first


@helper
def clear(heap: Heap) -> None:
    for at in range(heap.size[0]):
        heap.place[heap.entries[at].node] = -1
    heap.size[0] = 0


@helper
def _before(key: int, node: int, other_key: int, other_node: int) -> bool:
    return (key < other_key) | ((key == other_key) & (node < other_node))


@helper
def _put(heap: Heap, at: int, node: int, key: int) -> None:
    heap.entries[at].key, heap.entries[at].node, heap.place[node] = key, node, at

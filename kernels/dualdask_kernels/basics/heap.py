"""A 4-ary min-heap of nodes, with decrease-key. Among equal keys the smallest node is first."""

from typing import NamedTuple

import numpy as np

from dualdask_kernels.basics.arrays import Float64s, Int32s, Int64s, Records
from dualdask_kernels.jit import helper

_ARITY = 4  # half as deep as a binary heap, and four entries take 64 bytes
_ENTRY = np.dtype([("key", np.int64), ("node", np.int64)], align=True)


class Heap(NamedTuple):
    entries: Records
    """Each has a `key` and a `node`."""
    position: Int32s
    """Of each node: its index in `entries`, or -1."""
    size: Int64s
    """One number: the entries in use."""


def new_heap(nodes: int) -> Heap:
    return Heap(np.empty(nodes, _ENTRY), np.full(nodes, -1, np.int32), np.zeros(1, np.int64))


@helper
def offer(heap: Heap, node: int, key: int) -> None:
    """Insert a node, or decrease its key. The key of a node in the heap must never rise."""
    at = heap.position[node]
    if at < 0:
        at = heap.size[0]
        heap.size[0] += 1
    while at > 0:
        above = heap.entries[(at - 1) // _ARITY]
        if _before(above.key, above.node, key, node):
            break
        _put(heap, at, above.node, above.key)
        at = (at - 1) // _ARITY
    _put(heap, at, node, key)


@helper
def pop(heap: Heap) -> int:
    """Remove and return the node with the least key. The last entry sinks from the top."""
    first: int = heap.entries[0].node
    size = heap.size[0] = heap.size[0] - 1
    node, key, at = heap.entries[size].node, heap.entries[size].key, 0
    while _ARITY * at + 1 < size:
        least, least_node, least_key = at, node, key
        for below in range(_ARITY * at + 1, min(size, _ARITY * at + _ARITY + 1)):
            entry = heap.entries[below]
            if _before(entry.key, entry.node, least_key, least_node):
                least, least_node, least_key = below, entry.node, entry.key
        if least == at:
            break
        _put(heap, at, least_node, least_key)
        at = least
    _put(heap, at, node, key)
    heap.position[first] = -1
    return first


@helper
def clear(heap: Heap) -> None:
    for at in range(heap.size[0]):
        heap.position[heap.entries[at].node] = -1
    heap.size[0] = 0


@helper
def replace_least(values: Float64s | Int64s, size: int, value: float) -> None:
    """Put `value` in place of the least of `values[:size]`, a binary heap with the least first."""
    at = 0
    while 2 * at + 1 < size:
        child = 2 * at + 1
        child += child + 1 < size and values[child + 1] < values[child]
        if values[child] >= value:
            break
        values[at], at = values[child], child
    values[at] = value


@helper
def _before(key: int, node: int, other_key: int, other_node: int) -> bool:
    return (key < other_key) | ((key == other_key) & (node < other_node))


@helper
def _put(heap: Heap, at: int, node: int, key: int) -> None:
    heap.entries[at].key, heap.entries[at].node, heap.position[node] = key, node, at

"""A spanning tree of a changing set of nodes, which tells what a node's removal would cut off.

Each member has a label above its parent's. A child can therefore move to any neighbour with a lower
label and make no cycle, so most questions are answered within a step or two of the node.
"""

from typing import NamedTuple

import numpy as np

from dualdask_kernels.basics.graph import Array, Graph
from dualdask_kernels.basics.heap import Heap, offer, pop
from dualdask_kernels.jit import helper, routine

OUTSIDE, UNPLANTED = 0, -1
"""Labels of nodes that are not in the tree."""

_LINKS = [(name, np.int32) for name in ("parent", "child", "next", "previous")]
_NODE = np.dtype([("label", np.int64), ("mark", np.int64), *_LINKS], align=True)
_COUNTS = np.dtype([("clock", np.int64), ("work", np.int64)], align=True)


class Tree(NamedTuple):
    offsets: Array
    neighbours: Array
    nodes: Array
    """`child` is the first child, `next` and `previous` are siblings, and -1 is none."""
    loose: Array
    queue: Array
    counts: Array
    """One record: the last label or mark given out, and the arcs looked at so far."""


def new_tree(graph: Graph) -> Tree:
    """Return an empty tree in the physical layer of a whole graph."""
    loose, queue = np.empty((2, graph.rows), np.int32)
    nodes, counts = np.zeros(graph.rows, _NODE), np.zeros(1, _COUNTS)
    return Tree(graph.offsets[-1], graph.neighbours, nodes, loose, queue, counts)


@helper
def tick(tree: Tree) -> int:
    tree.counts[0].clock += 1
    clock: int = tree.counts[0].clock
    return clock


@routine
def plant(tree: Tree, root: int, strength: Array, heap: Heap) -> None:
    """Span the unplanted nodes that `root` reaches, strongest first, so weak ones are leaves."""
    tree.nodes[root].label, tree.nodes[root].parent = OUTSIDE, -1
    offer(heap, root, 0)
    while heap.size[0]:
        node = pop(heap)
        add_leaf(tree, node, tree.nodes[node].parent)
        tree.counts[0].work += tree.offsets[node + 1] - tree.offsets[node]
        for arc in range(tree.offsets[node], tree.offsets[node + 1]):
            other = tree.neighbours[arc]
            if tree.nodes[other].label == UNPLANTED:
                tree.nodes[other].label, tree.nodes[other].parent = OUTSIDE, node
                offer(heap, other, -strength[other])


@helper
def add_leaf(tree: Tree, node: int, parent: int) -> None:
    tree.nodes[node].label, tree.nodes[node].child = tick(tree), -1
    _hang(tree.nodes, node, parent)


@helper
def remove(tree: Tree, node: int) -> None:
    """Remove a leaf, or a root with one child."""
    own = tree.nodes[node]
    _unhang(tree.nodes, node)
    if own.child >= 0:
        tree.nodes[own.child].parent = -1
    own.label = OUTSIDE


@routine
def loosen(tree: Tree, node: int) -> int:
    """Move from below `node` all that reaches the root without it, and return how many cannot.

    They are listed in `tree.loose`, parents first. Each piece of them is left as one child.
    """
    nodes, mark = tree.nodes, tick(tree)
    nodes[node].mark, tree.loose[0] = mark, node
    count, done = 1, 0
    while done < count:  # a child with no lower neighbour to move to is in doubt
        child = nodes[tree.loose[done]].child
        done += 1
        while child >= 0:
            sibling = nodes[child].next
            other = member_next_to(tree, child, nodes[child].label, mark)
            if other >= 0:
                _unhang(nodes, child)
                _hang(nodes, child, other)
            else:
                nodes[child].mark, tree.loose[count] = mark, child
                count += 1
            child = sibling
    for at in range(1, count):  # any neighbour that is not in doubt saves its whole piece
        if nodes[tree.loose[at]].mark == mark:
            other = member_next_to(tree, tree.loose[at], tick(tree), mark)
            if other >= 0:
                _regrow(tree, tree.loose[at], other, node, 0)
    cut_off = 0
    for at in range(1, count):  # a piece's first node in this list is a child of `node`
        if nodes[tree.loose[at]].mark == mark:
            cut_off = _regrow(tree, tree.loose[at], node, node, cut_off)
    for at in range(cut_off):
        tree.loose[at] = tree.queue[at]
    return cut_off


@helper
def member_next_to(tree: Tree, node: int, below: int, unless: int) -> int:
    """Return a neighbour with a label `below` this and without the mark `unless`, or -1."""
    start, stop = tree.offsets[node], tree.offsets[node + 1]
    for arc in range(start, stop):
        other: int = tree.neighbours[arc]
        if OUTSIDE < tree.nodes[other].label < below and tree.nodes[other].mark != unless:
            tree.counts[0].work += arc - start + 4
            return other
    tree.counts[0].work += stop - start + 4
    return -1


@helper
def _regrow(tree: Tree, top: int, parent: int, without: int, queued: int) -> int:
    """Hang the piece of marked nodes at `top` from `parent`, and append it to the queue."""
    nodes, mark, done = tree.nodes, tree.nodes[top].mark, queued
    _rehang(tree, top, parent)
    tree.queue[queued] = top
    queued += 1
    while done < queued:
        node = tree.queue[done]
        done += 1
        tree.counts[0].work += tree.offsets[node + 1] - tree.offsets[node]
        for arc in range(tree.offsets[node], tree.offsets[node + 1]):
            other = tree.neighbours[arc]
            if nodes[other].mark == mark and other != without:
                _rehang(tree, other, node)
                tree.queue[queued] = other
                queued += 1
    return queued


@helper
def _rehang(tree: Tree, node: int, parent: int) -> None:
    _unhang(tree.nodes, node)
    _hang(tree.nodes, node, parent)
    tree.nodes[node].label, tree.nodes[node].mark = tick(tree), 0


@helper
def _hang(nodes: Array, node: int, parent: int) -> None:
    own = nodes[node]
    own.parent, own.previous, own.next = parent, -1, -1
    if parent >= 0:
        own.next, nodes[parent].child = nodes[parent].child, node
        if own.next >= 0:
            nodes[own.next].previous = node


@helper
def _unhang(nodes: Array, node: int) -> None:
    own = nodes[node]
    if own.previous >= 0:
        nodes[own.previous].next = own.next
    elif own.parent >= 0:
        nodes[own.parent].child = own.next
    if own.next >= 0:
        nodes[own.next].previous = own.previous

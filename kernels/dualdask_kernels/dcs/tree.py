"""A spanning tree of a changing set of nodes, which tells what a node's removal would cut off.

Each member has a label, a number that is higher than its parent's. A neighbour with a lower label
is therefore no descendant, and can become the new parent without making a cycle. So most removals
are decided within a step or two of the node. The members that find no other way to the root are the
node's orphans.
"""

from typing import NamedTuple

import numpy as np

from dualdask_kernels.basics.arrays import Int32s, Int64s, Records
from dualdask_kernels.basics.graph import Graph
from dualdask_kernels.basics.heap import Heap, offer, pop
from dualdask_kernels.jit import helper, routine

OUTSIDE, UNVISITED = 0, -1
"""Labels of nodes that are not in the tree."""

_WORK_PER_LOOK = 4  # a rough cost, in arcs, of starting to read a row
_LINKS = [(name, np.int32) for name in ("parent", "child", "next", "previous")]
_NODE = np.dtype([("label", np.int64), ("mark", np.int64), *_LINKS], align=True)
_COUNTS = np.dtype([("clock", np.int64), ("work", np.int64)], align=True)


class Tree(NamedTuple):
    offsets: Int64s
    neighbours: Int32s
    nodes: Records
    """A `_NODE` per node. `child` is the first child, `next` and `previous` are siblings, and -1 is
    none. `mark` is the stamp of the last rerouting that has not yet found it a way to the root.
    """
    orphans: Int32s
    """What the last `reroute_around` cut off."""
    queue: Int32s
    counts: Records
    """One record: the last label or mark given out, and the arcs looked at so far."""


def new_tree(graph: Graph) -> Tree:
    """Return an empty tree in the physical layer of a whole graph."""
    orphans, queue = np.empty((2, graph.rows), np.int32)
    nodes, counts = np.zeros(graph.rows, _NODE), np.zeros(1, _COUNTS)
    return Tree(graph.offsets[-1], graph.neighbours, nodes, orphans, queue, counts)


@helper
def next_stamp(tree: Tree) -> int:
    """Return a number above all labels and marks so far. With it, old marks need no clearing."""
    tree.counts[0].clock += 1
    clock: int = tree.counts[0].clock
    return clock


@routine
def build_tree(tree: Tree, root: int, strength: Int64s, heap: Heap) -> None:
    """Span the UNVISITED nodes that `root` reaches, strongest first, so weak ones are leaves."""
    tree.nodes[root].label, tree.nodes[root].parent = OUTSIDE, -1
    offer(heap, root, 0)
    while heap.size[0]:
        node = pop(heap)
        add_leaf(tree, node, tree.nodes[node].parent)
        tree.counts[0].work += tree.offsets[node + 1] - tree.offsets[node]
        for arc in range(tree.offsets[node], tree.offsets[node + 1]):
            other = tree.neighbours[arc]
            if tree.nodes[other].label == UNVISITED:
                tree.nodes[other].label, tree.nodes[other].parent = OUTSIDE, node
                offer(heap, other, -strength[other])


@helper
def add_leaf(tree: Tree, node: int, parent: int) -> None:
    """Put a node into the tree, below `parent`, or as a root if that is -1."""
    tree.nodes[node].label, tree.nodes[node].child = next_stamp(tree), -1
    _link_child(tree.nodes, node, parent)


@helper
def remove(tree: Tree, node: int) -> None:
    """Remove a leaf, or a root with one child."""
    record = tree.nodes[node]
    _unlink_child(tree.nodes, node)
    if record.child >= 0:
        tree.nodes[record.child].parent = -1
    record.label = OUTSIDE


@routine
def reroute_around(tree: Tree, node: int) -> int:
    """Give the descendants of `node` other paths to the root. Return how many have none.

    These orphans are listed in `tree.orphans`, parents first. Each connected piece of them becomes
    the subtree of one child of `node`.
    """
    nodes, mark = tree.nodes, next_stamp(tree)
    nodes[node].mark, tree.orphans[0] = mark, node
    count, done = 1, 0
    while done < count:  # mark each child that has no lower neighbour to move to
        child = nodes[tree.orphans[done]].child
        done += 1
        while child >= 0:
            sibling = nodes[child].next
            other = member_next_to(tree, child, nodes[child].label, mark)
            if other >= 0:
                _unlink_child(nodes, child)
                _link_child(nodes, child, other)
            else:
                nodes[child].mark, tree.orphans[count] = mark, child
                count += 1
            child = sibling
    for at in range(1, count):  # any unmarked neighbour reconnects a whole marked piece
        if nodes[tree.orphans[at]].mark == mark:
            other = member_next_to(tree, tree.orphans[at], next_stamp(tree), mark)
            if other >= 0:
                _reattach_piece(tree, tree.orphans[at], other, node, 0)
    cut_off = 0
    for at in range(1, count):  # a piece's first node in this list is a child of `node`
        if nodes[tree.orphans[at]].mark == mark:
            cut_off = _reattach_piece(tree, tree.orphans[at], node, node, cut_off)
    for at in range(cut_off):
        tree.orphans[at] = tree.queue[at]
    return cut_off


@helper
def member_next_to(tree: Tree, node: int, below: int, unless: int) -> int:
    """Return a neighbour in the tree whose label is under `below` and mark not `unless`, or -1."""
    start, stop = tree.offsets[node], tree.offsets[node + 1]
    for arc in range(start, stop):
        other: int = tree.neighbours[arc]
        if OUTSIDE < tree.nodes[other].label < below and tree.nodes[other].mark != unless:
            tree.counts[0].work += arc - start + _WORK_PER_LOOK
            return other
    tree.counts[0].work += stop - start + _WORK_PER_LOOK
    return -1


@helper
def _reattach_piece(tree: Tree, top: int, parent: int, without: int, queued: int) -> int:
    """Make the marked piece around `top` a subtree of `parent`, never passing the node `without`.

    Its nodes are appended to `tree.queue[:queued]`. Return the queue's new length.
    """
    nodes, mark, done = tree.nodes, tree.nodes[top].mark, queued
    _reparent(tree, top, parent)
    tree.queue[queued] = top
    queued += 1
    while done < queued:
        node = tree.queue[done]
        done += 1
        tree.counts[0].work += tree.offsets[node + 1] - tree.offsets[node]
        for arc in range(tree.offsets[node], tree.offsets[node + 1]):
            other = tree.neighbours[arc]
            if nodes[other].mark == mark and other != without:
                _reparent(tree, other, node)
                tree.queue[queued] = other
                queued += 1
    return queued


@helper
def _reparent(tree: Tree, node: int, parent: int) -> None:
    """Move a node below `parent`, unmark it, and give it the highest label."""
    _unlink_child(tree.nodes, node)
    _link_child(tree.nodes, node, parent)
    tree.nodes[node].label, tree.nodes[node].mark = next_stamp(tree), 0


@helper
def _link_child(nodes: Records, node: int, parent: int) -> None:
    """Make a node the first child of `parent`."""
    record = nodes[node]
    record.parent, record.previous, record.next = parent, -1, -1
    if parent >= 0:
        record.next, nodes[parent].child = nodes[parent].child, node
        if record.next >= 0:
            nodes[record.next].previous = node


@helper
def _unlink_child(nodes: Records, node: int) -> None:
    """Take a node out of its parent's list of children."""
    record = nodes[node]
    if record.previous >= 0:
        nodes[record.previous].next = record.next
    elif record.parent >= 0:
        nodes[record.parent].child = record.next
    if record.next >= 0:
        nodes[record.next].previous = record.previous

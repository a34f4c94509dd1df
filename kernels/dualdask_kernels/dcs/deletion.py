"""Delete nodes of low conceptual strength without splitting a physical component.

This is the inner loop of greedy node deletion (Wu et al. 2015). A heap gives the weakest node, and
a spanning tree tells whether it is a cut node, whose deletion would split its component. A cut node
leaves the heap, and returns when it may have stopped being one.
"""

from typing import NamedTuple

import numpy as np

from dualdask_kernels.basics.arrays import Array, Bools, Int32s, Int64s
from dualdask_kernels.basics.graph import Graph, to_bitmap, units
from dualdask_kernels.basics.heap import Heap, new_heap, offer, pop
from dualdask_kernels.basics.subgraph import induce
from dualdask_kernels.dcs.tree import (
    OUTSIDE,
    UNVISITED,
    Tree,
    build_tree,
    new_tree,
    remove,
    reroute_around,
)
from dualdask_kernels.jit import helper, kernel
from dualdask_kernels.peeling.peel import strengths

# The budget of the tests for cut nodes, which keeps the time linear. The numbers are arbitrary.
_WORK_PER_ARC, _LEAST_WORK = 6, 4_000_000
_SMALL_GRAPH = 1000  # nodes; not worth a new tree halfway
_LEAST_PROGRESS = 16  # a round out of budget is the last if it did under 1/16 of its deletions
_UNKNOWN = 2**30  # the pieces of a node that was not tested: too many to count down to 1


class _Deletion(NamedTuple):
    strength: Int64s
    kept: Bools
    """Of each node: whether it must stay."""
    pieces: Int32s
    """Of a cut node that left the heap: at most the pieces that its deletion leaves. Otherwise 0.
    """
    order: Int32s
    """The nodes deleted so far."""


def greedy_deletion(graph: Graph, scale: float, kept: Array) -> tuple[Array, Array]:
    """Delete the weakest non-cut node that is not `kept`, again and again.

    Return the nodes in the order of deletion, and those that are left. If the tests for cut nodes
    would take more than linear time, only leaves of the spanning tree are deleted from then on. A
    new tree is built when half of the nodes have gone.
    """
    nodes, gone = np.arange(graph.rows), [np.arange(0)]
    while len(nodes):
        strength, tree, heap = strengths(graph, scale), new_tree(graph), new_heap(graph.rows)
        state = _Deletion(strength, kept, *np.zeros((2, graph.rows), np.int32))
        roots = np.argsort(np.where(kept, -(2**62), -strength), kind="stable")
        budget = _WORK_PER_ARC * len(graph.neighbours) + _LEAST_WORK
        most = graph.rows // 2 if graph.rows > _SMALL_GRAPH else graph.rows
        count = _delete(graph, scale, tree, heap, state, roots, most, budget)
        left = tree.nodes["label"] != OUTSIDE
        gone.append(nodes[state.order[:count]])
        nodes, kept = nodes[left], kept[left]
        if count < most and (tree.counts["work"][0] <= budget or _LEAST_PROGRESS * count < most):
            break
        graph = induce(graph, to_bitmap(left), weighted=True)
    return np.concatenate(gone), nodes


def without_low_leaves(graph: Graph, scale: float, level: int, kept: Array) -> Array:
    """Return the mask left by removing physical leaves weaker than `level`, until none is left."""
    live, queue = np.ones(graph.rows, np.bool_), np.empty(graph.rows, np.int32)
    degree = np.diff(graph.offsets[-1]) + 2 * kept  # so that a kept node is never a leaf
    _remove_low_leaves(graph, scale, level, strengths(graph, scale), degree, live, queue)
    return live


@kernel
def _delete(
    graph: Graph,
    scale: float,
    tree: Tree,
    heap: Heap,
    state: _Deletion,
    roots: Int64s,
    most: int,
    budget: int,
) -> int:
    """Delete up to `most` nodes, the weakest non-cut node each time. Return how many.

    `roots` has all nodes, the best root first. Past the `budget` of work only leaves of the tree
    go.
    """
    # Span each component with a tree.
    for node in roots:
        tree.nodes[node].label = UNVISITED
    for node in roots:
        if tree.nodes[node].label == UNVISITED:
            build_tree(tree, node, state.strength, heap)
    # Queue the nodes that may go, weakest first.
    for at in range(len(roots) - 1, -1, -1):
        if not state.kept[roots[at]]:
            offer(heap, roots[at], state.strength[roots[at]])
    count = 0
    while heap.size[0] and count < most:
        node = pop(heap)
        # A leaf of the tree is no cut node. Any other node needs the test.
        if tree.nodes[node].child >= 0:
            pieces = _pieces_without(tree, node) if tree.counts[0].work <= budget else _UNKNOWN
            if pieces > 1:
                state.pieces[node] = pieces
                continue
        _remove_and_requeue(tree, heap, state, node)
        state.order[count] = node
        count += 1
        # Weaken its conceptual neighbours.
        for arc in range(graph.offsets[0, node], graph.offsets[0, node + 1]):
            other = graph.neighbours[arc]
            state.strength[other] -= units(graph, arc, scale)
            if heap.position[other] >= 0:
                offer(heap, other, state.strength[other])
    return count


@helper
def _pieces_without(tree: Tree, node: int) -> int:
    """Count the pieces that a node's deletion leaves: the root's, and those of its orphans."""
    pieces = int(tree.nodes[node].parent >= 0)
    for at in range(reroute_around(tree, node)):
        pieces += tree.nodes[tree.orphans[at]].parent == node
    return pieces


@helper
def _remove_and_requeue(tree: Tree, heap: Heap, state: _Deletion, node: int) -> None:
    """Remove a node, and put its tree neighbour back in the heap if that is no cut node now.

    A cut node separates one piece fewer only when a physical leaf next to it is removed.
    """
    other = max(tree.nodes[node].parent, tree.nodes[node].child)
    remove(tree, node)
    if other < 0 or state.pieces[other] == 0:
        return
    degree = 0
    for arc in range(tree.offsets[node], tree.offsets[node + 1]):
        degree += tree.nodes[tree.neighbours[arc]].label != OUTSIDE
    state.pieces[other] -= degree == 1
    if state.pieces[other] == 1 or tree.nodes[other].child < 0:
        state.pieces[other] = 0
        offer(heap, other, state.strength[other])


@kernel
def _remove_low_leaves(
    graph: Graph,
    scale: float,
    level: int,
    strength: Int64s,
    degree: Int64s,
    live: Bools,
    queue: Int32s,
) -> None:
    """Clear `live` for each node weaker than `level` whose physical `degree` is or falls to 1."""
    count = done = 0
    for node in range(len(live)):
        if degree[node] <= 1 and strength[node] < level:
            live[node], queue[count] = False, node
            count += 1
    while done < count:
        node = queue[done]
        done += 1
        for layer in range(2):
            for arc in range(graph.offsets[layer, node], graph.offsets[layer, node + 1]):
                other = graph.neighbours[arc]
                if layer == 0:
                    strength[other] -= units(graph, arc, scale)
                else:
                    degree[other] -= 1
                if live[other] and degree[other] <= 1 and strength[other] < level:
                    live[other], queue[count] = False, other
                    count += 1

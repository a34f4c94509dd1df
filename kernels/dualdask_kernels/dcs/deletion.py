"""Delete nodes of low conceptual strength without splitting a physical component."""

from typing import NamedTuple

import numpy as np

from dualdask_kernels.basics.graph import Array, Graph, to_bitmap, units
from dualdask_kernels.basics.heap import Heap, new_heap, offer, pop
from dualdask_kernels.basics.subgraph import induce
from dualdask_kernels.dcs.tree import OUTSIDE, UNPLANTED, Tree, loosen, new_tree, plant, remove
from dualdask_kernels.jit import helper, kernel
from dualdask_kernels.peeling.peel import strengths

_WORK_PER_ARC, _LEAST_WORK = 6, 4_000_000
_UNKNOWN = 2**30


class _Deletion(NamedTuple):
    strength: Array
    kept: Array
    sides: Array
    """Of a node that waits: at most the pieces that its deletion would leave. Else 0."""
    order: Array


def greedy_deletion(graph: Graph, scale: float, kept: Array) -> tuple[Array, Array]:
    """Delete the weakest non-cut node that is not `kept`, again and again.

    Return the nodes in the order in which they went, and those that are left.
    Where the tests for cut nodes would take more than linear time,
    only leaves of a spanning tree go, until half of the nodes have gone and a new tree is planted.
    """
    nodes, gone = np.arange(graph.rows), [np.arange(0)]
    while len(nodes):
        strength, tree, heap = strengths(graph, scale), new_tree(graph), new_heap(graph.rows)
        state = _Deletion(strength, kept, *np.zeros((2, graph.rows), np.int32))
        roots = np.argsort(np.where(kept, -(2**62), -strength), kind="stable")
        budget = _WORK_PER_ARC * len(graph.neighbours) + _LEAST_WORK
        most = graph.rows // 2 if graph.rows > 1000 else graph.rows
        count = _delete(graph, scale, tree, heap, state, roots, most, budget)
        left = tree.nodes["label"] != OUTSIDE
        gone.append(nodes[state.order[:count]])
        nodes, kept = nodes[left], kept[left]
        if count < most and (tree.counts["work"][0] <= budget or 16 * count < most):
            break
        graph = induce(graph, to_bitmap(left), weighted=True)
    return np.concatenate(gone), nodes


def without_low_leaves(graph: Graph, scale: float, level: int, kept: Array) -> Array:
    """Return the mask left by removing physical leaves weaker than `level`, until none is left."""
    live, queue = np.ones(graph.rows, np.bool_), np.empty(graph.rows, np.int32)
    degree = np.diff(graph.offsets[-1]) + 2 * kept
    _prune(graph, scale, level, strengths(graph, scale), degree, live, queue)
    return live


@kernel
def _delete(
    graph: Graph,
    scale: float,
    tree: Tree,
    heap: Heap,
    state: _Deletion,
    roots: Array,
    most: int,
    budget: int,
) -> int:
    for node in roots:
        tree.nodes[node].label = UNPLANTED
    for node in roots:
        if tree.nodes[node].label == UNPLANTED:
            plant(tree, node, state.strength, heap)
    for at in range(len(roots) - 1, -1, -1):
        if not state.kept[roots[at]]:
            offer(heap, roots[at], state.strength[roots[at]])
    count = 0
    while heap.size[0] and count < most:
        node = pop(heap)
        if tree.nodes[node].child >= 0:
            sides = _sides(tree, node) if tree.counts[0].work <= budget else _UNKNOWN
            if sides > 1:
                state.sides[node] = sides
                continue
        _wake_neighbour(tree, heap, state, node)
        state.order[count] = node
        count += 1
        for arc in range(graph.offsets[0, node], graph.offsets[0, node + 1]):
            other = graph.neighbours[arc]
            state.strength[other] -= units(graph, arc, scale)
            if heap.place[other] >= 0:
                offer(heap, other, state.strength[other])
    return count


@helper
def _sides(tree: Tree, node: int) -> int:
    sides = int(tree.nodes[node].parent >= 0)
    for at in range(loosen(tree, node)):
        sides += tree.nodes[tree.loose[at]].parent == node
    return sides


@helper
def _wake_neighbour(tree: Tree, heap: Heap, state: _Deletion, node: int) -> None:
    """Remove a node. A cut node loses a side only when a physical leaf goes from it."""
    other = max(tree.nodes[node].parent, tree.nodes[node].child)
    remove(tree, node)
    if other < 0 or state.sides[other] == 0:
        return
    degree = 0
    for arc in range(tree.offsets[node], tree.offsets[node + 1]):
        degree += tree.nodes[tree.neighbours[arc]].label != OUTSIDE
    state.sides[other] -= degree == 1
    if state.sides[other] == 1 or tree.nodes[other].child < 0:
        state.sides[other] = 0
        offer(heap, other, state.strength[other])


@kernel
def _prune(
    graph: Graph,
    scale: float,
    level: int,
    strength: Array,
    degree: Array,
    live: Array,
    queue: Array,
) -> None:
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

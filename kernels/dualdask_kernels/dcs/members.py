"""A connected set under local search: nodes enter and leave, and a journal can undo that."""

from typing import NamedTuple

import numpy as np

from dualdask_kernels.basics.graph import Array, Graph, units
from dualdask_kernels.basics.heap import Heap, clear, new_heap, offer, pop
from dualdask_kernels.dcs.tree import (
    OUTSIDE,
    Tree,
    add_leaf,
    loosen,
    member_next_to,
    new_tree,
    remove,
    tick,
)
from dualdask_kernels.jit import helper, routine

_STEP = 1024  # the cost on a path of a node with no weight to the set
_INTEGERS = ("size", "weight", "missing", "logged", "random", "move")
_TOTALS = np.dtype([*((n, np.int64) for n in _INTEGERS), ("price", np.float64)], align=True)
_NODE = np.dtype(
    [
        *((name, np.int64) for name in ("seen", "tried", "barred")),
        *((name, np.int32) for name in ("distance", "came_from", "place", "required")),
    ],
    align=True,
)


class Members(NamedTuple):
    graph: Graph
    scale: float
    tree: Tree
    heap: Heap
    attach: Array
    """Of each node: its units of conceptual weight to members."""
    touch: Array
    """Of each node: its physical neighbours among the members."""
    nodes: Array
    """`seen`, `tried` and `barred` hold the tick of the search or move that they apply to."""
    members: Array
    journal: Array
    """The nodes that entered in this move, and the complements of those that left."""
    totals: Array
    """One record. `missing` counts required nodes outside; `price` is what a member must bring."""


def no_members(graph: Graph, scale: float, required: Array, seed: int) -> Members:
    size = graph.rows
    nodes, totals = np.zeros(size, _NODE), np.zeros(1, _TOTALS)
    nodes["required"], totals["missing"], totals["random"] = required, required.sum(), seed
    attach, touch = np.zeros(size, np.int64), np.zeros(size, np.int32)
    members = np.empty(size, np.int32)
    journal = np.empty(6 * size, np.int32)  # a move has five steps, and each flips a node once
    tree, heap = new_tree(graph), new_heap(size)
    return Members(graph, scale, tree, heap, attach, touch, nodes, members, journal, totals)


@helper
def draw(totals: Array, below: int) -> int:
    """Return a number from 0 up to `below`, from Knuth's 64-bit linear congruential generator."""
    totals[0].random = totals[0].random * 6364136223846793005 + 1442695040888963407
    number: int = (((totals[0].random >> 33) & 0x7FFFFFFF) * below) >> 31
    return number


@helper
def is_member(tree: Tree, node: int) -> bool:
    return bool(tree.nodes[node].label != OUTSIDE)


@routine
def account(state: Members, node: int, sign: int) -> None:
    """Count a node in (1) or out (-1), apart from the tree."""
    graph, totals, own = state.graph, state.totals[0], state.nodes[node]
    if sign > 0:
        own.place, state.members[totals.size] = totals.size, node
    else:
        last = state.members[own.place] = state.members[totals.size - 1]
        state.nodes[last].place = own.place
    totals.size += sign
    totals.weight += sign * state.attach[node]
    totals.missing -= sign * own.required
    start, stop = graph.offsets[0, node], graph.offsets[0, node + 1]
    for arc in range(start, stop):
        state.attach[graph.neighbours[arc]] += sign * units(graph, arc, state.scale)
    for arc in range(graph.offsets[1, node], graph.offsets[1, node + 1]):
        state.touch[graph.neighbours[arc]] += sign
    arcs = stop - start + graph.offsets[1, node + 1] - graph.offsets[1, node]
    state.tree.counts[0].work += 10 + arcs // 2


@routine
def enter(state: Members, node: int) -> None:
    """Add a node that touches the set."""
    add_leaf(state.tree, node, member_next_to(state.tree, node, tick(state.tree), -1))
    account(state, node, 1)
    _log(state, node)


@routine
def leave(state: Members, node: int, loose: int) -> None:
    """Remove a node and the `loose` ones that `loosen` has just listed."""
    for at in range(loose - 1, -2, -1):
        other = state.tree.loose[at] if at >= 0 else node
        remove(state.tree, other)
        account(state, other, -1)
        _log(state, ~other)


@routine
def undo(state: Members) -> None:
    """Take back the move. In reverse order the set is connected at every step."""
    totals = state.totals[0]
    for at in range(totals.logged - 1, -1, -1):
        node, totals.logged = state.journal[at], at
        if node >= 0:
            leave(state, node, loosen(state.tree, node))
        else:
            enter(state, ~node)
    totals.logged = 0


@routine
def reach(state: Members, target: int, noise: int, work: int) -> bool:
    """Add `target` and a cheap path to it, unless the search takes more than this `work`.

    A node costs what it lacks of the price, less a random share of up to `noise` percent.
    """
    tree, heap, nodes, totals = state.tree, state.heap, state.nodes, state.totals[0]
    search, limit, end = tick(tree), tree.counts[0].work + work, -1
    nodes[target].seen, nodes[target].distance, nodes[target].came_from = search, 0, -1
    offer(heap, target, 0)
    while heap.size[0] and tree.counts[0].work < limit:
        node = pop(heap)
        if state.touch[node]:
            end = node
            break
        tree.counts[0].work += 4 * (2 + tree.offsets[node + 1] - tree.offsets[node])
        for arc in range(tree.offsets[node], tree.offsets[node + 1]):
            other = tree.neighbours[arc]
            own = nodes[other]
            if own.seen != search and own.barred != totals.move:
                lack = max(0.0, 1 - state.attach[other] / totals.price)
                cost = int(lack * _STEP) * (100 - draw(state.totals, noise + 1)) // 100
                own.seen, own.came_from = search, node
                own.distance = min(nodes[node].distance + cost + 1, 2**30)
                offer(heap, other, own.distance + (0 if state.touch[other] else 1))
    clear(heap)
    found = end >= 0
    while end >= 0:
        enter(state, end)
        end = nodes[end].came_from
    return found


@helper
def _log(state: Members, entry: int) -> None:
    state.journal[state.totals[0].logged] = entry
    state.totals[0].logged += 1

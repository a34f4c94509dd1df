"""The connected set that local search changes: add a node or a path, remove a node, and undo.

Every change updates the set's weight, its spanning tree and each node's strength to it. The changes
of one move go to an undo log. `moves` defines moves and the price.
"""

from typing import NamedTuple

import numpy as np

from dualdask_kernels.basics.arrays import Array, Int32s, Int64s, Records
from dualdask_kernels.basics.graph import Graph, units
from dualdask_kernels.basics.heap import Heap, clear, new_heap, offer, pop
from dualdask_kernels.dcs.tree import (
    OUTSIDE,
    Tree,
    add_leaf,
    member_next_to,
    new_tree,
    next_stamp,
    remove,
    reroute_around,
)
from dualdask_kernels.jit import helper, routine

_STEP = 1024  # the cost on a path of a node with no weight to the set
_FARTHEST = 2**30  # keeps a distance within int32
# Rough costs, in arcs read. They decide only how far a budget of work goes.
_WORK_PER_CHANGE = 10
_WORK_PER_PATH_ARC = 4
_MULTIPLIER, _INCREMENT = 6364136223846793005, 1442695040888963407  # Knuth's
_INTEGERS = ("size", "weight", "missing", "logged", "random", "move")
_TOTALS = np.dtype([*((n, np.int64) for n in _INTEGERS), ("price", np.float64)], align=True)
_NODE = np.dtype(
    [
        *((name, np.int64) for name in ("seen", "tried", "tabu")),
        *((name, np.int32) for name in ("distance", "came_from", "position", "required")),
    ],
    align=True,
)


class Members(NamedTuple):
    graph: Graph
    scale: float
    tree: Tree
    heap: Heap
    strength: Int64s
    """Of each node: its units of conceptual weight to members."""
    links: Int32s
    """Of each node: the number of its physical neighbours that are members."""
    nodes: Records
    """A record per node. `seen`, `tried` and `tabu` hold the stamp of the search or move that set
    them. A tabu node may not return in the move that removed it.
    """
    members: Int32s
    """The set is the first `totals.size` of these. A member's `position` is its place here."""
    undo_log: Int32s
    """The changes of this move: `node` if it was added, and `~node` if it was removed."""
    totals: Records
    """One record. `missing` counts the required nodes that are not members, and `logged` the
    entries of the undo log. `price` is the strength that a member needs to be worth keeping. `move`
    is the stamp of the current move, and `random` the state of the generator.
    """


def empty_members(graph: Graph, scale: float, required: Array, seed: int) -> Members:
    size = graph.rows
    nodes, totals = np.zeros(size, _NODE), np.zeros(1, _TOTALS)
    nodes["required"], totals["missing"], totals["random"] = required, required.sum(), seed
    strength, links = np.zeros(size, np.int64), np.zeros(size, np.int32)
    members = np.empty(size, np.int32)
    undo_log = np.empty(6 * size, np.int32)  # a move has five steps, and each flips a node once
    tree, heap = new_tree(graph), new_heap(size)
    return Members(graph, scale, tree, heap, strength, links, nodes, members, undo_log, totals)


@helper
def random_below(totals: Records, below: int) -> int:
    """Return a number from 0 up to `below`, from Knuth's 64-bit linear congruential generator."""
    totals[0].random = totals[0].random * _MULTIPLIER + _INCREMENT
    # Scale the top 31 bits, which are the most random.
    number: int = (((totals[0].random >> 33) & 0x7FFFFFFF) * below) >> 31
    return number


@helper
def is_member(tree: Tree, node: int) -> bool:
    return bool(tree.nodes[node].label != OUTSIDE)


@routine
def update_totals(state: Members, node: int, sign: int) -> None:
    """Record that a node joins (1) or leaves (-1) the set. The caller updates the tree."""
    graph, totals, record = state.graph, state.totals[0], state.nodes[node]
    if sign > 0:
        record.position, state.members[totals.size] = totals.size, node
    else:
        last = state.members[record.position] = state.members[totals.size - 1]
        state.nodes[last].position = record.position
    totals.size += sign
    totals.weight += sign * state.strength[node]
    totals.missing -= sign * record.required
    start, stop = graph.offsets[0, node], graph.offsets[0, node + 1]
    for arc in range(start, stop):
        state.strength[graph.neighbours[arc]] += sign * units(graph, arc, state.scale)
    for arc in range(graph.offsets[1, node], graph.offsets[1, node + 1]):
        state.links[graph.neighbours[arc]] += sign
    arcs = stop - start + graph.offsets[1, node + 1] - graph.offsets[1, node]
    state.tree.counts[0].work += _WORK_PER_CHANGE + arcs // 2


@routine
def add_member(state: Members, node: int) -> None:
    """Add a node that has a physical neighbour in the set."""
    add_leaf(state.tree, node, member_next_to(state.tree, node, next_stamp(state.tree), -1))
    update_totals(state, node, 1)
    _log(state, node)


@routine
def remove_member(state: Members, node: int, orphans: int) -> None:
    """Remove a node and its orphans, which `reroute_around` has just listed and counted."""
    # The orphans go from last to first, so children before parents, and then the node itself.
    for at in range(orphans - 1, -2, -1):
        other = state.tree.orphans[at] if at >= 0 else node
        remove(state.tree, other)
        update_totals(state, other, -1)
        _log(state, ~other)


@routine
def undo(state: Members) -> None:
    """Take back the move. In reverse order the set is connected at every step."""
    totals = state.totals[0]
    for at in range(totals.logged - 1, -1, -1):
        node, totals.logged = state.undo_log[at], at
        if node >= 0:
            remove_member(state, node, reroute_around(state.tree, node))
        else:
            add_member(state, ~node)
    totals.logged = 0


@routine
def add_with_path(state: Members, target: int, noise: int, work: int) -> bool:
    """Add `target` and a cheap path to it. Return False if none is found within this `work`.

    A node costs more the further its strength is below the price. Each cost is lowered at random by
    up to `noise` percent, so that repeated moves try different paths.
    """
    tree, heap, nodes, totals = state.tree, state.heap, state.nodes, state.totals[0]
    search, limit, end = next_stamp(tree), tree.counts[0].work + work, -1
    # Search outwards from the target, cheapest first, up to a physical neighbour of the set.
    nodes[target].seen, nodes[target].distance, nodes[target].came_from = search, 0, -1
    offer(heap, target, 0)
    while heap.size[0] and tree.counts[0].work < limit:
        node = pop(heap)
        if state.links[node]:
            end = node
            break
        tree.counts[0].work += _WORK_PER_PATH_ARC * (
            2 + tree.offsets[node + 1] - tree.offsets[node]
        )
        for arc in range(tree.offsets[node], tree.offsets[node + 1]):
            other = tree.neighbours[arc]
            record = nodes[other]
            if record.seen != search and record.tabu != totals.move:
                lack = max(0.0, 1 - state.strength[other] / totals.price)
                cost = int(lack * _STEP) * (100 - random_below(state.totals, noise + 1)) // 100
                record.seen, record.came_from = search, node
                record.distance = min(nodes[node].distance + cost + 1, _FARTHEST)
                offer(heap, other, record.distance + (0 if state.links[other] else 1))
    clear(heap)
    # Add the path from that end, so that the set is connected at every step.
    found = end >= 0
    while end >= 0:
        add_member(state, end)
        end = nodes[end].came_from
    return found


@helper
def _log(state: Members, entry: int) -> None:
    state.undo_log[state.totals[0].logged] = entry
    state.totals[0].logged += 1

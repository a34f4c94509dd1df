"""Branch and bound for a connected set of a fixed size that reaches a target weight.

A set grows along physical edges: a neighbour joins, or is ruled out. A candidate's value is its
weight to the members, plus its heaviest shares of edges to other candidates, plus its tolls. The
best values bound the set. Candidates go that would lose too much, or that no path of others
reaches.
"""

from typing import NamedTuple

import numpy as np

from dualdask_kernels.basics.arrays import Array, Int32Rows, Int64Rows, Int64s
from dualdask_kernels.basics.graph import Graph
from dualdask_kernels.basics.heap import replace_least
from dualdask_kernels.jit import helper, kernel, routine

TARGET, DEPTH, WORK, FOUND, _STAMP, _ROOT = range(6)
_LOWEST = -(2**62)  # below every value
_FEW = 1500  # among more candidates, a star also counts the edges to nodes that are ruled out
_ROOTS_PER_RECOUNT = 64  # even among many, stars leave those edges out at every 64th root
_WORK_PER_CANDIDATE = 3  # a rough cost, in arcs read
_TIE_BITS = 25  # a set must be heavier than the best by one part in 2**25 to replace it


class Stars(NamedTuple):
    """Some ways to divide each conceptual edge's weight into a share for each end.

    A node's star is its heaviest shares. Each way has a row in every array, in whole units.
    """

    heads: Int32Rows
    """Of each arc. A node's arcs come by falling share."""
    weights: Int64Rows
    """Of each arc: the whole weight of its edge."""
    sums: Int64Rows
    """Of the shares of all earlier arcs."""
    extra: Int64Rows
    """Of each node: its tolls, and the bonus of a required node. The first way has no tolls."""


class Search(NamedTuple):
    state: Int64s
    """Has the entries `TARGET`, `DEPTH` (-1 at the end), `WORK` and `FOUND`."""
    roots: Int64s
    """Each is the first member in its turn, and is then ruled out. `~root` stands for one that
    another task searches.
    """
    members: Int64s
    """By depth: the node that joined there."""
    best: Int64s
    """The members of the last set that reached the target."""
    weight: Int64s
    """By depth: the weight between the members."""
    counts: Int64s
    """By depth: the candidates are this many first nodes of `order`."""
    order: Int64s
    place: Int64s
    """Of each node: its index in `order`."""
    gain: Int64s
    """Of each node: its weight to the members."""
    value: Int64s
    """Of each candidate: the most that it can add to the set."""
    next_value: Int64s
    """With one share less, as after one more node has joined."""
    seen: Int64s
    """Of each node: the stamp of the last search that reached it."""
    queue: Int64s
    top: Int64s
    """A heap of the highest values, with the least of them first."""


def new_search(nodes: int, size: int, roots: Array, target: int) -> Search:
    state, counts = np.array([target, 0, 0, 0, 0, 0]), np.full(size + 1, nodes)
    members, best, weight, top = np.zeros((4, size + 1), np.int64)
    order, place = np.arange(nodes), np.arange(nodes)
    by_node = np.zeros((5, nodes), np.int64)
    return Search(state, roots, members, best, weight, counts, order, place, *by_node, top)  # type: ignore[call-arg]


@kernel
def branch(graph: Graph, stars: Stars, search: Search, bonus: int, step: int, work: int) -> None:
    """Go on until `work` is done. A set that reaches the target raises it just above itself.

    `bonus` is that of all required nodes together. Two weights of sets lie at least `step` apart.
    """
    state, members, size = search.state, search.members, len(search.members) - 1
    while state[DEPTH] >= 0 and state[WORK] < work:
        depth, node = state[DEPTH], -1
        # Choose the next member, or record a full set that reaches the target.
        if depth < size:
            node = _choose(graph, stars, search, state[TARGET] + bonus)
        elif _members_value(stars, search, 0) - bonus >= state[TARGET]:
            weight = search.weight[size]
            state[TARGET], state[FOUND] = weight + max(step, weight >> _TIE_BITS), 1
            for at in range(size):
                search.best[at] = members[at]
        # Go down with the node. At this depth it is ruled out, for when the search returns.
        if node >= 0:
            _rule_out(search, node)
            members[depth], search.counts[depth + 1] = node, search.counts[depth]
            search.weight[depth + 1] = search.weight[depth] + search.gain[node]
        # Add the new member's edges to the gains, or go up and take off those of the last.
        sign = 1 if node >= 0 else -1
        if node >= 0 or depth:
            node = members[depth if node >= 0 else depth - 1]
            for arc in range(graph.offsets[0, node], graph.offsets[0, node + 1]):
                search.gain[stars.heads[0, arc]] += sign * stars.weights[0, arc]
        state[DEPTH] += sign


@routine
def _choose(graph: Graph, stars: Stars, search: Search, target: int) -> int:
    """Rule out candidates while that pays. Return the next to join, or -1 if none is worth it."""
    state, ways = search.state, len(stars.heads)
    depth, way, idle, node = state[DEPTH], 0, 0, -1
    missing = len(search.members) - 1 - depth
    # Take the ways in turn, until none of them rules out more than a fifth of the candidates.
    while idle < ways:
        count = search.counts[depth]
        if count < missing:
            return -1
        # Give up if even the best candidates fall short of the target.
        _value_candidates(graph, stars, search, way, missing)
        needed = target - _members_value(stars, search, way)
        slack = _top_sum(search, search.value, missing) - needed
        if slack < 0:
            return -1
        # A candidate below this value cannot replace the least of the best.
        least = search.top[0] - slack
        if depth:
            node = _keep_reachable(graph, stars, search, way, needed, least)
            if node < 0:
                return -1
        else:
            for at in range(count - 1, -1, -1):
                if search.value[search.order[at]] < least:
                    _rule_out(search, search.order[at])
        idle = 0 if 5 * search.counts[depth] < 4 * count else idle + 1
        way = (way + 1) % ways
    return node if depth else _next_root(search)


@helper
def _next_root(search: Search) -> int:
    """Return this task's next root that is still a candidate, or -1. Rule out those of others."""
    while search.state[_ROOT] < len(search.roots):
        root: int = search.roots[search.state[_ROOT]]
        search.state[_ROOT] += 1
        if search.place[max(root, ~root)] < search.counts[0]:
            if root >= 0:
                return root
            _rule_out(search, ~root)
    return -1


@helper
def _value_candidates(graph: Graph, stars: Stars, search: Search, way: int, missing: int) -> None:
    """Set each candidate's `value` and `next_value`, for a set that lacks `missing` nodes.

    Its star has a share for each of the other `missing - 1` nodes to come.
    """
    state, place, heads, sums = search.state, search.place, stars.heads, stars.sums
    count = search.counts[state[DEPTH]]
    recount = count <= _FEW or (not state[DEPTH] and state[_ROOT] % _ROOTS_PER_RECOUNT == 0)
    work = _WORK_PER_CANDIDATE * count
    for at in range(count):
        node = search.order[at]
        arc, end = graph.offsets[0, node], graph.offsets[0, node + 1]
        value, left, last = search.gain[node] + stars.extra[way, node], missing - 1, 0
        if recount:
            # Take the heaviest shares of edges to candidates.
            while left and arc < end:
                if place[heads[way, arc]] < count:
                    last = sums[way, arc + 1] - sums[way, arc]
                    value, left = value + last, left - 1
                arc += 1
            work += arc - graph.offsets[0, node]
        elif left and arc < end:
            # Take the heaviest shares of all, at once: a looser bound.
            taken = min(left, end - arc)
            value, left = value + sums[way, arc + taken] - sums[way, arc], left - taken
            last = sums[way, arc + taken] - sums[way, arc + taken - 1]
        search.value[node], search.next_value[node] = value, value - (0 if left else last)
    state[WORK] += work


@helper
def _keep_reachable(
    graph: Graph, stars: Stars, search: Search, way: int, needed: int, least: int
) -> int:
    """Keep the candidates that can join, one after another. Return a neighbour of the members.

    That is the one with most physical edges, since the sets without it fall apart soonest, or -1 if
    there is none. The missing nodes must add `needed` in all, and none may have a value below
    `least`.
    """
    state, queue, seen, place = search.state, search.queue, search.seen, search.place
    depth, physical = state[DEPTH], len(graph.offsets) - 1
    count, missing = search.counts[depth], len(search.members) - 1 - depth
    # What one node must bring, if all the others are the best.
    needed -= _top_sum(search, search.next_value, missing - 1)
    weakest = search.top[0]
    # Search breadth first from the members, through the candidates that bring that much.
    state[_STAMP] += 1
    for at in range(depth):
        queue[at] = search.members[at]
    start, end, chosen, most = 0, depth, -1, -1
    for hop in range(missing):
        if hop and end > _FEW:  # too little would go
            return chosen
        layer, start = range(start, end), end
        for at in layer:
            first, stop = graph.offsets[physical, queue[at]], graph.offsets[physical, queue[at] + 1]
            state[WORK] += stop - first
            for arc in range(first, stop):
                node = graph.neighbours[arc]
                if place[node] >= count or seen[node] == state[_STAMP]:
                    continue
                seen[node] = state[_STAMP]
                if search.value[node] < least:
                    continue
                if _brings(graph, stars, search, way, node, weakest) >= needed:
                    queue[end], end = node, end + 1
                    degree = graph.offsets[physical, node + 1] - graph.offsets[physical, node]
                    if not hop and degree > most:
                        chosen, most = node, degree
    # Those that were reached are the candidates from now on.
    for at in range(depth, end):
        _move(search, queue[at], at - depth)
    search.counts[depth] = end - depth
    return chosen


@helper
def _brings(graph: Graph, stars: Stars, search: Search, way: int, node: int, weakest: int) -> int:
    """Bound what a node adds if it joins: itself, and the rise of the best next values."""
    depth, top = search.state[DEPTH], search.top
    count, others = search.counts[depth], len(search.members) - 2 - depth
    for at in range(others):
        top[at] = 0
    total: int = search.gain[node] + stars.extra[way, node]
    first, stop = graph.offsets[0, node], graph.offsets[0, node + 1]
    for arc in range(first, stop if others else first):
        other = stars.heads[way, arc]
        if search.place[other] < count:
            rise = stars.weights[way, arc] + min(0, search.next_value[other] - weakest)
            if rise > top[0]:
                total += rise - top[0]
                replace_least(top, others, rise)
    search.state[WORK] += stop - first + others
    return total


@helper
def _top_sum(search: Search, values: Int64s, wanted: int) -> int:
    """Add up the candidates' highest values, and leave the least of them in `top[0]`."""
    top, total = search.top, 0
    for at in range(wanted):
        top[at] = _LOWEST
    for at in range(search.counts[search.state[DEPTH]] if wanted else 0):
        if values[search.order[at]] > top[0]:
            replace_least(top, wanted, values[search.order[at]])
    for at in range(wanted):
        total += top[at]
    return total


@helper
def _members_value(stars: Stars, search: Search, way: int) -> int:
    """Return the weight between the members, with their tolls and bonuses."""
    total: int = search.weight[search.state[DEPTH]]
    for at in range(search.state[DEPTH]):
        total += stars.extra[way, search.members[at]]
    return total


@helper
def _rule_out(search: Search, node: int) -> None:
    """Move a node behind the candidates of this depth."""
    search.counts[search.state[DEPTH]] -= 1
    _move(search, node, search.counts[search.state[DEPTH]])


@helper
def _move(search: Search, node: int, to: int) -> None:
    """Swap a node to the index `to` of `order`."""
    other, at = search.order[to], search.place[node]
    search.order[at], search.place[other] = other, at
    search.order[to], search.place[node] = node, to

"""The last moves, one at a time, of which none may split a community or leave a node alone.

Only a few nodes are in question. The rest of each community is contracted to its connected pieces,
which makes the test for a split short, and exact.
"""

from typing import NamedTuple

import numpy as np

from dualdask_kernels.basics.arrays import Array, Float64s, Int32s, Int64s
from dualdask_kernels.basics.graph import Graph
from dualdask_kernels.communities.moving import Terms, best_move
from dualdask_kernels.communities.tally import Blend, Tally, clear, new_tally, tally_row
from dualdask_kernels.jit import helper, kernel


class Communities(NamedTuple):
    totals: Float64s
    sizes: Int32s
    """In nodes of the network."""
    anchors: Int32s
    """The largest piece that stays, or -1."""
    smallest: int
    """No node leaves a community of this size."""


class _Search(NamedTuple):
    seen: Int64s
    """Of each node: the last search that reached it."""
    queue: Int32s


def settle(
    movers: Graph,
    physical: Graph,
    blend: Blend,
    volumes: Array,
    labels: Array,
    communities: Communities,
    terms: Terms,
) -> None:
    """Change the `labels` of the first nodes, whose rows are `movers`, until none gains by a move.

    `physical` has the physical edges of the movers, in the rows of both ends.
    """
    search = _Search(np.zeros(len(labels), np.int64), np.empty(len(labels), np.int32))
    tally = new_tally(movers, len(communities.totals))
    _settle(movers, physical, blend, volumes, labels, communities, terms, tally, search)


@kernel
def _settle(
    movers: Graph,
    physical: Graph,
    blend: Blend,
    volumes: Float64s,
    labels: Int32s,
    communities: Communities,
    terms: Terms,
    tally: Tally,
    search: _Search,
) -> None:
    """Pass over the movers until none moves. A move must leave its community whole and not tiny."""
    searches, moved = 0, True
    while moved:
        moved = False
        for node in range(len(volumes)):
            home = labels[node]
            joinable, reached = tally_row(movers, node, labels, blend, tally, 0)
            target, _ = best_move(tally, joinable, volumes[node], communities.totals, terms)
            clear(tally, reached)
            if target == home or communities.sizes[home] <= communities.smallest:
                continue
            if blend.connect:
                anchor = communities.anchors[home]
                holds = _holds_together(physical, labels, node, anchor, search, searches + 1)
                searches += physical.offsets[0, node + 1] - physical.offsets[0, node] + 1
                if not holds:
                    continue
            labels[node], moved = target, True
            communities.totals[home] -= volumes[node]
            communities.totals[target] += volumes[node]
            communities.sizes[home] -= 1
            communities.sizes[target] += 1


@helper
def _holds_together(
    graph: Graph, labels: Int32s, leaver: int, anchor: int, search: _Search, first: int
) -> bool:
    """Whether each neighbour in the leaver's community reaches the `anchor` without the leaver.

    Searches are numbered from `first` on. Reaching what an earlier one of them saw is as good.
    """
    current = first
    if anchor >= 0:
        search.seen[anchor] = first
    for arc in range(graph.offsets[0, leaver], graph.offsets[0, leaver + 1]):
        start = graph.neighbours[arc]
        if labels[start] != labels[leaver] or search.seen[start] >= first:
            continue
        current += 1
        search.seen[start] = current
        if anchor < 0:
            anchor = start
        elif not _meets_earlier(graph, labels, leaver, start, search, first):
            return False
    return True


@helper
def _meets_earlier(
    graph: Graph, labels: Int32s, leaver: int, start: int, search: _Search, first: int
) -> bool:
    """Search the community from `start`, around the leaver, for a node an earlier search saw."""
    current, search.queue[0] = search.seen[start], start
    done, queued = 0, 1
    while done < queued:
        node, done = search.queue[done], done + 1
        for arc in range(graph.offsets[0, node], graph.offsets[0, node + 1]):
            other = graph.neighbours[arc]
            if other == leaver or labels[other] != labels[leaver] or search.seen[other] == current:
                continue
            if search.seen[other] >= first:
                return True
            search.seen[other], search.queue[queued] = current, other
            queued += 1
    return False

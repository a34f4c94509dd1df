"""Connect a set in the physical network by adding few nodes: a Steiner tree heuristic.

The added nodes are connectors, and the set's physical components are its pieces.

1. Add junctions: single nodes, each the one that joins the most pieces. They are found in the
   members' own rows, and suffice for a delta of 2.
2. Join the remaining pieces by shortest paths in the whole physical layer, the nearest first.
3. Remove the connectors that others have made redundant.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from dualdask.algorithms.align.check_in_run import AlignedSet
from dualdask.algorithms.align.graph import Alignment
from dualdask.algorithms.align.peeling import Piece
from dualdask.io import sorted_sets
from dualdask.io.arrays import Array
from dualdask.runtime.tasks import Task
from dualdask_kernels.basics.graph import Graph, mask_of, to_bitmap
from dualdask_kernels.basics.subgraph import induce
from dualdask_kernels.connectivity.forest import components
from dualdask_kernels.connectivity.junctions import best_junctions
from dualdask_kernels.connectivity.paths import join_pieces
from dualdask_kernels.dcs.deletion import greedy_deletion
from dualdask_kernels.reading.rows import graph_of

# A hub's discount is far below the cost of a node, so it only breaks ties of length.
_NODE_COST = 2**30
_MOST_DISCOUNT = 2**10


class Joined(NamedTuple):
    members: Array
    connectors: Array
    pieces: int
    """The physical pieces of the members alone."""
    connected: bool

    @property
    def nodes(self) -> Array:
        return np.sort(np.concatenate([self.members, self.connectors]))


class _Arcs(NamedTuple):
    """Of members: the physical arcs, and the heads and weights of the conceptual ones."""

    tails: Array
    heads: Array
    conceptual_heads: Array
    weights: Array


def connect(alignment: Alignment, sets: Sequence[Array], *, add: bool) -> list[Joined]:
    """Count each set's pieces and, if `add` is set, find its connectors. Each set is a task."""
    rounds, size = alignment.whole, alignment.whole.network.size
    tasks = []
    for members in sets:
        parts = rounds.partitions_of(mask_of(members, size))
        arcs = [Task(_arcs_of, part, members) for part in parts]
        tasks.append(Task(_by_junctions, members, arcs, size, add))
    joined = rounds.run("Connecting in the physical network", tasks)
    physical = rounds.layer(-1)
    disconnected = [at for at, one in enumerate(joined) if add and one.pieces > 1]
    tasks = []
    for one in (joined[at] for at in disconnected):
        if one.connected:
            graph = physical.gather(one.nodes, physical.arcs_at_most(mask_of(one.nodes, size)))
            tasks.append(Task(_without_redundant, graph, one))
        else:
            tasks.append(Task(_by_paths, alignment.physical, one))
    for at, one in zip(disconnected, rounds.run("Finding physical paths", tasks), strict=True):
        joined[at] = one
    return joined


def as_claims(pieces: Sequence[Piece], joined: Sequence[Joined] | None) -> list[AlignedSet]:
    """`joined` is None for a conceptual table that was mined as it is."""
    if joined is None:
        return [AlignedSet(piece.nodes, piece.density, piece.nodes[:0], None) for piece in pieces]
    return [
        AlignedSet(piece.nodes, piece.density, join.connectors, join.pieces)
        for piece, join in zip(pieces, joined, strict=True)
    ]


def _arcs_of(graph: Graph, members: Array) -> _Arcs:
    rows = members[(members >= graph.first) & (members < graph.first + graph.rows)] - graph.first
    _, conceptual = graph.arcs(0, rows)
    tails, physical = graph.arcs(1, rows)
    weights = graph.weights[conceptual] if len(graph.weights) else np.ones(len(conceptual))
    heads = graph.neighbours
    return _Arcs(tails + graph.first, heads[physical], heads[conceptual], weights)


def _by_junctions(members: Array, parts: Sequence[_Arcs], size: int, add: bool) -> Joined:
    tails, heads, conceptual_heads, weights = map(np.concatenate, zip(*parts, strict=True))
    is_member = mask_of(members, size)
    inside = is_member[heads]
    once = inside & (tails < heads)
    piece = _pieces(_graph_on(members, tails[once], heads[once]))
    pieces = len(sorted_sets.distinct(piece))
    if pieces == 1 or not add:
        return Joined(members, members[:0], pieces, pieces == 1)

    # Only the neighbours of smaller pieces can join two.
    tail_piece = piece[np.searchsorted(members, tails)]
    useful = mask_of(heads[tail_piece != np.bincount(piece).argmax()], size)[heads] & ~inside
    pairs = sorted_sets.distinct(heads[useful].astype(np.int64) * len(members) + tail_piece[useful])
    candidate, touched = np.divmod(pairs, len(members))
    several = np.bincount(candidate)[candidate] > 1
    candidate, touched = candidate[several], touched[several]
    # Among equals, the node that brings the most conceptual weight comes first.
    order = np.argsort(-np.bincount(conceptual_heads, weights, size)[candidate], kind="stable")
    starts = np.flatnonzero(np.diff(candidate[order], prepend=-1, append=-1))
    chosen = best_junctions(starts, touched[order]) if len(order) else np.zeros(0, np.bool_)
    nodes = sorted_sets.distinct(members, candidate[order][starts[:-1]][chosen])

    kept = mask_of(nodes, size)[heads]
    graph = _graph_on(nodes, tails[kept], heads[kept])
    connected = not _pieces(graph).any()
    return Joined(members, sorted_sets.without(nodes, members), pieces, connected)


def _by_paths(physical: Graph, joined: Joined) -> Joined:
    nodes = joined.nodes
    piece = components(physical, -1, mask_of(nodes, physical.rows))[nodes]
    sizes = np.bincount(piece)
    order = np.lexsort((piece, -sizes[piece]))
    firsts = piece[order][np.diff(piece[order], prepend=-1) != 0]
    # The fewest nodes first, and of those the hubs, which later paths can end at.
    cost = _NODE_COST - np.diff(physical.offsets[0]).clip(0, _MOST_DISCOUNT)
    nodes = np.sort(join_pieces(physical, cost, nodes[order], sizes[firsts], nearest_first=True)[0])
    graph = induce(physical, to_bitmap(mask_of(nodes, physical.rows)))
    connectors = sorted_sets.without(nodes, joined.members)
    return _without_redundant(graph, joined._replace(connectors=connectors, connected=True))


def _graph_on(nodes: Array, tails: Array, heads: Array) -> Graph:
    return graph_of(np.searchsorted(nodes, tails), np.searchsorted(nodes, heads), len(nodes))


def _pieces(physical: Graph) -> Array:
    return components(physical, -1, np.ones(physical.rows, np.bool_))


def _without_redundant(physical: Graph, joined: Joined) -> Joined:
    """Remove the connectors that are not needed. `physical` is the subgraph on `joined.nodes`."""
    nodes = joined.nodes
    no_conceptual = np.zeros_like(physical.offsets)
    dual = physical._replace(offsets=np.concatenate([no_conceptual, physical.offsets]))
    _, left = greedy_deletion(dual, 1.0, np.isin(nodes, joined.members))
    return joined._replace(connectors=sorted_sets.without(nodes[left], joined.members))

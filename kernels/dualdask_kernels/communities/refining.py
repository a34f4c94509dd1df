"""Leiden's refinement: lone nodes join pieces within their community, so each piece is connected.

A piece has the label of the node that founded it. Once another has joined, that node stays.
"""

from dualdask_kernels.basics.arrays import Array, Float64s, Int32s, Int64s
from dualdask_kernels.basics.graph import Graph
from dualdask_kernels.communities.lookahead import Cursor, next_row
from dualdask_kernels.communities.moving import Division, Proposals, room_for, stride_for
from dualdask_kernels.communities.tally import (
    Blend,
    Tally,
    clear,
    new_tally,
    tally_row,
)
from dualdask_kernels.jit import helper, kernel


def refine(
    graph: Graph,
    blend: Blend,
    volumes: Array,
    communities: Array,
    pieces: Division,
    price: float,
    seed: int,
) -> None:
    """Refine a whole graph. The restless nodes of `pieces` are those that are still alone."""
    tally, stride = new_tally(graph, graph.rows), stride_for(graph.rows, seed)
    _refine(graph, blend, volumes, communities, pieces, price, tally, stride)


def propose_pieces(
    graph: Graph,
    rows: Array,
    volumes: Array,
    blend: Blend,
    communities: Array,
    pieces: Array,
    totals: Array,
    price: float,
) -> Proposals:
    """Return the best piece for each of the lone `rows` that has one. `volumes` are theirs."""
    found = room_for(len(rows))
    tally = new_tally(graph, len(totals))
    count = _propose(graph, rows, volumes, blend, communities, pieces, totals, price, tally, found)
    return Proposals(*(column[:count].copy() for column in found))


@kernel
def commit_pieces(moves: Proposals, volumes: Float64s, pieces: Division, price: float) -> None:
    """Make the proposed joins that still gain, of the nodes that are still alone."""
    for at in range(len(moves.nodes)):
        node = moves.nodes[at]
        piece = pieces.labels[moves.targets[at]]  # follows a lone target that has moved since
        gains = moves.leads[at] > price * volumes[node] * pieces.totals[piece]
        if gains and pieces.restless[node]:
            _join(pieces, node, volumes[node], piece)


@helper
def _join(pieces: Division, node: int, volume: float, piece: int) -> None:
    """Put a lone node into a piece. Neither it nor the piece's founder may move again."""
    pieces.labels[node] = piece
    pieces.totals[piece] += volume
    pieces.restless[node] = pieces.restless[piece] = False


@helper
def _best_piece(
    tally: Tally, joinable: int, communities: Int32s, totals: Float64s, price_of_node: float
) -> tuple[int, float]:
    """Return the best piece for a tallied node, which may be its own, and its links to that."""
    best = tally.labels[tally.filled[0]]
    community, gain, links = communities[best], 0.0, 0.0
    for at in range(1, joinable):
        slot = tally.filled[at]
        piece = tally.labels[slot]
        offered = tally.links[slot] - price_of_node * totals[piece]
        if offered > gain and communities[piece] == community:
            best, gain, links = piece, offered, tally.links[slot]
    return best, links


@kernel
def _refine(
    graph: Graph,
    blend: Blend,
    volumes: Float64s,
    communities: Int32s,
    pieces: Division,
    price: float,
    tally: Tally,
    stride: int,
) -> None:
    """Visit each node once, `stride` apart. One that is still alone joins its best piece."""
    node = 0
    for _ in range(len(volumes)):
        node = (node + stride) % len(volumes)
        if pieces.restless[node]:
            joinable, reached = tally_row(graph, node, pieces.labels, blend, tally, 0)
            own_price = price * volumes[node]
            piece, _links = _best_piece(tally, joinable, communities, pieces.totals, own_price)
            clear(tally, reached)
            if piece != node:
                _join(pieces, node, volumes[node], piece)


@kernel
def _propose(
    graph: Graph,
    rows: Int64s,
    volumes: Float64s,
    blend: Blend,
    communities: Int32s,
    pieces: Int32s,
    totals: Float64s,
    price: float,
    tally: Tally,
    found: Proposals,
) -> int:
    """Write the best move of each of the `rows` that has one into `found`, and count them."""
    count, cursor = 0, Cursor(0, 0, 0, 0)
    for at in range(len(rows)):
        cursor = next_row(graph, rows, at, tally.ring, cursor)
        node = graph.first + rows[at]
        joinable, reached = tally_row(graph, rows[at], pieces, blend, tally, cursor.visited)
        piece, links = _best_piece(tally, joinable, communities, totals, price * volumes[at])
        clear(tally, reached)
        found.nodes[count], found.targets[count], found.leads[count] = node, piece, links
        count += piece != node
    return count

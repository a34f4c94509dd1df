"""The saved proof of a bound, and its check. The check shares no code with the search.

A row without a `piece` says which fraction, `amount`, of an edge's weight its end `node` carries.
Other edges are halved. The rows of a piece list its nodes, each with the `amount` of its toll.
"""

import math
from typing import TYPE_CHECKING, Any

import numpy as np
import pyarrow as pa

from dualdask.graph.ids import NodeIds, position
from dualdask.graph.member_edges import LayerEdges
from dualdask.io.arrays import Array, from_numpy, single, to_numpy
from dualdask.results.member_ids import as_labels

if TYPE_CHECKING:
    from dualdask.algorithms.dcs.proofs.bound import Certificate


def as_table(proof: "Certificate", ids: NodeIds) -> pa.Table:
    moved, members = proof.fractions != 0.5, np.concatenate([proof.toll_nodes[:0], *proof.pieces])
    piece = np.repeat(np.arange(len(proof.pieces)), list(map(len, proof.pieces)))
    places = np.searchsorted(piece << 32 | members, proof.toll_pieces << 32 | proof.toll_nodes)
    columns = {
        "piece": from_numpy(np.concatenate([np.full(moved.sum(), -1), piece])),
        "node": ids.to_arrow(np.concatenate([proof.tails[moved], members])),
        "other": ids.to_arrow(np.concatenate([proof.heads[moved], members])),
        "amount": from_numpy(
            np.append(proof.fractions[moved], np.bincount(places, proof.toll_amounts, len(piece)))
        ),
    }
    return pa.Table.from_arrays(list(columns.values()), list(columns))


def proved_bound(
    table: pa.Table, ids: NodeIds, layers: list[LayerEdges], size: int, included: Array
) -> float:
    """Return the bound that a table proves for these conceptual and physical edges, or infinity."""
    from scipy.sparse import csr_array
    from scipy.sparse.csgraph import connected_components

    try:
        piece, amount = (
            to_numpy(single(table[n]).cast(pa.from_numpy_dtype(k)), k)
            for n, k in (("piece", np.int64), ("amount", np.float64))
        )
        node, other = (position(as_labels(single(table[n])), ids.values) for n in ("node", "other"))
    except (KeyError, TypeError, ValueError, pa.ArrowException):
        return math.inf
    is_edge, count = piece < 0, len(ids.values)
    if not (
        (node >= 0) & (other >= 0) & (amount >= 0) & (amount <= np.where(is_edge, 1, 1e300))
    ).all():
        return math.inf

    def matrix(rows: Array, columns: Array, values: Any, height: int = count) -> Any:
        return csr_array((np.broadcast_to(values, len(rows)), (rows, columns)), (height, count))

    (tails, heads, weights), links = layers[0], matrix(*layers[-1][:2], 1.0)
    links += links.T
    component = connected_components(links)[1]
    is_possible = np.bincount(component)[component] >= max(2, size)
    is_possible &= np.bincount(component[included], minlength=count)[component] == len(included)
    weights = (weights if len(weights) else 1.0) * (component[tails] == component[heads])
    given = dict(
        zip(
            zip(node[is_edge].tolist(), other[is_edge].tolist(), strict=True),
            amount[is_edge].tolist(),
            strict=True,
        )
    )
    carried = weights * [
        given.get(edge, 0.5) for edge in zip(tails.tolist(), heads.tolist(), strict=True)
    ]
    shares = matrix(
        np.append(tails, heads), np.append(heads, tails), np.append(carried, weights - carried)
    )
    rows = np.split(shares.data, shares.indptr[1:-1])
    load = np.array([np.sort(row)[::-1][: size - 1 if size else None].sum() for row in rows])

    _, piece = np.unique(piece[~is_edge], return_inverse=True)
    node, amount, pieces = node[~is_edge], amount[~is_edge], int(piece.max(initial=-1)) + 1
    inside = (matrix(piece, node, 1.0, pieces) > 0).astype(float)
    around = ((inside @ links) > 0).astype(float) - inside > 0
    load += around.T @ np.bincount(piece, amount, pieces) - np.bincount(node, amount, count)
    # A toll holds only for sets that are denser than any valid set within its piece.
    halves = (inside @ (shares + shares.T) / 2).multiply(inside).tocoo()
    may_hold = (inside.sum(axis=1) >= size) & (inside[:, included].sum(axis=1) == len(included))
    within = halves.data[may_hold[halves.row]].max(initial=0)

    is_possible[included] = False
    sums = load[included].sum() + np.cumsum([0, *np.sort(load[is_possible])[::-1]])
    means = sums / (len(included) + np.arange(len(sums))).clip(1)
    return float(
        max(within, means[min(size - len(included), len(means) - 1)] if size else means.max())
    )

"""The bound that a saved certificate proves. This shares no code with the search.

A node's load is its shares of its edges, plus the tolls of the pieces beside it, less its own.
No connected set is denser than the mean load of its nodes, unless it lies within a piece.

Whoever wrote the certificate chose its amounts, and in floating point a huge toll would swallow
the shares that it is added to. So loads are Python's integers, which neither round nor overflow.
"""

import math
import sys
from fractions import Fraction
from typing import Any, NamedTuple

import numpy as np
import pyarrow as pa

from dualdask.graph.ids import NodeIds, position
from dualdask.graph.member_edges import LayerEdges
from dualdask.io.arrays import Array, single, to_numpy
from dualdask.results.member_ids import as_labels


class _Rows(NamedTuple):
    piece: Array
    node: Array
    other: Array
    amount: Array

    def where(self, kept: Array) -> "_Rows":
        return _Rows(*(column[kept] for column in self))


def proved_bound(
    table: pa.Table, ids: NodeIds, layers: list[LayerEdges], size: int, included: Array
) -> float:
    """Return the bound that a table proves for these conceptual and physical edges, rounded up.

    It is infinite if the table is no certificate. A `size` of 0 stands for any size.
    """
    from scipy.sparse.csgraph import connected_components

    rows = _valid_rows(table, ids)
    if rows is None:
        return math.inf
    count = len(ids.values)
    included = np.unique(included)

    # A conceptual edge between two physical components is in no connected set.
    links = _symmetric(layers[-1].source, layers[-1].target, 1.0, count)
    component = connected_components(links)[1]
    tails, heads, weights = layers[0]
    weights = weights if len(weights) else np.ones(len(tails))
    together = component[tails] == component[heads]
    edges = LayerEdges(tails[together], heads[together], weights[together])

    # Two matrices of pieces by nodes: the members of each piece, and its physical neighbours.
    tolls = rows.where(rows.piece >= 0)
    numbers, piece = np.unique(tolls.piece, return_inverse=True)
    inside = (_matrix(piece, tolls.node, 1.0, (len(numbers), count)) > 0).astype(float)
    adjacent = ((inside @ links) > 0).astype(float)
    beside = (adjacent - inside > 0).tocoo()

    carriers, shares = _shares(edges, rows.where(rows.piece < 0), count, size)
    amounts, unit = _as_integers(np.concatenate([shares, tolls.amount]))
    carried, paid = np.split(amounts, [len(shares)])
    loads = _sums(carriers, carried, count) - _sums(tolls.node, paid, count)
    paid_in_piece = _sums(piece, paid, len(numbers))
    loads += _sums(beside.col, paid_in_piece[beside.row], count)

    # A node may join if its component is large enough and holds all included nodes.
    may_join = np.bincount(component)[component] >= max(2, size)
    may_join &= np.bincount(component[included], minlength=count)[component] == len(included)
    may_join[included] = False
    mean = _highest_mean(loads[included].tolist(), loads[may_join].tolist(), size)
    return max(_rounded_up(mean * unit), _bound_within_pieces(inside, edges, size, included))


def _valid_rows(table: pa.Table, ids: NodeIds) -> _Rows | None:
    """Return the table's rows, or None if a column, a node or an amount is not valid."""
    try:
        if any(table[name].null_count for name in _Rows._fields):
            return None
        rows = _Rows(
            to_numpy(single(table["piece"]).cast(pa.int64()), np.int64),
            position(as_labels(single(table["node"])), ids.values),
            position(as_labels(single(table["other"])), ids.values),
            to_numpy(single(table["amount"]).cast(pa.float64()), np.float64),
        )
    except (KeyError, TypeError, ValueError, pa.ArrowException):
        return None
    most = np.where(rows.piece < 0, 1, sys.float_info.max)
    is_valid = (rows.node >= 0) & (rows.other >= 0) & (rows.amount >= 0) & (rows.amount <= most)
    return rows if is_valid.all() else None


def _shares(edges: LayerEdges, given: _Rows, count: int, size: int) -> tuple[Array, Array]:
    """Divide each edge between its ends. Return the nodes and the shares that count."""
    tails, heads, weights = edges
    keys = tails.astype(np.int64) * count + heads
    order = np.argsort(keys)
    fractions = np.full(len(keys), 0.5)
    # A row may name the ends of its edge in either order.
    for tail, head, fraction in (
        (given.other, given.node, 1 - given.amount),
        (given.node, given.other, given.amount),
    ):
        wanted = tail.astype(np.int64) * count + head
        places = np.searchsorted(keys[order], wanted)
        is_edge = np.append(keys[order], -1)[places] == wanted
        fractions[order[places[is_edge]]] = fraction[is_edge]
    # One of these subtractions is exact (Sterbenz's lemma), so the two shares add up to the weight.
    of_heads = weights - weights * fractions
    of_tails = weights - of_heads
    nodes, shares = np.append(tails, heads), np.append(of_tails, of_heads)
    if not size:
        return nodes, shares
    # A member has at most size - 1 edges inside its set.
    order = np.lexsort((-shares, nodes))
    nodes, shares = nodes[order], shares[order]
    is_heavy = np.arange(len(nodes)) - np.searchsorted(nodes, nodes) < size - 1
    return nodes[is_heavy], shares[is_heavy]


def _as_integers(values: Array) -> tuple[Array, Fraction]:
    """Return finite floats as whole multiples of one unit, without loss; and that unit."""
    mantissas, exponents = np.frexp(values)
    digits = sys.float_info.mant_dig
    lowest = int(exponents.min(initial=0))
    whole = np.ldexp(mantissas, digits).astype(np.int64).astype(object)
    return whole << (exponents - lowest).astype(object), Fraction(2) ** (lowest - digits)


def _sums(groups: Array, integers: Array, count: int) -> Array:
    sums = np.zeros(count, object)
    np.add.at(sums, groups, integers)
    return sums


def _highest_mean(included: list[int], others: list[int], size: int) -> Fraction:
    """Return the highest mean of the `included` loads and some of the `others`."""
    total, members = sum(included), len(included)
    for load in sorted(others, reverse=True):
        # Without a size, stop at the first load that would not raise the mean.
        is_full = members >= size if size else members > 0 and load * members <= total
        if is_full:
            break
        total += load
        members += 1
    return Fraction(total, max(members, 1))


def _rounded_up(value: Fraction) -> float:
    if value > sys.float_info.max:
        return math.inf
    nearest = float(max(value, Fraction(0)))
    return nearest if nearest >= value else math.nextafter(nearest, math.inf)


def _bound_within_pieces(inside: Any, edges: LayerEdges, size: int, included: Array) -> float:
    """Tolls say nothing of a set within a piece. Bound those sets by halving the edges."""
    may_hold = (inside.sum(axis=1) >= size) & (inside[:, included].sum(axis=1) == len(included))
    inside = inside[np.flatnonzero(may_hold)]
    weights = _symmetric(*edges, inside.shape[1])
    strength = float((inside @ weights).multiply(inside).data.max(initial=0))
    if not math.isfinite(strength):
        return math.inf
    # Nothing cancels among positive weights, so each addition loses less than epsilon of the sum.
    additions = int(np.diff(weights.indptr).max(initial=0))
    return _rounded_up(Fraction(strength) / 2 * (1 + additions * Fraction(sys.float_info.epsilon)))


def _symmetric(tails: Array, heads: Array, values: Any, count: int) -> Any:
    one_way = _matrix(tails, heads, values, (count, count))
    return one_way + one_way.T


def _matrix(rows: Array, columns: Array, values: Any, shape: tuple[int, int]) -> Any:
    from scipy.sparse import csr_array

    return csr_array((np.broadcast_to(values, len(rows)), (rows, columns)), shape)

"""Measure the sets of an answer from their edges alone, and fail if a claim is false.

Nothing here is shared with the search. It proves that the sets are valid and their figures true,
not that they are the best or that none is missing.
"""

from collections.abc import Sequence
from fractions import Fraction
from math import comb
from typing import NamedTuple

import numpy as np

from dualdask.errors import RunError
from dualdask.graph.member_edges import LayerEdges
from dualdask.graph.node_sets import NodeSets
from dualdask.io import sorted_sets
from dualdask.io.arrays import Array
from dualdask_kernels.basics.graph import Graph
from dualdask_kernels.checks.division import hook_up
from dualdask_kernels.checks.measure import measure
from dualdask_kernels.checks.menger import first_weak_set

RELATIVE_ERROR = 1e-5
"""By this share a search's figure may differ from the measured one, as it adds in another way."""
_ROWS_AT_ONCE = 1 << 16


class Claim(NamedTuple):
    """Disjoint sets, and what the search holds to be true of each."""

    sets: NodeSets
    k: int | None = None
    """They are k-edge-connected in the physical network."""
    min_degree: int = 0
    degree_is_exact: bool = False
    density: float | None = None
    """Up to the rounding of weights."""
    unit: float = 0.0
    """The most by which a weight was rounded."""
    connected: bool = False
    """They are connected in the physical network. Unlike `k`, the answer does not show this."""
    size: int | None = None
    holds: Sequence[int] = ()
    pieces: int | None = None
    """They fall into this many connected pieces of the physical network, all together."""


class Figures(NamedTuple):
    """Each array has a row for each conceptual layer, and a column for each set."""

    densities: Array
    min_degrees: Array

    @property
    def density(self) -> Array:
        lowest: Array = self.densities.min(axis=0)
        return lowest

    @property
    def min_degree(self) -> Array:
        lowest: Array = self.min_degrees.min(axis=0)
        return lowest


def check(
    claim: Claim, parts: Sequence[Sequence[LayerEdges]], size: int, conceptual: int
) -> Figures:
    """Check a claim on a network of `size` nodes, whose first layers are the `conceptual` ones.

    `parts` hold at least the members' edges.
    """
    members, sizes = claim.sets
    set_of = claim.sets.set_of_members()
    position = np.full(size, -1, np.int32)
    position[members] = np.arange(len(members))

    layers = [_inside(layer, position, set_of) for layer in zip(*parts, strict=True)]
    densities, degrees = [], []
    for source, target, weights in layers[:conceptual]:
        degree = np.bincount(np.concatenate([source, target]), minlength=len(members))
        degrees.append(np.minimum.reduceat(degree, claim.sets.starts))
        densities.append(np.bincount(set_of[source], weights, minlength=len(sizes)) / sizes)
    figures = Figures(np.array(densities), np.array(degrees))

    check_figures(claim, figures)
    if k := claim.k or int(claim.connected):
        source, target, _ = layers[conceptual]
        weak = first_weak_set(source, target, set_of, k)
        require(weak < 0, f"set {weak} is not {k}-edge-connected")
    if claim.pieces is not None:
        source, target, _ = layers[conceptual]
        roots = np.arange(len(members), dtype=np.int32)
        hook_up(np.column_stack([source, target]), roots)
        pieces = np.count_nonzero(roots == np.arange(len(members)))
        require(pieces == claim.pieces, f"a set has {pieces} physical pieces, not {claim.pieces}")
    return figures


def check_figures(claim: Claim, figures: Figures) -> None:
    """Check all of a claim but its connectivity."""
    members, sizes = claim.sets
    require(len(sorted_sets.distinct(members)) == len(members), "a node is listed twice")
    require(sizes.min() >= 2, "a set has fewer than two nodes")
    excess = figures.min_degree - claim.min_degree
    require(
        not excess.any() if claim.degree_is_exact else excess.min() >= 0,
        f"a set does not have the minimum degree {claim.min_degree}",
    )
    if claim.density is not None:
        close = np.allclose(
            figures.density, claim.density, rtol=RELATIVE_ERROR, atol=claim.unit * sizes
        )
        require(close, f"a set does not have the density {claim.density}")
    require(claim.size is None or (sizes == claim.size).all(), f"a size is not {claim.size}")
    held = not len(claim.holds) or sorted_sets.are_among(np.array(claim.holds), members).all()
    require(held, "an included node is missing")


def check_bound(bound: float, density: float, rounding: float = 0.0, optimal: bool = False) -> None:
    """Check that an upper bound is not below a density that a set has; nor above an optimal one."""
    slack = RELATIVE_ERROR * density + rounding
    require(bound >= density - slack, f"the upper bound {bound} is below the density {density}")
    require(not optimal or bound <= density + slack, f"the density {density} is not optimal")


def check_dense_sets(
    graph: Graph, packed: Array, nodes: Array, density: Fraction, min_size: int
) -> Array:
    """Return the figures of `measure`, if each set is connected, dense and maximal."""
    figures = measure(graph, packed, nodes)
    require(figures["connected"].all(), "a set is not connected")
    for size in np.unique(figures["size"]).tolist():
        own = figures[figures["size"] == size]
        fewest = int(own["edges"].min())
        extended = int((own["edges"] + own["best"])[own["best"] > 0].max(initial=0))
        require(size >= min_size, "a set is too small")
        require(fewest >= density * comb(size, 2), "a set is not dense")
        require(extended < density * comb(size + 1, 2), "a set is not maximal")
    return figures


def check_unlike(members: Array, sizes: Array, most: float) -> None:
    """Check that no two sets are equal, or share more than `most` of their union."""
    by_node = np.argsort(members, kind="stable")
    nodes, sets = members[by_node], np.repeat(np.arange(len(sizes)), sizes)[by_node]
    pairs, firsts, apart = [np.empty(0, np.int64)], np.arange(len(nodes)), 1
    while len(
        firsts := firsts[firsts + apart < len(nodes)]
    ):  # sets this far apart in a node's list
        firsts = firsts[nodes[firsts] == nodes[firsts + apart]]
        pairs.append(sets[firsts] * len(sizes) + sets[firsts + apart])
        apart += 1
    keys = np.sort(np.concatenate(pairs))
    starts = np.flatnonzero(np.diff(keys, prepend=-1))
    shared, (one, other) = (
        np.diff(starts, append=len(keys)),
        np.divmod(keys[starts], max(1, len(sizes))),
    )
    union = sizes[one] + sizes[other] - shared
    require(((shared < union) & (shared / union <= most)).all(), "two sets overlap too much")


def check_distinct(blocks: Sequence[Array]) -> None:
    """Check that sorted blocks of sets hold no set, and no set a node, twice."""
    for block in blocks:
        for start in range(0, len(block), _ROWS_AT_ONCE):
            nodes = block["nodes"][start : start + _ROWS_AT_ONCE + 1]
            require((nodes[:, 1:] > nodes[:, :-1]).all(), "a node is listed twice")
            require((nodes[1:] != nodes[:-1]).any(axis=1).all(), "a set is listed twice")


def _inside(
    parts: Sequence[LayerEdges], position: Array, set_of: Array
) -> tuple[Array, Array, Array | None]:
    """Return one layer's edges that lie inside a set, with their ends as positions of members."""
    source = position.take(np.concatenate([part.source for part in parts]))
    target = position.take(np.concatenate([part.target for part in parts]))
    weights = np.concatenate([part.weights for part in parts])
    kept = (source >= 0) & (target >= 0)
    if set_of[-1] > 0:
        kept &= set_of.take(source) == set_of.take(target)
    return source[kept], target[kept], weights[kept] if len(weights) else None


def require(holds: object, fault: str) -> None:
    if not holds:
        raise RunError(
            f"The answer failed its independent check: {fault}. This is a bug in dualdask; "
            "please report it with the tables and the command."
        )

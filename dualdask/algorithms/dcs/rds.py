"""Refine the densest subgraph (Algorithm 1): join its physical pieces, the densest first."""

import numpy as np

from dualdask.algorithms.dcs.arena import NOTHING, Arena, Found, best_of
from dualdask.algorithms.densest.in_task import densest_per_group, densest_set
from dualdask.io.arrays import Array
from dualdask_kernels.forest import components
from dualdask_kernels.paths import join_pieces
from dualdask_kernels.peel import strengths

_DEAREST = 2**30  # the cost of a node with no conceptual edge


def rds(arena: Arena) -> Found:
    """Refine the densest set of each component that could beat the one with the densest of all."""
    arena = arena.pruned()
    dense, _ = densest_set(arena.graph, arena.scale)
    first = refined(arena, dense)
    rest = arena.only(~np.isin(arena.component, arena.component[dense]))
    dense, _ = densest_per_group(rest.graph, rest.scale, rest.units(first.density), rest.component)
    return best_of([first, refined(rest, dense)])


def refined(arena: Arena, dense: Array) -> Found:
    """Join the pieces of the mask `dense`, which holds a path between the required nodes."""
    if not dense.any():
        return NOTHING
    nodes = np.flatnonzero(dense)
    piece = components(arena.graph, -1, dense)
    source, arcs = arena.graph.arcs(0, nodes)
    inside = piece[source] == piece[arena.graph.neighbours[arcs]]
    weights = arena.graph.weights[arcs[inside]] if len(arena.graph.weights) else None
    sizes = np.bincount(piece[nodes])
    density = np.bincount(piece[source[inside]], weights, len(sizes)) / sizes.clip(1)
    density[piece[arena.required]] = np.inf
    own = piece[nodes]
    nodes = nodes[np.lexsort((own, -density[own], arena.component[nodes]))]
    firsts = nodes[np.diff(piece[nodes], prepend=-1) != 0]

    strength = strengths(arena.graph, arena.scale)
    cost = np.minimum(2.0**10 * strength.max() / strength.clip(1e-9), _DEAREST).astype(np.int64)
    joined = join_pieces(
        arena.graph, cost.clip(1), nodes, sizes[piece[firsts]], nearest_first=False
    )
    return arena.best_prefix(*joined)

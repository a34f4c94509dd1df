"""Refine the densest subgraph, or RDS (Wu et al. 2015, Algorithm 1).

The densest subgraph may fall into several physical pieces. Join them by paths through strong nodes,
the densest piece first, and return the densest set on the way.
"""

import numpy as np

from dualdask.algorithms.dcs.subproblem import NOTHING, Candidate, Subproblem, best_of
from dualdask.algorithms.densest.in_task import densest_per_group, densest_set
from dualdask.io.arrays import Array
from dualdask_kernels.connectivity.forest import components
from dualdask_kernels.connectivity.paths import join_pieces
from dualdask_kernels.peeling.peel import strengths

# A path pays for each node in inverse proportion to its strength, in whole numbers.
_LOWEST_COST = 2.0**10  # that of the strongest node, so that rounding loses a thousandth at most
_LEAST_STRENGTH = 1e-9  # avoids a division by 0
_HIGHEST_COST = 2**30  # the cost of a node with no conceptual edge


def rds(subproblem: Subproblem) -> Candidate:
    """Refine the densest set, then that of each other component that could beat the result."""
    subproblem = subproblem.pruned()
    dense, _ = densest_set(subproblem.graph, subproblem.scale)
    first = refined(subproblem, dense)
    rest = subproblem.only(~np.isin(subproblem.component, subproblem.component[dense]))
    dense, _ = densest_per_group(rest.graph, rest.scale, rest.units(first.density), rest.component)
    return best_of([first, refined(rest, dense)])


def refined(subproblem: Subproblem, dense: Array) -> Candidate:
    """Join the pieces of the mask `dense`, which holds a path between the required nodes."""
    if not dense.any():
        return NOTHING
    nodes = np.flatnonzero(dense)
    piece = components(subproblem.graph, -1, dense)
    source, arcs = subproblem.graph.arcs(0, nodes)
    inside = piece[source] == piece[subproblem.graph.neighbours[arcs]]
    weights = subproblem.graph.weights[arcs[inside]] if len(subproblem.graph.weights) else None
    sizes = np.bincount(piece[nodes])
    density = np.bincount(piece[source[inside]], weights, len(sizes)) / sizes.clip(1)
    density[piece[subproblem.required]] = np.inf
    # Within each component, the piece with the required nodes comes first, and then the densest.
    piece_of = piece[nodes]
    nodes = nodes[np.lexsort((piece_of, -density[piece_of], subproblem.component[nodes]))]
    firsts = nodes[np.diff(piece[nodes], prepend=-1) != 0]

    strength = strengths(subproblem.graph, subproblem.scale)
    cost = _LOWEST_COST * strength.max() / strength.clip(_LEAST_STRENGTH)
    cost = cost.clip(1, _HIGHEST_COST).astype(np.int64)
    joined = join_pieces(subproblem.graph, cost, nodes, sizes[piece[firsts]], nearest_first=False)
    return subproblem.best_prefix(*joined)

"""Cut a large network down to a core and the nodes near it, which hold every dense set.

A node that extends a dense set is a member of one too, so what is maximal there is maximal in the
whole network.
"""

import numpy as np

from dualdask.algorithms.odes.size_bounds import SizeBounds
from dualdask.graph.rounds import Region, Rounds

_MOST_HOPS = 12  # each is a round; beyond them all nodes are kept


def shrink(rounds: Rounds, bounds: SizeBounds) -> Region:
    """Return the nodes that can be in an answer. `rounds` must hold only the conceptual layer."""
    everyone = rounds.screen(np.array([1]))
    if rounds.fits(everyone.arcs):
        return everyone
    region = rounds.peel(np.array([bounds.core()]))
    if not region.live.any():
        return region
    degree, _ = rounds.strengths(region.live, 1.0)
    descending = np.sort(degree[region.live])[::-1]
    degeneracy = int(np.count_nonzero(descending >= np.arange(len(descending)))) - 1  # at most
    hops = bounds.reach(degeneracy)
    if hops > _MOST_HOPS:
        return everyone
    live = newest = region.live
    for _ in range(hops):
        newest = rounds.neighbours(newest) & ~live
        live = live | newest
        if not newest.any():
            break
    return Region(live, rounds.arcs_between(live))

"""The public function of the densest subgraph."""

import time

import numpy as np

from dualdask.algorithms.densest.in_rounds import shrink
from dualdask.algorithms.densest.in_task import densest_set
from dualdask.graph.network import Network, partitioned
from dualdask.graph.node_sets import NodeSets
from dualdask.graph.rounds import Rounds
from dualdask.graph.tasks import Task
from dualdask.results.answer import Result
from dualdask.results.check import Claim
from dualdask.results.finish import checked_result


def densest(network: Network) -> Result:
    """Find the set with the highest conceptual density: the weight inside it, over its size.

    The answer is exact, and is the largest such set. It need not be connected, and a physical
    table plays no part.

    Parameters
    ----------
    network
        From `read`, with one conceptual table.

    Examples
    --------
    >>> import dualdask, pandas as pd
    >>> edges = pd.DataFrame({"u": list("abcc"), "v": list("bcad"), "weight": [2, 2, 2, 1]})
    >>> [best] = dualdask.densest(dualdask.read(conceptual=edges)).subgraphs
    >>> best.nodes, best.density
    (['a', 'b', 'c'], 2.0)

    References
    ----------
    Wu et al. (2015), section V.A: the densest connected subgraph in dual networks.
    """
    started = time.perf_counter()
    whole = partitioned(network)
    whole.require_one_conceptual("densest")
    rounds, claims, scale, level = Rounds(whole), [], whole.unit_scale(), 0
    if whole.degrees[0].any():
        layer = rounds.layer(0)
        region, level = shrink(layer, scale, layer.screen(np.array([1])))
        nodes = np.flatnonzero(region.live)
        solve = Task(densest_set, layer.gather(nodes, region.arcs, weighted=True), scale, level)
        [(members, level)] = rounds.run("Cutting the core", [solve])
        claims = [Claim(NodeSets.one(nodes[members]), density=level / scale)]
    return checked_result(
        rounds, claims, "densest", {}, optimal=True, upper_bound=level / scale, started=started
    )

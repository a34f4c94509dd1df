"""The public function of the densest subgraph."""

import time

from dualdask.algorithms.densest.in_rounds import densest_nodes
from dualdask.graph.network import Network, partitioned
from dualdask.graph.node_sets import NodeSets
from dualdask.graph.rounds import Rounds
from dualdask.results.check import Claim
from dualdask.results.finish import checked_result
from dualdask.results.result import Result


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
    rounds, claims, density = Rounds(whole), [], 0.0
    if whole.degrees[0].any():
        density, nodes = densest_nodes(rounds.layer(0), whole.unit_scale())
        claims = [Claim(NodeSets.one(nodes), density=density)]
    return checked_result(
        rounds, claims, "densest", {}, optimal=True, upper_bound=density, started=started
    )

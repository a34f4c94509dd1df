"""The public function of the densest subgraph."""

import time

from dualdask.algorithms.densest.check_from_tables import verify
from dualdask.algorithms.densest.fields import USAGE, Parameters, Summary
from dualdask.algorithms.densest.in_rounds import densest_nodes
from dualdask.algorithms.densest.wording import describe
from dualdask.algorithms.finishing import make_result
from dualdask.checks.in_run.claims import Claim
from dualdask.checks.in_run.sets import check_sets
from dualdask.graph.network import Network, partitioned
from dualdask.graph.node_sets import NodeSets
from dualdask.graph.rounds import Rounds
from dualdask.results.annotation_fields import Background
from dualdask.results.registry import Algorithm
from dualdask.results.result import Result


def densest(network: Network) -> Result:
    """Find the set with the highest conceptual density: the weight inside it, over its size.

    The answer is exact, and is the largest such set. It need not be connected, and a physical
    table plays no part.

    Parameters
    ----------
    network
        From `read`, with one conceptual table.

    Returns
    -------
    Result
        One set, or none if the table has no edge. ``upper_bound`` equals its density.

    Raises
    ------
    InputError
        If the network has several conceptual tables.
    RunError
        If the cluster is lost, or a step does not fit into memory.

    Examples
    --------
    >>> import dualdask, pandas as pd
    >>> edges = pd.DataFrame({"u": list("abcc"), "v": list("bcad"), "weight": [2, 2, 2, 1]})
    >>> [best] = dualdask.densest(dualdask.read(conceptual=edges)).subgraphs
    >>> best.nodes, best.density
    (['a', 'b', 'c'], 2.0)

    References
    ----------
    Y. Wu, R. Jin, X. Zhu and X. Zhang. Finding dense and connected subgraphs in dual networks.
    IEEE International Conference on Data Engineering (ICDE), 2015. Section V.A.
    """
    started = time.perf_counter()
    whole = partitioned(network)
    whole.require_one_conceptual("densest")
    rounds, claims, density = Rounds(whole), [], 0.0
    if whole.degrees[0].any():
        density, nodes = densest_nodes(rounds.layer(0), whole.unit_scale())
        claims = [Claim(NodeSets.one(nodes), density=density)]
    sets = check_sets(rounds, claims)
    return make_result(
        ALGORITHM, sets, Parameters(), Summary(), started=started, optimal=True, upper_bound=density
    )


ALGORITHM: Algorithm[Parameters, Summary] = Algorithm(
    usage=USAGE,
    title="Densest subgraph",
    function=densest,
    summary=Summary,
    describe=describe,
    verify=verify,
    background=lambda _: Background.CONCEPTUAL,
)

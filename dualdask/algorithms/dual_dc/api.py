"""The public function of Dual-DC."""

import time
from collections.abc import Iterable

from dualdask.algorithms.dual_dc import in_rounds
from dualdask.algorithms.dual_dc.check_from_tables import verify
from dualdask.algorithms.dual_dc.fields import USAGE, KValues, Parameters, Summary
from dualdask.algorithms.dual_dc.thresholds import CoreThresholds
from dualdask.algorithms.dual_dc.wording import describe
from dualdask.algorithms.finishing import make_result
from dualdask.checks.in_run.claims import Claim
from dualdask.checks.in_run.sets import check_sets
from dualdask.graph.network import Network, partitioned
from dualdask.graph.node_sets import NodeSets
from dualdask.graph.rounds import Rounds
from dualdask.messages import Message, Option
from dualdask.results.registry import Algorithm
from dualdask.results.result import Result


def dual_dc(
    network: Network, k: int | str | Iterable[int], *, min_degree: int | None = None
) -> Result:
    """Find the k-edge-connected physical sets with the highest minimum conceptual degree.

    A set is k-edge-connected when it has two or more nodes and stays connected, by its own
    physical edges, after the loss of any k - 1 of them. Weights play no part. With several
    conceptual layers, the minimum is over all of them. The answer is exact.

    Parameters
    ----------
    network
        From `read`, with a physical table.
    k
        A number, several numbers, text such as ``"1-3,5"``, or ``"all"`` for every k with a set.
    min_degree
        Return every maximal set with at least this minimum degree, and not only the best.

    Returns
    -------
    Result
        Every maximal such set: by k, then largest first, then by smallest id. If some k has none,
        ``summary["highest_k"]`` is the highest k that has one, or 0.

    Raises
    ------
    InputError
        If the network has no physical table, or `k` or `min_degree` is no valid number.
    RunError
        If the cluster is lost, or a step does not fit into memory.

    Examples
    --------
    Two triangles that share one physical link, where everyone resembles everyone:

    >>> import dualdask, numpy as np, pandas as pd
    >>> links = pd.DataFrame({"source": [0, 1, 2, 3, 4, 5, 0], "target": [1, 2, 0, 4, 5, 3, 3]})
    >>> result = dualdask.dual_dc(dualdask.read(links, np.ones((6, 6))), k="all")
    >>> [(found.k, found.nodes, found.min_degree) for found in result.subgraphs]
    [(1, [0, 1, 2, 3, 4, 5], 5), (2, [0, 1, 2], 2), (2, [3, 4, 5], 2)]

    References
    ----------
    T. Chen, F. Bonchi, D. Garcia-Soriano, A. Miyauchi and C. E. Tsourakakis. Dense and
    well-connected subgraph detection in dual networks, Problem 2. SIAM International Conference on
    Data Mining (SDM), 2022.
    """
    asked, started = USAGE.checked(locals()), time.perf_counter()
    wanted, min_degree = KValues.parse(asked["k"]), asked["min_degree"]
    rounds = Rounds(
        partitioned(network),
        Message("ask a stricter question, with a higher k or ", Option("min_weight")),
    )
    degrees, size = rounds.network.degrees, rounds.network.size
    rounds.network.require_physical("dual_dc")
    rounds.network.require_conceptual("dual_dc")

    floor, ceiling = 0, size
    if min_degree is not None:
        floor = ceiling = min(min_degree, size)
    by_k = CoreThresholds.of_k(len(degrees), floor)
    k_bound = by_k.bound(degrees)
    ks = wanted.up_to(k_bound)
    cores = in_rounds.search(
        rounds, [CoreThresholds.of_degrees(len(degrees), k) for k in ks], floor, ceiling
    )
    claims = [
        Claim(NodeSets.from_labels(core.nodes, core.labels), k, core.level, min_degree is None)
        for k, core in zip(ks, cores, strict=False)
    ]

    summary = Summary()
    reached = ks[len(cores) - 1] if cores else 0
    missed = wanted.first_above(reached)
    if missed is not None:  # some k has no set, so say how far one can go
        between = in_rounds.search(rounds, [by_k], reached + 1, min(missed - 1, k_bound))
        summary["highest_k"] = between[0].level if between else reached
    if missed is not None and min_degree and not claims:
        thresholds = CoreThresholds.of_degrees(len(degrees), min(missed, size))
        lower = in_rounds.search(rounds, [thresholds], 0, floor - 1)
        summary["highest_min_degree"] = lower[0].level if lower else None

    sets = check_sets(rounds, claims)
    return make_result(ALGORITHM, sets, asked, summary, started=started, optimal=True)


ALGORITHM: Algorithm[Parameters, Summary] = Algorithm(
    usage=USAGE,
    title="Dense and well-connected sets",
    function=dual_dc,
    summary=Summary,
    describe=describe,
    verify=verify,
    examples=({"k": 2},),
    figures=("k",),
)

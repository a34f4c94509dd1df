"""The public function of BFF."""

import time

import numpy as np

from dualdask.algorithms.bff import exact, greedy
from dualdask.algorithms.bff.check_from_tables import verify
from dualdask.algorithms.bff.check_in_run import checked_objective
from dualdask.algorithms.bff.fields import OBJECTIVES, USAGE, Parameters, Summary
from dualdask.algorithms.bff.wording import describe
from dualdask.algorithms.finishing import make_result
from dualdask.checks.in_run.claims import Claim
from dualdask.checks.in_run.sets import check_sets
from dualdask.graph.network import Network, partitioned
from dualdask.graph.node_sets import NodeSets
from dualdask.graph.rounds import Rounds
from dualdask.io.arrays import Array
from dualdask.results.annotation_fields import Background
from dualdask.results.registry import Algorithm
from dualdask.results.result import Result
from dualdask.runtime.tasks import Task


def bff(network: Network, objective: str) -> Result:
    """Find a set that is dense in every conceptual layer, with no demand on connectivity.

    Parameters
    ----------
    network
        From `read`, with a list of conceptual tables. A physical table plays no part.
    objective
        ``"mm"`` is the lowest minimum degree over the layers, and ``"aa"`` their average density.
        Both are solved exactly, with the largest such set. ``"ma"`` is the lowest density and
        ``"am"`` the average minimum degree; they are NP-hard, and peeled greedily.

    Returns
    -------
    Result
        One set, with its value in ``summary["objective"]``; or none if no set's value is above 0.

    Raises
    ------
    InputError
        If `objective` is none of the four.
    RunError
        If the cluster is lost, or a step does not fit into memory.

    Examples
    --------
    >>> import dualdask, numpy as np
    >>> result = dualdask.bff(dualdask.read(conceptual=[np.ones((4, 4)), np.ones((3, 3))]), "mm")
    >>> result.subgraphs[0].nodes, result.summary["objective"]
    ([0, 1, 2], 2.0)

    References
    ----------
    K. Semertzidis, E. Pitoura, E. Terzi and P. Tsaparas. Finding lasting dense subgraphs. Data
    Mining and Knowledge Discovery 33, 2019.
    """
    asked = USAGE.checked(locals())
    started, whole = time.perf_counter(), partitioned(network)
    whole.require_conceptual("bff")
    rounds = Rounds(whole)
    if not whole.degrees[: whole.conceptual_layers].any():
        value, nodes = 0.0, np.empty(0, np.int64)
    elif objective == "mm":
        value, nodes = exact.highest_joint_core(rounds)
    elif objective == "aa":
        value, nodes = exact.densest_of_sum(rounds)
    else:
        value, nodes = _peeled(rounds, objective)
    claim = Claim(NodeSets.one(nodes), unit=1 / whole.unit_scale())
    sets = check_sets(rounds, [claim] if value else [])
    if value:
        value = checked_objective(sets, objective, value)
    return make_result(
        ALGORITHM,
        sets,
        asked,
        Summary(objective=value),
        started=started,
        optimal=objective in ("mm", "aa"),
    )


def _peeled(rounds: Rounds, objective: str) -> tuple[float, Array]:
    network, count = rounds.network, rounds.network.conceptual_layers
    live = network.degrees[:count].max(axis=0) > 0
    nodes = np.flatnonzero(live)
    graph = rounds.gather(nodes, rounds.arcs_at_most(live), weighted=objective == "ma")
    task = Task(greedy.best_step, graph, count, objective, network.unit_scale())
    [(value, members)] = rounds.run("Peeling the layers", [task])
    return value, nodes[members]


ALGORITHM: Algorithm[Parameters, Summary] = Algorithm(
    usage=USAGE,
    title="A set that is dense in every layer",
    function=bff,
    summary=Summary,
    describe=describe,
    verify=verify,
    background=lambda asked: (
        Background.EVERY_CONCEPTUAL if asked["objective"] == "mm" else Background.CONCEPTUAL
    ),
    examples=(*({"objective": objective} for objective in OBJECTIVES),),
)

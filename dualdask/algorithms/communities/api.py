"""The public function `communities`."""

import os
import time
from dataclasses import replace

import numpy as np
import pyarrow as pa

from dualdask.algorithms.communities.check_from_tables import verify
from dualdask.algorithms.communities.check_in_run import (
    ClaimedDivision,
    check_division,
    check_labels,
)
from dualdask.algorithms.communities.continuing import continued
from dualdask.algorithms.communities.fields import USAGE, Chain, Parameters, Summary
from dualdask.algorithms.communities.lasting_labels import lasting_labels
from dualdask.algorithms.communities.leiden.weighing import first_level
from dualdask.algorithms.communities.previous import open_previous
from dualdask.algorithms.communities.searching import search
from dualdask.algorithms.communities.wording import describe
from dualdask.algorithms.finishing import make_result
from dualdask.checks.in_run.sets import already_checked
from dualdask.errors import InputError
from dualdask.graph.budget import require_room_for_search
from dualdask.graph.network import Network, with_physical_weights
from dualdask.graph.partitioned import Partitioned
from dualdask.graph.rounds import Rounds
from dualdask.io.arrays import Array, from_numpy
from dualdask.messages import SMALLER_TASKS, Option
from dualdask.results.annotation_fields import Background
from dualdask.results.answer import Answer
from dualdask.results.between import EdgesBetween
from dualdask.results.registry import Algorithm, Blend
from dualdask.results.result import Result
from dualdask.results.saving import keeps_edges
from dualdask.results.set_table import FlatSets, SetTable
from dualdask.results.strength import DivisionStrengths
from dualdask_kernels.communities.labels import counts_of, in_order_of_labels, projected


def communities(
    network: Network,
    *,
    count: int | None = None,
    resolution: float | None = None,
    balance: float | None = None,
    connect: bool = True,
    previous: Result | str | os.PathLike[str] | None = None,
    trials: int | None = None,
) -> Result:
    """Divide a network into communities, largest first. Each node is in exactly one.

    The search raises the modularity of a blend of the layers, by the Leiden algorithm. It chooses
    the resolution and each layer's share of the blend by the evidence in the edges.

    Every community is connected in the physical network. No node can raise the modularity by
    joining a community that it has a physical edge to, unless that would split its own or leave a
    node alone. The answer does not depend on the order of the rows or on the workers.

    Parameters
    ----------
    network
        From `read`, with a physical table and any number of conceptual ones. If the physical table
        may have weights, the tables are read once more, with them.
    count
        The number of communities. Small components of the physical network come on top of it.
    resolution
        A higher one gives more and smaller communities, and 1 is plain modularity.
    balance
        The conceptual layers' share of the blend, from 0 to 1.
    connect
        False drops the demand that a community be physically connected. Nodes that have only
        conceptual edges then get a community too.
    previous
        An answer for an earlier state of this network, or its folder. The search goes on from it.
        A community that lives on keeps its label, and a new one gets a label that was never used.
        ``summary["changes"]`` says which were born, died, merged and split.
    trials
        Search so many copies of the network too, each without a random tenth of its edges. Each
        community then has a ``stability``. The communities stay the same.

    Returns
    -------
    Result
        ``labels()`` has each node's community, and up to five nested levels. ``summary`` says
        whether the partition is ``significant``, and has the ``resolution`` and the ``balance``.

    Raises
    ------
    InputError
        If a parameter is out of range, no partition can have that `count`, or `previous` is an
        answer for another network.
    RunError
        If the cluster is lost, or a step does not fit into memory.

    Examples
    --------
    Two cliques of five with one edge between them:

    >>> import dualdask, numpy as np
    >>> links = np.kron(np.eye(2), np.ones((5, 5)))
    >>> links[4, 5] = links[5, 4] = 1
    >>> dualdask.communities(dualdask.read(links)).labels().label.tolist()
    [1, 1, 1, 1, 1, 2, 2, 2, 2, 2]

    References
    ----------
    V. A. Traag, L. Waltman and N. J. van Eck. From Louvain to Leiden: guaranteeing well-connected
    communities. Scientific Reports 9, 2019.
    """
    asked = USAGE.checked(locals())
    whole = with_physical_weights(network)
    started = time.perf_counter()
    _require_edges(whole, asked)
    earlier = None if previous is None else open_previous(previous, whole)
    rounds = Rounds(whole, SMALLER_TASKS)
    require_room_for_search(whole)
    level = first_level(rounds, connect)
    if balance and not level.totals[:-1].any():
        raise InputError(
            Option("balance", balance),
            " has nothing to weigh: no conceptual edge joins two nodes of the "
            "physical network. Check that the tables use the same ids, or leave it out.",
        )
    edges = sum(table["edges"] for table in whole.input["tables"])
    if earlier is None:
        found, is_anew = level.in_one_task("Finding the communities", search, asked), True
    else:
        asked["previous"] = earlier.name
        found, is_anew = level.in_one_task(
            "Finding the communities", continued, asked, earlier, edges
        )
    caps = level.caps
    weights = level.totals / level.scales
    del level  # its arrays are most of the driver's memory
    levels = list(map(_largest_first, found.levels))
    shares = found.objective.shares
    found.levels.clear()
    resolution = found.objective.resolution
    claim = ClaimedDivision(
        levels,
        found.answer,
        resolution,
        shares,
        caps,
        weights,
        found.modularity,
        found.small_components,
    )
    measured = check_division(rounds, claim, asked)
    labels = levels[found.answer]
    sizes = measured.sizes
    members = in_order_of_labels(labels, sizes)
    summary = Summary(
        significant=len(sizes) > 1 and found.evidence > found.cost,
        evidence=found.evidence,
        cost=found.cost,
        modularity=found.modularity,
        resolution=resolution,
        balance=round(float(shares[:-1].sum()), 12),
        layer_shares=shares[:-1].tolist(),
        weight_caps=_physical_first(caps),
        inside=_physical_first(measured.inside),
        by_chance=_physical_first(measured.by_chance),
        levels=[int(of_nodes.max()) + 1 for of_nodes in levels],
        level=found.answer + 1,
        covered_nodes=len(members),
        small_components=found.small_components,
        smallest=int(sizes[-1]),
        median_size=float(np.median(sizes)),
        largest=int(sizes[0]),
    )
    figures = {"size": sizes, "density": measured.densities, "min_degree": measured.min_degrees}
    figures["label"] = np.arange(1, len(sizes) + 1)
    if earlier is not None:
        figures["label"], summary["changes"] = lasting_labels(labels, sizes, earlier)
        check_labels(figures["label"], earlier.labels, earlier.last_label)
        summary["chain"] = Chain(
            runs=earlier.runs + 1,
            last_label=max(earlier.last_label, int(figures["label"].max())),
            edges=edges if is_anew else earlier.edges,
            searched_anew=is_anew,
        )
    if trials:
        from dualdask.algorithms.communities.trials import stability_of

        figures["stability"] = stability_of(whole, members, sizes, asked, summary)
    sets = already_checked(rounds, SetTable([FlatSets(members, figures)], whole.ids), labels >= 0)
    result = make_result(ALGORITHM, sets, asked, summary, started=started, optimal=False)
    if not keeps_edges(result.algorithm, result.input):
        result._strengths = DivisionStrengths(result, whole, members, sizes)
    return replace(
        result,
        _labels=_label_table(whole, levels, found.answer, figures["label"]),
        _between=EdgesBetween(whole, sets.edges, labels, figures["label"]),
    )


def _require_edges(network: Partitioned, asked: Parameters) -> None:
    if not network.has_physical and network.conceptual_layers > 1:
        network.require_physical("communities")
    if not network.degrees[-1].any():
        raise InputError(
            f"{network.input['tables'][0]['source']}: has no edge, so there is nothing to divide. "
            "See how it is read with dualdask info."
        )
    if (asked["count"] or 0) > (nodes := network.input["nodes"]):
        raise InputError(Option("count"), f" is more than the {nodes:,} nodes to divide. Lower it.")
    if asked["balance"] and len(network.degrees) == 1:
        raise InputError(
            Option("balance", asked["balance"]),
            " needs a physical and a conceptual table. Give both, or leave it out.",
        )


def _largest_first(labels: Array) -> Array:
    """Number the communities by falling size, and those of one size by their smallest node."""
    sizes = counts_of(labels, int(labels.max()) + 1)
    firsts = in_order_of_labels(labels, sizes)[np.cumsum(sizes) - sizes]
    ranks = np.empty(len(sizes), np.int32)
    ranks[np.lexsort((firsts, -sizes))] = np.arange(len(sizes))
    return projected(ranks, labels)


def _physical_first(layers: Array) -> list[float]:
    return list(np.roll(layers, 1).tolist())


def _label_table(network: Partitioned, levels: list[Array], answer: int, labels: Array) -> pa.Table:
    nodes = np.flatnonzero(levels[0] >= 0)
    columns = [from_numpy(level[nodes] + np.int32(1)) for level in levels]
    columns[answer] = from_numpy(labels.astype(np.int32)[levels[answer][nodes]])
    names = [f"level_{at + 1}" for at in range(len(levels))]
    return pa.Table.from_arrays(
        [network.ids.to_arrow(nodes), columns[answer], *columns], ["node", "label", *names]
    )


def _blend(answer: Answer[Parameters, Summary]) -> Blend:
    """That of the modularity, scaled so that it weighs 1 for each physical edge."""
    summary, edges = answer.summary, answer.input["tables"][0]["edges"]
    shares = [*summary["layer_shares"], 1 - summary["balance"]]
    caps = summary["weight_caps"]
    return Blend([share * edges for share in shares], caps[1:] + caps[:1], of_totals=True)


ALGORITHM: Algorithm[Parameters, Summary] = Algorithm(
    usage=USAGE,
    title="Communities",
    function=communities,
    summary=Summary,
    describe=describe,
    verify=verify,
    background=lambda asked: Background.PHYSICAL if asked["connect"] else Background.ALL,
    set_noun="community",
    trial_figures=("stability",),
    blend=_blend,
    divides=True,
    loads_as_arrays=True,
    examples=({"resolution": 3, "balance": 1},),  # leaves lone nodes and cut nodes to deal with
)

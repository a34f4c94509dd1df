"""Turn the sets that a search found into a checked `Result`."""

import json
import time
from collections.abc import Sequence
from typing import Any

import numpy as np

from dualdask.graph.network import Partitioned
from dualdask.graph.rounds import Rounds
from dualdask.io.arrays import Array
from dualdask.results.check import Claim, Figures, check, check_bound
from dualdask.results.member_edges import LayerEdges, MemberEdges, edges_between
from dualdask.results.result import Result
from dualdask.results.subgraph import Subgraph
from dualdask.runtime.tasks import Task
from dualdask_kernels.basics.graph import to_bitmap

_ARCS_ALWAYS_FETCHED = 2_000_000


def checked_result(
    rounds: Rounds,
    claims: Sequence[Claim],
    algorithm: str,
    parameters: dict[str, Any],
    *,
    optimal: bool,
    started: float,
    upper_bound: float | None = None,
    complete: bool = True,
    summary: dict[str, Any] | None = None,
    members: Array | None = None,
) -> Result:
    """Check each claim in a task of its own, in one compute. `started` is a `perf_counter` time.

    Sets that were checked as they were found need no claim. Give the mask of their `members`,
    whose edges the answer keeps, and then set the `subgraphs`.
    """
    network = rounds.network
    members = _members(network, claims) if members is None else members
    parts, tasks = _check_tasks(rounds, claims, members)
    arcs = rounds.arcs_at_most(members)
    fetch_edges = rounds.fits(arcs) or arcs <= _ARCS_ALWAYS_FETCHED
    values = rounds.run("Checking the answer", [*tasks, *parts] if fetch_edges else tasks)
    subgraphs = [
        subgraph
        for claim, figures in zip(claims, values, strict=False)
        for subgraph in _subgraphs(network, claim, figures)
    ]
    if upper_bound is not None and subgraphs:  # the search's figures are from rounded weights
        reached = max(subgraph.density for subgraph in subgraphs)
        rounding = max(claim.unit * int(claim.sets.sizes.max()) for claim in claims)
        check_bound(upper_bound, reached, rounding, optimal=optimal)
        upper_bound = reached if optimal else max(upper_bound, reached)
    result = Result(
        algorithm=algorithm,
        parameters=parameters,
        input=json.loads(json.dumps(network.input)),
        subgraphs=subgraphs,
        upper_bound=upper_bound,
        optimal=optimal,
        complete=complete,
        summary=summary or {},
        execution={
            "workers": network.scheduler.workers,
            "partitions": len(network.partitions),
            "task_edges": network.task_edges,
            "rounds": rounds.count,
            "seconds": round(network.seconds + time.perf_counter() - started, 3),
        },
    )
    held = (values[len(claims) :], None) if fetch_edges else (parts, network.scheduler)
    result._edges = MemberEdges(network.ids, result._layer_names(), *held)
    return result


def checked_figures(rounds: Rounds, claims: Sequence[Claim]) -> list[Figures]:
    """Check claims on a network other than the answer's."""
    _, tasks = _check_tasks(rounds, claims, _members(rounds.network, claims))
    return rounds.run("Checking the answer", tasks)


def member_edge_tasks(rounds: Rounds, members: Array) -> list[Task[list[LayerEdges]]]:
    """Return the tasks of the edges within a mask, one for each partition that it touches."""
    bitmap, size = to_bitmap(members), rounds.network.size
    return [Task(edges_between, part, bitmap, size) for part in rounds.partitions_of(members)]


def _members(network: Partitioned, claims: Sequence[Claim]) -> Array:
    members = np.zeros(network.size, np.bool_)
    for claim in claims:
        members[claim.sets.members] = True
    return members


def _check_tasks(
    rounds: Rounds, claims: Sequence[Claim], members: Array
) -> tuple[list[Task[list[LayerEdges]]], list[Task[Any]]]:
    size, layers = rounds.network.size, rounds.network.conceptual_layers
    parts = member_edge_tasks(rounds, members)
    return parts, [Task(check, claim, parts, size, layers) for claim in claims]


def _subgraphs(network: Partitioned, claim: Claim, figures: Figures) -> list[Subgraph]:
    ids = network.ids.to_list(claim.sets.members)
    columns = (claim.sets.starts, claim.sets.sizes, figures.density, figures.min_degree)
    return [
        Subgraph(nodes=ids[start : start + size], density=density, min_degree=degree, k=claim.k)
        for start, size, density, degree in zip(*(c.tolist() for c in columns), strict=True)
    ]

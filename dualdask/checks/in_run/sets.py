"""Run the check of the sets that a search claims, where their edges are."""

from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np

from dualdask.checks.in_run.claims import Claim, Figures, check, check_figures, require
from dualdask.checks.in_run.large_sets import LARGE_ARCS, LargeSets
from dualdask.graph.member_edges import LayerEdges, MemberEdges, edges_between
from dualdask.graph.partitioned import Partitioned
from dualdask.graph.records import layer_names
from dualdask.graph.rounds import Rounds
from dualdask.io.arrays import Array
from dualdask.results.subgraph import Subgraph
from dualdask.runtime.tasks import Task
from dualdask_kernels.basics.graph import to_bitmap

_ARCS_ALWAYS_FETCHED = 2_000_000


class CheckedSets(NamedTuple):
    """Sets whose figures separate code has measured, with the edges between their members."""

    rounds: Rounds
    subgraphs: Sequence[Subgraph]
    edges: MemberEdges
    rounding: float = 0.0
    """The most by which the search's rounded weights can have changed a density."""
    figures: Sequence[Figures] = ()
    """Of each claim."""


def check_sets(rounds: Rounds, claims: Sequence[Claim]) -> CheckedSets:
    """Check each claim in a task of its own, in one compute. Raise if one is false."""
    network = rounds.network
    figures, edges = _checked(rounds, claims, _members(network, claims))
    subgraphs = [
        subgraph
        for claim, own in zip(claims, figures, strict=True)
        for subgraph in _subgraphs(network, claim, own)
    ]
    rounding = max((claim.unit * int(claim.sets.sizes.max()) for claim in claims), default=0.0)
    return CheckedSets(rounds, subgraphs, edges, rounding, figures)


def already_checked(rounds: Rounds, subgraphs: Sequence[Subgraph], members: Array) -> CheckedSets:
    """Take sets that were checked as they were found. `members` is the mask of their nodes."""
    return CheckedSets(rounds, subgraphs, _checked(rounds, [], members)[1])


def _checked(
    rounds: Rounds, claims: Sequence[Claim], members: Array
) -> tuple[list[Figures], MemberEdges]:
    network = rounds.network
    parts, tasks = _check_tasks(rounds, claims, members)
    arcs = rounds.arcs_at_most(members)
    fetch_edges = rounds.fits(arcs) or arcs <= _ARCS_ALWAYS_FETCHED
    if not fetch_edges and arcs > LARGE_ARCS:
        values: list[Any] = [_checked_in_place(rounds, claim) for claim in claims]
    else:
        values = rounds.run("Checking the answer", [*tasks, *parts] if fetch_edges else tasks)
    held = (values[len(claims) :], None) if fetch_edges else (parts, network.scheduler)
    return values[: len(claims)], MemberEdges(network.ids, layer_names(network.input), *held)


def _checked_in_place(rounds: Rounds, claim: Claim) -> Figures:
    sets = LargeSets(rounds, claim.sets)
    check_figures(claim, figures := sets.figures())
    if k := claim.k or int(claim.connected):
        require((weak := sets.first_weak_set(k)) < 0, f"set {weak} is not {k}-edge-connected")
    return figures


def checked_figures(rounds: Rounds, claims: Sequence[Claim]) -> list[Figures]:
    """Check claims on a network other than the answer's."""
    _, tasks = _check_tasks(rounds, claims, _members(rounds.network, claims))
    return rounds.run("Checking the answer", tasks)


def _member_edge_tasks(rounds: Rounds, members: Array) -> list[Task[list[LayerEdges]]]:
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
    size, layers = rounds.network.size, rounds.network.measured_layers
    parts = _member_edge_tasks(rounds, members)
    return parts, [Task(check, claim, parts, size, layers) for claim in claims]


def _subgraphs(network: Partitioned, claim: Claim, figures: Figures) -> list[Subgraph]:
    ids = network.ids.to_list(claim.sets.members)
    columns = (claim.sets.starts, claim.sets.sizes, figures.density, figures.min_degree)
    return [
        Subgraph(nodes=ids[start : start + size], density=density, min_degree=degree, k=claim.k)
        for start, size, density, degree in zip(*(c.tolist() for c in columns), strict=True)
    ]

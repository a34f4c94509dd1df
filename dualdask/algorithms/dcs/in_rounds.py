"""The driver's search for the densest connected set, one physical component at a time.

Components that fit a task are packed together into tasks. A larger one first shrinks by the rounds
of fast greedy node deletion, which gives a first answer. A task then searches the component's
conceptual core, with the physical neighbours that could connect it.
"""

from collections.abc import Iterator

import numpy as np

from dualdask.algorithms.dcs import fast_gnd
from dualdask.algorithms.dcs.fields import Parameters, gamma_of
from dualdask.algorithms.dcs.gnd import gnd
from dualdask.algorithms.dcs.local_search import search_task
from dualdask.algorithms.dcs.proofs import branching
from dualdask.algorithms.dcs.proofs.bound import (
    BoundedSet,
    Outside,
    heaviest_stars,
    subproblem_bound,
    upper_bound,
)
from dualdask.algorithms.dcs.rds import rds
from dualdask.algorithms.dcs.subproblem import (
    NOTHING,
    Candidate,
    Constraints,
    Subproblem,
)
from dualdask.algorithms.densest import in_rounds as densest
from dualdask.graph.rounds import Region, Rounds
from dualdask.io.arrays import Array
from dualdask.runtime.tasks import Task, packed
from dualdask_kernels.basics.graph import Graph, mask_of, to_bitmap

# The exact values of these are arbitrary.
_CONNECTOR_HOPS = 3  # the furthest that a connector lies from the core
_RETREAT = 4  # after a hop that brings too many arcs, the budget is divided by this
_CONNECTOR_SHARE = 1 / 64  # of a task's arcs: the most physical arcs followed to connectors


class Components:
    """The physical components of the `live` nodes.

    Only those that are large enough and hold all required nodes are `eligible` for the search.
    """

    def __init__(self, rounds: Rounds, live: Array, constraints: Constraints) -> None:
        self.rounds, self.constraints = rounds, constraints
        self.label, arcs = rounds.components(live)
        self.sizes = np.bincount(self.label[live], minlength=len(live))
        self.arcs = np.bincount(self.label, arcs, len(live)).astype(np.int64)
        held = np.bincount(self.label[constraints.required], minlength=len(live))
        has_required = held == len(constraints.required)
        self.eligible = (self.sizes >= max(2, constraints.size)) & has_required

    def large(self) -> Iterator[Region]:
        """Yield the eligible components that exceed a task."""
        for label in np.flatnonzero(self.eligible & (self.arcs > self.rounds.task_arcs)):
            yield Region(self.label == label, int(self.arcs[label]))

    def packs(self, beating: float, *, large_too: bool) -> list[Task[Subproblem]]:
        """Return subproblems of the components that could hold a set denser than `beating`."""
        rounds = self.rounds
        wanted = self.eligible & (large_too | (self.arcs <= rounds.task_arcs))
        if beating and wanted.any():
            scale = rounds.network.unit_scale()
            degree, strength = rounds.layer(0).strengths(wanted[self.label], scale)
            strong = strength + degree > 2 * beating * scale  # each edge is rounded by under a unit
            wanted &= mask_of(self.label[strong], len(wanted))
        labels = np.flatnonzero(wanted)
        subproblems = []
        for run in packed(self.arcs[labels].tolist(), rounds.task_arcs):
            pack = labels[run.start : run.stop]
            region = Region(mask_of(pack, len(wanted))[self.label], int(self.arcs[pack].sum()))
            subproblems.append(gathered(rounds, region, self.constraints))
        return subproblems


def search(components: Components, asked: Parameters, *, bounded: bool) -> BoundedSet:
    """Return the heuristic's best set, with an upper bound if `bounded` and else with infinity."""
    rounds = components.rounds
    constraints = components.constraints
    unit = 1 / rounds.network.unit_scale()
    best = BoundedSet(NOTHING, 0.0 if bounded else np.inf)

    # Large components shrink in rounds, except for the methods that need a whole one in a task.
    in_rounds = asked["method"] not in ("gnd", "rds")
    if in_rounds:
        for region in components.large():
            outcome = _search_large(rounds, region, constraints, asked, bounded)
            best = best.merged(outcome.checked(unit))

    tasks = []
    for subproblem in components.packs(best.found.density, large_too=not in_rounds):
        found = _method_task(subproblem, asked)
        task = Task(subproblem_bound, subproblem, found) if bounded else Task(_unbounded, found)
        if bounded and constraints.size and asked["method"] in ("auto", "exact"):
            task = Task(branching.briefly, subproblem, task)
        tasks.append(task)
    outcomes = rounds.run("Searching", tasks)
    for outcome in outcomes:
        best = best.merged(outcome.checked(unit))

    # A certificate covers the network only if its subproblem was all there is.
    has_large = next(components.large(), None) is not None
    if not has_large and len(outcomes) == 1:
        best = best._replace(certificate=outcomes[0].certificate)
    if bounded and constraints.size and not best.proved:
        best = best._replace(bound=min(best.bound, _bound_by_size(components)))
    return best


def gathered(rounds: Rounds, region: Region, constraints: Constraints) -> Task[Subproblem]:
    nodes = np.flatnonzero(region.live)
    graph = rounds.gather(nodes, region.arcs, weighted=True)
    return Task(_subproblem, graph, to_bitmap(region.live), constraints)


def _method_task(subproblem: Task[Subproblem], asked: Parameters) -> Task[Candidate]:
    if asked["method"] == "fast-gnd":
        return Task(fast_gnd.fast_gnd, subproblem, gamma_of(asked))
    if asked["method"] in ("gnd", "rds"):
        return Task(gnd if asked["method"] == "gnd" else rds, subproblem)
    return search_task(subproblem, NOTHING)


def _search_large(
    rounds: Rounds, whole: Region, constraints: Constraints, asked: Parameters, bounded: bool
) -> BoundedSet:
    """Search one component that exceeds a task: by deletion, and then around its core."""
    rest = fast_gnd.shrink(rounds, whole.live, gamma_of(asked), constraints)
    for region in (rest, whole):  # the rounds may leave only long paths between required nodes
        task = Task(fast_gnd.fast_gnd, gathered(rounds, region, constraints), gamma_of(asked))
        [found] = rounds.run("Deleting one node at a time", [task])
        if len(found.nodes):
            break
    searching = asked["method"] != "fast-gnd"
    if not searching and not bounded:
        return BoundedSet(found, np.inf)

    # A denser set must enter the core at the found density. Gather that, with connectors.
    layer = rounds.layer(0)
    scale = rounds.network.unit_scale()
    degree, strength = layer.strengths(whole.live, scale)
    level = max(1, int(found.density * scale))
    strong = strength >= level
    core = layer.peel(np.array([level]), Region(strong, int(degree[strong].sum())), scale)
    if core.arcs:
        core, level = densest.shrink(layer, scale, core, level)
    centre = core.live | mask_of(found.nodes, len(strong))
    centre[constraints.required] = True
    extended = _with_connectors(rounds, centre, whole.live)

    nodes = np.flatnonzero(extended.live)
    graph = rounds.gather(nodes, extended.arcs, weighted=True)
    final: Task[Candidate] | Candidate = found
    if searching:
        subproblem = Task(_subproblem, graph, to_bitmap(extended.live), constraints)
        final = search_task(subproblem, found)
    degrees = rounds.network.degrees[-1, nodes]
    known = (nodes, constraints, scale, level, strength[nodes], degrees)
    last = Task(_bound_of_part, graph, final, *known) if bounded else Task(_unbounded, final)
    [best] = rounds.run("Searching the core", [last])
    return best


def _with_connectors(rounds: Rounds, centre: Array, within: Array) -> Region:
    """Add possible connectors to `centre`: physical neighbours, hop by hop, while they fit a task.

    The nodes of lowest physical degree get their neighbours first.
    """
    degree = rounds.network.degrees[-1]
    budget = rounds.task_arcs * _CONNECTOR_SHARE
    region = Region(centre, rounds.arcs_between(centre))
    most_arcs = region.arcs + rounds.task_arcs
    waiting = centre
    for _ in range(_CONNECTOR_HOPS):
        nodes = np.flatnonzero(waiting)
        nodes = nodes[np.argsort(degree[nodes], kind="stable")]
        chosen = nodes[np.cumsum(degree[nodes]) <= budget]
        if not len(chosen):
            break
        live = region.live | (rounds.neighbours(mask_of(chosen, len(within))) & within)
        arcs = rounds.arcs_between(live)
        if arcs > most_arcs:
            budget /= _RETREAT
            continue
        budget -= degree[chosen].sum()
        waiting = live & ~region.live
        region = Region(live, arcs)
        if len(chosen) < len(nodes):
            break
    return region


def _bound_by_size(components: Components) -> float:
    """Return a bound on sets of a fixed size n: a member has at most n - 1 edges in its set."""
    size = components.constraints.size
    live = components.eligible[components.label]
    parts = components.rounds.partitions_of(live)
    bitmap = to_bitmap(live)
    tasks = [Task(heaviest_stars, part, bitmap, size) for part in parts]
    sums = np.concatenate(components.rounds.run("Bounding by the size", tasks))
    return float(np.sort(sums)[-size:].sum() / (2 * size))


def _unbounded(found: Candidate) -> BoundedSet:
    return BoundedSet(found, np.inf)


def _subproblem(graph: Graph, live: Array, constraints: Constraints) -> Subproblem:
    nodes = np.flatnonzero(np.unpackbits(live.view(np.uint8), bitorder="little"))
    return Subproblem.of(graph, nodes, constraints)


def _bound_of_part(
    graph: Graph,
    found: Candidate,
    nodes: Array,
    constraints: Constraints,
    scale: float,
    level: int,
    strength: Array,
    degrees: Array,
) -> BoundedSet:
    """Bound a component from a part of it.

    The part's pieces are connected through the rest, so conceptual edges between them count.
    """
    required = np.isin(nodes, constraints.required)
    one_component = np.zeros(len(nodes), np.int32)
    subproblem = Subproblem(graph, nodes, one_component, required, constraints.size, scale)
    closed = np.diff(graph.offsets[-1]) == degrees
    return upper_bound(subproblem, found, Outside(level, strength, closed))

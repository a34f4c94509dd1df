"""The driver's search for a level whose core is small enough for tasks and holds a set.

The core of a level holds every set of that level and above. So if tasks find any set in a core,
they find the best ones of the whole network. The driver bisects: up from a core that is too large,
and down from one without a set. If the two meet, it takes on the large core by components.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from dualdask.algorithms.dual_dc import in_task
from dualdask.algorithms.dual_dc.thresholds import CoreThresholds, MaxCore
from dualdask.graph.node_sets import NodeSets
from dualdask.graph.rounds import Region, Rounds
from dualdask.io.arrays import Array
from dualdask.runtime.tasks import Task, packed
from dualdask_kernels.connectivity.connected_sets import split
from dualdask_kernels.connectivity.groups import REMOVED

_ARCS_WORTH_SHARING = 200_000  # below this, more tasks cost more than they save


class _Pack(NamedTuple):
    """Whole groups of nodes that go to one task."""

    nodes: Array
    arcs: int


def search(
    rounds: Rounds, searches: Sequence[CoreThresholds], floor: int, ceiling: int
) -> list[MaxCore]:
    """Return the core of each of ever stricter searches, up to the first that is below `floor`."""
    cores: list[MaxCore] = []
    while len(cores) < len(searches) and ceiling >= floor:
        level, found = _first_cores(rounds, searches[len(cores) :], floor, ceiling)
        cores += found
        ceiling = level - 1  # the next thresholds has no set at that level
    return cores


def _first_cores(
    rounds: Rounds, searches: Sequence[CoreThresholds], floor: int, ceiling: int
) -> tuple[int, list[MaxCore]]:
    """Return a level that the first thresholds reaches, and the cores of all searches that reach it."""
    thresholds = searches[0]
    high = min(ceiling, thresholds.bound(rounds.network.degrees))
    if high >= floor and rounds.fits((region := rounds.screen(thresholds.at(floor))).arcs):
        return floor, _search_region(rounds, region, searches, floor, high)

    low, too_large = floor, None
    while low <= high:
        level = (low + high) // 2
        region = rounds.peel(thresholds.at(level), within=too_large)
        if not rounds.fits(region.arcs):
            low, too_large = level + 1, region
        elif cores := _search_region(rounds, region, searches, level, high):
            return level, cores
        else:
            high = level - 1

    level = high
    while high >= floor:
        region = too_large or rounds.peel(thresholds.at(level))
        if cores := _search_region(rounds, region, searches, level, high):
            return level, cores
        high, level, too_large = level - 1, (floor + level - 1) // 2, None
    return floor, []


def _search_region(
    rounds: Rounds, region: Region, searches: Sequence[CoreThresholds], floor: int, ceiling: int
) -> list[MaxCore]:
    """Search the packs of a region as tasks, and keep the best of them for each thresholds."""
    if not region.arcs:
        return []
    rivals: dict[int, list[MaxCore]] = {}
    if rounds.fits(region.arcs):
        packs = [_Pack(np.flatnonzero(region.live), region.arcs)]
    else:
        live, group, arcs, settled = _split(rounds, region, searches[0].at(floor))
        if (
            len(searches) == 1 and floor == ceiling and settled.any()
        ):  # nothing more to ask of those
            rivals[0] = [MaxCore(floor, np.flatnonzero(settled), group[settled])]
            live &= ~settled
        packs = _packs(live, group, arcs, rounds.task_arcs)
    # With few packs, the searches take turns among several tasks on each.
    lanes = 1
    if len(searches) > 1 and packs and region.arcs > _ARCS_WORTH_SHARING:
        lanes = max(1, min(len(searches), rounds.network.scheduler.threads // len(packs)))
    tasks = [
        Task(in_task.search, graph, tuple(searches[lane::lanes]), floor, ceiling)
        for graph in (rounds.gather(*pack) for pack in packs)
        for lane in range(lanes)
    ]
    for at, cores in enumerate(rounds.run("Searching the components", tasks)):
        pack, lane = divmod(at, lanes)
        for turn, core in enumerate(cores):
            rivals.setdefault(lane + turn * lanes, []).append(core.renumbered(packs[pack].nodes))
    return [_best(rivals[at]) for at in range(len(rivals))]


def _split(rounds: Rounds, region: Region, least: Array) -> tuple[Array, Array, Array, Array]:
    """Split a region into physical components, and large ones further at their small cuts.

    Return for each node if it is still live, its group, its arcs, and if its group meets `least`.
    """
    group, arcs = rounds.components(region.live)
    live, settled = region.live.copy(), np.zeros_like(region.live)
    limit = rounds.task_arcs
    in_large = live & (np.bincount(group, arcs)[group] > limit)
    large = _packs(in_large, group, arcs, limit)
    tasks = [Task(split, rounds.gather(*pack), least, limit) for pack in large]
    for pack, (labels, done) in zip(large, rounds.run("Splitting components", tasks), strict=True):
        live[pack.nodes], settled[pack.nodes] = labels != REMOVED, done
        group[pack.nodes] = pack.nodes[labels]  # a name that no other component has
    return live, group, arcs, settled


def _packs(live: Array, group: Array, arcs: Array, limit: int) -> list[_Pack]:
    nodes = np.flatnonzero(live)
    nodes = nodes[np.bincount(group[nodes])[group[nodes]] > 1]  # a lone node is no set
    if not len(nodes):
        return []
    groups = NodeSets.from_labels(nodes, group[nodes])
    bounds = np.append(groups.starts, len(nodes))
    sizes = np.add.reduceat(arcs[groups.members], bounds[:-1])
    return [
        _Pack(
            np.sort(groups.members[bounds[run.start] : bounds[run.stop]]),
            int(sizes[run.start : run.stop].sum()),
        )
        for run in packed(sizes.tolist(), limit)
    ]


def _best(rivals: Sequence[MaxCore]) -> MaxCore:
    level = max(core.level for core in rivals)
    nodes = np.concatenate([core.nodes for core in rivals if core.level == level])
    labels = np.concatenate([core.labels for core in rivals if core.level == level])
    return MaxCore(level, nodes, labels)

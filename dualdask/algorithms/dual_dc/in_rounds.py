"""The driver's part of Dual-DC: find a level whose core fits a task and holds a valid set.

The core of a level is what peeling at its thresholds leaves. It holds every set of that level and
above. So if tasks find any set in a core, they find the best ones of the whole network. The driver
bisects on the level: up from a core that is too large, and down from one without a set. If the two
meet, it splits the large core into components and shares those among tasks. A giant component stays
in its partitions, and only a certificate of its connectivity goes to a task.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from dualdask.algorithms.dual_dc import in_task
from dualdask.algorithms.dual_dc.giant_regions import connected_groups
from dualdask.algorithms.dual_dc.thresholds import CoreThresholds, MaxCore
from dualdask.graph.cores import Core, peeled
from dualdask.graph.node_sets import NodeSets
from dualdask.graph.rounds import Region, Rounds
from dualdask.io.arrays import Array
from dualdask.runtime.tasks import Task, packed
from dualdask_kernels.basics.graph import mask_of
from dualdask_kernels.connectivity.connected_sets import split
from dualdask_kernels.connectivity.groups import REMOVED

# These decide only the speed. Their exact values are arbitrary.
_WORTH_A_SCAN = 0.5  # full scans go on while each leaves at most this share of the arcs
_CHEAP_TO_GATHER = 16_000_000  # arcs
_FEW_SEARCHES = 4  # with more values of k, gathering a giant core once beats testing each in rounds
_ARCS_WORTH_SHARING = 200_000  # below this, more tasks cost more than they save


class _Pack(NamedTuple):
    """Whole groups of nodes that go to one task."""

    nodes: Array
    arcs: int


def search(
    rounds: Rounds, searches: Sequence[CoreThresholds], floor: int, ceiling: int
) -> list[MaxCore]:
    """Return the `MaxCore` of each search, and stop at the first that does not reach `floor`.

    Each of the `searches` must be stricter than the one before.
    """
    cores: list[MaxCore] = []
    while len(cores) < len(searches) and ceiling >= floor:
        level, found = _first_cores(rounds, searches[len(cores) :], floor, ceiling)
        cores += found
        ceiling = level - 1  # the next search has no set at that level
    return cores


def _first_cores(
    rounds: Rounds, searches: Sequence[CoreThresholds], floor: int, ceiling: int
) -> tuple[int, list[MaxCore]]:
    """Return a level that the first search reaches, and the results of all that reach it."""
    thresholds = searches[0]
    high = min(ceiling, thresholds.bound(rounds.network.degrees))
    if high >= floor:
        region = rounds.screen(thresholds.at(floor))
        if rounds.fits(region.arcs):
            return floor, _search_region(rounds, region, searches, floor, high)

    low = floor
    too_large: list[tuple[int, Core]] = []  # the last two such levels, with their cores

    def core_at(level: int) -> Core:
        """Start from the nearest core below. Only the first rounds of the first are full scans."""
        while too_large and too_large[-1][0] > level:
            too_large.pop()
        if too_large:
            known, start = too_large[-1]
            return start if known == level else peeled(rounds, thresholds.at(level), start)
        rough = Core(*rounds.peel(thresholds.at(level), stalled_at=_WORTH_A_SCAN))
        return rough if rounds.fits(rough.arcs) else peeled(rounds, thresholds.at(level), rough)

    # Bisect for a core that tasks can take and that holds a set.
    while low <= high:
        level = (low + high) // 2
        core = core_at(level)
        if not _is_for_tasks(rounds, core):
            low = level + 1
            too_large = [*too_large[-1:], (level, core)]
            continue
        cores = _search_region(rounds, core.region, searches, level, high)
        if cores:
            return level, cores
        high = level - 1

    # There is none. Go down through the large cores, in steps that double.
    level = high
    step = 1
    while high >= floor:
        cores = _search_large(rounds, core_at(level), searches, level, high)
        if cores:
            return level, cores
        high = level - 1
        level = max(floor, level - step)
        step *= 2
    return floor, []


def _is_for_tasks(rounds: Rounds, core: Core) -> bool:
    """A chain or a mesh that stalled the peeling would stall it at the next level too."""
    stalled = core.degrees is None and core.arcs <= _CHEAP_TO_GATHER
    return rounds.fits(core.arcs) or (stalled and rounds.can_gather(core.region))


def _search_large(
    rounds: Rounds, core: Core, searches: Sequence[CoreThresholds], floor: int, ceiling: int
) -> list[MaxCore]:
    """Like `_search_region`. But a giant core stays put, and each level is tested in rounds."""
    can_share = len(searches) > _FEW_SEARCHES and rounds.can_gather(core.region)
    if can_share or not _is_giant(rounds, core, searches[0].at(floor)):
        return _search_region(rounds, core.region, searches, floor, ceiling)
    found: list[MaxCore] = []
    for thresholds in searches:
        best = _sets_at(rounds, core, thresholds, floor)
        if best is None:
            break
        while best.level < ceiling:
            level = (best.level + ceiling + 1) // 2
            within = mask_of(best.nodes, rounds.network.size)
            higher = _sets_at(rounds, core, thresholds, level, within)
            if higher:
                best = higher
            else:
                ceiling = level - 1
        found.append(best)
    return found


def _is_giant(rounds: Rounds, core: Core, least: Array) -> bool:
    """Whether it exceeds a task, and a certificate of its connectivity would be much smaller."""
    certificate = 2 * (int(least[-1]) + 1) * int(np.count_nonzero(core.live))
    return core.degrees is not None and core.arcs > max(rounds.task_arcs, 2 * certificate)


def _sets_at(
    rounds: Rounds, start: Core, thresholds: CoreThresholds, level: int, only: Array | None = None
) -> MaxCore | None:
    """Peel and split in turn, until each giant group is a valid set. Tasks take the rest."""
    least = thresholds.at(level)
    found: list[MaxCore] = []
    waiting = [(start, only)]
    while waiting:
        core = peeled(rounds, least, *waiting.pop())
        rest = core.region
        nodes = np.flatnonzero(core.live)
        if core.degrees is not None and _is_giant(rounds, core, least):
            labels = connected_groups(rounds, core.live, int(least[-1]))
            if labels[0] != REMOVED and (labels == labels[0]).all():
                found.append(MaxCore(level, nodes, np.full(len(nodes), nodes[0])))
                continue
            nodes, labels = nodes[labels != REMOVED], labels[labels != REMOVED]
            arcs = np.bincount(labels, core.degrees[:, nodes].sum(axis=0))
            giant = arcs > rounds.task_arcs
            size = rounds.network.size
            waiting += [(core, mask_of(nodes[labels == at], size)) for at in np.flatnonzero(giant)]
            rest = Region(mask_of(nodes[~giant[labels]], size), int(arcs[~giant].sum()))
        found += _search_region(rounds, rest, [thresholds], level, level)
    return _best(found) if found else None


def _search_region(
    rounds: Rounds, region: Region, searches: Sequence[CoreThresholds], floor: int, ceiling: int
) -> list[MaxCore]:
    """Search a region with a task per pack, and return the best result of each search."""
    if not region.arcs or not region.live.any():
        return []
    candidates: dict[int, list[MaxCore]] = {}
    if rounds.fits(region.arcs):
        packs = [_Pack(np.flatnonzero(region.live), region.arcs)]
    else:
        live, group, arcs, settled = _split(rounds, region, searches[0].at(floor))
        # With one search and one level, a settled group is already an answer.
        if len(searches) == 1 and floor == ceiling and settled.any():
            candidates[0] = [MaxCore(floor, np.flatnonzero(settled), group[settled])]
            live &= ~settled
        packs = _packs(live, group, arcs, rounds.task_arcs)
    # With fewer packs than threads, several tasks take the same pack and divide the searches.
    tasks_per_pack = 1
    if len(searches) > 1 and packs and region.arcs > _ARCS_WORTH_SHARING:
        tasks_per_pack = max(1, min(len(searches), rounds.network.scheduler.threads // len(packs)))
    tasks = [
        Task(in_task.search, graph, tuple(searches[offset::tasks_per_pack]), floor, ceiling)
        for graph in (rounds.gather(*pack) for pack in packs)
        for offset in range(tasks_per_pack)
    ]
    for at, cores in enumerate(rounds.run("Searching the components", tasks)):
        pack, offset = divmod(at, tasks_per_pack)
        for turn, core in enumerate(cores):
            candidates.setdefault(offset + turn * tasks_per_pack, []).append(
                core.renumbered(packs[pack].nodes)
            )
    return [_best(candidates[at]) for at in range(len(candidates))]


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


def _best(candidates: Sequence[MaxCore]) -> MaxCore:
    level = max(core.level for core in candidates)
    nodes = np.concatenate([core.nodes for core in candidates if core.level == level])
    labels = np.concatenate([core.labels for core in candidates if core.level == level])
    return MaxCore(level, nodes, labels)

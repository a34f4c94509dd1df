"""Exact cores of a partitioned network, in rounds whose cost follows what is removed.

The driver keeps each node's live degrees. A round fetches the neighbours of the nodes that were
just removed. When those are a large share, it is cheaper to count the survivors' degrees anew.
"""

from typing import NamedTuple

import numpy as np

from dualdask.graph.rounds import Region, Rounds
from dualdask.io.arrays import Array
from dualdask.runtime.tasks import Task
from dualdask_kernels.basics.graph import Graph, from_bitmap, to_bitmap
from dualdask_kernels.peeling.frontier import lower, neighbours_of
from dualdask_kernels.peeling.peel import core_levels, live_degrees

_RECOUNT = 5  # an arc of a removed node costs as much as counting this many
_ARCS_PER_ROUND = 32_000_000
_LEAST_PATIENCE, _ARCS_PER_PATIENCE = 4, 1_000_000
_WORTH_A_ROUND, _SHARE_WORTH_A_ROUND = 100_000, 0.02  # arcs removed; either is enough


class Core(NamedTuple):
    live: Array
    arcs: int
    """At least the arcs between the live nodes."""
    degrees: Array | None = None
    """int32[layers, nodes] among the live nodes. None if the peeling did not come to its end."""

    @property
    def region(self) -> Region:
        return Region(self.live, self.arcs)


def everything(rounds: Rounds) -> Core:
    degrees = rounds.network.degrees
    return Core(np.ones(degrees.shape[1], np.bool_), int(degrees.sum(dtype=np.int64)), degrees)


def peeled(rounds: Rounds, least: Array, start: Core, only: Array | None = None) -> Core:
    """Return the joint core of the degrees `least` within `start`, and within the mask `only`.

    It stops early when what is left fits a task, or on a long chain, which takes a round per link.
    """
    network, size = rounds.network, rounds.network.size
    degrees = _counted(rounds, start.live) if start.degrees is None else start.degrees.copy()
    live = start.live & (degrees >= least[:, None].clip(max=size).astype(np.int32)).all(axis=0)
    live = live if only is None else live & only
    removed, bitmap = np.flatnonzero(start.live & ~live), to_bitmap(live)
    arcs, unread = _total(degrees, live), _total(network.degrees, live)
    patience = _LEAST_PATIENCE + arcs // _ARCS_PER_PATIENCE
    while len(removed) and not rounds.fits(arcs) and patience:
        lengths = np.cumsum(network.degrees[:, removed].sum(axis=0, dtype=np.int64))
        stage = f"Peeling about {arcs // 2:,} edges"
        if _RECOUNT * lengths[-1] > unread:
            before = from_bitmap(bitmap, 0, size)
            degrees = _counted(rounds, before, stage)
            live = before & (degrees >= least[:, None].clip(max=size).astype(np.int32)).all(axis=0)
            removed, bitmap = np.flatnonzero(before & ~live), to_bitmap(live)
            arcs, unread = _total(degrees, live), _total(network.degrees, live)
            continue
        count = max(1, int(np.searchsorted(lengths, _ARCS_PER_ROUND)))
        patience -= (
            lengths[-1] < min(_WORTH_A_ROUND, _SHARE_WORTH_A_ROUND * arcs) or len(removed) <= 2
        )
        # A bitmap is worth sending only if it is smaller than what it may filter out.
        sent = bitmap.copy() if lengths[-1] > 8 * len(bitmap) else bitmap[:0]
        weak = [removed[:0]]
        for heads in _neighbours(rounds, removed[:count], sent, stage):
            for layer, own in enumerate(heads):
                nodes, taken = lower(degrees, layer, int(least[layer]), own, bitmap)
                weak.append(nodes)
                arcs -= taken
        new = np.concatenate(weak)
        arcs -= int(degrees[:, new].sum(dtype=np.int64))
        unread -= int(network.degrees[:, new].sum(dtype=np.int64))
        removed = np.sort(np.concatenate([removed[count:], new]))
    return Core(from_bitmap(bitmap, 0, size), arcs, None if len(removed) else degrees)


def core_numbers(rounds: Rounds) -> Array:
    """Return each node's core number in a network of one layer."""
    numbers, core, level = np.zeros(rounds.network.size, np.int32), everything(rounds), 0
    while core.degrees is not None and not rounds.fits(core.arcs):
        level = int(core.degrees[0].min(where=core.live, initial=np.iinfo(np.int32).max))
        numbers[core.live] = level
        core = peeled(rounds, np.array([level + 1]), core)
    if len(nodes := np.flatnonzero(core.live)):
        task = Task(_core_numbers, rounds.gather(nodes, core.arcs))
        numbers[nodes] = rounds.run("Finding the core numbers", [task])[0].clip(level)
    return numbers


def _core_numbers(graph: Graph) -> Array:
    return core_levels(graph, np.array([0]), np.array([True]), 1, graph.rows)


def _total(degrees: Array, live: Array) -> int:
    return sum(int((own * live).sum(dtype=np.int64)) for own in degrees)


def _counted(rounds: Rounds, live: Array, stage: str = "Counting edges") -> Array:
    network, bitmap, busy = rounds.network, to_bitmap(live), rounds.owners(live)
    degrees = np.zeros(network.degrees.shape, np.int32)
    tasks = [Task(_live_degrees, network.partitions[at], bitmap) for at in busy]
    for at, own in zip(busy, rounds.run(stage, tasks), strict=True):
        degrees[:, network.bounds[at] : network.bounds[at + 1]] = own
    return degrees


def _live_degrees(graph: Graph, bitmap: Array) -> Array:
    return live_degrees(graph, bitmap).astype(np.int32)


def _neighbours(rounds: Rounds, nodes: Array, bitmap: Array, stage: str) -> list[list[Array]]:
    shares = zip(rounds.network.partitions, rounds.shares_of(nodes), strict=True)
    return rounds.run(stage, [Task(neighbours_of, p, own, bitmap) for p, own in shares if len(own)])

"""Divide a network into packs of nodes, each of which one task searches.

A strong link is a pair whose evidence reaches the resolution. A member of a module needs one,
unless it only connects the others. So the nodes without any are left out, and the rest are grouped
along their strongest links. A group is cut only where it would not fit a task.
"""

from collections.abc import Sequence

import numpy as np

from dualdask.algorithms.modules.evidence import Evidence, Weighing
from dualdask.graph.rounds import Rounds
from dualdask.io.arrays import Array
from dualdask.runtime.tasks import Task
from dualdask_kernels.basics.graph import Graph, mask_of
from dualdask_kernels.modules.links import (
    Links,
    bounded_groups,
    joined,
    strongest_forest,
    weights_at,
)

_FOREST_WIDTH = 4
_FEWEST_PER_PACK = 16  # a hub counts as this share of a pack, since few of its edges stay inside


def packs_of(rounds: Rounds, evidence: Evidence) -> list[tuple[Array, Task[Graph], Task[Links]]]:
    """Return each pack's nodes, the subgraph on them, and its physical evidence."""
    network, linked = rounds.network, rounds.network.degrees[-1] > 0
    if rounds.fits(rounds.arcs_at_most(linked)):
        pack_of = np.where(linked, 0, -1).astype(np.int32)
    else:
        pack_of = _divided(rounds, evidence, linked)
    counts = np.bincount(pack_of[pack_of >= 0])
    by_pack = np.argsort(pack_of, kind="stable")[len(pack_of) - counts.sum() :]
    packs = np.split(by_pack, np.cumsum(counts))[:-1]
    row_of = np.zeros(network.size, np.int32)
    for nodes in packs:
        row_of[nodes] = np.arange(len(nodes))
    inside = [Task(_inside_packs, own, pack_of, row_of, len(packs)) for own in evidence.physical]
    return [
        (
            nodes,
            rounds.gather(nodes, rounds.task_arcs, weighted=True),
            Task(joined, [parts[at] for parts in inside]),
        )
        for at, nodes in enumerate(packs)
    ]


def _divided(rounds: Rounds, evidence: Evidence, linked: Array) -> Array:
    """Return each node's pack, or -1. Takes one round."""
    network, size = rounds.network, rounds.network.size
    forests = [
        Task(_strong_links, part, physical, evidence.weighing, linked)
        for part, physical in zip(network.partitions, evidence.physical, strict=True)
    ]
    while len(forests) > 1:
        starts = range(0, len(forests), _FOREST_WIDTH)
        forests = [Task(strongest_forest, forests[at : at + _FOREST_WIDTH], size) for at in starts]
    [forest] = rounds.run("Following the strongest links", forests)
    most = max(rounds.task_arcs, _FEWEST_PER_PACK)
    loads = np.minimum(network.degrees.sum(axis=0, dtype=np.int64), most // _FEWEST_PER_PACK)
    loads *= mask_of(forest.tails, size) | mask_of(forest.heads, size)
    group = bounded_groups(forest, loads, most)
    # Groups fill the packs in the order of their numbers. Each goes where its end falls.
    ends = np.cumsum(np.bincount(group, loads, size).astype(np.int64))
    pack_of = np.unique((ends[group[loads > 0]] - 1) // most, return_inverse=True)[1]
    packs = np.full(size, -1, np.int32)
    packs[loads > 0] = pack_of
    return packs


def _strong_links(
    graph: Graph, physical: Sequence[Links], weighing: Weighing, linked: Array
) -> Links:
    """Return a maximum spanning forest of a partition's strong links between `linked` nodes."""
    layers = {at: graph.layer(at) for at, share in enumerate(weighing.shares) if share}

    def strong(tails: Array, heads: Array, evidence: Array) -> Links:
        for at, layer in layers.items():
            evidence += weighing.conceptual(at, weights_at(layer, tails, heads))
        kept = np.flatnonzero(evidence >= weighing.resolution)
        return Links(tails[kept], heads[kept], evidence[kept].astype(np.float32))

    parts = [strong(tails, heads, (1 - weighing.balance) * own) for tails, heads, own in physical]
    for at, layer in layers.items():
        nodes = np.arange(graph.first, graph.first + graph.rows, dtype=np.int32)
        tails, heads = np.repeat(nodes, np.diff(layer.offsets[0])), layer.neighbours
        own = weighing.conceptual(at, layer.weights if len(layer.weights) else np.ones(1))
        kept = np.flatnonzero((tails < heads) & (own * len(layers) >= weighing.resolution))
        kept = kept[linked[tails[kept]] & linked[heads[kept]]]
        parts.append(strong(tails[kept], heads[kept], np.zeros(len(kept))))
    return strongest_forest(parts, len(linked))


def _inside_packs(parts: Sequence[Links], pack_of: Array, row_of: Array, count: int) -> list[Links]:
    """Return the links inside each pack, with their ends as rows of the pack's subgraph."""
    inside = []
    for links in parts:
        pack = pack_of[links.tails]
        kept = np.flatnonzero((pack >= 0) & (pack == pack_of[links.heads]))
        inside.append(Links(*(column[kept] for column in links)))
    tails, heads, evidence = joined(inside)
    order = np.argsort(pack_of[tails], kind="stable")
    runs = np.split(order, np.cumsum(np.bincount(pack_of[tails], minlength=count)))[:-1]
    return [Links(row_of[tails[run]], row_of[heads[run]], evidence[run]) for run in runs]

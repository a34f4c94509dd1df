"""Divide a network into packs of nodes, each of which one task searches.

A strong link is a pair whose evidence reaches the resolution. A member of a module needs one,
unless it only connects the others. So the nodes without any are left out. The rest are clustered
roughly along the strong links, in rounds, and whole clusters are packed with their neighbours.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from dualdask.algorithms.modules.evidence import Evidence, Weighing
from dualdask.graph.loading.partitioning import repartitioned
from dualdask.graph.rounds import Rounds
from dualdask.io.arrays import Array
from dualdask.runtime.tasks import Task
from dualdask_kernels.basics.graph import Graph, from_bitmap, to_bitmap
from dualdask_kernels.modules.links import (
    Links,
    bounded_groups,
    joined,
    propagate,
    weights_at,
)

# The exact values of these are arbitrary.
_MOST_ROUNDS = 8  # of clustering
_SETTLED = 0.02  # those rounds end when at most this share of the nodes move
_FEWEST_PER_PACK = 16  # a hub counts as one over this of a pack, since few of its edges stay inside


class Pack(NamedTuple):
    nodes: Array
    graph: Task[Graph]
    """The subgraph on those nodes."""
    physical: Task[Links]
    """The evidence of its physical edges."""


def packs_of(rounds: Rounds, evidence: Evidence) -> list[Pack]:
    """Return one pack of all nodes with a physical edge if they fit a task, and else several."""
    network = rounds.network
    linked = network.degrees[-1] > 0
    if rounds.fits(rounds.arcs_at_most(linked)):
        pack_of = np.where(linked, 0, -1).astype(np.int32)
        loads = np.zeros(network.size, np.int64)
    else:
        pack_of, loads = _divided(rounds, evidence, linked)
    counts = np.bincount(pack_of[pack_of >= 0])
    by_pack = np.argsort(pack_of, kind="stable")[len(pack_of) - counts.sum() :]
    packs = np.split(by_pack, np.cumsum(counts))[:-1]
    row_of = np.zeros(network.size, np.int32)
    for nodes in packs:
        row_of[nodes] = np.arange(len(nodes))
    inside = [
        Task(_inside_packs, links, pack_of, row_of, len(packs)) for links in evidence.physical
    ]
    return [
        Pack(
            nodes=nodes,
            graph=rounds.gather(nodes, int(loads[nodes].sum()), weighted=True),
            physical=Task(joined, [by_partition[at] for by_partition in inside]),
        )
        for at, nodes in enumerate(packs)
    ]


def _divided(rounds: Rounds, evidence: Evidence, linked: Array) -> tuple[Array, Array]:
    """Return each node's pack or -1, and about the arcs that it brings to that."""
    network = rounds.network
    size = network.size
    bitmap = to_bitmap(linked)
    strong = [
        Task(_strong_links, part, physical, evidence.weighing, bitmap, size)
        for part, physical in zip(network.partitions, evidence.physical, strict=True)
    ]
    parts, task = repartitioned(network, strong, weighted=True)
    [summary] = rounds.run("Finding the strong links", [task], keep=parts)
    live = summary.degrees[0] > 0

    # Cluster the nodes by spreading labels along the strong links.
    labels = np.arange(size, dtype=np.int32)
    price = evidence.weighing.resolution
    for turn in range(_MOST_ROUNDS):
        moves = [Task(propagate, part, labels, price, turn)[0] for part in parts]
        stage = f"Clustering, round {turn + 1} of at most {_MOST_ROUNDS}"
        before = labels
        labels = np.concatenate(rounds.run(stage, moves))
        if np.count_nonzero(labels != before) <= _SETTLED * np.count_nonzero(live):
            break

    # Join linked clusters into groups that fit a task.
    links = [Task(propagate, part, labels, price, None)[1] for part in parts]
    between = _per_pair(joined(rounds.run("Linking the clusters", links)), labels)
    most = max(rounds.task_arcs, _FEWEST_PER_PACK)
    loads = live * np.minimum(network.degrees.sum(axis=0, dtype=np.int64), most // _FEWEST_PER_PACK)
    group = bounded_groups(between, np.bincount(labels, loads, size), most)[labels]

    # Groups fill the packs in the order of their numbers. Each goes where its end falls.
    ends = np.cumsum(np.bincount(group, loads, size).astype(np.int64))
    places = (ends[group[live]] - 1) // most
    pack_at_place = np.cumsum(np.bincount(places) > 0) - 1  # skips the places that stay empty
    packs = np.full(size, -1, np.int32)
    packs[live] = pack_at_place[places]
    return packs, loads


def _per_pair(links: Links, labels: Array) -> Links:
    """Link clusters by their evidence per pair of nodes, which is what a module's score weighs."""
    ends = np.sort([labels[links.tails], labels[links.heads]], axis=0)
    _, first, pair = np.unique(
        ends[0].astype(np.int64) << 32 | ends[1], return_index=True, return_inverse=True
    )
    one, other = ends[:, first]
    sizes = np.bincount(labels)
    return Links(one, other, np.bincount(pair, links.evidence) / (sizes[one] * sizes[other]))


def _strong_links(
    graph: Graph, physical: Sequence[Links], weighing: Weighing, bitmap: Array, size: int
) -> Links:
    """Return a partition's strong links between the nodes of `bitmap`. Some may come twice."""
    linked = from_bitmap(bitmap, 0, size)
    layers = {at: graph.layer(at) for at, share in enumerate(weighing.shares) if share}

    def strong(tails: Array, heads: Array, evidence: Array) -> Links:
        for at, layer in layers.items():
            evidence += weighing.conceptual(at, weights_at(layer, tails, heads))
        kept = np.flatnonzero(evidence >= weighing.resolution)
        return Links(tails[kept], heads[kept], evidence[kept].astype(np.float64))

    parts = [
        strong(links.tails, links.heads, (1 - weighing.balance) * links.evidence)
        for links in physical
    ]
    # A pair without a physical edge is strong only if some layer brings its share of the price.
    for at, layer in layers.items():
        nodes = np.arange(graph.first, graph.first + graph.rows, dtype=np.int32)
        tails = np.repeat(nodes, np.diff(layer.offsets[0]))
        heads = layer.neighbours
        in_layer = weighing.conceptual(at, layer.weights if len(layer.weights) else np.ones(1))
        kept = np.flatnonzero((tails < heads) & (in_layer * len(layers) >= weighing.resolution))
        kept = kept[linked[tails[kept]] & linked[heads[kept]]]
        parts.append(strong(tails[kept], heads[kept], np.zeros(len(kept))))
    return joined(parts)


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

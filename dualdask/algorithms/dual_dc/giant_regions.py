"""Find the maximal k-edge-connected sets of a giant region without gathering its edges.

One task gets k + 1 edges of each node. What is k-edge-connected in that sample is so in the
network. If the sample leaves several groups, all edges between groups are added, and the task runs
again. Each group then acts as one node with all of its edges, so the result is exact whatever the
sample was.
"""

from collections.abc import Sequence

import numpy as np

from dualdask.graph.rounds import Rounds
from dualdask.io.arrays import Array
from dualdask.runtime.tasks import Task
from dualdask_kernels.basics.graph import Graph, from_bitmap, to_bitmap
from dualdask_kernels.connectivity.connected_sets import connected_sets
from dualdask_kernels.connectivity.groups import REMOVED
from dualdask_kernels.connectivity.sampling import picked_edges
from dualdask_kernels.reading.rows import Layer, build_rows
from dualdask_kernels.reading.shuffle import route

# Estimates of the memory that the one task needs.
_BYTES_PER_EDGE = 36
_BYTES_PER_NODE = 90


def connected_groups(rounds: Rounds, live: Array, k: int) -> Array:
    """Return the set of each live node, in their order, or REMOVED."""
    network = rounds.network
    nodes = np.flatnonzero(live)
    bitmap = to_bitmap(live)
    # A byte for each node: 0 if it is not live, and else its degree as far as that fits.
    rank = network.degrees[-1].clip(1, 255).astype(np.uint8) * live

    def picks(among: Array, most: int, group: Array) -> list[Task[list[Array]]]:
        shares = zip(network.partitions, rounds.shares_of(among), strict=True)
        return [
            Task(picked_edges, p, its_nodes, rank, most, group)
            for p, its_nodes in shares
            if len(its_nodes)
        ]

    def groups(parts: list[Task[list[Array]]], edges: int) -> Array:
        what = f"Connectivity is decided on {edges:,} edges among {len(nodes):,} nodes."
        needed = _BYTES_PER_EDGE * edges + _BYTES_PER_NODE * len(nodes)
        network.scheduler.require_memory(needed, what, rounds.hint)
        task = Task(connected_sets, Task(_graph, parts, bitmap, network.size), np.array([k]))
        labels: Array = rounds.run(f"Testing the connectivity of {len(nodes):,} nodes", [task])[0]
        return labels

    sample = picks(nodes, k + 1, np.empty(0, np.int32))
    edges = (k + 1) * len(nodes)
    labels = groups(sample, edges)
    largest = np.bincount(labels[labels != REMOVED], minlength=1).argmax()
    others = nodes[labels != largest]
    if not len(others):
        return labels
    group = np.full(network.size, REMOVED, np.int32)
    group[nodes] = labels
    more = int(network.degrees[-1, others].sum(dtype=np.int64))
    return groups([*sample, *picks(others, network.size, group)], edges + more)


def _graph(parts: Sequence[list[Array]], bitmap: Array, size: int) -> Graph:
    number = np.cumsum(from_bitmap(bitmap, 0, size), dtype=np.int32) - np.int32(1)
    bounds = np.array([0, number[-1] + 1], np.int64)
    arcs = [route(tails, heads, np.empty(0), number, bounds)[0] for tails, heads in parts]
    return build_rows(0, int(bounds[1]), [Layer(arcs, "max", 0.0, False)])[0]

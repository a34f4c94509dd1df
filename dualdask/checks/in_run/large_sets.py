"""Measure sets whose edges are too many for one task. Each partition measures its own members.

Edge connectivity is proved on a few edges of each member. Only if those fall short are more taken.
"""

from collections.abc import Sequence

import numpy as np

from dualdask.checks.in_run.claims import Figures
from dualdask.graph.node_sets import NodeSets
from dualdask.graph.rounds import Rounds
from dualdask.io import sorted_sets
from dualdask.io.arrays import Array
from dualdask.runtime.tasks import Task
from dualdask_kernels.basics.graph import Graph, mask_of
from dualdask_kernels.checks.large_sets import edges_to_hubs, inner_sums
from dualdask_kernels.checks.menger import first_weak_set

LARGE_ARCS = 8_000_000
"""Sets whose members have more arcs than this, and than a task holds, are checked in this way."""
_BYTES_PER_EDGE, _BYTES_PER_NODE = 44, 70


class LargeSets:
    def __init__(self, rounds: Rounds, sets: NodeSets) -> None:
        self._rounds, self._sets, size = rounds, sets, rounds.network.size
        self._parts = rounds.partitions_of(mask_of(sets.members, size))
        self._set_of = Task(_set_of_nodes, sets, size)

    def figures(self) -> Figures:
        layers, sizes = self._rounds.network.measured_layers, self._sets.sizes
        tasks = [Task(_sums, part, self._set_of, layers) for part in self._parts]
        degrees, weights = map(
            np.hstack, zip(*self._rounds.run("Checking the answer", tasks), strict=True)
        )
        own = self._sets.set_of_members()[np.argsort(self._sets.members, kind="stable")]
        least = np.full((layers, len(sizes)), np.iinfo(np.int32).max)
        for layer in range(layers):
            np.minimum.at(least[layer], own, degrees[layer].astype(np.int64))
        return Figures(np.array([np.bincount(own, w) / 2 / sizes for w in weights]), least)

    def first_weak_set(self, k: int) -> int:
        """Return a set that is not k-edge-connected, or -1."""
        network, members, most = self._rounds.network, self._sets.members, k + 1
        degrees, capped = (
            network.degrees[-1, members],
            network.degrees[-1].clip(0, 255).astype(np.uint8),
        )
        while True:
            edges = int(np.minimum(degrees, most).sum(dtype=np.int64))
            needed = _BYTES_PER_EDGE * edges + _BYTES_PER_NODE * len(members)
            why = f"The check of the answer takes {edges:,} edges."
            network.scheduler.require_memory(needed, why, self._rounds.hint)
            samples = [Task(_sample, part, self._set_of, capped, most) for part in self._parts]
            task = Task(_weak_set, Task(_edges, samples, self._set_of), k)
            [weak] = self._rounds.run("Checking the answer's connectivity", [task])
            if weak < 0 or most >= degrees.max():
                return weak
            most *= 4


def _set_of_nodes(sets: NodeSets, size: int) -> Array:
    set_of = np.full(size, -1, np.int32)
    set_of[sets.members] = sets.set_of_members()
    return set_of


def _sums(graph: Graph, set_of: Array, layers: int) -> tuple[Array, Array]:
    degrees, weights = zip(
        *(inner_sums(graph.layer(at), set_of) for at in range(layers)), strict=True
    )
    return np.array(degrees, np.int32), np.array(weights)


def _sample(graph: Graph, set_of: Array, degrees: Array, most: int) -> Array:
    return edges_to_hubs(graph.layer(-1), set_of, degrees, most)


def _edges(samples: Sequence[Array], set_of: Array) -> tuple[Array, Array, Array]:
    """Return each edge once, with its ends as positions among the members; and their sets."""
    position = np.cumsum(set_of >= 0, dtype=np.int32) - np.int32(1)
    ends = position.take(sorted_sets.distinct(*samples).view(np.int32))
    return ends[::2], ends[1::2], set_of[set_of >= 0]


def _weak_set(edges: tuple[Array, Array, Array], k: int) -> int:
    return first_weak_set(*edges, k)

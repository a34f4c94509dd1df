"""The edges between an answer's members, read again from its tables, as plain dicts."""

import math
from collections import Counter
from collections.abc import Collection, Iterable, Iterator, Mapping
from typing import Any, NamedTuple

import numpy as np

from dualdask.graph.member_edges import LayerEdges, edges_between
from dualdask.graph.rounds import Rounds
from dualdask.io.arrays import Array
from dualdask.results.subgraph import Subgraph
from dualdask.results.verifying.connectivity import Neighbours, is_edge_connected, within_hops
from dualdask.runtime.tasks import Task
from dualdask_kernels.basics.graph import mask_of, to_bitmap


class Fault(NamedTuple):
    text: str
    """Such as "it is not connected"."""
    at: int | None = None
    """The position of the set that it is about, or None for the whole answer."""


class MemberGraphs:
    """Each graph maps a member's id to its neighbours among the members, and those to weights."""

    def __init__(self, rounds: Rounds, id_of: Mapping[int, Any]) -> None:
        """`id_of` has the id of each member, by its node in the network."""
        self.rounds, self.id_of = rounds, id_of
        network = rounds.network
        members = mask_of(np.array(list(id_of), int), network.size)
        bitmap = to_bitmap(members)
        tasks = [
            Task(edges_between, p, bitmap, network.size) for p in rounds.partitions_of(members)
        ]
        nothing = [LayerEdges.none()] * len(network.degrees)
        parts = zip(nothing, *rounds.run("Fetching the members' edges", tasks), strict=True)
        self._edges = [LayerEdges(*map(np.concatenate, zip(*own, strict=True))) for own in parts]
        self.layers = [self._graph(edges) for edges in self._edges]
        self.conceptual = self.layers[: network.measured_layers]
        self.physical = self.layers[-1] if network.has_physical else None

    def within_hops(self, hops: float) -> Neighbours:
        """Return the first layer's edges whose ends are at most `hops` physical edges apart."""
        layer, everyone = self.rounds.layer(-1), np.ones(self.rounds.network.size, np.bool_)
        graph = layer.gather(np.flatnonzero(everyone), layer.arcs_at_most(everyone))
        task = Task(within_hops, graph, *self._edges[0][:2], hops)
        return self._graph(self._edges[0], *self.rounds.run("Measuring distances", [task]))

    def connectivity_faults(self, at: int, nodes: Iterable[Any], k: int = 1) -> Iterator[Fault]:
        if self.physical is None or not is_edge_connected(induced(self.physical, set(nodes)), k):
            yield Fault(f"it is not {f'{k}-edge-' * (k > 1)}connected in the physical network", at)

    def _graph(self, edges: LayerEdges, kept: Array | slice = slice(None)) -> Neighbours:
        weights = edges.weights if len(edges.weights) else np.ones(len(edges.source))
        graph: dict[Any, dict[Any, float]] = {name: {} for name in self.id_of.values()}
        columns = (column[kept].tolist() for column in (*edges[:2], weights))
        for source, target, weight in zip(*columns, strict=True):
            one, other = self.id_of[source], self.id_of[target]
            graph[one][other] = graph[other][one] = weight
        return graph


def induced(graph: Neighbours, members: set[Any]) -> Neighbours:
    rows = {node: graph[node] for node in members}
    return {
        node: {other: row[other] for other in row.keys() & members} for node, row in rows.items()
    }


def density(graph: Neighbours) -> float:
    return math.fsum(weight for row in graph.values() for weight in row.values()) / 2 / len(graph)


def min_degree(graph: Neighbours) -> int:
    return min(map(len, graph.values()))


def differs(
    figure: str, said: float | None, found: float, at: int | None = None
) -> Iterator[Fault]:
    if said is None or not math.isclose(said, found, rel_tol=1e-9):
        yield Fault(f"its {figure} is {found:.10g}, not {said}", at)


def sharing_faults(sets: Iterable[Subgraph], apart_from: Collection[Any] = ()) -> Iterator[Fault]:
    """Find the sets that share a node with an earlier set of the same `k`."""
    seen: set[Any] = set()
    for at, found in enumerate(sets):
        own = {(found.k, node) for node in found.nodes if node not in apart_from}
        if not seen.isdisjoint(own):
            yield Fault("it shares nodes with an earlier set, which it may not", at)
        seen |= own


def malformed(field: str) -> Fault:
    return Fault(f"its fields are not as dualdask writes them ({field})")


def overlap_faults(sets: Iterable[Subgraph], most: float) -> Iterator[Fault]:
    """Find sets that share over `most` of their union with an earlier one, connectors aside."""
    holders: dict[Any, list[int]] = {}
    sizes: list[int] = []
    for at, found in enumerate(sets):
        nodes = set(found.nodes) - set(found.connectors)
        shared = Counter(other for node in nodes for other in holders.get(node, ()))
        if any(n / (len(nodes) + sizes[other] - n) > most for other, n in shared.items()):
            yield Fault("it overlaps an earlier set more than was allowed", at)
        sizes.append(len(nodes))
        for node in nodes:
            holders.setdefault(node, []).append(at)

"""The edges between an answer's members, read again from its tables, as plain dicts."""

import math
from collections import Counter
from collections.abc import Collection, Iterable, Iterator, Mapping, Sequence
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np

from dualdask.checks.from_tables.connectivity import Neighbours, is_edge_connected, within_hops
from dualdask.checks.in_run.large_sets import LARGE_ARCS, LargeSets
from dualdask.graph.ids import position
from dualdask.graph.member_edges import LayerEdges, edges_between
from dualdask.graph.node_sets import NodeSets
from dualdask.graph.rounds import Rounds
from dualdask.io.arrays import Array
from dualdask.results.member_ids import as_labels, ids_as_array
from dualdask.results.subgraph import Subgraph
from dualdask.runtime.tasks import Task
from dualdask_kernels.basics.graph import mask_of, to_bitmap

_FEW_SETS = 64


class Fault(NamedTuple):
    text: str
    """Such as "it is not connected"."""
    at: int | None = None
    """The position of the set that it is about, or None for the whole answer."""


class MemberGraphs:
    """Each graph maps a member's id to its neighbours among the members, and those to weights.

    A few sets with very many edges are measured in the partitions instead, by the check's kernels.
    """

    def __init__(self, rounds: Rounds, ids: Sequence[Any] | None, nodes: Array, sets: int) -> None:
        """`nodes` has the node in the network of each of the members' `ids`.

        Of sets that divide the network, no `ids` are given, and `nodes` holds set after set.
        """
        self.rounds, self._ids, self.nodes = rounds, ids, nodes
        self._members = mask_of(nodes, rounds.network.size)
        has_many_edges = rounds.arcs_at_most(self._members) > LARGE_ARCS
        self.is_large = ids is None or (sets <= _FEW_SETS and has_many_edges)

    @cached_property
    def id_of(self) -> Mapping[int, Any]:
        return dict(zip(self.nodes.tolist(), self._ids or (), strict=True))

    @cached_property
    def layers(self) -> list[Neighbours]:
        return [self._graph(edges) for edges in self.edges]

    @property
    def conceptual(self) -> list[Neighbours]:
        return self.layers[: self.rounds.network.measured_layers]

    @property
    def physical(self) -> Neighbours | None:
        return self.layers[-1] if self.rounds.network.has_physical else None

    def edge_tasks(self) -> list[Task[list[LayerEdges]]]:
        bitmap, size = to_bitmap(self._members), self.rounds.network.size
        return [
            Task(edges_between, p, bitmap, size) for p in self.rounds.partitions_of(self._members)
        ]

    def figures(self, nodes: Sequence[Any]) -> tuple[float, int]:
        """Return the density and the minimum degree of a set."""
        if self.is_large:
            figures = self._large(nodes).figures()
            return float(figures.density[0]), int(figures.min_degree[0])
        inside = [induced(layer, set(nodes)) for layer in self.conceptual]
        return min(map(density, inside)), min(map(min_degree, inside))

    @cached_property
    def edges(self) -> list[LayerEdges]:
        nothing = [LayerEdges.none()] * len(self.rounds.network.degrees)
        fetched = self.rounds.run("Fetching the members' edges", self.edge_tasks())
        parts = zip(nothing, *fetched, strict=True)
        return [LayerEdges(*map(np.concatenate, zip(*own, strict=True))) for own in parts]

    def _large(self, ids: Sequence[Any]) -> LargeSets:
        nodes = position(as_labels(ids_as_array(ids)), self.rounds.network.ids.values)
        return LargeSets(self.rounds, NodeSets.one(np.sort(nodes)))

    def within_hops(self, hops: float) -> Neighbours:
        """Return the first layer's edges whose ends are at most `hops` physical edges apart."""
        layer, everyone = self.rounds.layer(-1), np.ones(self.rounds.network.size, np.bool_)
        graph = layer.gather(np.flatnonzero(everyone), layer.arcs_at_most(everyone))
        task = Task(within_hops, graph, *self.edges[0][:2], hops)
        return self._graph(self.edges[0], *self.rounds.run("Measuring distances", [task]))

    def connectivity_faults(self, at: int, nodes: Sequence[Any], k: int = 1) -> Iterator[Fault]:
        holds = self.rounds.network.has_physical and (
            self._large(nodes).first_weak_set(k) < 0
            if self.is_large
            else is_edge_connected(induced(self.layers[-1], set(nodes)), k)
        )
        if not holds:
            connected = f"{k}-edge-connected" if k > 1 else "connected"
            yield Fault(f"it is not {connected} in the physical network", at)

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
    figure: str, said: float | None, found: float, at: int | None = None, abs_tol: float = 0.0
) -> Iterator[Fault]:
    if said is None or not math.isclose(said, found, rel_tol=1e-9, abs_tol=abs_tol):
        yield Fault(f"its {figure} is {found:.10g}, not {said}", at)


def sharing_faults(sets: Sequence[Subgraph], apart_from: Collection[Any] = ()) -> Iterator[Fault]:
    """Find the sets that share a node with an earlier set of the same `k`."""
    seen: set[Any] = set()
    for at, found in enumerate(sets if len(sets) > 1 else ()):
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
        if not all(n / (len(nodes) + sizes[other] - n) <= most for other, n in shared.items()):
            yield Fault("it overlaps an earlier set more than was allowed", at)
        sizes.append(len(nodes))
        for node in nodes:
            holders.setdefault(node, []).append(at)

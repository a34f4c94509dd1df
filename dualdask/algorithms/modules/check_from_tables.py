"""What `verify` checks of an answer of `modules`. It computes the evidence again."""

import math
from collections import Counter
from collections.abc import Iterator, Mapping
from statistics import median, median_low
from typing import Any

import numpy as np

from dualdask.algorithms.modules.fields import (
    CONCEPTUAL_HEADROOM,
    HEAVIEST,
    PHYSICAL_HEADROOM,
    ROUNDING,
    Parameters,
    Summary,
    least_score_per_member,
)
from dualdask.checks.from_tables.connectivity import Neighbours, pieces
from dualdask.checks.from_tables.findings import Finding, Unchecked, proof_faults
from dualdask.checks.from_tables.member_graphs import (
    Fault,
    MemberGraphs,
    differs,
    induced,
    malformed,
    overlap_faults,
)
from dualdask.graph.weight_samples import SAMPLED_ARCS
from dualdask.results.answer import Answer
from dualdask.runtime.tasks import Task
from dualdask_kernels.basics.graph import Graph, mask_of


def verify(answer: Answer[Parameters, Summary], graphs: MemberGraphs) -> Iterator[Finding]:
    asked, summary, sets = answer.parameters, answer.summary, answer.subgraphs
    resolution, balance, shares = summary["resolution"], summary["balance"], summary["layer_shares"]
    if len(shares) != len(graphs.layers) - 1 or not math.isclose(sum(shares), balance):
        yield malformed("layer_shares")
        return
    if asked["resolution"] not in (None, resolution) or asked["balance"] not in (None, balance):
        yield Fault("its resolution or its balance is not the one asked for")
    caps = _caps(graphs) if "weight_caps" in summary else [math.inf] * len(graphs.layers)
    physical_first = [caps[-1], *caps[:-1]]
    if summary.get("weight_caps", physical_first) != physical_first:
        yield Fault(f"its weight caps are {physical_first}, not {summary['weight_caps']}")
    evidence = _Evidence(graphs, balance, shares, caps)
    for at, found in enumerate(sets):
        members = set(found.nodes)
        size = found.size
        physical = induced(graphs.layers[-1], members)
        if pieces(physical) > 1:
            yield Fault("it is not connected in the physical network", at)
        if not asked["min_size"] <= size <= (asked["max_size"] or size):
            yield Fault("it does not have a size that was asked for", at)
        price = resolution * (size - 1)  # of one member's pairs
        gains = {node: total - price for node, total in evidence.within(members).items()}
        score = math.fsum(gains.values()) / 2
        slack = ROUNDING * size**2
        if not abs((found.score or 0) - score) <= slack:
            yield Fault(f"its score is {score:.8g}, not {found.score}", at)
        if score < least_score_per_member(resolution) * size - slack:
            yield Fault("its score is too low for its size", at)
        idle = (node for node, gain in gains.items() if gain < -ROUNDING * size)
        if any(pieces(induced(physical, members - {node})) == 1 for node in idle):
            yield Fault("it would score higher without one of its members", at)
        if at and (found.score or 0) > (sets[at - 1].score or 0):
            yield Fault("it scores higher than the one before it", at)
    yield from overlap_faults(sets, asked["max_overlap"])
    holders = Counter(node for found in sets for node in found.nodes)
    sizes = [found.size for found in sets]
    shared = sum(count > 1 for count in holders.values())
    yield from differs("number of covered nodes", summary["covered_nodes"], len(holders))
    yield from differs("number of shared nodes", summary["shared_nodes"], shared)
    yield from differs("smallest size", summary["smallest"], min(sizes, default=0))
    yield from differs("median size", summary["median_size"], median(sizes or [0]))
    yield from differs("largest size", summary["largest"], max(sizes, default=0))
    yield from proof_faults(answer, optimal=False)
    yield Unchecked(
        "that the search finds no better or further modules with these parameters",
        ("subgraphs", "parameters.min_size", "parameters.max_size", "parameters.max_overlap"),
    )
    yield Unchecked(
        "the layers' agreement, and the choice of resolution and balance",
        ("summary.agreement", "summary.resolution", "summary.balance", "summary.layer_shares"),
    )


class _Evidence:
    """The evidence between members, computed from the tables as docs/modules.md defines it."""

    def __init__(
        self, graphs: MemberGraphs, balance: float, shares: list[float], caps: list[float]
    ) -> None:
        network = graphs.rounds.network
        nodes = np.array(sorted(graphs.id_of), int)
        self._graphs, self._balance, self._shares = graphs, balance, shares
        self._node_of = {name: node for node, name in graphs.id_of.items()}
        members = mask_of(nodes, network.size)
        tasks: list[Task[Any]] = [Task(_sums, p, caps) for p in network.partitions]
        tasks += [Task(_unit_rows, part, members, caps[-1]) for part in network.partitions]
        values = graphs.rounds.run("Fetching the members' neighbours", tasks)
        sums = np.sum(values[: len(network.partitions)], axis=0)
        self._means = [float(total / count) if count else 1 for count, total, _ in sums]
        arcs, total, squares = sums[-1]
        self._typical = float(squares / total) if arcs else 1
        self._rows: dict[int, tuple[Any, Any]] = {}
        for rows in values[len(network.partitions) :]:
            self._rows |= rows
        self._cosines: dict[tuple[int, int], float] = {}

    def within(self, members: set[Any]) -> Mapping[Any, float]:
        """Return each member's evidence to the others."""
        sums: dict[Any, float] = dict.fromkeys(members, 0.0)
        for layer, share, mean in zip(self._graphs.layers, self._shares, self._means, strict=False):
            for node, _, weight in _arcs(induced(layer, members)):
                sums[node] += share * min(weight / mean, HEAVIEST)
        for node, other, weight in _arcs(induced(self._graphs.layers[-1], members)):
            confidence = min(weight / self._typical, 1)
            sums[node] += (1 - self._balance) * confidence * self._cosine(node, other)
        return sums

    def _cosine(self, one: Any, other: Any) -> float:
        low, high = sorted((self._node_of[one], self._node_of[other]))
        if (low, high) not in self._cosines:
            # Look the nodes of the shorter neighbourhood up in the longer one.
            shorter, longer = sorted(
                (self._rows[low], self._rows[high]), key=lambda row: len(row[0])
            )
            ours, our_values = shorter
            theirs, their_values = longer
            places = np.searchsorted(theirs, ours).clip(max=len(theirs) - 1)
            is_common = theirs[places] == ours
            self._cosines[low, high] = float((our_values * their_values[places]) @ is_common)
        return self._cosines[low, high]


def _arcs(graph: Neighbours) -> Iterator[tuple[Any, Any, float]]:
    return ((node, other, weight) for node, row in graph.items() for other, weight in row.items())


def _caps(graphs: MemberGraphs) -> list[float]:
    """Return the cap of each layer, from the median weight of evenly spaced arcs."""
    network = graphs.rounds.network
    headrooms = [CONCEPTUAL_HEADROOM] * (len(graphs.layers) - 1) + [PHYSICAL_HEADROOM]
    caps = []
    for at, degrees in enumerate(network.degrees):
        firsts = np.concatenate([[0], np.cumsum(degrees, dtype=np.int64)])[network.bounds].tolist()
        step = firsts[-1] // SAMPLED_ARCS + 1
        tasks = [
            Task(_sampled_weights, part, at, first, step)
            for part, first in zip(network.partitions, firsts, strict=False)
        ]
        sample = np.concatenate(graphs.rounds.run("Sampling the weights", tasks)).tolist()
        caps.append(headrooms[at] * median_low(sample or [1.0]))
    return caps


def _sampled_weights(graph: Graph, layer: int, first: int, step: int) -> Any:
    """Return the weight of every `step`-th arc of a layer. This partition's start at `first`."""
    weights = graph.layer(layer).weights
    return weights[np.arange(first, first + len(weights)) % step == 0]


def _sums(graph: Graph, caps: list[float]) -> Any:
    """Return each layer's arcs, and the sums of their capped weights and of their squares."""
    sums = np.zeros((graph.layers, 3), np.longdouble)  # wide enough for the square of any weight
    for at, layer in enumerate(map(graph.layer, range(graph.layers))):
        weights = layer.weights.clip(max=caps[at]).astype(np.longdouble)
        sums[at] = len(layer.neighbours)
        if len(weights):
            sums[at, 1:] = weights.sum(), (weights * weights).sum()
    return sums


def _unit_rows(graph: Graph, members: Any, cap: float) -> dict[int, tuple[Any, Any]]:
    """Return each member's closed physical neighbourhood, sorted, as a vector of length 1."""
    layer = graph.layer(-1)
    rows = {}
    for row in np.flatnonzero(members[graph.first : graph.first + graph.rows]).tolist():
        node = graph.first + row
        span = slice(layer.offsets[0, row], layer.offsets[0, row + 1])
        nodes = np.append(layer.neighbours[span], node)
        weights = layer.weights[span] if len(layer.weights) else np.ones(len(nodes) - 1)
        # A row whose third heaviest edge exceeds the cap is capped at that edge instead.
        third = np.sort(weights)[-3] if len(weights) > 2 else 0.0
        weights = weights.clip(max=max(cap, third))
        vector = np.append(weights / weights.max(initial=0), 1)  # the last is the node itself
        order = np.argsort(nodes)
        rows[node] = nodes[order], vector[order] / math.sqrt(vector @ vector)
    return rows

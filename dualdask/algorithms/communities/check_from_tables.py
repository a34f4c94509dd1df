"""Check saved communities against their tables, with SciPy's sparse matrices and NetworkX.

Each task takes one partition, so a network of any size can be checked.
"""

import math
from collections.abc import Iterator
from itertools import combinations, pairwise
from typing import Any, NamedTuple

import numpy as np
import pyarrow as pa

from dualdask.algorithms.communities.fields import (
    SMALLEST,
    TOLERANCE,
    Parameters,
    Summary,
    is_small_component,
)
from dualdask.checks.from_tables.findings import Finding, Unchecked, proof_faults
from dualdask.checks.from_tables.member_graphs import Fault, MemberGraphs, differs, malformed
from dualdask.graph.rounds import Rounds
from dualdask.io.arrays import Array, single, to_numpy
from dualdask.results.answer import Answer
from dualdask.results.members import member_columns, set_labels
from dualdask.runtime.tasks import Task
from dualdask.words import listed
from dualdask_kernels.basics.graph import Graph

Found = Answer[Parameters, Summary]
_STAGE = "Verifying the communities"
_LEAST_DISPERSION = 0.05  # as the manual defines the evidence


class _Layers(NamedTuple):
    """A row for each layer, and a column for each community."""

    capped: Array
    capped_inside: Array
    inside: Array
    min_degrees: Array


def verify(answer: Found, graphs: MemberGraphs) -> Iterator[Finding]:
    rounds, summary, connect = graphs.rounds, answer.summary, answer.parameters["connect"]
    network = rounds.network
    sizes = np.concatenate([figures["size"] for _, figures in member_columns(answer)])
    labels = np.full(network.size, -1, np.int32)
    labels[graphs.nodes] = np.repeat(np.arange(len(sizes)), sizes)
    expected = network.degrees[-1] > 0 if connect else network.degrees.any(axis=0)
    caps = np.roll(summary["weight_caps"], -1)
    shares = np.append(summary["layer_shares"], 1 - summary["balance"])
    lengths = {len(summary["inside"]), len(summary["by_chance"]), len(caps), len(shares)}
    if lengths != {len(network.degrees)} or not (caps > 0).all() or not len(sizes):
        yield malformed("summary")
        return
    if len(graphs.nodes) != expected.sum() or not np.array_equal(labels >= 0, expected):
        yield Fault("its communities do not hold each node that should have one exactly once")
        return
    yield from _faults_of_settings(answer, shares)
    yield from _findings_of_changes(answer)
    yield from _faults_of_sizes(answer, sizes, graphs.nodes)
    if connect:
        for at in _broken(rounds, labels).tolist():
            yield Fault("it is not connected in the physical network", at)
    layers = _layers(rounds, labels, caps)
    yield from _faults_of_figures(answer, layers, sizes, network.measured_layers)
    products = rounds.run(_STAGE, [Task(_products, p, labels, caps) for p in network.partitions])
    yield from _faults_of_evidence(summary, layers, np.sum(products, axis=0), sizes, caps)

    weights = np.where(layers.capped.any(axis=1), layers.capped.sum(axis=1), np.inf)
    factors = shares / weights
    volumes = factors @ layers.capped
    resolution = summary["resolution"]
    modularity = factors @ layers.capped_inside.sum(axis=1) - resolution * volumes @ volumes
    yield from differs("modularity", summary["modularity"], modularity, abs_tol=1e-9)
    terms = (caps, factors, volumes, resolution, connect)
    tasks = [Task(_wishing, partition, labels, *terms) for partition in network.partitions]
    wishing = np.concatenate(rounds.run(_STAGE, tasks))
    wishing = wishing[sizes[labels[wishing]] > SMALLEST]
    free = _not_cut_nodes(rounds, labels, wishing) if connect else wishing
    if len(free):
        names = listed(network.ids.to_list(free[:3]), total=len(free))
        yield Fault(f"its modularity would rise by a move of {names}")
    if answer._labels is not None:
        yield from _faults_of_levels(answer, rounds, labels)
    else:
        fields = ("summary.levels", "summary.level")
        yield Unchecked("the levels, which only a saved folder has", fields)
    yield Unchecked("that no other partition is better", ("subgraphs", "parameters.connect"))
    chosen = ("resolution", "balance", "layer_shares", "weight_caps")
    yield Unchecked(
        "the choice of resolution, balance and caps", tuple(f"summary.{name}" for name in chosen)
    )


def _findings_of_changes(answer: Found) -> Iterator[Finding]:
    summary = answer.summary
    if len({"previous" in answer.parameters, "changes" in summary, "chain" in summary}) > 1:
        yield malformed("previous, changes and chain")
    if "changes" not in summary or "chain" not in summary:
        return
    changes, labels = summary["changes"], set(set_labels(answer).tolist())
    if (
        len(labels) < len(answer.subgraphs)
        or not 0 < min(labels) <= max(labels) <= summary["chain"]["last_label"]
    ):
        yield Fault("its labels are not distinct numbers from 1 to its last label")
    new = {*changes["born"], *(split["label"] for split in changes["split"])}
    ended = {*changes["died"], *(merger["label"] for merger in changes["merged"])}
    targets = {merger["into"] for merger in changes["merged"]}
    if not new | targets <= labels or ended & labels or changes["kept"] != len(labels - new):
        yield Fault("its changes do not agree with its labels")
    yield Unchecked(
        "that its labels and changes follow from the previous answer",
        ("parameters.previous", "subgraphs.label", "summary.changes", "summary.chain"),
    )


def _faults_of_settings(answer: Found, shares: Array) -> Iterator[Fault]:
    asked, summary = answer.parameters, answer.summary
    if (shares < 0).any() or not math.isclose(shares.sum(), 1):
        yield Fault("the shares of its layers do not add up to its balance")
    if asked["resolution"] is not None:
        yield from differs("resolution", summary["resolution"], asked["resolution"])
    if asked["balance"] is not None:
        yield from differs("balance", summary["balance"], asked["balance"], abs_tol=1e-9)
    yield from proof_faults(answer, optimal=False)


def _faults_of_sizes(answer: Found, sizes: Array, nodes: Array) -> Iterator[Fault]:
    summary, count = answer.summary, answer.parameters["count"]
    starts = np.cumsum(sizes) - sizes
    if not np.isin(np.flatnonzero(np.diff(nodes) < 0) + 1, starts).all() or not sizes.all():
        yield Fault("its nodes are not sorted within each community")
    elif (np.lexsort((nodes[starts], -sizes)) != np.arange(len(sizes))).any():
        yield Fault("its communities are not listed largest first")
    if count is None and sizes.min() < SMALLEST:
        yield Fault("it is a lone node", int(sizes.argmin()))
    if count is None:
        yield from differs("number of uncounted components", summary["small_components"], 0)
    else:
        yield from differs("count", count, len(sizes) - summary["small_components"])
        small = is_small_component(sizes, len(nodes), max(count, 1)).sum()
        if not 0 <= summary["small_components"] <= small:
            yield Fault("it leaves a large community out of the count")
    yield from differs("number of covered nodes", summary["covered_nodes"], len(nodes))
    yield from differs("smallest size", summary["smallest"], sizes.min())
    yield from differs("median size", summary["median_size"], float(np.median(sizes)))
    yield from differs("largest size", summary["largest"], sizes.max())


def _faults_of_figures(
    answer: Found, layers: _Layers, sizes: Array, measured: int
) -> Iterator[Fault]:
    true = {
        "density": layers.inside[:measured].min(axis=0) / 2 / sizes,
        "min_degree": layers.min_degrees[:measured].min(axis=0),
    }
    for name, values in true.items():
        said = np.concatenate([figures[name] for _, figures in member_columns(answer)])
        for at in np.flatnonzero(~np.isclose(said, values, rtol=1e-9, atol=0)).tolist():
            yield from differs(name.replace("min_", "minimum "), said[at], values[at], at)


def _faults_of_evidence(
    summary: Summary, layers: _Layers, products: Array, sizes: Array, caps: Array
) -> Iterator[Fault]:
    from scipy.special import gammaln, rel_entr

    nodes = sizes.sum()
    count = len(sizes)
    nats = np.zeros(len(caps))
    said = np.roll([summary["inside"], summary["by_chance"]], -1, axis=1)
    totals = layers.capped.sum(axis=1) / caps
    covariances = products - np.outer(totals, totals) / (nodes * (nodes - 1.0))
    variances = np.maximum(covariances.diagonal(), _LEAST_DISPERSION * products.diagonal())
    for at in range(len(caps)):
        weight = layers.capped[at].sum() or math.inf  # a layer without edges has shares of 0
        inside = min(1, layers.capped_inside[at].sum() / weight)
        by_chance = min(1, np.square(layers.capped[at] / weight).sum())
        yield from differs("share inside communities", said[0, at], inside)
        yield from differs("share by chance", said[1, at], by_chance)
        if inside > by_chance and count > 1:
            per_edge = rel_entr(inside, by_chance) + rel_entr(1 - inside, 1 - by_chance)
            nats[at] = totals[at] ** 2 / variances[at] / 2 * max(0, per_edge)
    variance = nats.sum()
    for one, other in combinations(np.flatnonzero(nats), 2):
        correlation = covariances[one, other] / math.sqrt(variances[one] * variances[other])
        variance += 2 * min(max(correlation, 0), 1) * math.sqrt(nats[one] * nats[other])
    evidence = max(nats.sum() ** 2 / variance, nats.max()) if variance else 0.0
    of_sizes = gammaln(nodes) - gammaln(count) - gammaln(nodes - count + 1)
    cost = of_sizes + gammaln(nodes + 1) - gammaln(sizes + 1).sum() - gammaln(count + 1)
    # Both are differences of large terms, so they are compared to a millionth for each node.
    yield from differs("evidence", summary["evidence"], evidence, abs_tol=1e-6 * nodes)
    yield from differs("cost", summary["cost"], cost, abs_tol=1e-6 * nodes)
    if summary["significant"] != (count > 1 and summary["evidence"] > summary["cost"]):
        yield Fault("its significance does not follow from its evidence and its cost")


def _faults_of_levels(answer: Found, rounds: Rounds, labels: Array) -> Iterator[Fault]:
    table, summary = answer._labels, answer.summary
    assert table is not None
    names = [f"level_{at + 1}" for at in range(len(summary["levels"]))]
    nodes = np.flatnonzero(labels >= 0)
    ids = rounds.network.ids.to_arrow(nodes)
    is_short_text = table.schema.types[0] == pa.string()  # as pandas may write it back
    if not (
        table.column_names == ["node", "label", *names]
        and single(table["node"]).equals(ids.cast(pa.string()) if is_short_text else ids)
        and all(column.type == pa.int32() and not column.null_count for column in table.columns[1:])
    ):
        yield Fault(
            "its labels.parquet does not have a row for each node and a column for each level"
        )
        return
    said, *levels = (to_numpy(single(column), np.int32) - 1 for column in table.columns[1:])
    is_answer = [np.array_equal(level, said) for level in levels]
    is_said_to_be = [at == summary["level"] for at in range(1, len(levels) + 1)]
    if (said + 1 != set_labels(answer)[labels[nodes]]).any() or is_answer != is_said_to_be:
        yield Fault("its labels.parquet does not agree with its communities")
    elif "previous" in answer.parameters:  # whose labels have gaps
        levels[summary["level"] - 1] = labels[nodes]
    for name, count, level in zip(names, summary["levels"], levels, strict=True):
        if level.min() < 0 or level.max() != count - 1 or not np.bincount(level).all():
            yield Fault(f"its {name} does not have the labels 1 to {count:,}")
            return
        of_node = np.full(len(labels), -1, np.int32)
        of_node[nodes] = level
        is_checked = not answer.parameters["connect"] or np.array_equal(level, labels[nodes])
        if not is_checked and len(_broken(rounds, of_node)):
            yield Fault(f"its {name} has a community that is not connected")
    for name, (coarse, fine) in zip(names[1:], pairwise(levels), strict=True):
        _, first_members = np.unique(fine, return_index=True)
        parents = coarse[first_members]
        if (parents[fine] != coarse).any():
            yield Fault(f"its {name} does not nest in the level before")


def _arcs(graph: Graph, layer: int, labels: Array) -> tuple[Array, Array, Array]:
    """Return the tails, the heads and the weights of a layer's arcs between labelled nodes."""
    rows = graph.layer(layer)
    tails = graph.first + np.repeat(np.arange(graph.rows), np.diff(rows.offsets[0]))
    kept = np.flatnonzero((labels[tails] >= 0) & (labels[rows.neighbours] >= 0))
    weights = rows.weights[kept] if len(rows.weights) else np.ones(len(kept))
    return tails[kept], rows.neighbours[kept], weights


def _layers(rounds: Rounds, labels: Array, caps: Array) -> _Layers:
    tasks = [Task(_layers_of, partition, labels, caps) for partition in rounds.network.partitions]
    sums = np.zeros((len(_Layers._fields), len(caps), labels.max() + 1))
    sums[-1] = np.inf
    for communities, part in rounds.run(_STAGE, tasks):
        sums[:-1, :, communities] += part[:-1]
        sums[-1][:, communities] = np.minimum(sums[-1][:, communities], part[-1])
    return _Layers(*sums)


def _layers_of(graph: Graph, labels: Array, caps: Array) -> tuple[Array, Array]:
    """Return a partition's communities, and the fields of `_Layers` for them."""
    row_labels = labels[graph.first : graph.first + graph.rows]
    communities, place = np.unique(row_labels, return_inverse=True)
    sums = np.full((len(_Layers._fields), len(caps), len(communities)), np.inf)
    for layer, cap in enumerate(caps):
        tails, heads, weights = _arcs(graph, layer, labels)
        rows = tails - graph.first
        inside = labels[tails] == labels[heads]
        capped = weights.clip(0, cap)
        for at, values in enumerate((capped, capped * inside, weights * inside)):
            sums[at, layer] = np.bincount(place[rows], values, len(communities))
        np.minimum.at(sums[-1, layer], place, np.bincount(rows, inside, graph.rows))
    return communities[communities >= 0], sums[:, :, communities >= 0]


def _products(graph: Graph, labels: Array, caps: Array) -> Array:
    """Return the sum of the products of each two layers' weights, as shares of their caps."""
    from scipy.sparse import csr_array

    layers = []
    for layer, cap in enumerate(caps):
        tails, heads, weights = _arcs(graph, layer, labels)
        places = (tails - graph.first, heads)
        layers.append(csr_array((weights.clip(0, cap) / cap, places), (graph.rows, len(labels))))
    return np.array([[one.multiply(other).sum() for other in layers] for one in layers])


def _wishing(
    graph: Graph,
    labels: Array,
    caps: Array,
    factors: Array,
    volumes: Array,
    resolution: float,
    connect: bool,
) -> Array:
    """Return the nodes that would raise the modularity by joining a neighbour."""
    from scipy.sparse import csr_array

    def to_communities(layer: int) -> Any:
        tails, heads, weights = _arcs(graph, layer, labels)
        places = (tails - graph.first, labels[heads])
        return csr_array((weights.clip(0, caps[layer]), places), (graph.rows, len(volumes)))

    layers = [to_communities(layer) for layer in range(graph.layers)]
    links: Any = sum(factor * layer for factor, layer in zip(factors, layers, strict=True))
    joinable: Any = layers[-1] if connect else sum(layers)
    rows, targets = joinable.nonzero()
    if not len(rows):
        return np.empty(0, np.int64)
    current = labels[graph.first + rows]
    volume = links.sum(axis=1)[rows]
    before = volumes[current] ** 2 + volumes[targets] ** 2
    after = (volumes[current] - volume) ** 2 + (volumes[targets] + volume) ** 2
    gains = 2 * (links[rows, targets] - links[rows, current]) - resolution * (after - before)
    nodes: Array = graph.first + np.unique(rows[(gains > TOLERANCE) & (targets != current)])
    return nodes.astype(np.int64)


def _components(rounds: Rounds, labels: Array) -> Array:
    """Return each node's connected piece of its label. The partitions add their edges in turn."""
    pieces: Task[Array] = Task(np.arange, len(labels))
    for partition in rounds.network.partitions:
        pieces = Task(_joined, partition, labels, pieces)
    return rounds.run(_STAGE, [pieces])[0]


def _joined(graph: Graph, labels: Array, pieces: Array) -> Array:
    from scipy.sparse import coo_array
    from scipy.sparse.csgraph import connected_components

    tails, heads, _ = _arcs(graph, -1, labels)
    kept = (labels[tails] == labels[heads]) & (pieces[tails] != pieces[heads])
    ends = (pieces[tails[kept]], pieces[heads[kept]])
    count = pieces.max() + 1
    links = coo_array((np.ones(kept.sum()), ends), (count, count))
    joined: Array = connected_components(links, directed=False)[1]
    return joined[pieces]


def _broken(rounds: Rounds, labels: Array) -> Array:
    """Return the labels that are in several pieces."""
    pieces = _components(rounds, labels)
    label_of = np.empty(pieces.max() + 1, np.int64)
    label_of[pieces] = labels
    return np.flatnonzero(np.bincount(label_of[label_of >= 0]) > 1)


def _not_cut_nodes(rounds: Rounds, labels: Array, nodes: Array) -> Array:
    """Return those of the sorted `nodes` whose community stays connected without them."""
    import networkx as nx

    if not len(nodes):
        return nodes
    others = labels.copy()
    others[nodes] = -1
    pieces = _components(rounds, others)
    graph = nx.Graph()
    shares = zip(rounds.network.partitions, rounds.shares_of(nodes), strict=True)
    tasks = [
        Task(_contracted_edges, p, its_nodes, labels, pieces)
        for p, its_nodes in shares
        if len(its_nodes)
    ]
    for edges in rounds.run(_STAGE, tasks):
        graph.add_edges_from(edges.tolist())
    return nodes[~np.isin(pieces[nodes], list(nx.articulation_points(graph)))]


def _contracted_edges(graph: Graph, nodes: Array, labels: Array, pieces: Array) -> Array:
    tails, heads, _ = _arcs(graph, -1, labels)
    kept = np.isin(tails, nodes) & (labels[tails] == labels[heads])
    return np.unique(np.column_stack([pieces[tails[kept]], pieces[heads[kept]]]), axis=0)

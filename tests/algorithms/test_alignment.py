"""The alignment graph, `align` and `iwds` against NetworkX."""

import math
import random
from fractions import Fraction
from itertools import combinations

import networkx as nx
import numpy as np
import pyarrow.parquet as pq
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import dualdask
import oracles
import shapes
from dualdask.algorithms.align.graph import Alignment
from dualdask_kernels.enumeration.overlaps import overlaps
from networks import (
    array_table,
    clustered_networks,
    edges_of,
    node_sets,
    read,
    sparse_network,
    table,
    weighted,
)

SEEDS = st.integers(0, 2**32)
DELTAS = st.sampled_from([2, 3, 1, 4, 7, math.inf])
TASK_EDGES = st.sampled_from([None, 12, 40])


def random_network(seed):
    """Whole weights, far apart, so that the oracle's ratings tie only where they are equal."""
    physical, conceptual = sparse_network(seed, 24)
    return physical, weighted(conceptual, random.Random(seed).choice([[1], range(1, 999)]), seed)


def mined(subgraph):
    return set(subgraph.nodes) - set(subgraph.connectors)


def is_connected(physical, nodes):
    return nx.is_connected(nx.Graph(physical).subgraph(nodes))


def aligned_by_dualdask(physical, conceptual, delta, task_edges):
    network = read(physical, [conceptual], task_edges=task_edges)._partitioned
    edges = edges_of(Alignment(network, delta, "").rounds.network)
    return sorted((*ends, weight) for ends, weight in edges.items())


@given(SEEDS, DELTAS, TASK_EDGES)
def test_the_alignment_graph_is_that_of_networkx_distances(seed, delta, task_edges):
    physical, conceptual = random_network(seed)
    expected = oracles.aligned_edges(physical, conceptual, delta)
    assert aligned_by_dualdask(physical, conceptual, delta, task_edges) == expected


@settings(max_examples=12)
@given(SEEDS, st.sampled_from([3, 4, 5, 6, 130]), st.sampled_from([2, 40]))
def test_paths_through_hubs_and_around_them(seed, delta, hubs):
    """With 40 hubs, some are too many to be measured from, and are searched like other nodes."""
    chance, size = random.Random(seed), 4000
    physical = [(hub, leaf) for hub in range(hubs) for leaf in chance.sample(range(size), 70)]
    physical += [(node, node + 1) for node in range(size - 1) if chance.random() < 0.98]
    physical = sorted(oracles.simple(physical))
    sources = [0, hubs - 1, *chance.sample(range(size), 20)]
    pairs = [(u, (u + chance.randint(1, 9) ** 3) % size) for u in sources for _ in range(9)]
    conceptual = sorted(oracles.simple(pairs + [(u, chance.randrange(size)) for u in sources * 30]))
    graph = nx.empty_graph(size)
    graph.add_edges_from(physical)
    near = {u: nx.single_source_shortest_path_length(graph, u, delta) for u in sources}
    expected = [(u, v, 1) for u, v in conceptual if v in near.get(u, ()) or u in near.get(v, ())]
    assert aligned_by_dualdask(physical, conceptual, delta, 3000) == expected


def aligns_as_the_oracle(seed, delta, task_edges):
    physical, conceptual = random_network(seed)
    network = read(physical, [conceptual], task_edges=task_edges)
    result, edges = (
        dualdask.align(network, delta),
        oracles.aligned_edges(physical, conceptual, delta),
    )
    assert result.summary["alignment_edges"] == len(edges)
    if not edges:
        assert not result.subgraphs
        return
    [found], expected = result.subgraphs, oracles.greedy_piece(edges)
    assert mined(found) == expected
    assert found.alignment_density == pytest.approx(oracles.density(expected, edges))
    assert found.density == pytest.approx(oracles.density(found.nodes, conceptual))
    assert is_connected(physical, found.nodes)
    assert not any(is_connected(physical, set(found.nodes) - {node}) for node in found.connectors)
    bare = dualdask.align(network, delta, connect=False)
    assert node_sets(bare) == [sorted(expected)]
    pieces = nx.number_connected_components(nx.Graph(physical).subgraph(expected))
    assert bare.summary["pieces"] == result.summary["pieces"] == [pieces]


@given(SEEDS, DELTAS, TASK_EDGES)
def test_align(seed, delta, task_edges):
    aligns_as_the_oracle(seed, delta, task_edges)


@pytest.mark.parametrize("delta", [1, 2, 3, math.inf])
def test_align_on_worker_processes(on_workers, delta):
    aligns_as_the_oracle(7, delta, 30)


@given(SEEDS, st.sampled_from(["0", "0.05", "0.25", "0.6", "1"]), TASK_EDGES)
def test_iwds_of_one_graph(seed, alpha, task_edges):
    _, edges = random_network(seed)
    network = dualdask.read(conceptual=table(edges), task_edges=task_edges)
    result = dualdask.iwds(network, 5, alpha=float(alpha), distance_weight=0.5)
    sets, summary = oracles.iwds(edges, 5, Fraction(alpha)), result.summary
    assert node_sets(result) == [sorted(nodes) for nodes in sets]
    density = sum(oracles.density(nodes, edges) for nodes in sets)
    distance = sum(2 - len(a & b) ** 2 / len(a) / len(b) for a, b in combinations(sets, 2))
    totals = [summary[name] for name in ("total_density", "total_distance", "objective")]
    assert totals == pytest.approx([density, distance, density + distance / 2])
    assert summary["overlaps"] == [
        {"sets": [i, j], "shared": len(a & b)}
        for (i, a), (j, b) in combinations(enumerate(sets), 2)
        if a & b
    ]


def iwds_sets_are_connected_and_distinct(seed, delta, task_edges):
    physical, conceptual = random_network(seed)
    network = read(physical, [conceptual], task_edges=task_edges)
    result = dualdask.iwds(network, 4, delta=delta, alpha=[0.1, 1])
    edges = oracles.aligned_edges(physical, conceptual, delta)
    for kind in (mined, lambda found: found.nodes):
        assert len({frozenset(kind(found)) for found in result.subgraphs}) == len(result.subgraphs)
    for found in result.subgraphs:
        assert is_connected(physical, found.nodes)
        assert found.alignment_density == pytest.approx(oracles.density(mined(found), edges))
    objectives = [run["objective"] for run in result.summary["alphas"]]
    assert result.summary["objective"] == pytest.approx(max(objectives))
    assert bool(result.subgraphs) == bool(edges)


@settings(max_examples=settings.default.max_examples // 2)
@given(SEEDS, DELTAS, TASK_EDGES)
def test_iwds_of_a_dual_network(seed, delta, task_edges):
    iwds_sets_are_connected_and_distinct(seed, delta, task_edges)


def test_iwds_on_worker_processes(on_workers):
    iwds_sets_are_connected_and_distinct(7, 3, 30)


def test_one_connector_is_preferred_to_several():
    physical = [(0, 10), (10, 1), (1, 11), (11, 2), (2, 12), (12, 3), *((99, n) for n in range(4))]
    [found] = dualdask.align(read(physical, [list(combinations(range(4), 2))]), 2).subgraphs
    assert found.connectors == [99]


@pytest.mark.parametrize("delta", [2, 3, math.inf])
@pytest.mark.parametrize("shape", [shapes.path, shapes.star])
def test_chains_and_hubs_take_few_rounds(shape, delta):
    edges = shapes.path(1800) * 2
    result = dualdask.align(
        dualdask.read(array_table(shape(3600)), array_table(edges), task_edges=500), delta
    )
    assert len(mined(result.subgraphs[0])) == 1800
    assert 0 < result.execution["rounds"] <= 14


@given(st.lists(st.sets(st.integers(0, 12), min_size=1), max_size=9))
def test_overlaps(sets):
    members = np.array([node for nodes in sets for node in nodes], int)
    batches = overlaps(members, np.array([len(nodes) for nodes in sets], int))
    assert [row for batch in batches for row in batch.T.tolist()] == [
        [i, j, len(a & b)] for (i, a), (j, b) in combinations(enumerate(sets), 2) if a & b
    ]


@pytest.mark.parametrize("cluster", [False, True])
def test_the_graph_as_a_dask_frame_and_as_a_file(request, tmp_path, cluster):
    if cluster:
        request.getfixturevalue("on_workers")
    physical, conceptual = (
        [(f"n{u:02}", f"n{v:02}", *w) for u, v, *w in e] for e in random_network(7)
    )
    expected = oracles.aligned_edges(physical, conceptual, 3)
    network = read(physical, [conceptual], task_edges=30)
    frame = dualdask.alignment_graph(network, 3)
    result = dualdask.align(network, 3, save_graph=tmp_path / "graph.parquet")
    del network
    assert frame.npartitions > 1
    assert list(frame.compute().itertuples(index=False, name=None)) == expected
    assert (
        list(zip(*pq.read_table(tmp_path / "graph.parquet").to_pydict().values(), strict=True))
        == expected
    )
    for source in (frame, tmp_path / "graph.parquet"):
        [best] = dualdask.densest(dualdask.read(conceptual=source)).subgraphs
        assert best.density / 2 <= result.subgraphs[0].alignment_density <= best.density


@given(clustered_networks(), st.sampled_from([0, 0.2, 0.5, 1]), st.booleans(), st.integers(1, 6))
def test_iwds_sets_are_unlike_and_as_dense_as_disjoint_ones(network, overlap, aligned, top):
    physical, conceptual = table(network[0]), table(weighted(network[1][0], [0.5, 1, 3], 0))
    both = dualdask.read(physical if aligned else None, conceptual)
    result = dualdask.iwds(both, top, max_overlap=overlap)
    mined = [set(found.nodes) - set(found.connectors) for found in result.subgraphs]
    assert all(len(a & b) <= overlap * len(a | b) for a, b in combinations(mined, 2))
    disjoint = dualdask.iwds(both, top, alpha=0).summary["total_density"]
    assert result.summary["total_density"] >= disjoint - 1e-9

"""`odes` against brute force, the paper's algorithm and NetworkX."""

import random
import warnings
from fractions import Fraction
from itertools import combinations

import networkx as nx
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import dualdask
import oracles
import shapes
from dualdask.algorithms.odes import regions, shards
from dualdask.algorithms.odes import search_graph as terrain
from dualdask.algorithms.odes.size_bounds import SizeBounds
from dualdask_kernels.enumeration import adjacency
from networks import (
    array_table,
    clustered_networks,
    node_sets,
    read,
    small_networks,
    table,
    weighted,
)

SEEDS = st.integers(0, 2**32)
DENSITIES = st.sampled_from(["1/2", "2/3", "1", "4/5", "11/20", "3/4", "9/10"]).map(Fraction)
TASK_EDGES = st.sampled_from([None, 6])


def solve(edges, density, size, task_edges=None, **options):
    network = dualdask.read(conceptual=table(edges), task_edges=task_edges)
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", dualdask.LimitWarning)
        return dualdask.odes(network, density, size, **options)


def planted(seed):
    """Near-cliques with a few edges between them and to a sparse rest."""
    chance, edges, size = random.Random(seed), [], 0
    for _ in range(chance.randint(1, 2)):
        width, kept = chance.randint(11, 15), chance.choice([1, 1, 0.97, 0.92])
        edges += [e for e in combinations(range(size, size + width), 2) if chance.random() < kept]
        size += width
    size += chance.randint(0, 8)
    edges += [chance.sample(range(size), 2) for _ in range(chance.randint(0, size))]
    names = chance.sample(range(size), size)
    return [(names[u], names[v]) for u, v in edges]


def with_cut_nodes(seed):
    """A clique with short tails that end in triangles, so the weakest node is often a cut node."""
    chance = random.Random(seed)
    size = chance.randint(5, 9)
    edges = [e for e in combinations(range(size), 2) if chance.random() < 0.95]
    for _ in range(2):
        tail, width = chance.randint(1, 2), chance.randint(2, 4)
        edges += [(chance.randrange(size), size), *((n, n + 1) for n in range(size, size + tail))]
        edges += combinations(range(size + tail, size + tail + width), 2)
        size += tail + width
    return edges


def hurry(patch, stride, seconds=0):
    patch.setattr(shards, "_FIRST_SECONDS", seconds)
    patch.setattr(shards, "_STRIDE", stride)


@pytest.fixture
def tiny_tasks(monkeypatch):
    hurry(monkeypatch, 700)


@settings(max_examples=2 * settings.default.max_examples)
@given(small_networks(9, 1), DENSITIES, st.integers(2, 7), TASK_EDGES)
def test_against_brute_force(network, density, size, task_edges):
    edges = weighted(network[0], [0.5, 3], 0)
    result = solve(edges, density, size, task_edges)
    assert node_sets(result) == oracles.maximal_dense_sets(edges, density, size)
    assert result.complete
    for found in result.subgraphs:
        inside = nx.Graph(oracles.simple(edges)).subgraph(found.nodes)
        assert found.edge_density == pytest.approx(nx.density(inside))
        assert found.min_degree == min(degree for _, degree in inside.degree)
        assert found.density == pytest.approx(oracles.density(found.nodes, edges))


@settings(max_examples=settings.default.max_examples // 2)
@given(clustered_networks(4), DENSITIES, st.integers(2, 9), TASK_EDGES, st.booleans())
def test_against_the_papers_algorithm(
    tiny_tasks, monkeypatch, network, density, size, task_edges, matrix
):
    monkeypatch.setattr(adjacency, "_MATRIX_NODES", 4096 if matrix else 3)
    expected = oracles.grown_dense_sets(network[0], density, size)
    assert node_sets(solve(network[0], density, size, task_edges)) == expected


@settings(max_examples=settings.default.max_examples // 3)
@given(SEEDS, st.sampled_from(["1/2", "11/20", "3/5"]), st.integers(2, 13), TASK_EDGES)
def test_sets_whose_weakest_node_is_a_cut_node(seed, density, size, task_edges):
    edges = with_cut_nodes(seed)
    expected = oracles.grown_dense_sets(edges, Fraction(density), size)
    assert node_sets(solve(edges, density, size, task_edges)) == expected


@given(SEEDS, st.integers(2, 6), st.sampled_from([0.2, 0.5, 0.8]))
def test_density_one_gives_the_cliques_of_networkx(seed, size, share):
    graph = nx.gnp_random_graph(30, share, seed=seed)
    cliques = oracles.in_order(c for c in nx.find_cliques(graph) if len(c) >= size)
    assert node_sets(solve(list(graph.edges), 1, size)) == cliques


@settings(max_examples=settings.default.max_examples // 2)
@given(SEEDS, st.sampled_from(["4/5", "9/10", "19/20", "99/100", "3/4"]), st.integers(3, 14))
def test_looking_ahead_changes_nothing(seed, density, size):
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(terrain, "near_cliques", lambda *_: [])
        plain = solve(planted(seed), density, size)
    assert solve(planted(seed), density, size).subgraphs == plain.subgraphs


@settings(max_examples=settings.default.max_examples // 5)
@given(SEEDS, st.sampled_from([63, 64, 65, 66, 130]), st.booleans())
def test_cliques_of_several_words_however_the_work_is_split(seed, width, matrix):
    chance, graph = random.Random(seed), nx.complete_graph(width)
    graph.remove_edges_from(chance.sample(list(graph.edges), 4))
    graph.add_edges_from((width + n, chance.randrange(width + n)) for n in [*range(9)] * 12)
    whole, cut = (solve(list(graph.edges), 1, 3, limit=limit) for limit in (10**6, 9))
    assert node_sets(whole) == oracles.in_order(c for c in nx.find_cliques(graph) if len(c) > 2)
    with pytest.MonkeyPatch.context() as patch:
        hurry(patch, 50 * width)
        patch.setattr(adjacency, "_MATRIX_NODES", 4096 if matrix else 3)
        assert solve(list(graph.edges), 1, 3).subgraphs == whole.subgraphs
        assert solve(list(graph.edges), 1, 3, limit=9).subgraphs == cut.subgraphs


@pytest.mark.parametrize("density", ["1/2", "4/5", "99/100"])
def test_a_clique_of_sixty_needs_no_seed(density):
    result = solve(list(combinations(range(60), 2)), density, 3)
    assert (node_sets(result), result.summary["seeds"]) == ([list(range(60))], 0)


def test_large_cliques_in_a_sparse_graph_are_taken_whole():
    edges = shapes.ring_of_cliques(5).tolist() + shapes.cliques(shapes.cycle(3), 3, 50).tolist()
    result = solve(edges, "9/10", 10, time_limit=60)
    assert result.complete
    assert min(found.size for found in result.subgraphs) >= 50


def test_no_ceiling_is_claimed_where_outsiders_fit():
    limits = SizeBounds(Fraction(4, 5), 5)
    assert regions._ceiling(regions._Shape((0,) * 30, 0, 0), limits) == 0
    assert regions._ceiling(regions._Shape((0,) * 30, 20, 19), limits) >= 29


@settings(max_examples=4)
@given(clustered_networks(5), DENSITIES, TASK_EDGES, st.sampled_from([3, 10**6]))
def test_workers_give_the_same_sets_in_the_same_order(
    process_cluster, network, density, task_edges, limit
):
    expected = solve(network[0], density, 4, task_edges, limit=limit).subgraphs
    with process_cluster.as_current(), pytest.MonkeyPatch.context() as patch:
        hurry(patch, 2000, seconds=1e-4)
        assert solve(network[0], density, 4, task_edges, limit=limit).subgraphs == expected


@settings(max_examples=settings.default.max_examples // 2)
@given(clustered_networks(4), DENSITIES, st.integers(1, 30), st.sampled_from([1, 100]))
def test_a_limit_keeps_the_same_sets_however_the_work_is_split(network, density, limit, stride):
    whole, cut = solve(network[0], density, 3), solve(network[0], density, 3, limit=limit)
    assert len(cut.subgraphs) == min(limit, len(whole.subgraphs))
    assert cut.complete == (limit >= len(whole.subgraphs))
    assert all(nodes in node_sets(whole) for nodes in node_sets(cut))
    with pytest.MonkeyPatch.context() as patch:
        hurry(patch, stride, seconds=1e-5)
        assert solve(network[0], density, 3, limit=limit).subgraphs == cut.subgraphs


@settings(max_examples=settings.default.max_examples // 2)
@given(clustered_networks(4), DENSITIES, TASK_EDGES)
def test_connected_keeps_the_maximal_sets_that_are(network, density, task_edges):
    physical, [conceptual] = network[0][::3], network[1]
    both, graph = read(physical, [conceptual], task_edges=task_edges), nx.Graph(physical)
    everything = node_sets(dualdask.odes(both, density, 3))
    expected = [
        s for s in everything if set(s) <= set(graph) and nx.is_connected(graph.subgraph(s))
    ]
    assert node_sets(dualdask.odes(both, density, 3, connected=True)) == expected


@settings(max_examples=settings.default.max_examples // 2)
@given(SEEDS, st.sampled_from(["4/5", "1"]), st.sampled_from([None, 30]))
def test_exclude_misses_only_sets_with_an_excluded_edge(seed, density, task_edges):
    edges = planted(seed)
    excluded = edges[: random.Random(seed).choice([1, 20, len(edges)])]
    everything = node_sets(solve(edges, density, 4))
    result = solve(edges, density, 4, task_edges, exclude=table(excluded))
    found = node_sets(result)
    assert not result.complete
    assert all(nodes in everything for nodes in found)
    assert all(s in found or any(set(edge) <= set(s) for edge in excluded) for s in everything)
    assert not found or len(excluded) < len(edges)


def test_rounds_cut_a_sparse_network_down_to_its_dense_place(monkeypatch):
    sizes, ranked = [], terrain.graph_of
    monkeypatch.setattr(terrain, "graph_of", lambda *args: sizes.append(args[2]) or ranked(*args))
    edges = [*shapes.grid(10_000).tolist(), *combinations(range(0, 9000, 1000), 2)]
    result = solve(edges, "3/4", 8, task_edges=2000)
    assert result.subgraphs == solve(edges, "3/4", 8).subgraphs != []
    assert sizes[0] < 200 < sizes[1]


@pytest.mark.parametrize(
    ("shape", "sets"), [(shapes.path, 0), (shapes.star, 0), (shapes.triangles, 4000)]
)
def test_plain_shapes(shape, sets):
    network = dualdask.read(conceptual=array_table(shapes.shuffled(shape(12_000))), task_edges=3000)
    assert len(dualdask.odes(network, 0.9, 3).subgraphs) == sets

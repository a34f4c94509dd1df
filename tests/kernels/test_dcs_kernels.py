import random

import networkx as nx
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import oracles
import shapes
from dualdask_kernels.basics.graph import mask_of, to_bitmap
from dualdask_kernels.connectivity.paths import join_pieces
from dualdask_kernels.dcs import deletion
from dualdask_kernels.dcs.spanning import merge_strong_forests, strong_forest, trimmed
from networks import kernel_graph, sparse_network

SEEDS = st.integers(0, 2**32)


def unweighted(seed, most_nodes=30):
    physical, conceptual = sparse_network(seed, most_nodes)
    conceptual = [edge[:2] for edge in conceptual]
    return physical, conceptual, kernel_graph([conceptual, physical])


@given(SEEDS, st.integers(0, 3))
def test_greedy_deletion_is_the_papers(seed, keeping):
    physical, conceptual, graph = unweighted(seed)
    kept = random.Random(seed).sample(range(graph.rows), keeping)
    gone, _ = deletion.greedy_deletion(graph, 1.0, mask_of(np.array(kept, int), graph.rows))
    edges = [(u, v, 1) for u, v in conceptual]
    assert gone.tolist() == oracles.deletion_order(physical, edges, graph.rows, kept)


@pytest.mark.parametrize("shape", [shapes.cycle, shapes.prism, shapes.grid, shapes.fan_of_cliques])
def test_deletion_without_a_budget_still_keeps_the_graph_connected(monkeypatch, shape):
    monkeypatch.setattr(deletion, "_LEAST_WORK", 0)
    monkeypatch.setattr(deletion, "_WORK_PER_ARC", 1)
    edges = shapes.shuffled(shape(2500))
    graph = kernel_graph([shapes.cubic(2500), edges])
    gone, left = deletion.greedy_deletion(graph, 1.0, np.zeros(2500, bool))
    assert (len(set(gone)), len(left)) == (2500, 0)
    physical, there = nx.Graph(edges.tolist()), {gone[-1]}
    for node in gone[-2::-1]:
        assert not there.isdisjoint(physical[node])
        there.add(node)


@given(SEEDS, st.integers(1, 8))
def test_leaf_pruning_reaches_its_fixed_point(seed, level):
    physical, conceptual, graph = unweighted(seed)
    left = set(range(graph.rows))

    def degree(node, edges):
        return sum(node in edge and left.issuperset(edge) for edge in edges)

    while low := {
        n for n in left - {0} if degree(n, physical) <= 1 and degree(n, conceptual) < level
    }:
        left -= low
    live = deletion.without_low_leaves(graph, 1.0, level, mask_of([0], graph.rows))
    assert set(np.flatnonzero(live)) == left


@given(SEEDS, st.booleans())
def test_each_piece_joins_by_a_cheapest_path(seed, nearest_first):
    chance = random.Random(seed)
    network = nx.connected_watts_strogatz_graph(40, 4, 0.2, seed=seed)
    cost, targets = [chance.randint(1, 9) for _ in network], chance.sample(range(40), 6)
    graph = kernel_graph([[], list(network.edges)])
    order, whole = join_pieces(
        graph, np.array(cost), np.array(targets), np.ones(6, int), nearest_first=nearest_first
    )
    joined, *paths = (part.tolist() for part in np.split(order, np.flatnonzero(whole)[:-1] + 1))

    def leaving(node, *_):
        return 0 if node in joined else cost[node]

    for path in paths:
        to = nx.multi_source_dijkstra_path_length(network, joined, weight=leaving)
        waiting = [node for node in targets if node not in joined]
        assert path[0] in waiting
        assert sum(cost[n] for n in path[1:]) == to[path[0]]
        assert to[path[0]] == (min(map(to.get, waiting)) if nearest_first else to[waiting[0]])
        joined += path
        assert nx.is_connected(network.subgraph(joined))
    assert set(joined) >= set(targets)


@given(SEEDS, st.integers(1, 3))
def test_the_forest_is_the_same_from_any_partitions_and_trims_to_paths(seed, cut):
    physical, _, graph = unweighted(seed)
    strength = np.random.default_rng(seed).integers(0, 6, graph.rows)
    live = to_bitmap(np.ones(graph.rows, bool))
    parts = [
        graph._replace(first=first, offsets=graph.offsets[:, first : stop + 1].copy())
        for first, stop in ((0, cut), (cut, graph.rows))
    ]
    forest = merge_strong_forests([strong_forest(part, live, strength) for part in parts], strength)
    assert forest.tolist() == strong_forest(graph, live, strength).tolist()

    network = nx.Graph((u, v, {"weight": strength[[u, v]].min()}) for u, v in physical)
    assert strength[forest[0]].sum() == nx.maximum_spanning_tree(network).size("weight")
    tree, kept = nx.Graph(forest.T.tolist()), strength > 3
    paths = dict(nx.all_pairs_shortest_path(tree))
    ends = np.flatnonzero(kept).tolist()
    between = {node for u in ends for v in ends for node in paths.get(u, {}).get(v, [u])}
    assert set(np.flatnonzero(trimmed(forest, kept))) == between

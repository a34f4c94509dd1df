import os
from collections import Counter
from itertools import combinations

import networkx as nx
import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import dualdask
from dualdask.algorithms.trials import copies, figures, running
from dualdask.graph.rounds import Rounds
from dualdask.messages import SMALLER_TASKS
from networks import clustered_networks, node_sets, read, small_networks, table, weighted

SEARCHES = [dualdask.modules, dualdask.communities]


def rounds_of(physical, layers=(), **options):
    return Rounds(read(physical, layers, **options)._partitioned, SMALLER_TASKS)


def layers_of(rounds):
    """Return each layer's weight by arc, the physical layer last."""
    network = rounds.network
    layers = [{} for _ in network.degrees]
    for part in network.scheduler.run("", network.partitions):
        for offsets, arcs in zip(part.offsets, layers, strict=True):
            for row in range(part.rows):
                heads = part.neighbours[offsets[row] : offsets[row + 1]].tolist()
                assert heads == sorted(set(heads))
                for arc, head in enumerate(heads, offsets[row]):
                    weight = part.weights[arc] if arc < len(part.weights) else 1
                    arcs[part.first + row, head] = weight
    for arcs, degrees in zip(layers, network.degrees, strict=True):
        assert all(u != v and arcs[v, u] == weight for (u, v), weight in arcs.items())
        assert Counter(u for u, _ in arcs) == Counter(dict(enumerate(degrees.tolist())))
    return layers


def cliques_in_noise():
    """Six cliques of eight nodes, and a random network of 300 nodes around them."""
    cliques = [e for first in range(0, 48, 8) for e in combinations(range(first, first + 8), 2)]
    return [*cliques, *nx.gnm_random_graph(300, 600, seed=1).edges], [cliques]


def figures_of(result):
    return [(found.nodes, found.q, found.stability) for found in result.subgraphs]


@settings(max_examples=25)
@given(clustered_networks(), st.integers(0, 99), st.sampled_from([4, 1 << 14]))
def test_rewiring_keeps_degrees_and_weights_in_any_partitions(network, seed, group_edges):
    physical, layers = weighted(network[0], [0.5, 1, 2], seed), network[1]
    whole = rounds_of(physical, layers)
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(copies, "_GROUP_EDGES", group_edges)
        after = layers_of(copies.rewired(whole, seed))
        assert after == layers_of(copies.rewired(rounds_of(physical, layers, task_edges=30), seed))
    before = layers_of(whole)
    assert after[:-1] == before[:-1]
    assert Counter(u for u, _ in after[-1]) == Counter(u for u, _ in before[-1])
    assert sorted(after[-1].values()) == sorted(before[-1].values())


def test_rewiring_favours_no_network():
    """Of the 70 networks of six nodes with two edges each, 10 are two triangles and 60 a ring."""
    rounds = rounds_of(list(nx.cycle_graph(6).edges))
    seen = [frozenset(layers_of(copies.rewired(rounds, seed))[-1]) for seed in range(210)]
    assert len(set(seen)) > 60
    triangles = sum(not nx.is_connected(nx.Graph(list(arcs))) for arcs in seen)
    assert 15 < triangles < 45


def test_rewiring_leaves_no_clique():
    rounds = rounds_of(list(nx.ring_of_cliques(100, 8).edges))
    kept = layers_of(rounds)[-1].keys() & layers_of(copies.rewired(rounds, 0))[-1].keys()
    assert len(kept) < 0.03 * 2 * 2900


def test_thinning_drops_its_own_tenth_of_each_layer_in_any_partitions():
    edges = weighted(nx.gnm_random_graph(200, 3000, seed=0).edges, [1, 2, 3], 0)
    whole = rounds_of(edges, [edges])
    after = layers_of(copies.thinned(whole, 5))
    assert after == layers_of(copies.thinned(rounds_of(edges, [edges], task_edges=500), 5))
    assert after != layers_of(copies.thinned(whole, 6))
    assert after[0].keys() != after[1].keys()
    for kept, all_arcs in zip(after, layers_of(whole), strict=True):
        assert kept.items() <= all_arcs.items()
        assert 0.88 < len(kept) / len(all_arcs) < 0.92


SETS = st.lists(st.sets(st.integers(0, 9), min_size=1), max_size=6)


@given(SETS, SETS)
def test_best_matches_are_jaccard_indices(real, found):
    def flat(sets):
        members = [node for nodes in sets for node in sorted(nodes)]
        return figures.Sets(np.array(members, np.int32), np.array(list(map(len, sets)), np.int64))

    expected = [max((len(a & b) / len(a | b) for b in found), default=0) for a in real]
    matches = figures.best_matches(flat(real), flat(found), 10)
    assert figures.stabilities(matches, 1).tolist() == pytest.approx(expected, abs=1e-4)


@given(st.lists(st.integers(0, 9)), st.lists(st.integers(0, 9)), st.integers(1, 20))
def test_q_is_the_least_false_discovery_rate_of_any_lower_score(real, rewired, trials):
    def rate(score):
        return (1 + sum(s >= score for s in rewired)) / trials / sum(s >= score for s in real)

    scores = np.array(sorted(real, reverse=True), float)
    expected = [min(1, *(rate(s) for s in real if s <= score)) for score in scores]
    by_chance = figures.reaching(scores, np.array(rewired, float))
    assert figures.q_values(scores, by_chance, trials).tolist() == pytest.approx(expected)


def test_cliques_pass_and_the_noise_around_them_does_not():
    result = dualdask.modules(read(cliques_in_noise()[0], []), trials=10)
    cliques, noise = result.subgraphs[:6], result.subgraphs[6:]
    assert all(found.size >= 8 and found.q <= 0.05 and found.stability > 0.8 for found in cliques)
    assert len(noise) > 10
    assert sum(found.q <= 0.05 for found in noise) <= 2
    assert np.mean([found.stability for found in noise]) < 0.75


def test_the_communities_of_a_random_network_are_unstable():
    def stabilities(graph):
        result = dualdask.communities(read(list(graph.edges), []), count=4, trials=5)
        assert all(found.q is None for found in result.subgraphs)
        return [found.stability for found in result.subgraphs]

    assert min(stabilities(nx.ring_of_cliques(4, 10))) > 0.95
    assert max(stabilities(nx.gnm_random_graph(300, 1500, seed=0))) < 0.6


@pytest.mark.parametrize("search", SEARCHES)
@settings(max_examples=15)
@given(network=small_networks(), balance=st.sampled_from([None, 0.0, 0.5, 1.0]))
def test_trials_leave_the_sets_of_any_tiny_network_as_they_are(search, network, balance):
    tested = search(read(*network), balance=balance, trials=3)
    assert node_sets(tested) == node_sets(search(read(*network), balance=balance))
    assert all(0 <= found.stability <= 1 for found in tested.subgraphs)


@pytest.mark.parametrize("search", SEARCHES)
@pytest.mark.parametrize("task_edges", [None, 500])
def test_workers_and_memory_change_no_figure(search, task_edges, request, monkeypatch):
    def run(**options):
        return figures_of(
            search(read(*cliques_in_noise(), task_edges=task_edges, **options), trials=2)
        )

    side_by_side = run()
    with monkeypatch.context() as patch:
        patch.setattr(running, "_BYTES_PER_NODE", 1 << 40)
        assert run() == side_by_side
    request.getfixturevalue("on_workers")
    assert run() == side_by_side


def test_a_copy_on_disk_is_the_same(monkeypatch):
    rounds = rounds_of(*cliques_in_noise(), task_edges=500)
    kinds = (copies.thinned, copies.rewired)
    in_memory = [layers_of(copy(rounds, 1)) for copy in kinds]
    scratch = copies.Scratch()
    monkeypatch.setattr(copies, "scratch_for_derived", lambda *_: scratch)
    assert [layers_of(copy(rounds, 1)) for copy in kinds] == in_memory
    assert os.listdir(scratch.path)


@pytest.mark.parametrize("search", SEARCHES)
def test_the_figures_are_saved_and_verified(search, tmp_path):
    tables = [table(edges) for edges in (cliques_in_noise()[0], *cliques_in_noise()[1])]
    result = search(dualdask.read(*tables), trials=2)
    result.save(tmp_path / "answer")
    loaded = dualdask.load_result(tmp_path / "answer")
    assert figures_of(loaded) == figures_of(result)
    assert loaded.sets().stability.tolist() == [found.stability for found in result.subgraphs]
    assert dualdask.verify(tmp_path / "answer", *tables)


@pytest.mark.parametrize("search", SEARCHES)
def test_the_summary_says_what_was_tested(search):
    network = read(*cliques_in_noise())
    assert "untested" in str(search(network))
    said = str(search(network, trials=2))
    assert "untested" not in said
    assert "are found again without a tenth of the edges" in " ".join(said.split())

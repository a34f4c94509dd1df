import random
from itertools import combinations

import dask
import numpy as np
import pyarrow.parquet as pq
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import dualdask
import oracles
import shapes
from dualdask.algorithms.dual_dc import in_rounds
from dualdask.runtime.scheduler import Scheduler
from messages import refused
from networks import array_table, clustered_networks, node_sets, read, small_networks, table

TASK_EDGES = st.sampled_from([None, 2, 5])


def agrees_with_brute_force(network, k, least, task_edges):
    oracle = oracles.BruteForce(*network)
    result = dualdask.dual_dc(read(*network, task_edges=task_edges), k, min_degree=least)
    assert node_sets(result) == oracle.answer(k, least)
    layers = [oracles.simple(layer) for layer in network[1]]
    for found in result.subgraphs:
        inside = min(sum(u in found.nodes and v in found.nodes for u, v in e) for e in layers)
        assert found.density == inside / found.size
        assert found.min_degree == oracles.min_degree(found.nodes, layers)
    expected = {} if result.subgraphs else {"highest_k": oracle.highest_k(least or 0)}
    if least and not result.subgraphs:
        expected["highest_min_degree"] = oracle.best_degree(k)
    assert result.summary == expected


@settings(max_examples=3 * settings.default.max_examples)
@given(small_networks(), st.integers(1, 4), st.none() | st.integers(0, 4), TASK_EDGES)
def test_against_brute_force(network, k, least, task_edges):
    agrees_with_brute_force(network, k, least, task_edges)


@settings(max_examples=15)
@given(small_networks(), st.integers(1, 3), st.none() | st.integers(0, 3), TASK_EDGES)
def test_against_brute_force_on_worker_processes(on_workers, network, k, least, task_edges):
    agrees_with_brute_force(network, k, least, task_edges)


@given(small_networks(), st.sets(st.integers(1, 6), min_size=1), st.none() | st.just(2), TASK_EDGES)
def test_several_k_against_brute_force(monkeypatch, network, ks, least, task_edges):
    monkeypatch.setattr(in_rounds, "_ARCS_WORTH_SHARING", 0)
    oracle, network = oracles.BruteForce(*network), read(*network, task_edges=task_edges)
    for asked, each in ((ks, sorted(ks)), ("all", range(1, 8))):
        result = dualdask.dual_dc(network, asked, min_degree=least)
        expected = [(k, nodes) for k in each for nodes in oracle.answer(k, least)]
        assert [(found.k, found.nodes) for found in result.subgraphs] == expected
        highest = oracle.highest_k(least or 0)
        assert result.summary.get("highest_k") == (highest if max(each) > highest else None)


@settings(max_examples=settings.default.max_examples // 2)
@given(clustered_networks(), st.integers(1, 4), st.sampled_from([None, 8, 30]))
def test_larger_networks_against_networkx(network, k, task_edges):
    result = dualdask.dual_dc(read(*network, task_edges=task_edges), k)
    best = result.subgraphs[0].min_degree if result.subgraphs else 0
    assert node_sets(result) == oracles.maximal_sets(*network, k, best)
    assert oracles.maximal_sets(*network, k, best + 1) == []


def rewritten(edges, folder, chance, names):
    """Save the same edges in another order and direction, in several files."""
    edges = [(names(u), names(v), *w) for u, v, *w in edges]
    edges = [(v, u, *w) if chance.random() < 0.5 else (u, v, *w) for u, v, *w in edges]
    chance.shuffle(edges)
    folder.mkdir()
    files = chance.randint(1, min(len(edges), 4))
    for part in range(files):
        pq.write_table(table(edges[part::files]), folder / f"{part}.parquet", row_group_size=7)
    return dualdask.EdgeTable(folder, repeats="sum")


@pytest.mark.parametrize("names", [int, "n{}".format])
@settings(max_examples=5)
@given(clustered_networks(), st.integers(0, 99))
def test_the_answer_depends_on_the_edges_alone(
    tmp_path_factory, process_cluster, monkeypatch, names, network, seed
):
    monkeypatch.setattr("dualdask.graph.loading.numbering.CHUNK_ROWS", 10)
    monkeypatch.setattr("dualdask.graph.loading.numbering._MERGE_WIDTH", 2)
    chance = random.Random(seed)
    physical, [conceptual] = network
    conceptual = [(u, v, chance.random()) for u, v in conceptual * 3]
    answers = []
    for scheduler, task_edges in (("threads", None), ("threads", 9), (process_cluster, 40)):
        folder = tmp_path_factory.mktemp("tables")
        tables = [
            rewritten(edges, folder / name, chance, names)
            for name, edges in (("physical", physical), ("conceptual", conceptual))
        ]
        with dask.config.set(scheduler=scheduler):
            result = dualdask.dual_dc(dualdask.read(*tables, task_edges=task_edges), "all")
        answers.append((result.subgraphs, result.summary, result.input["nodes"]))
    assert answers[0] == answers[1] == answers[2]


@pytest.mark.parametrize(("k", "most"), [(3, 4), ("1-4", 4), ("all", 5), (60, 4)])
def test_a_small_network_costs_few_computes(computes, k, most):
    edges = shapes.ring_of_cliques(2000, width=2)
    result = dualdask.dual_dc(dualdask.read(array_table(edges), array_table(edges)), k)
    assert 3 <= len(computes) <= most
    assert sum(computes) < 40
    assert (result.execution["partitions"], result.execution["rounds"]) == (1, 0)


@pytest.mark.parametrize("shuffle", [False, True])
@pytest.mark.parametrize(
    ("shape", "k", "sets"),
    [
        (shapes.path, 1, 1),
        (shapes.path, 2, 0),
        (shapes.star, 1, 1),
        (shapes.grid, 3, 0),
        (shapes.ring_of_cliques, 3, 4000),
        (shapes.triangles, 2, 6666),
    ],
)
def test_a_long_chain_does_not_cost_a_round_per_node(shape, k, sets, shuffle):
    edges = array_table(shapes.shuffled(shape(20_000)) if shuffle else shape(20_000))
    result = dualdask.dual_dc(dualdask.read(edges, edges, task_edges=8000), k)
    assert len(result.subgraphs) == sets
    assert result.execution["partitions"] > 3
    assert 0 < result.execution["rounds"] <= 20


def test_components_become_tasks_of_their_own(monkeypatch):
    searched, search = [], in_rounds.in_task.search

    def recording(graph, *args):
        searched.append(len(graph.neighbours) // 2)
        return search(graph, *args)

    monkeypatch.setattr(in_rounds.in_task, "search", recording)
    edges = array_table(shapes.ring_of_cliques(5000))
    assert len(dualdask.dual_dc(dualdask.read(edges, edges, task_edges=3000), 3).subgraphs) == 1000
    assert len(searched) >= 7
    assert max(searched) <= 3000


def test_a_component_beyond_memory_is_refused_with_its_size(monkeypatch):
    monkeypatch.setattr(Scheduler, "task_memory", lambda self: 1_000_000)
    edges = array_table(shapes.shuffled(shapes.cycle(20_000)))
    with pytest.raises(dualdask.RunError, match=r"20,000 nodes and 40,000 edges.* 5 MB .* 1 MB"):
        dualdask.dual_dc(dualdask.read(edges, edges, task_edges=5000), 2)


def test_a_node_without_conceptual_edges_can_connect():
    result = dualdask.dual_dc(read([(1, 2), (2, 3)], [[(1, 3)]]), 1)
    assert [(found.nodes, found.min_degree) for found in result.subgraphs] == [([1, 2, 3], 0)]


def test_a_network_without_edges_has_an_empty_answer():
    result = dualdask.dual_dc(dualdask.read(np.eye(3), np.zeros((3, 3))), "all")
    assert (result.subgraphs, result.summary, result.input["nodes"]) == ([], {"highest_k": 0}, 0)
    assert "no physical edge" in str(result)


@pytest.mark.parametrize(
    ("k", "recorded", "found"),
    [
        (np.int64(2), 2, [2]),
        (" 1 - 2, 4,2", "1-2,4", [1, 2, 4]),
        (range(3, 5), "3-4", [3, 4]),
        ("4-999999999999", "4-999999999999", [4]),
        (10**30, 10**30, []),
    ],
)
def test_ways_to_give_k(k, recorded, found):
    clique = list(combinations(range(5), 2))
    result = dualdask.dual_dc(read(clique, [clique]), k)
    assert result.parameters["k"] == recorded
    assert [subgraph.k for subgraph in result.subgraphs] == found


@pytest.mark.parametrize("k", [0, -1, 2.5, True, None, [], "", "3-1", "1,,2", "some", "0-2"])
def test_bad_k_is_refused(k):
    with refused("k is"):
        dualdask.dual_dc(read([(0, 1)], [[(0, 1)]]), k)


def test_other_bad_arguments_are_refused():
    with refused("needs a physical table"):
        dualdask.dual_dc(dualdask.read(conceptual=np.ones((2, 2))), 1)
    with refused(r"dualdask\.read"):
        dualdask.dual_dc("physical.parquet", 1)
    with refused("--min-degree"):
        dualdask.dual_dc(read([(0, 1)], [[(0, 1)]]), 1, min_degree=-1)

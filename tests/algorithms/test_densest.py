from fractions import Fraction

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import dualdask
import oracles
import shapes
from dualdask_kernels.peeling import push_relabel as loads
from networks import array_table, clustered_networks, node_sets, small_networks, table, weighted

WEIGHTS = st.sampled_from([[1], [1, 2, 3], [0.25, 0.5, 1024], [2.0**-600], [2.0**600, 2.0**601]])
TASK_EDGES = st.sampled_from([None, 2, 6])


def solve(edges, **options):
    return dualdask.densest(dualdask.read(conceptual=table(edges), **options))


def agrees_with_brute_force(edges, task_edges):
    def density(nodes):
        return sum(Fraction(w) for u, v, w in edges if u in nodes and v in nodes) / len(nodes)

    everyone = {node for edge in edges for node in edge[:2]}
    best = max(oracles.subsets(everyone), key=lambda nodes: (density(nodes), len(nodes)))
    result = solve(edges, task_edges=task_edges)
    assert node_sets(result) == [list(best)]
    assert result.subgraphs[0].density == result.upper_bound == float(density(best))


@settings(max_examples=2 * settings.default.max_examples)
@given(small_networks(9, 1), WEIGHTS, st.integers(0, 99), TASK_EDGES)
def test_against_brute_force(network, weights, seed, task_edges):
    agrees_with_brute_force(weighted(network[0], weights, seed), task_edges)


@settings(max_examples=10)
@given(small_networks(8, 1), WEIGHTS, TASK_EDGES)
def test_against_brute_force_on_worker_processes(on_workers, network, weights, task_edges):
    agrees_with_brute_force(weighted(network[0], weights, 0), task_edges)


@given(clustered_networks(12), st.integers(0, 99), st.sampled_from([8, 40]))
def test_a_minimum_cut_of_networkx_finds_nothing_denser(network, seed, task_edges):
    edges = weighted(network[0], range(1, 20), seed)
    [best] = solve(edges).subgraphs
    assert solve(edges, task_edges=task_edges).subgraphs == [best]
    assert not oracles.has_denser_set(edges, Fraction(round(best.density * best.size), best.size))
    assert oracles.has_denser_set(edges, Fraction(best.density) - Fraction(1, 1000))


@pytest.mark.parametrize("shape", [shapes.path, shapes.star, shapes.grid, shapes.triangles])
def test_even_shapes_are_their_own_answer_in_few_rounds(shape):
    edges = shapes.shuffled(shape(3600))
    result = dualdask.densest(dualdask.read(conceptual=array_table(edges), task_edges=1000))
    assert (result.subgraphs[0].size, result.subgraphs[0].density) == (3600, len(edges) / 3600)
    assert 0 < result.execution["rounds"] <= 8


@pytest.mark.parametrize("shape", [shapes.star, shapes.path, shapes.ring_of_cliques])
def test_hubs_and_chains_take_few_waves(monkeypatch, shape):
    waves, wave = [], loads._discharge
    monkeypatch.setattr(loads, "_discharge", lambda *args: waves.append(1) or wave(*args))
    dualdask.densest(dualdask.read(conceptual=array_table(shapes.shuffled(shape(20_000)))))
    assert 0 < len(waves) <= 60


def test_a_physical_table_plays_no_part_and_is_saved(tmp_path):
    network = dualdask.read(table([(1, 2), (3, 9)]), table([(1, 2, 1.0), (2, 3, 1.0), (4, 5, 0.5)]))
    result = dualdask.densest(network)
    assert node_sets(result) == [[1, 2, 3]]
    result.save(tmp_path / "out")
    loaded = dualdask.load_result(tmp_path / "out")
    assert loaded == result
    assert list(loaded.to_networkx(layer="physical").edges) == [(1, 2)]


def test_no_edges_and_several_layers():
    empty = dualdask.densest(dualdask.read(conceptual=np.eye(3)))
    assert (empty.subgraphs, empty.upper_bound) == ([], 0)
    assert "no edge was kept" in str(empty)
    with pytest.raises(dualdask.InputError, match="one conceptual table"):
        dualdask.densest(dualdask.read(conceptual=[np.ones((2, 2))] * 2))


def test_the_command(command, tmp_path):
    (tmp_path / "edges.csv").write_text("a,b,2\nb,c,2\nc,a,2\nc,d,1\n")
    code, out, _ = command("densest", tmp_path / "edges.csv")
    assert code == 0
    assert all(phrase in out for phrase in ("3 nodes", "density 2\n", "a, b, c", "exact"))
    assert command("densest", tmp_path / "edges.csv", "--physical-where", "1=a")[0] == 2


def test_a_hub_over_a_chain_of_cliques_takes_few_waves(monkeypatch):
    waves, wave = [], loads._discharge
    monkeypatch.setattr(loads, "_discharge", lambda *args: waves.append(1) or wave(*args))
    edges = shapes.shuffled(shapes.fan_of_cliques(20_000))
    [found] = dualdask.densest(dualdask.read(conceptual=array_table(edges))).subgraphs
    assert (found.size, found.density) == (20_000, len(edges) / 20_000)
    assert len(waves) < 45


@settings(max_examples=settings.default.max_examples // 2)
@given(clustered_networks())
def test_pulling_changes_no_cut(network):
    network = dualdask.read(conceptual=table(weighted(network[0], [1, 2, 3], 0)))
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(loads, "_PASSES_AFTER_A_PULL", range(200))
        pulled = dualdask.densest(network).subgraphs
    assert pulled == dualdask.densest(network).subgraphs

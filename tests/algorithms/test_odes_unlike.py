"""The short list of `odes`, its cut runs and its bins, against the full list."""

import os
import signal
from fractions import Fraction
from itertools import combinations

import networkx as nx
import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from test_odes import DENSITIES, SEEDS, TASK_EDGES, solve

import dualdask
import oracles
from dualdask.algorithms.odes import search_graph, searching, shards, unlike
from dualdask_kernels.enumeration.edge_bound import set_with_edges
from messages import refused
from networks import clustered_networks, node_sets, read, table

OVERLAPS = st.sampled_from([0, 0.3, 0.5, 1])


def hard_network():
    """Two near-cliques, whose full list has no end, and a hundred cliques of five."""
    parts = [nx.gnp_random_graph(size, 0.9, seed=size) for size in (70, 50)]
    return list(nx.disjoint_union_all([*parts, *[nx.complete_graph(5)] * 100]).edges)


@given(clustered_networks(4), DENSITIES, st.integers(2, 8), OVERLAPS, TASK_EDGES)
def test_unlike_sets_are_in_the_full_list(network, density, size, overlap, task_edges):
    everything = node_sets(solve(network[0], density, size))
    result = solve(network[0], density, size, task_edges, max_overlap=overlap)
    found = node_sets(result)
    assert found == [nodes for nodes in everything if nodes in found]
    assert all(len(a & b) <= overlap * len(a | b) for a, b in combinations(map(set, found), 2))
    if result.summary["first_is_largest"]:
        assert [*map(len, found[:1])] == [*map(len, everything[:1])]
    else:
        assert density <= Fraction(2, 3)  # only a set in several pieces stops the proof
    assert result.complete == (result.summary["first_is_largest"] and not everything)


@given(SEEDS, st.sampled_from(["2/3", "4/5", "9/10", "1"]), st.sampled_from([0.3, 0.5]))
def test_the_proof_finds_the_largest_set_by_itself(seed, density, share):
    edges = list(nx.gnp_random_graph(16, share, seed=seed).edges)
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(unlike, "_best_edges", lambda *_: unlike.NO_SETS)
        result = solve(edges, density, 2, max_overlap=0.5)
    assert result.summary["first_is_largest"]
    assert result.subgraphs[0].size == solve(edges, density, 2).subgraphs[0].size


@given(SEEDS, st.integers(2, 7), st.integers(0, 6), st.integers(0, 5), st.sampled_from([0, 60]))
def test_branch_and_bound_against_brute_force(seed, size, missing, degree, isolated):
    graph, edges = nx.gnp_random_graph(10, 0.55, seed=seed), size * (size - 1) // 2 - missing
    degree = max(degree, isolated > 0)

    def fits(nodes):
        inside = graph.subgraph(nodes)
        return inside.size() >= edges and min(own for _, own in inside.degree) >= degree

    matrix = np.pad(nx.to_numpy_array(graph, dtype=bool), (isolated, 0))
    found, _ = set_with_edges(matrix, size, edges, degree, 10**9)
    if found is None:
        assert not any(map(fits, combinations(graph, size)))
    else:
        assert (len(found), fits((found - isolated).tolist())) == (size, True)


def test_a_proof_that_is_given_up_claims_nothing(monkeypatch):
    monkeypatch.setattr(searching, "_PROOF_SECONDS", 1e-5)
    result = solve(hard_network(), "19/20", 5, max_overlap=0.5)
    assert "A larger set may exist" in " ".join(str(result).split())
    assert not result.summary["first_is_largest"]


def test_workers_give_the_same_short_list(process_cluster, monkeypatch):
    expected = solve(hard_network(), "19/20", 5, max_overlap=0.3)
    assert expected.summary["covered_nodes"] > 560
    assert dualdask.verify(expected, table(hard_network()))
    monkeypatch.setattr(unlike, "_STARTS_PER_TASK", 50)
    with process_cluster.as_current():
        assert solve(hard_network(), "19/20", 5, max_overlap=0.3).subgraphs == expected.subgraphs


@settings(max_examples=30)
@given(clustered_networks(4), DENSITIES)
def test_unlike_sets_can_be_asked_to_be_physically_connected(network, density):
    both = read(network[0][::2], network[1])
    everything = node_sets(dualdask.odes(both, density, 3, connected=True))
    found = node_sets(dualdask.odes(both, density, 3, connected=True, max_overlap=0.5))
    assert all(nodes in everything for nodes in found)


def assert_a_good_cut(result, cut_by):
    assert (result.summary["cut_by"], result.complete) == (cut_by, False)
    assert result.subgraphs[0].size >= 45
    assert sum(found.size == 5 for found in result.subgraphs) == 100
    assert all(node < 120 for own in result.summary["unfinished"] for node in own["nodes"])
    assert "Unfinished: the region of" in str(result)


def test_a_time_limit_keeps_large_sets_and_cheap_ones():
    solve(hard_network(), "9/10", 5, max_overlap=0.5)  # compiles the kernels
    solve([(0, 1), (1, 2)], "2/3", 3)
    assert_a_good_cut(solve(hard_network(), "23/25", 5, time_limit=3), "time_limit")


def test_a_limit_keeps_the_largest_set():
    edges = list(nx.karate_club_graph().edges)
    whole, cut = (solve(edges, "3/5", 3, limit=limit) for limit in (10**6, 5))
    assert (len(cut.subgraphs), cut.subgraphs[0].size) == (5, whole.subgraphs[0].size)


def test_an_endless_run_warns_and_ctrl_c_saves_what_was_found(command, tmp_path, monkeypatch):
    advance, rounds = shards.Enumeration.advance, []

    def interrupted_later(*args):
        advance(*args)
        rounds.append(1)
        if len(rounds) == 4:
            os.kill(os.getpid(), signal.SIGINT)

    monkeypatch.setattr(shards.Enumeration, "advance", interrupted_later)
    monkeypatch.setattr(searching, "_PATIENCE", 0)
    (tmp_path / "edges").write_text("".join(f"{u} {v}\n" for u, v in hard_network()))
    asked = ("--min-density", "23/25", "--min-size", 5, "-o", tmp_path / "out")
    before = signal.signal(signal.SIGINT, signal.default_int_handler)
    try:
        status, _, warning = command("odes", tmp_path / "edges", *asked)
        assert signal.getsignal(signal.SIGINT) is signal.default_int_handler
    finally:
        signal.signal(signal.SIGINT, before)
    assert (status, "would probably take" in warning, "--max-overlap" in warning) == (130, 1, 1)
    assert_a_good_cut(dualdask.load_result(tmp_path / "out"), "interrupt")


@given(clustered_networks(3), DENSITIES, st.integers(2, 6), st.randoms(), TASK_EDGES)
def test_exclude_agrees_with_the_papers_method(network, density, size, chance, task_edges):
    edges = sorted(oracles.simple(network[0]))
    excluded = chance.sample(edges, max(1, int(len(edges) * chance.choice([0.2, 0.8, 0.95]))))
    result = solve(edges, density, size, task_edges, exclude=table(excluded))
    starts = [edge for edge in edges if edge not in excluded]
    assert node_sets(result) == oracles.grown_dense_sets(edges, density, size, starts)
    assert result.summary["grew_fully"]


def test_growth_into_an_excluded_region_is_limited_and_says_so(monkeypatch):
    monkeypatch.setattr(search_graph, "_MOST_GROWN", 1000)
    clique = list(combinations(range(40), 2))
    for ties, ends in ((3, True), (20, False)):
        edges = [*clique, *((node, 99) for node in range(ties))]
        result = solve(edges, "9/10", 4, exclude=table(clique))
        assert result.summary["grew_fully"] == ends
        assert ("may be missing" in " ".join(str(result).split())) != ends


@given(clustered_networks(3), st.sets(DENSITIES, min_size=2), TASK_EDGES)
def test_bins_list_the_sets_of_each_density_once(network, densities, task_edges):
    least, *higher = sorted(densities)
    result = solve(network[0], least, 3, task_edges, bins=higher)
    each = [oracles.grown_dense_sets(network[0], density, 3) for density in densities]
    assert node_sets(result) == oracles.in_order({frozenset(s) for own in each for s in own})
    assert result.summary["bins"][0]["sets"] == len(solve(network[0], higher[-1], 3).subgraphs)
    assert result.complete


@pytest.mark.parametrize(
    ("asked", "message"),
    [
        ({"bins": [0.6]}, "--bin 3/5 is below"),
        ({"bins": [2]}, "--bin is at most 1"),
        ({"bins": [1], "max_overlap": 0.5}, "do not go together"),
        ({"max_overlap": 50}, "--max-overlap"),
    ],
)
def test_refusals(asked, message):
    with refused(message):
        solve([(0, 1)], 0.8, 2, **asked)

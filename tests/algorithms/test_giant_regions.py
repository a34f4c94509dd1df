"""Cores, connectivity, the check and `verify` of regions that are never gathered."""

from dataclasses import replace

import networkx as nx
import numpy as np
import pyarrow.parquet as pq
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import dualdask
from dualdask.algorithms.dual_dc import in_rounds
from dualdask.algorithms.dual_dc.giant_regions import connected_groups
from dualdask.checks.in_run.large_sets import LargeSets
from dualdask.graph import cores
from dualdask.graph.node_sets import NodeSets
from dualdask.graph.rounds import Rounds
from networks import clustered_networks, node_sets, read, table, weighted


@pytest.fixture
def all_giant(monkeypatch):
    monkeypatch.setattr(
        in_rounds,
        "_is_giant",
        lambda rounds, core, _: core.degrees is not None and not rounds.fits(core.arcs),
    )
    monkeypatch.setattr(in_rounds, "_FEW_SEARCHES", 99)
    for name in (
        "checks.in_run.sets._ARCS_ALWAYS_FETCHED",
        "checks.in_run.sets.LARGE_ARCS",
        "checks.from_tables.member_graphs.LARGE_ARCS",
        "results.loading._LARGE_BYTES",
    ):
        monkeypatch.setattr(f"dualdask.{name}", 0)


def rounds_of(edges):
    network = read(edges, [edges], task_edges=6)._partitioned
    return Rounds(network), nx.convert_node_labels_to_integers(nx.Graph(edges), ordering="sorted")


@settings(max_examples=60)
@given(
    clustered_networks(),
    st.integers(1, 5),
    st.sampled_from([0, 5, 10**6]),
    st.sampled_from([4, 10**6]),
)
def test_peeling_gives_the_core_and_its_degrees(monkeypatch, layers, k, recount, per_round):
    monkeypatch.setattr(cores, "_RECOUNT", recount)
    monkeypatch.setattr(cores, "_ARCS_PER_ROUND", per_round)
    rounds, graph = rounds_of(layers[0])
    core, expected = (
        cores.peeled(rounds, np.array([k, 1]), cores.everything(rounds)),
        nx.k_core(graph, k),
    )
    assert core.live[list(expected)].all()
    assert core.arcs >= 4 * expected.size()
    if core.degrees is not None:
        assert {n: core.degrees[1, n] for n in np.flatnonzero(core.live)} == dict(expected.degree)
        assert core.arcs == 4 * expected.size()


@settings(max_examples=60)
@given(clustered_networks(), st.integers(1, 4), st.randoms())
def test_the_certificate_gives_the_subgraphs_of_networkx(layers, k, chance):
    rounds, graph = rounds_of(layers[0])
    nodes = np.array([0, *(n for n in sorted(graph)[1:] if chance.random() < 0.9)])
    labels = connected_groups(rounds, np.isin(np.arange(len(graph)), nodes), k)
    found = [nodes[labels == own].tolist() for own in set(labels) - {-1}]
    expected = [
        sorted(own) for own in nx.k_edge_subgraphs(graph.subgraph(nodes), k) if len(own) > 1
    ]
    assert sorted(found) == sorted(expected)


@settings(max_examples=60)
@given(clustered_networks(3), st.integers(1, 4))
def test_the_check_on_a_sample_agrees_with_networkx(layers, k):
    rounds, graph = rounds_of(layers[0])
    weak = LargeSets(rounds, NodeSets.one(np.arange(len(graph)))).first_weak_set(k)
    assert (weak < 0) == (nx.edge_connectivity(graph) >= k)


@settings(max_examples=50)
@given(clustered_networks(), st.sampled_from([1, 2, 3, "all", 9]), st.sampled_from([None, 0, 2]))
def test_dual_dc_gives_the_answer_of_one_task(all_giant, layers, k, degree):
    whole, parted = (
        dualdask.dual_dc(read(*layers, task_edges=n), k, min_degree=degree) for n in (None, 8)
    )
    assert (parted.subgraphs, parted.summary) == (whole.subgraphs, whole.summary)


def test_a_large_answer_on_workers_verifies_until_it_is_altered(all_giant, on_workers, tmp_path):
    edges = [weighted(nx.gnp_random_graph(80, 0.3, seed).edges, [0.5, 2], 0) for seed in (0, 1)]
    tables = list(map(table, edges))
    result = dualdask.dual_dc(dualdask.read(*tables, task_edges=200), 3)
    assert node_sets(result) == node_sets(dualdask.dual_dc(dualdask.read(*tables), 3))
    result.save(tmp_path / "out")
    assert dualdask.verify(tmp_path / "out", *tables)
    [found] = result.subgraphs
    for change in ({"density": found.density + 0.01}, {"min_degree": 99}, {"k": 40}):
        altered = replace(
            result,
            subgraphs=[replace(found, **change)],
            parameters={"k": "3-40", "min_degree": None},
        )
        assert "Set 1" in str(dualdask.verify(altered, *tables))
    pq.write_table(
        pq.read_table(tmp_path / "out/edges.parquet")[1:], tmp_path / "out/edges.parquet"
    )
    assert "edges.parquet" in str(dualdask.verify(tmp_path / "out", *tables))

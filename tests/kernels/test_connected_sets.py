import networkx as nx
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import oracles
import shapes
from dualdask_kernels.connectivity import connected_sets as module
from dualdask_kernels.connectivity.connected_sets import connected_sets
from networks import clustered_networks, kernel_graph


def sets_of(labels):
    return oracles.in_order(np.flatnonzero(labels == x).tolist() for x in set(labels) - {-1})


@given(clustered_networks(), st.integers(1, 5))
def test_one_layer_gives_the_k_edge_subgraphs_of_networkx(network, k):
    physical, _ = network
    expected = (s for s in nx.k_edge_subgraphs(nx.Graph(physical), k) if len(s) > 1)
    assert sets_of(connected_sets(kernel_graph([physical]), np.array([k]))) == oracles.in_order(
        expected
    )


@pytest.mark.parametrize("sweeps_before_probing", [1, 2, 10**9])
@given(clustered_networks(12), st.integers(1, 4), st.integers(0, 4))
def test_degrees_and_cuts_together(monkeypatch, sweeps_before_probing, network, k, degree):
    monkeypatch.setattr(module, "_SWEEPS_BEFORE_PROBING", sweeps_before_probing)
    physical, layers = network
    labels = connected_sets(kernel_graph([*layers, physical]), np.array([degree, k]))
    assert sets_of(labels) == oracles.maximal_sets(physical, layers, k, degree)


@given(clustered_networks(12), st.integers(1, 4), st.integers(1, 200))
def test_stopping_early_separates_no_set(network, k, leave_arcs):
    graph = kernel_graph([network[0]])
    groups, settled = module.split(graph, np.array([k]), leave_arcs)
    final = sets_of(connected_sets(graph, np.array([k])))
    assert all(nodes in final for nodes in sets_of(np.where(settled, groups, -1)))
    for nodes in final:
        assert len(set(groups[nodes])) == 1
        assert groups[nodes[0]] >= 0


@pytest.mark.parametrize("shuffle", [False, True])
@pytest.mark.parametrize(
    ("shape", "k", "sets"),
    [
        (shapes.path, 2, 0),
        (shapes.cycle, 2, 1),
        (shapes.wheel, 3, 1),
        (shapes.torus, 4, 1),
        (shapes.prism, 3, 1),
        (shapes.cubic, 3, 1),
        (shapes.ring_of_cliques, 2, 1),
        (shapes.ring_of_cliques, 3, 2500),
        (shapes.chain_of_cliques, 3, 2500),
        (shapes.grid_of_cliques, 3, 2500),
        (shapes.fan_of_cliques, 3, 2500),
    ],
)
def test_chains_of_cuts_take_few_sweeps(monkeypatch, shape, k, sets, shuffle):
    sweeps, sweep = [], module._sweep
    monkeypatch.setattr(module, "_sweep", lambda *args: sweeps.append(sweep(*args)))
    edges = shapes.shuffled(shape(12_500)) if shuffle else shape(12_500)
    labels = connected_sets(kernel_graph([edges]), np.array([k]))
    assert len(set(labels) - {-1}) == sets
    assert len(sweeps) <= 6

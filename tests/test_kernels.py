import networkx as nx
import numpy as np
from hypothesis import given
from hypothesis import strategies as st

import oracles
from dualdask.graph.network import partitioned
from dualdask.graph.rounds import Rounds
from dualdask_kernels.factorize import factorize
from dualdask_kernels.menger import first_weak_set
from dualdask_kernels.peel import core_levels
from networks import clustered_networks, kernel_graph, read


@given(st.lists(st.lists(st.integers(-(2**63), 2**63 - 1) | st.integers(-3, 3))))
def test_factorize_loses_nothing(columns):
    distinct, codes = factorize([np.array(column, np.int64) for column in columns])
    assert distinct.tolist() == list(dict.fromkeys(v for column in columns for v in column))
    assert [distinct[own].tolist() for own in codes] == columns


def test_factorize_grows_its_table():
    values = np.arange(100_000) << 40
    distinct, [first, second] = factorize([values, values[:100].copy()])
    assert np.array_equal(distinct[first], values)
    assert np.array_equal(second, first[:100])


@given(clustered_networks())
def test_core_levels_are_the_core_numbers_of_networkx(network):
    graph = kernel_graph([network[0]])
    levels = core_levels(graph, np.array([0]), np.array([True]), 0, graph.rows)
    expected = nx.core_number(nx.Graph(network[0]))
    assert {node: levels[node] for node in expected} == expected


@given(clustered_networks(3), st.integers(1, 5))
def test_menger_agrees_with_networkx(network, k):
    graph = nx.convert_node_labels_to_integers(nx.Graph(network[0]))
    source, target = np.array(graph.edges).T
    weak = first_weak_set(source, target, np.zeros(len(graph), int), k)
    assert (weak < 0) == (nx.edge_connectivity(graph) >= k)


@given(clustered_networks(), st.integers(3, 40), st.randoms())
def test_components_in_rounds_are_those_of_networkx(network, task_edges, chance):
    rounds = Rounds(partitioned(read(*network, task_edges=task_edges)))
    ids = rounds.network.ids.to_list(np.arange(rounds.network.size))
    live = np.array([node == ids[0] or chance.random() < 0.8 for node in ids])
    component, arcs = rounds.components(live)

    kept = {node for node, is_live in zip(ids, live, strict=True) if is_live}
    layers = [nx.Graph(edges).subgraph(kept) for edges in (network[0], *network[1])]
    physical = nx.compose(nx.empty_graph(kept), layers[0])
    found = ([ids[n] for n in np.flatnonzero(component == root)] for root in set(component[live]))
    assert oracles.in_order(found) == oracles.in_order(nx.connected_components(physical))
    assert arcs.sum() == 2 * sum(layer.number_of_edges() for layer in layers)

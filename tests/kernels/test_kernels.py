import re

import networkx as nx
import numpy as np
import pytest
from hypothesis import example, given
from hypothesis import strategies as st

import oracles
from dualdask.graph import ids
from dualdask.graph.network import partitioned
from dualdask.graph.rounds import Rounds
from dualdask.io.arrays import from_texts, to_text_buffers
from dualdask_kernels.checks.menger import first_weak_set
from dualdask_kernels.peeling.peel import core_levels
from dualdask_kernels.reading import text
from dualdask_kernels.reading.factorize import factorize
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
    names = rounds.network.ids.to_list(np.arange(rounds.network.size))
    live = np.array([node == names[0] or chance.random() < 0.8 for node in names])
    component, arcs = rounds.components(live)

    kept = {node for node, is_live in zip(names, live, strict=True) if is_live}
    layers = [nx.Graph(edges).subgraph(kept) for edges in (network[0], *network[1])]
    physical = nx.compose(nx.empty_graph(kept), layers[0])
    found = ([names[n] for n in np.flatnonzero(component == root)] for root in set(component[live]))
    assert oracles.in_order(found) == oracles.in_order(nx.connected_components(physical))
    assert arcs.sum() == 2 * sum(layer.number_of_edges() for layer in layers)


LABELS = st.lists(st.text("ab\0é", max_size=20).map("same start ".__add__) | st.text(min_size=1))


@given(st.lists(LABELS, min_size=1))
def test_text_is_coded_and_sorted_like_python_does(columns):
    columns[0].append("not a number")
    distinct, codes = ids.encode([from_texts(column) for column in columns])
    assert [[distinct[code].as_py() for code in own] for own in codes] == columns
    node_ids, *_ = ids.number_nodes(ids.Dictionary(distinct, np.ones(len(distinct), int)))
    assert node_ids.values.to_pylist() == sorted({label for c in columns for label in c})


@pytest.mark.parametrize("other", ["b", "aa", "a long label, X", "a lonG label, a"])
def test_a_hash_collision_merges_no_labels(monkeypatch, other):
    hashes = text._hashes
    monkeypatch.setattr(text, "_hashes", lambda column, seed: hashes(column, seed) * seed)
    first = "a" if len(other) < 3 else "a long label, a"
    assert ids.encode([from_texts([first, other, first])])[1][0].tolist() == [0, 1, 0]


@given(st.integers(-(10**20), 10**20).map(str) | st.text("-+019 .", max_size=4))
@example(str(2**63 - 1))
@example(str(2**63))
@example("9" * 19)
def test_only_plain_integers_are_parsed(label):
    found = text.parse_integers(text.Text(*to_text_buffers(from_texts([label]))))
    plain = re.fullmatch("0|-?[1-9][0-9]*", label) and abs(int(label)) < 2**63
    assert (None if found is None else found[0]) == (int(label) if plain else None)

import math

import networkx as nx
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import dualdask
from networks import clustered_networks, read, small_networks


def by_networkx(graph):
    degrees, connected = [degree for _, degree in graph.degree], nx.is_connected(graph)
    return {
        "edges": graph.size(),
        "min_degree": min(degrees),
        "max_degree": max(degrees),
        "edge_connectivity": nx.edge_connectivity(graph),
        "diameter": nx.diameter(graph) if connected else math.inf,
        "triangles": sum(nx.triangles(graph).values()) // 3,
        "mean_path": nx.average_shortest_path_length(graph) if connected else math.inf,
    }


@settings(max_examples=60)
@given(
    small_networks(9) | clustered_networks(14),
    st.sampled_from([dualdask.modules, dualdask.dcs, lambda net: dualdask.dual_dc(net, "all")]),
)
def test_statistics_are_those_of_networkx(layers, algorithm):
    physical, conceptual = layers
    result = algorithm(read(physical, conceptual[:1]))
    rows = result.statistics().to_dict("records")
    assert len(rows) == 2 * len(result.subgraphs)
    for row in rows:
        assert row.pop("label") == row["subgraph"] + 1
        graph = result.to_networkx(row.pop("subgraph"), layer=row.pop("layer"))
        assert row == pytest.approx(by_networkx(graph))


def test_a_set_may_be_better_connected_than_was_asked(tmp_path):
    clique = list(nx.complete_graph(7).edges)
    result = dualdask.dual_dc(read(clique, [clique]), 2)
    result.save(tmp_path / "out")
    saved = pd.read_parquet(tmp_path / "out/statistics.parquet")
    assert saved.edge_connectivity.tolist() == [6, 6]
    pd.testing.assert_frame_equal(saved, dualdask.load_result(tmp_path / "out").statistics())


def test_slow_figures_are_left_out_with_a_word(monkeypatch):
    monkeypatch.setattr("dualdask.results.result.THOROUGH", (20_000, 10**9))
    result = dualdask.densest(dualdask.read(conceptual=nx.cycle_graph(3000)))
    with pytest.warns(dualdask.LimitWarning, match="would be slow: .*diameter"):
        [row] = result.statistics().to_dict("records")
    assert (row["edges"], row["triangles"], math.isnan(row["diameter"])) == (3000, 0, True)

"""Each member's strength, and each set's hub."""

import networkx as nx
import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.parquet as pq
import pytest

import dualdask
from dualdask.results import saving


@pytest.fixture
def tables(tmp_path):
    """Three noisy groups in two weighted tables. One node has only conceptual edges."""
    random, paths = np.random.default_rng(0), []
    for name, size in (("physical", 36), ("conceptual", 37)):
        source, target = np.triu_indices(size, 1)
        kept = random.random(len(source)) < np.where(source // 12 == target // 12, 0.7, 0.04)
        edges = {"source": source, "target": target, "weight": random.lognormal(size=len(source))}
        paths.append(tmp_path / f"{name}.csv")
        pd.DataFrame(edges)[kept].to_csv(paths[-1], index=False)
    return paths


def inside(rows, path, cap=np.inf):
    edges, sets = pd.read_csv(path), rows.groupby("subgraph").node.agg(list)
    edges["weight"] = edges.weight.clip(upper=cap)
    graph = nx.from_pandas_edgelist(edges, edge_attr="weight")
    graph.add_nodes_from(rows.node)
    own = [graph.subgraph(sets[r.subgraph]).degree(r.node, "weight") for r in rows.itertuples()]
    return np.array(own), graph.subgraph(rows.node).size("weight")


def test_a_dense_set_counts_conceptual_weight(tables):
    rows = dualdask.dcs(dualdask.read(*tables)).to_pandas()
    assert rows.columns[-1] == "strength"
    assert list(rows.strength) == pytest.approx(inside(rows, tables[1])[0])


def test_a_module_counts_both_layers_in_medians(tables):
    result = dualdask.modules(dualdask.read(*tables), balance=0.3)
    rows, caps = result.to_pandas(), result.summary["weight_caps"]
    physical, conceptual = (inside(rows, *own)[0] for own in zip(tables, caps, strict=True))
    expected = 0.7 * physical / (caps[0] / 1.5) + 0.3 * conceptual / (caps[1] / 3)
    assert list(rows.strength) == pytest.approx(expected)
    assert list(result.sets().hub) == list(rows.node[rows.groupby("subgraph").strength.idxmax()])


@pytest.mark.parametrize("most_edges", [0, 10**6], ids=["without edges", "with edges"])
def test_communities_count_the_blend_also_when_saved(tables, tmp_path, monkeypatch, most_edges):
    monkeypatch.setattr(saving, "_EDGES_MEASURED", most_edges)
    result = dualdask.communities(dualdask.read(*tables, task_edges=100), balance=0.3)
    rows, caps = result.to_pandas(), result.summary["weight_caps"]
    shares = [np.divide(*inside(rows, *own)) for own in zip(tables, caps, strict=True)]
    expected = (0.7 * shares[0] + 0.3 * shares[1]) * len(pd.read_csv(tables[0]))
    assert list(rows.strength) == pytest.approx(expected)
    result.save(folder := tmp_path / "answer")
    pd.testing.assert_frame_equal(dualdask.load_result(folder).to_pandas(), rows)
    assert dualdask.verify(folder)

    saved = pq.read_table(path := folder / "members.parquet").drop_columns("strength")
    pq.write_table(saved.append_column("strength", pa.array(rows.strength * 1.001)), path)
    assert "members.parquet does not agree" in str(dualdask.verify(folder))
    pq.write_table(saved, path)  # as an earlier release saved it
    assert dualdask.verify(folder)
    assert dualdask.load_result(folder).sets().hub.isna().all() == (most_edges == 0)


def test_json_alone_has_no_strengths(tables, tmp_path):
    dualdask.modules(dualdask.read(*tables)).save(tmp_path / "answer")
    result = dualdask.load_result((tmp_path / "answer/result.json").rename(tmp_path / "a.json"))
    dualdask.export(result, tmp_path / "a.csv")
    for rows in (result.to_pandas(), pd.read_csv(tmp_path / "a.csv")):
        assert len(rows) > 0
        assert rows.strength.isna().all()
    assert result.sets().hub.isna().all()


def test_more_edges_break_a_tie():
    physical = pd.DataFrame({"source": list("ab"), "target": list("cc")})
    conceptual = pd.DataFrame({"source": list("abc"), "target": list("bca")})
    result = dualdask.dcs(dualdask.read(physical, conceptual))
    assert list(result.to_pandas().strength) == [2, 2, 2]
    assert list(result.sets().hub) == ["c"]


def test_every_export_shows_the_hub_and_the_trials(tmp_path):
    wheel = pd.DataFrame({"source": list("zzzzzabcde"), "target": list("abcdebcdea")})
    network = dualdask.read(wheel, names={"z": "Centre"})
    result = dualdask.modules(network, trials=3)
    assert result.sets().hub[0] == "Centre"
    assert "Centre (hub), a" in str(result)
    assert result.to_networkx().graph["hub"] == "z"
    for ending in ("csv", "gmt", "graphml", "html"):
        dualdask.export(result, tmp_path / f"a.{ending}")
    rows = pd.read_csv(tmp_path / "a.csv").query("subgraph == 0")
    assert list(rows.columns[-5:]) == ["label", "q", "stability", "strength", "hub"]
    assert list(rows.node[rows.hub]) == ["z"]
    centre, first = nx.read_graphml(tmp_path / "a.graphml").nodes["z"], result.subgraphs[0]
    assert (centre["hub"], centre["strength"]) == (True, 5)
    assert (centre["q"], centre["stability"]) == (first.q, first.stability)
    assert ", stability " in (tmp_path / "a.gmt").read_text()
    assert "Stability is how well" in (tmp_path / "a.html").read_text()
    dualdask.export(dualdask.modules(network), tmp_path / "b.html")
    assert "These modules are untested" in (tmp_path / "b.html").read_text()

"""A set has one number everywhere, and an answer joins to the user's table by it."""

import json
from itertools import combinations

import networkx as nx
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import dualdask
from networks import clustered_networks, table
from paths import ROOT

GROUPS = [range(7), range(6, 12), range(20, 25)]
EDGES = [(f"g{u}", f"g{v}") for group in GROUPS for u, v in combinations(group, 2)]
NAMES = {f"g{node}": f"GENE{node}" for node in range(1, 60)}
OTHERS = [(f"g{node}", f"g{node + 1}") for node in range(30, 59)]
TERMS = {"first": [f"GENE{node}" for node in (*range(1, 7), 40, 41)], "rest": ["GENE50"]}


@pytest.fixture
def answer(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    pd.DataFrame(EDGES + OTHERS, columns=["source", "target"]).to_csv("edges.csv", index=False)
    network = dualdask.read("edges.csv", names=NAMES, terms=TERMS)
    return dualdask.modules(network, resolution=0.7)


def test_a_set_has_one_number_in_every_table_and_export(answer):
    answer.save("answer")
    for name in ("a.csv", "a.gmt", "a.graphml"):
        dualdask.export("answer", name)
    dualdask.enrich("answer", TERMS, output="terms.csv")
    assert [found.label for found in answer.subgraphs] == [1, 2, 3]
    frames = [answer.to_pandas(), answer.statistics(), answer.sets()]
    frames += [pd.read_csv(name) for name in ("a.csv", "terms.csv")]
    frames += [pd.read_parquet(f"answer/{name}.parquet") for name in ("members", "statistics")]
    for frame in frames:
        assert list(frame.label) == list(frame.subgraph + 1) != []
    assert list(map(list, answer.overlaps().labels)) == [[1, 2]]
    labels = answer.labels().set_index("node").label.to_dict()
    assert labels["g6"] == 1
    assert nx.get_node_attributes(nx.read_graphml("a.graphml"), "set_label") == labels
    assert pd.read_parquet("answer/labels.parquet").equals(answer.labels())
    assert answer.to_networkx(2).graph["label"] == 3


def test_released_columns_keep_their_places(answer):
    dualdask.export(answer, "a.csv")
    figures = ["subgraph", "node", "connector", "size", "density", "min_degree", "score"]
    assert list(pd.read_csv("a.csv"))[:10] == [*figures, "name", "term", "label"]
    assert list(answer.to_pandas())[:9] == [*figures, "label", "name"]


def test_members_have_their_names(answer):
    names = answer.to_pandas().set_index("node")["name"]
    assert (names["g1"], pd.isna(names["g0"])) == ("GENE1", True)
    assert dict(answer.to_networkx(0).nodes(data="name")).items() >= {("g0", "g0"), ("g1", "GENE1")}


def test_the_table_of_sets_has_each_best_term(answer):
    sets = answer.sets()
    assert list(sets["size"]) == [7, 6, 5]
    assert list(sets.term.fillna("")) == ["first", "", ""]
    assert sets.term_q[0] == answer.annotations["terms"]["best"][0]["q"]


def test_a_saved_answer_remembers_the_names_of_all_nodes(answer):
    answer.save("answer")
    dualdask.load_result("answer").save("copy")
    given = dualdask.enrich("answer", TERMS, names=NAMES).to_dict()
    assert given["tested"] == 2  # the second term has no member of any set
    assert dualdask.enrich("copy", TERMS).to_dict() == given


@settings(max_examples=20)
@given(clustered_networks(), st.sampled_from([int, "n{}".format]), st.sampled_from([1, 1000]))
def test_a_member_has_the_label_of_its_first_set(network, name, batch):
    edges = table([(name(u), name(v)) for u, v in network[0]])
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr("dualdask.results.set_table._BATCH_MEMBERS", batch)
        result = dualdask.odes(dualdask.read(conceptual=edges), 0.8, 3)
        expected = {node: own.label for own in result.subgraphs[::-1] for node in own.nodes}
        assert [own.label for own in result.subgraphs] == [*range(1, len(result.subgraphs) + 1)]
        assert sorted(result.labels().itertuples(index=False)) == sorted(expected.items())


@pytest.mark.parametrize("large_bytes", [0, 10**9])
@pytest.mark.parametrize("name", ["dcs", "iwds", "modules", "odes"])
def test_an_answer_saved_without_labels_gains_them(name, large_bytes, monkeypatch):
    monkeypatch.setattr("dualdask.results.parsing._LARGE_BYTES", large_bytes)
    folder = ROOT / f"tests/saved/{name}-format-1"
    saved = json.loads((folder / "result.json").read_text())["subgraphs"]
    assert "label" not in saved[0]
    result = dualdask.load_result(folder)
    assert result.to_dict()["subgraphs"] == [s | {"label": at} for at, s in enumerate(saved, 1)]
    assert set(result.labels().node) == {node for own in saved for node in own["nodes"]}

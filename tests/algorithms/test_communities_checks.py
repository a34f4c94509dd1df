"""Break each claim of `communities` in turn. The run's check and `verify` must both object."""

from dataclasses import replace
from pathlib import Path

import networkx as nx
import numpy as np
import pandas as pd
import pyarrow as pa
import pytest
from hypothesis import given
from hypothesis import strategies as st

import dualdask
from dualdask.results import saving
from dualdask_kernels.checks.division import cut_nodes
from messages import refused
from networks import read, sparse_network, table

# Four cliques of eight in a ring: 0 to 7, 8 to 15, and so on.
CLIQUES = list(nx.ring_of_cliques(4, 8).edges)
ALIKE = [(u, v, 1 + u % 3) for u, v in CLIQUES[::2]]
TRUE = np.arange(32, dtype=np.int32) // 8


def relabelled(**changes):
    labels = TRUE.copy()
    for node, label in changes.items():
        labels[int(node[1:])] = label
    return labels


@given(st.integers(0, 2**32))
def test_cut_nodes_are_those_of_networkx(seed):
    edges = np.array(sparse_network(seed, 20)[0])
    found = np.flatnonzero(cut_nodes(*edges.T, edges.max() + 1))
    assert found.tolist() == sorted(nx.articulation_points(nx.Graph(edges.tolist())))


@pytest.fixture(scope="module")
def answer():
    return dualdask.communities(read(CLIQUES, [ALIKE]))


def faults(answer):
    return " ".join(dualdask.verify(answer, table(CLIQUES), table(ALIKE)).to_dict()["faults"])


def with_sets(answer, labels):
    first = answer.subgraphs[0]
    sets = [np.flatnonzero(labels == label).tolist() for label in range(labels.max() + 1)]
    return replace(answer, subgraphs=[replace(first, nodes=nodes) for nodes in sets])


@pytest.mark.parametrize(
    ("labels", "fault"),
    [
        (relabelled(n1=3), "would rise by a move of 1"),
        (relabelled(n1=3), "not listed largest first"),
        (relabelled(n1=3), "its density is"),
        (relabelled(n1=3), "labels.parquet does not agree"),
        (relabelled(n3=2), "its minimum degree is"),
        (TRUE % 2, "Set 2: it is not connected"),
        (relabelled(n3=-1), "exactly once"),
        (relabelled(n3=4), "lone node"),
        (np.append(TRUE, 3), "its tables lack 32"),
    ],
)
def test_verify_finds_false_communities(answer, labels, fault):
    assert faults(answer) == ""
    assert fault in faults(with_sets(answer, labels))


@pytest.mark.parametrize(
    ("changes", "fault"),
    [
        ({"modularity": 0.9}, "its modularity is"),
        ({"resolution": 0.01}, "its modularity is"),
        ({"significant": False}, "its significance"),
        ({"evidence": 1e6}, "its evidence is"),
        ({"cost": 1.0}, "its cost is"),
        ({"balance": 0.9}, "do not add up"),
        ({"weight_caps": [1.0, 1.0]}, "its share inside"),
        ({"weight_caps": [1.0]}, "not as dualdask writes"),
        ({"by_chance": [0.1, 0.1]}, "its share by chance"),
        ({"covered_nodes": 3}, "covered nodes"),
        ({"smallest": 3}, "smallest size"),
        ({"median_size": 3.0}, "median size"),
        ({"largest": 3}, "largest size"),
        ({"levels": [5]}, "labels 1 to 5"),
        ({"levels": [2, 4]}, "a column for each level"),
        ({"level": 2}, "does not agree"),
    ],
)
def test_verify_finds_a_false_summary(answer, changes, fault):
    assert fault in faults(replace(answer, summary=answer.summary | changes))


def test_verify_finds_false_parameters_proofs_and_levels(answer):
    for name, value in {"count": 3, "resolution": 0.01, "balance": 0.9}.items():
        assert f"its {name} is" in faults(
            replace(answer, parameters=answer.parameters | {name: value})
        )
    assert "claims a proof" in faults(replace(answer, optimal=True))
    for coarse, fault in (
        (TRUE % 2, "level_1 has a community that is not"),
        (np.arange(32) > 11, "does not nest"),
    ):
        columns = [np.arange(32), TRUE + 1, np.int32(coarse) + 1, TRUE + 1]
        labels = pa.table(columns, ["node", "label", "level_1", "level_2"])
        summary = answer.summary | {"levels": [2, 4], "level": 2}
        assert fault in faults(replace(answer, summary=summary, _labels=labels))


@pytest.fixture
def tables(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    for name, edges in (("p.txt", CLIQUES), ("c.txt", ALIKE)):
        Path(name).write_text("".join(f"n{u} n{v} {' '.join(map(str, w))}\n" for u, v, *w in edges))
    return "p.txt", "c.txt"


def test_it_is_saved_prepared_exported_and_run_from_a_job(tables, command):
    assert command("communities", *tables, "-o", "answer", "--report", "page.html")[0] == 0
    result = dualdask.load_result("answer")
    assert result.labels().equals(pd.read_parquet("answer/labels.parquet"))
    assert (len(result.subgraphs), len(result.to_networkx(1))) == (4, 8)
    assert "dualdask communities p.txt c.txt" in Path("page.html").read_text()
    for name in ("a.csv", "a.gmt", "a.graphml"):
        dualdask.export("answer", name)
    assert len(pd.read_csv("a.csv")) == len(nx.read_graphml("a.graphml")) == 32
    command("prepare", *tables, "-o", "network")
    assert dualdask.communities(dualdask.load_network("network")).subgraphs == result.subgraphs
    Path("job.toml").write_text(
        'format = 1\n[[analysis]]\ncommand = "communities"\nphysical = "p.txt"\ncount = [2, 4]'
    )
    assert dualdask.run("job.toml", output="out")
    assert dualdask.verify("out/communities/count=2")
    assert dualdask.verify("answer")
    result.labels().assign(label=np.int32(1)).to_parquet("answer/labels.parquet")
    assert "labels.parquet does not agree" in str(dualdask.verify("answer"))
    Path("answer/labels.parquet").unlink()
    with refused("labels.parquet: is missing"):
        dualdask.load_result("answer")


def test_a_large_answer_is_saved_without_a_copy_of_the_edges(tables, monkeypatch, command):
    monkeypatch.setattr(saving, "_EDGES_MEASURED", 10)
    monkeypatch.setattr("dualdask.results.answer._FEW_NODES", 10)
    monkeypatch.setattr("dualdask.results.parsing._LARGE_BYTES", 10)
    result = dualdask.communities(dualdask.read(*tables))
    result.save("answer")
    assert {path.name for path in Path("answer").iterdir()} == {
        "result.json",
        "members.parquet",
        "labels.parquet",
        "between.parquet",
    }
    assert dualdask.load_result("answer") == result
    assert dualdask.verify("answer")
    dualdask.load_result("answer").save("copy")
    dualdask.export("copy", "members.csv")
    with refused("saved without the edges"):
        dualdask.export("answer", "network.graphml")
    Path("answer.json").write_text(command("communities", *tables, "--json")[1])
    assert "the levels, which only a saved folder has" in " ".join(
        str(dualdask.verify("answer.json")).split()
    )
    with refused("has no levels"):
        dualdask.load_result("answer.json").save("again")

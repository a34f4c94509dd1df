import csv
import json
import shlex
from dataclasses import replace
from pathlib import Path

import networkx as nx
import pytest
from hypothesis import given
from hypothesis import strategies as st

import dualdask
from dualdask.results.question_of import command_of
from dualdask.results.verification.connectivity import is_edge_connected
from networks import clustered_networks, table

DATA = Path(__file__).parents[1] / "jobs/data"
P, C = (shlex.quote(str(DATA / name)) for name in ("links.csv", "resemblance.csv"))
QUESTIONS = [
    f"dual-dc {P} {C} {P} -k all --unweighted --columns 1,2",
    f"dcs {P} {C} --top 2 --include opal --min-weight 0.7",
    f"densest {C} --repeats sum --where source=alder,ash,beech",
    f"align {P} {C} --delta 3 --no-connect",
    f"iwds {P} {C} --top 4 --delta inf --alpha 0.1 --alpha 0.5",
    f"iwds {C} --top 3",
    f"odes {C} --min-density 0.8 --min-size 5 --connected-in {P}",
    f"bff {C} {C} --objective ma",
]


@pytest.mark.parametrize("question", QUESTIONS, ids=lambda line: line.split()[0])
def test_an_answer_verifies_until_it_is_altered_and_its_command_gives_it_again(
    command, tmp_path, question
):
    assert command(*shlex.split(question), "-o", tmp_path / "out")[0] == 0
    code, out, _ = command("verify", tmp_path / "out")
    assert (code, "Not checked" in out) == (0, True)
    result = dualdask.load_result(tmp_path / "out")
    again = command(*shlex.split(command_of(result))[1:], "--json")[1]
    assert json.loads(again)["subgraphs"] == result.to_dict()["subgraphs"]

    first = result.subgraphs[0]
    changes = {"density": first.density * 1.001, "min_degree": first.min_degree + 1}
    changes |= {
        name: 0.123 for name in ("alignment_density", "edge_density") if getattr(first, name)
    }
    altered = [[replace(first, **{name: value})] for name, value in changes.items()]
    altered += [[replace(first, nodes=nodes)] for nodes in (first.nodes[1:], [*first.nodes, "zzz"])]
    for subgraphs in (*altered, [first, first], *[[replace(first, k=9)]] * bool(first.k)):
        assert not dualdask.verify(replace(result, subgraphs=subgraphs)).to_dict()["ok"]


def test_changed_tables_fail_with_status_1(command, tmp_path):
    physical, conceptual = tmp_path / "p.txt", tmp_path / "c.txt"
    physical.write_text("1 2\n2 3\n3 4\n")
    conceptual.write_text("1 3\n")
    command("dcs", physical, conceptual, "-o", tmp_path / "out")
    (tmp_path / "other.txt").write_text("1 2\n2 4\n3 4\n")
    code, out, _ = command("verify", tmp_path / "out", tmp_path / "other.txt", conceptual)
    assert (code, "Set 1: it is not connected in the physical network" in out) == (1, True)
    assert "physical, conceptual" in command("verify", tmp_path / "out", conceptual)[2]


def test_an_answer_with_a_mapping_verifies():
    tables = table([(1, 2), (2, 3)]), table([("a", "b")]), table([(1, "a"), (3, "b")])
    result = dualdask.align(dualdask.read(*tables[:2], mapping=tables[2]), 2)
    assert dualdask.verify(result, *tables).to_dict() == {"ok": True, "sets": 1, "faults": []}


@given(clustered_networks(3), st.integers(1, 6))
def test_edge_connectivity_against_networkx(network, k):
    graph = nx.Graph(network[0])
    assert is_edge_connected(graph.adj, k) == (nx.edge_connectivity(graph) >= k)


NAMES = ["+1", "</data>", "=1+1", 'a&"b', "é\nx"]


@pytest.fixture
def result():
    physical = table([(NAMES[0], name) for name in NAMES[1:]])
    conceptual = table([(u, v, 2.0) for u, v in nx.complete_graph(NAMES[1:]).edges])
    return dualdask.align(dualdask.read(physical, conceptual), 2)


def test_csv_and_graphml_keep_names_as_text(result, tmp_path):
    dualdask.export(result, tmp_path / "a.csv")
    with (tmp_path / "a.csv").open(encoding="utf-8-sig", newline="") as file:
        rows = list(csv.DictReader(file))
    assert [row["node"] for row in rows] == ["'+1", "</data>", "'=1+1", 'a&"b', "é\nx"]
    dualdask.export(result, tmp_path / "a.graphml")
    graph = nx.read_graphml(tmp_path / "a.graphml")
    assert (list(graph), graph.nodes["+1"]["connector"], graph.size()) == (NAMES, True, 10)
    assert graph["=1+1"]["</data>"] == {"layers": "conceptual", "conceptual": 2}
    assert "&lt;/data&gt;" in result._repr_html_()


def test_gmt(result, tmp_path):
    with pytest.raises(dualdask.InputError, match="GMT cannot hold"):
        dualdask.export(result, tmp_path / "a.gmt")
    assert not list(tmp_path.iterdir())
    dualdask.export(Path(__file__).parent / "saved/odes-format-1", tmp_path / "a.gmt")
    assert (tmp_path / "a.gmt").read_text().splitlines()[2].split("\t")[::2] == ["odes_3", "d", "f"]


@pytest.mark.parametrize("name", ["a.csv", "a.gmt", "a.graphml", "a.html"])
def test_only_an_export_is_replaced_and_only_when_asked(command, tmp_path, name):
    line = ["export", Path(__file__).parent / "saved/dcs-format-1", tmp_path / name]
    assert [command(*line, *flags)[0] for flags in ([], [], ["--overwrite"])] == [0, 2, 0]
    (tmp_path / name).write_text("mine")
    assert "so it stays" in command(*line, "--overwrite")[2]
    assert ".html, .csv" in command(*line[:2], tmp_path / "a.pdf")[2]

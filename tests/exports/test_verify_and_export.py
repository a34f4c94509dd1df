import csv
import json
import math
import shlex
from dataclasses import replace
from functools import reduce
from operator import getitem
from pathlib import Path

import networkx as nx
import pyarrow.parquet as pq
import pytest
from hypothesis import given
from hypothesis import strategies as st

import dualdask
from dualdask.checks.from_tables.connectivity import is_edge_connected
from dualdask.exports import api as export_api
from dualdask.exports.endings import ENDINGS
from dualdask.results.commands import command_of
from networks import clustered_networks, table
from paths import ROOT, SAVED

DATA = ROOT / "jobs/data"
P, C = (shlex.quote(str(DATA / name)) for name in ("links.csv", "resemblance.csv"))
QUESTIONS = [
    f"dual-dc {P} {C} {P} -k all --unweighted --columns 1,2",
    f"dcs {P} {C} --top 2 --include opal --min-weight 0.7",
    f"densest {C} --repeats sum --where source=alder,ash,beech",
    f"align {P} {C} --delta 3 --no-connect",
    f"iwds {P} {C} --top 4 --delta inf --alpha 0.1 --alpha 0.5",
    f"iwds {C} --top 3",
    f"odes {C} --min-density 0.8 --min-size 5 --connected-in {P}",
    f"odes {C} --min-density 0.8 --min-size 5 --max-overlap 0.4",
    f"odes {C} --min-density 0.8 --min-size 5 --bin 0.9 --bin 1",
    f"iwds {P} {C} --top 3 --max-overlap 0.3",
    f"modules {P} {C} --balance 0.5 --max-size 9",
    f"modules {C} --resolution 0.3",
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
        name: 0.123
        for name in ("alignment_density", "edge_density", "score")
        if getattr(first, name)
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


def saved_answer(command, tmp_path, question):
    assert command(*shlex.split(question), "-o", tmp_path / "out")[0] == 0
    return tmp_path / "out"


@pytest.mark.parametrize(
    ("question", "path", "value", "fault"),
    [
        (0, ["parameters", "k"], 9, "its k is not"),
        (0, ["subgraphs", 0, "k"], 0, "its k is not"),
        (1, ["upper_bound"], math.nan, "upper bound"),
        (2, ["upper_bound"], 99, "optimal density"),
        (2, ["input", "nodes"], 1, "and had 1"),
        (4, ["summary", "total_distance"], 1, "total distance"),
        (5, ["summary", "objective"], 1, "objective"),
        (6, ["summary", "sizes"], [], "sizes"),
        (6, ["summary", "covered_nodes"], 1, "covered"),
        (6, ["parameters", "min_density"], "x", "not as dualdask writes"),
        (1, ["parameters", "include"], None, "not as dualdask writes"),
        (3, ["summary", "pieces"], [], "physical pieces"),
        (0, ["subgraphs", 0, "k"], "2", "not as dualdask writes"),
    ],
)
def test_an_altered_field_is_found(command, tmp_path, question, path, value, fault):
    file = saved_answer(command, tmp_path, QUESTIONS[question]) / "result.json"
    fields = json.loads(file.read_text())
    reduce(getitem, path[:-1], fields)[path[-1]] = value
    file.write_text(json.dumps(fields))
    assert fault in " ".join(dualdask.verify(file.parent).to_dict()["faults"])


@pytest.mark.parametrize("name", ["edges.parquet", "members.parquet", "overlaps.parquet"])
def test_an_altered_table_is_found(command, tmp_path, name):
    folder = saved_answer(command, tmp_path, QUESTIONS[4])
    pq.write_table(pq.read_table(folder / name).slice(1), folder / name)
    [fault] = dualdask.verify(folder).to_dict()["faults"]
    assert name in fault
    (folder / name).unlink()
    assert command("verify", folder)[0]


@pytest.mark.parametrize("question", QUESTIONS, ids=lambda line: line.split()[0])
def test_an_answer_whose_sets_were_emptied_fails(command, tmp_path, question):
    fields = json.loads(command(*shlex.split(question), "--json")[1])
    (tmp_path / "answer.json").write_text(json.dumps(fields | {"subgraphs": []}))
    assert not dualdask.verify(tmp_path / "answer.json")


def test_a_bug_in_a_verifier_is_not_blamed_on_the_file(command, tmp_path, monkeypatch):
    folder = saved_answer(command, tmp_path, QUESTIONS[2])
    monkeypatch.setattr("dualdask.checks.from_tables.member_graphs.induced", None)
    with pytest.raises(TypeError):
        dualdask.verify(folder)


def test_tables_are_found_from_another_folder(command, tmp_path, monkeypatch):
    (tmp_path / "study").mkdir()
    monkeypatch.chdir(tmp_path / "study")
    Path("a\xa0b.txt").write_text("a b 0,5\nb c 1,5\n")
    assert command("densest", "a\xa0b.txt", "--format", "spaces", "-o", "runs/1")[0] == 0
    monkeypatch.chdir(tmp_path)
    assert command("verify", "study/runs/1")[0] == 0
    Path("a\xa0b.txt").write_text("a b 1\n")
    assert command("verify", "study/runs/1")[0] == 0
    for path in ("a\xa0b.txt", "study/a\xa0b.txt"):
        Path(path).unlink()
    assert "after the answer: conceptual" in command("verify", "study/runs/1")[2]


@pytest.mark.parametrize(
    "ask", [lambda n: dualdask.dcs(n, size=3), lambda n: dualdask.odes(n, 1, 2)]
)
def test_a_question_that_flags_cannot_ask_is_python(tmp_path, ask):
    (tmp_path / "pairs.csv").write_text("p,c,kind\n1,a,good\n2,b,good\n3,c,good\n1,b,bad\n")
    (tmp_path / "c.csv").write_text('source,target,kind\na,b,"x,y"\nb,c,"x,y"\na,c,x\n')
    (tmp_path / "p.txt").write_text("1 2\n2 3\n")
    result = ask(
        dualdask.read(
            tmp_path / "p.txt",
            dualdask.EdgeTable(tmp_path / "c.csv", where={"kind": "x,y"}),
            mapping=dualdask.EdgeTable(
                tmp_path / "pairs.csv", columns="p,c", where={"kind": "good"}
            ),
        )
    )
    assert dualdask.verify(result).to_dict()["ok"]
    exec(command_of(result), names := {"dualdask": dualdask})
    assert list(names["result"].subgraphs) == list(result.subgraphs) != []


def test_weights_of_very_different_scales_verify():
    layers = [table([(0, 1, w), (1, 2, w), (0, 2, w)]) for w in (0.1, 1e9)]
    result = dualdask.bff(dualdask.read(conceptual=layers), "ma")
    assert dualdask.verify(result, *layers).to_dict()["ok"]


def test_an_answer_with_a_mapping_verifies():
    tables = table([(1, 2), (2, 3)]), table([("a", "b")]), table([(1, "a"), (3, "b")])
    result = dualdask.align(dualdask.read(*tables[:2], mapping=tables[2]), 2)
    report = dualdask.verify(result, *tables).to_dict()
    assert list(report.items())[:-1] == [("ok", True), ("sets", 1), ("faults", [])]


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
    assert graph["=1+1"]["</data>"] == {"layers": "conceptual", "conceptual": 2, "weight": 2}
    assert "&lt;/data&gt;" in result._repr_html_()


def test_an_output_that_is_named_like_an_export_is_refused(command, tmp_path):
    code, _, said = command("densest", DATA / "links.csv", "-o", tmp_path / "a.csv")
    assert (code, "dualdask export" in said, list(tmp_path.iterdir())) == (2, True, [])


def test_gmt(result, tmp_path):
    with pytest.raises(dualdask.InputError, match="GMT cannot hold"):
        dualdask.export(result, tmp_path / "a.gmt")
    assert not list(tmp_path.iterdir())
    dualdask.export(SAVED / "odes-format-1", tmp_path / "a.gmt")
    assert (tmp_path / "a.gmt").read_text().splitlines()[2].split("\t")[::2] == ["odes_3", "d", "f"]


@pytest.mark.parametrize("name", ["a.csv", "a.gmt", "a.graphml", "a.html"])
def test_only_an_export_is_replaced_and_only_when_asked(command, tmp_path, name):
    line = ["export", SAVED / "dcs-format-1", tmp_path / name]
    assert [command(*line, *flags)[0] for flags in ([], [], ["--overwrite"])] == [0, 2, 0]
    (tmp_path / name).write_text("mine")
    assert "so it stays" in command(*line, "--overwrite")[2]
    assert ".html, .csv" in command(*line[:2], tmp_path / "a.pdf")[2]


def test_the_command_knows_every_ending():
    assert tuple(export_api._FORMATS) == ENDINGS

"""A doubtful reading is named, and following the advice gives the right edges."""

import json
import re
import shlex
from itertools import combinations

import numpy as np
import pandas as pd
import pytest

import dualdask
from messages import refused, warned
from networks import edges_read, table

PAIRS = [(u, v) for u, v in combinations(range(30), 2) if (u * v + u + v) % 5 < 2]
TREES = [("ash", "elm"), ("elm", "oak"), ("ash", "oak"), ("fir", "oak")]


def lines(pattern, pairs=PAIRS):
    return "".join(
        pattern.format(u=u, v=v, n=n, few=n % 3 + 1) + "\n" for n, (u, v) in enumerate(pairs)
    )


@pytest.fixture
def converted(command, tmp_path):
    def convert(content, flags="", name="table.txt"):
        (tmp_path / name).write_text(content)
        output = tmp_path / "out.parquet"
        status, _, said = command(
            "convert", tmp_path / name, *shlex.split(flags), "-o", output, "--overwrite"
        )
        return None if status else sorted(
            map(tuple, pd.read_parquet(output).to_numpy()[:, :2])
        ), said

    return convert


@pytest.mark.parametrize(
    ("content", "advice", "edges"),
    [
        (f"30 {len(PAIRS)}\n" + lines("{u} {v}"), "--header", PAIRS),
        (f"30 31 {len(PAIRS)}\n" + lines("{u} {v} 1"), "--header", PAIRS),
        ("left,right\n" + lines("{u},{v}", TREES), "--header", TREES),
        ("p.name\tq.name\n" + lines("{u}\t{v}", TREES), "--header", TREES),
        (lines("{few} {u} {v}"), "--columns 2,3", PAIRS),
        ("slice,a,b\n" + lines("{few},{u},{v}"), "--columns 2,3", PAIRS),
        (lines("16000{n:05} {u} {v}"), "--columns 2,3", PAIRS),
        (lines("2024-05-0{few},{u},{v}"), "--columns 2,3", PAIRS),
        (lines("{u} {v} 16000{n:05}"), "--unweighted", PAIRS),
        ("source,target,p_value\n" + lines("{u},{v},0.0{few}"), "--unweighted", PAIRS),
        ("source,target,penwidth\n" + lines("{u},{v},{few}"), "--unweighted", PAIRS),
        ("source,target,zeta\n" + lines("{u},{v},{few}"), "--columns 1,2,3", PAIRS),
        (lines("{u},{v}") + "3,NULL\n\\N,4\n", "--missing drop", PAIRS),
        (lines("{u}\t{v}", TREES) + "ash\t#REF!\n", "--missing drop", TREES),
        (lines("{u}\t{v}", TREES) + "ash\t-\n", "--missing drop", TREES),
        (lines("{u},{v},2") + "1,77,\n2,77,NA\n", "--missing drop", PAIRS),
        ("id|id|at\n" + lines("{u}|{v}|{n}"), "--columns", None),
        ("x|x|at\n" + lines("{u}|{v}|{n}"), "--columns 1,2", PAIRS),
        (lines("{u} {v}", PAIRS[:9]) + lines("{u} {v} 0.5", PAIRS[9:]), "--unweighted", PAIRS),
        (lines("{u},{v},3", PAIRS[:9]) + lines("{u},{v}", PAIRS[9:]), "--unweighted", PAIRS),
        ("ash elm oak\nelm oak\noak fir\nfir\n", "--format adjlist", TREES),
    ],
    ids=lambda value: value[:14] if isinstance(value, str) else "",
)
def test_the_advice_works(converted, content, advice, edges):
    assert advice in converted(content)[1]
    if edges is not None:
        assert converted(content, advice) == (sorted(edges), "")


@pytest.mark.parametrize(
    ("name", "content", "edges"),
    [
        ("a.csv", ":START_ID(Tree),:END_ID(Tree),:TYPE\n" + lines("{u},{v},NEAR", TREES), TREES),
        ("a.tsv", "name1\tname2\n" + lines("{u}\t{v}", TREES), TREES),
        (
            "a.sif",
            "PARTICIPANT_A\tINTERACTION_TYPE\tPARTICIPANT_B\n" + lines("{u}\t\tpp\t{v}", TREES),
            TREES,
        ),
        ("a.txt", lines("{u} {v} {few}"), PAIRS),
        ("a.txt", lines("{u} {v} {n}1"), PAIRS),
        ("a.txt", "NA oak\n" + lines("{u} {v}", TREES), [("NA", "oak"), *TREES]),
        (
            "a.mtx",
            f"%MatrixMarket matrix coordinate pattern general\n% 30 30 {len(PAIRS)}\n"
            + lines("{u} {v}"),
            PAIRS,
        ),
        (
            "out.a",
            f"% sym unweighted\n% {len(PAIRS) + 1} 30 30\n1\t0\n" + lines("{u} \t{v} "),
            PAIRS,
        ),
        ("out.a", "% sym dynamic\n" + lines("{u} {v} +1 {n}") + "40 41 1 7\n40 41 -1 8\n", PAIRS),
        (
            "a.net",
            '*Vertices 4\n1 "ash"\n2 elm\n3 oak\n4 fir\n*Arcs\n4 3\n*Edgeslist\n1 2 3\n2 3\n',
            TREES,
        ),
    ],
    ids=lambda value: value[:14] if isinstance(value, str) else "",
)
def test_what_is_read_without_a_word(converted, name, content, edges):
    assert converted(content, name=name) == (sorted(edges), "")


@pytest.mark.parametrize(
    ("content", "word"),
    [
        ("c made by hand\np edge 3 2\ne 1 2\ne 2 3\n", "DIMACS"),
        ("DL n=3\nformat = fullmatrix\ndata:\n0 1 0\n1 0 1\n0 1 0\n", "UCINET"),
        ("4 4\n2 4\n1 3\n2 4\n1 3\n", "METIS"),
        ("% a comment\n4 4\n2 3 4\n1 3\n1 2\n1\n", "METIS"),
        ("% sym unweighted\n% 9 3 3\n1 2\n2 3\n", "declares 9 edges and has 2"),
        ("graph [\n" + "a [ " * 5000 + "]" * 5001, "nested too deeply"),
        ('<?xml version="1.0"?><!DOCTYPE a [<!ENTITY b "c">]><gexf>&b;</gexf>', "entities"),
        (
            "<graphml>" + '<graph><edge source="a" target="b"/></graph>' * 2 + "</graphml>",
            "--where graph=N",
        ),
    ],
    ids=lambda text: text[:14],
)
def test_the_cause_is_named(converted, content, word):
    assert word in converted(content)[1]


def test_a_header_stays_one_when_columns_are_chosen_by_position(converted):
    content = "left\tright\ttype\n" + lines("{u}\t{v}\tpp", TREES)
    assert converted(content, "--columns 1,2") == (sorted(TREES), "")
    assert converted("x y z\n" + lines("{u} pp {v}", TREES), "--header", "a.sif") == (
        sorted(TREES),
        "",
    )


def test_a_doubt_is_saved_and_names_the_role(command, tmp_path):
    (tmp_path / "p.txt").write_text(lines("{u} {v}", TREES))
    (tmp_path / "c.txt").write_text("left right\n" + lines("{u} {v}", TREES))
    asked = ("dcs", tmp_path / "p.txt", tmp_path / "c.txt")
    _, _, said = command(*asked, "-o", tmp_path / "out", "--report", tmp_path / "page.html")
    [saved] = dualdask.load_result(tmp_path / "out").input["warnings"]
    assert (saved in said, "--conceptual-header" in saved) == (True, True)
    assert "it may be a header" in " ".join((tmp_path / "page.html").read_text().split())
    assert re.search("p.txt: .* is skipped as a header", command(*asked, "--header")[2])
    _, answer, said = command(*asked, "--conceptual-header", "--json")
    assert (said, "warnings" in json.loads(answer)["input"]) == ("", False)


@pytest.mark.parametrize("task_edges", [None, 4])
def test_na_is_missing_only_if_all_other_ids_of_its_table_are_integers(monkeypatch, task_edges):
    monkeypatch.setattr("dualdask.io.reader.CHUNK_ROWS", 2)
    rows = [("1", "2"), ("2", "NA"), ("3", "2"), ("3", "4")]
    with refused("row 2: an end of the edge is missing"):
        dualdask.read(table([("1", "x")]), table(rows), task_edges=task_edges)
    edges, record = edges_read(table(rows), missing="drop", task_edges=task_edges)
    assert (list(edges), record["missing"], record["filtered"]) == ([(1, 2), (2, 3), (3, 4)], 1, 1)
    assert ("2", "NA") in edges_read(table([*rows, ("4", "x")]), missing="drop")[0]


@pytest.mark.parametrize(
    "hidden", [np.tri(6, k=-1), np.tri(6).T, np.eye(6)[[0] * 6] + np.eye(6)[[0] * 6].T]
)
@pytest.mark.parametrize("labelled", [False, True])
def test_missing_cells_are_no_edges_and_are_counted(tmp_path, hidden, labelled):
    cells = pd.DataFrame(np.where(hidden, np.nan, 0.5))
    cells.to_csv(tmp_path / "m.csv", na_rep="NA", index=labelled, header=labelled)
    expected = {
        (u, v): 0.5 for u, v in combinations(range(6), 2) if not hidden[u, v] * hidden[v, u]
    }
    for source in (tmp_path / "m.csv", cells, cells.to_numpy()):
        edges, record = edges_read(source)
        assert (edges, record["missing"]) == (expected, 5 if len(expected) < 15 else 15)


@pytest.mark.parametrize("size", [2, 3, 7])
def test_a_labelled_matrix_is_aligned_by_its_labels(tmp_path, size):
    names = [f"L {at}" for at in range(size)]
    cells = pd.DataFrame(np.add.outer(*[np.arange(size)] * 2), names, names).iloc[:, ::-1]
    cells.to_csv(tmp_path / "m.csv")
    cells.to_parquet(tmp_path / "m.parquet")
    expected = {(names[u], names[v]): u + v for u, v in combinations(range(size), 2)}
    for source in (cells, cells.reset_index(), tmp_path / "m.csv", tmp_path / "m.parquet"):
        assert edges_read(source)[0] == expected


def test_a_matrix_from_0_beside_a_list_from_1():
    edges, cells = table([(1, 2), (2, 3)]), np.eye(3, k=1)
    with warned("from 0, .* from 1. If so, pass --count-from 1"):
        dualdask.read(edges, cells)
    network = dualdask.read(edges, dualdask.EdgeTable(cells, count_from=1))
    assert dualdask.dcs(network).subgraphs[0].nodes == [1, 2, 3]


def test_stored_zeros_are_no_physical_edges(tmp_path):
    entries = "3 3 3\n2 1 -1\n3 1 0\n3 2 0.0\n"
    (tmp_path / "a.mtx").write_text("%%MatrixMarket matrix coordinate real symmetric\n" + entries)
    assert list(edges_read(tmp_path / "a.mtx", unweighted=True)[0]) == [(1, 2)]


def test_graphml_of_yed_and_of_positions(tmp_path):
    def graph(name, labels):
        label = "<y:NodeLabel>{}<y:LabelModel/></y:NodeLabel>"
        node = '<node id="n{}"><data key="d">' + label + "</data></node>"
        nodes = "".join(node.format(*own) for own in enumerate(labels))
        key = '<key id="d" for="node" yfiles.type="nodegraphics"/>'
        edge = '<edge source="n0" target="n1"/>'
        (tmp_path / name).write_text(f"<graphml>{key}<graph>{nodes}{edge}</graph></graphml>")
        return tmp_path / name

    assert list(edges_read(graph("a", ["ash", "elm"]))[0]) == [("ash", "elm")]
    with warned("only positions"):
        dualdask.read(graph("p", ["", ""]), graph("c", ["", ""]))


@pytest.mark.parametrize("kind", [np.float16, np.float32])
def test_a_rounded_weight_passes_its_own_threshold(kind):
    rows = pd.DataFrame({"source": [1, 2], "target": [2, 3], "weight": np.array([0.9, 0.8], kind)})
    assert list(edges_read(rows, min_weight=0.9)[0]) == [(1, 2)]


def test_an_end_in_a_range_index_or_a_null_folder(tmp_path):
    pd.DataFrame({"target": [7, 8]}, pd.RangeIndex(1, 5, 2, name="source")).to_parquet(
        tmp_path / "a"
    )
    assert list(edges_read(tmp_path / "a")[0]) == [(1, 7), (3, 8)]
    pd.DataFrame({"source": ["a", None], "target": ["b", "c"]}).to_parquet(
        tmp_path / "b", partition_cols="source"
    )
    with refused("is missing"):
        edges_read(tmp_path / "b")
    assert list(edges_read(tmp_path / "b", missing="drop")[0]) == [("a", "b")]

import csv
import gzip
import json
from itertools import combinations

import networkx as nx
import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.stats import false_discovery_control, fisher_exact

import dualdask
from messages import refused, warned
from networks import clustered_networks, read, table

IDS = [f"Y{at}" for at in range(40)]
EDGES = [
    *combinations(IDS[:5], 2),
    *combinations(IDS[5:9], 2),
    *zip(IDS[10::2], IDS[11::2], strict=True),
]
NAMES = {node: f"gene {at}" for at, node in enumerate(IDS) if at != 1}
GMT = "GO:1\tribosome\tY0\tY1\tY2\tY3\tY30\nGO:2\thttp://x\tY5\tY6\tY7\tY8\nGO:3\t\tY20\tother\n"


@pytest.fixture
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "edges.txt").write_text("".join(f"{u} {v}\n" for u, v in EDGES))
    (tmp_path / "names.tsv").write_text("".join(f"{k}\t{v}\n" for k, v in NAMES.items()))
    (tmp_path / "terms.gmt").write_text(GMT)
    return tmp_path


def names_given(names, edges=EDGES):
    result = dualdask.densest(dualdask.read(conceptual=table(edges), names=names))
    return result.annotations["names"]["nodes"]


@pytest.mark.parametrize(
    "text",
    [
        "Y0\tACT 1\nY1\tB\n",
        "id,name\r\nY0,ACT 1\r\nY1,B\r\n",
        '\ufeffY0;"ACT 1"\n\nY1;B\nY2;\n',
        "Y0 ACT 1\nY1 B\n",
        "#string_protein_id\tpreferred_name\tprotein_size\tannotation\n"
        'Y0\tACT 1\t375\tActin, a; b\nY1\tB\t9\t"quoted\n',
    ],
)
@pytest.mark.parametrize("ending", ["txt", "txt.gz"])
def test_tables_of_names(tmp_path, text, ending):
    file = tmp_path / f"names.{ending}"
    file.write_bytes(gzip.compress(text.encode()) if "gz" in ending else text.encode())
    assert names_given(file) == {"Y0": "ACT 1", "Y1": "B"}


def test_names_from_python(tmp_path):
    frame = pd.DataFrame({"id": ["Y0", "Y1"], "symbol": ["A", None], "long": ["x", "y"]})
    frame.to_parquet(tmp_path / "names.parquet")
    for source in (frame, frame.set_index("id").symbol, {"Y0": "A"}, tmp_path / "names.parquet"):
        assert names_given(source) == {"Y0": "A"}
    chosen = dualdask.EdgeTable(frame, columns=["id", "long"])
    assert names_given(chosen) == {"Y0": "x", "Y1": "y"}


@pytest.mark.parametrize("text", ["L a\nL b\nR a\n", "L a,L b,R a\n", "label\nL a\nL b\nR a\n"])
def test_an_atlas_names_the_rows_of_a_matrix(tmp_path, text):
    (tmp_path / "atlas.txt").write_text(text)
    result = dualdask.densest(dualdask.read(conceptual=1 - np.eye(3), names=tmp_path / "atlas.txt"))
    assert result.annotations["names"]["nodes"] == {"0": "L a", "1": "L b", "2": "R a"}


@pytest.mark.parametrize(
    ("names", "message"),
    [
        (["a", "b"], "plain list of 2 labels"),
        ({1: "a", 2: "b", 3: "c"}, "numbers the nodes from 1"),
        ({"x": "a"}, "names no node"),
    ],
)
def test_names_of_another_network_are_refused(names, message):
    with refused(message):
        dualdask.read(conceptual=1 - np.eye(3), names=names)


def test_two_names_for_one_id(tmp_path):
    (tmp_path / "names.txt").write_text("Y0\ta\nY0\tb\n")
    with warned("several names to Y0"):
        assert names_given(tmp_path / "names.txt") == {"Y0": "a"}


def test_names_and_terms_reach_the_summary_the_saved_answer_and_every_export(folder, command):
    _, said, _ = command(
        "modules", "edges.txt", "--names", "names.tsv", "--terms", "terms.gmt", "-o", "out"
    )
    assert all(words in said for words in ("gene 0", "ribosome (GO:1)", "GO:2", "1 got none"))
    assert dualdask.load_result("out").annotations["names"]["unnamed"] == 1
    assert command("verify", "out")[0] == 0
    command("modules", "edges.txt", "-o", "bare")
    for ending in ("csv", "gmt", "graphml"):
        command("export", "out", f"a.{ending}")
        command("export", "bare", f"b.{ending}", "--names", "names.tsv", "--terms", "terms.gmt")
        assert (folder / f"a.{ending}").read_bytes() == (folder / f"b.{ending}").read_bytes()
    first = pd.read_csv("a.csv").iloc[0]
    assert (first.node, first["name"], first.term) == ("Y0", "gene 0", "ribosome (GO:1)")
    assert (folder / "a.gmt").read_text().splitlines()[0].split("\t")[2:4] == ["gene 0", "Y1"]
    graph = nx.read_graphml("a.graphml")
    assert (graph.nodes["Y0"]["label"], graph.edges["Y0", "Y1"]["weight"]) == ("gene 0", 1)


def test_include_takes_a_name(folder, command):
    asked = ("dcs", "edges.txt", "edges.txt", "--names", "names.tsv", "--json")
    answer = json.loads(command(*asked, "--include", "gene 6")[1])
    assert answer["subgraphs"][0]["nodes"] == IDS[5:9]


def test_formulas_stay_text_in_tables(folder):
    network = dualdask.read("edges.txt", names={"Y0": "=1+1"}, terms={"@cmd": IDS[:5]})
    dualdask.export(result := dualdask.modules(network), "sets.csv")
    dualdask.enrich(result, {"=A1": IDS[:5]}, output="terms.csv")
    [row, *_], [term] = (
        list(csv.DictReader((folder / name).read_text("utf-8-sig").splitlines()))
        for name in ("sets.csv", "terms.csv")
    )
    assert (row["name"], row["term"], term["term"]) == ("'=1+1", "'@cmd", "'=A1")


@settings(max_examples=40)
@given(clustered_networks(), st.randoms(), st.booleans())
def test_enrichment_is_fishers_test_with_benjamini_and_hochbergs_correction(layers, chance, given):
    result = dualdask.modules(read(*layers))
    nodes = {node for layer in (layers[0], *layers[1]) for edge in layer for node in edge}
    physical = {node for edge in layers[0] for node in edge}
    background = nodes | set(range(100, 110)) if given else physical
    terms = {f"t{at}": {0, *chance.sample(range(105), 30)} for at in range(5)} | {"absent": {999}}
    rows = dualdask.enrich(result, terms, background=background if given else None, max_q=1)
    rows = {(row["subgraph"], row["term"]): row for row in rows.to_dict()["terms"]}
    known = {name: own & background for name, own in terms.items() if own & background}
    assert len(rows) == len(known) * len(result.subgraphs)
    for at, found in enumerate(set(found.nodes) for found in result.subgraphs):
        counts = [
            [
                [len(found & own), len(found - own)],
                [len(own - found), len(background - own - found)],
            ]
            for own in known.values()
        ]
        p = [fisher_exact(own, alternative="greater").pvalue for own in counts]
        for name, own_p, own_q in zip(known, p, false_discovery_control(p), strict=True):
            row = rows[at, name]
            expected = (len(found & known[name]), own_p, own_q)
            assert (row["shared"], row["p"], row["q"]) == pytest.approx(expected)


def test_names_bridge_terms_with_other_ids(folder, command):
    command("modules", "edges.txt", "-o", "out")
    (folder / "symbols.gmt").write_text("T\t\tgene 5\tgene 6\tgene 7\n")
    status, _, error = command("enrich", "out", "symbols.gmt")
    assert (status, "gene 5" in error, "Y0" in error, "--names" in error) == (2, True, True, True)
    status, said, _ = command("enrich", "out", "symbols.gmt", "--names", "names.tsv", "--json")
    assert [(row["subgraph"], row["shared"]) for row in json.loads(said)["terms"]] == [(1, 3)]


def test_the_background_is_needed_once_the_tables_are_gone(folder, command):
    command("modules", "edges.txt", "-o", "out")
    (folder / "edges.txt").unlink()
    assert "--background" in command("enrich", "out", "terms.gmt")[2]
    (folder / "all.txt").write_text("\n".join(IDS[1:]))
    asked = ("enrich", "out", "terms.gmt", "--background", "all.txt", "-o", "rows.parquet")
    status, _, warning = command(*asked)
    assert (status, "lacks 1 member" in warning) == (0, True)
    assert pd.read_parquet("rows.parquet").shared.tolist() == [3, 4]
    assert [command(*asked, *more)[0] for more in ([], ["--overwrite"])] == [2, 0]
    assert command(*asked[:-1], "names.tsv", "--overwrite")[0] == 2


@pytest.mark.parametrize(
    ("text", "message"),
    [("", "is empty"), ("a\tb\tY0\nT Y0 Y1\n", "line 2")],
)
def test_bad_gmt_files(folder, text, message):
    (folder / "bad.gmt").write_text(text)
    with refused(f"bad.gmt.*{message}"):
        dualdask.read("edges.txt", terms="bad.gmt")

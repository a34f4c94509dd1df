"""Mappings, saved graphs, and what `align` and `iwds` refuse and say."""

import json
from pathlib import Path

import pandas as pd
import pytest

import dualdask
from networks import edges_read, node_sets, table
from paths import SAVED

FILES = {
    "p.csv": "P1,P2\nP2,P3\nP3,P4\nP4,P5\n",
    "c.csv": "a,b,1\nb,d,1\na,d,1\nd,x,5\nx,y,5\n",
    "same.csv": "P1,P3,1\nP3,P5,2\n",
    "map.csv": "P1,a\nP2,b\nP4,d\nP4,d\nP9,z\n",
}


@pytest.fixture
def run(command, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)

    def run(line, **files):
        for name, text in (FILES | {f"{name}.csv": text for name, text in files.items()}).items():
            Path(name).write_text(text)
        code, out, err = command(*line.split())
        return code, " ".join((out if code == 0 else err).split())

    return run


@pytest.mark.parametrize(
    ("mapping", "flags"),
    [
        (FILES["map.csv"], ""),
        ("physical,conceptual\n" + FILES["map.csv"], ""),
        ("Conceptual\tPhysical\na\tP1\nb\tP2\nd\tP4\nz\tP9\n", ""),
        (",physical,note,conceptual\n0,P1,,a\n1,P2,,b\n2,P4,,d\n3,P9,,z\n", ""),
        ("g,n,p\na,1,P1\nb,2,P2\nd,3,P4\nz,4,P9\n", "--mapping-columns p,g"),
    ],
)
@pytest.mark.parametrize("command_line", ["align", "iwds --top 1 --task-edges 2"])
def test_a_mapping_gives_physical_ids_and_counts_the_unmapped(run, mapping, flags, command_line):
    _, said = run(
        f"{command_line} p.csv c.csv --delta 3 --mapping map.csv {flags} --json", map=mapping
    )
    answer = json.loads(said)
    [found], record = answer["subgraphs"], answer["input"]["mapping"]
    assert (found["nodes"], found["connectors"]) == (["P1", "P2", "P3", "P4"], ["P3"])
    assert (found["density"], found["alignment_density"]) == (0.75, 1)
    assert (record["pairs"], record["unmapped_physical"], record["unmapped_examples"]) == (
        4,
        2,
        ["x", "y"],
    )
    assert [
        answer["input"]["tables"][1][key] for key in ("rows", "edges", "filtered", "repeats")
    ] == [5, 3, 2, 0]


def test_a_mapping_between_the_same_integers_on_workers(on_workers):
    import dask.dataframe as dd

    mapping = dd.from_pandas(pd.DataFrame({"conceptual": [1, 2, 3], "physical": [2, 3, 1]}), 2)
    network = dualdask.read(table([(1, 2), (2, 3)]), table([(1, 2)]), mapping=mapping)
    assert node_sets(dualdask.align(network, 1)) == [[2, 3]]
    network = dualdask.read(table([(1, 2), (2, 3)]), table([("a", "b")]), mapping={1: "b", 2: "a"})
    assert node_sets(dualdask.align(network, 1)) == [[1, 2]]


@pytest.mark.parametrize(
    ("line", "files", "phrase"),
    [
        ("align p.csv c.csv --delta 2", {}, "take a --mapping"),
        (
            "align p.csv c.csv --delta 2 --mapping map.csv",
            {"map": "P1,a\nP1,b\n"},
            "physical id 'P1' is paired with both 'a' and 'b'",
        ),
        (
            "align p.csv c.csv --delta 2 --mapping map.csv",
            {"map": "P1,a\nP2,a\n"},
            "conceptual id 'a' is paired with both 'P1' and 'P2'",
        ),
        (
            "align p.csv c.csv --delta 2 --mapping map.csv",
            {"map": "a,P1\nb,P2\n"},
            "map.csv: matches no conceptual edge",
        ),
        (
            "align p.csv c.csv --delta 2 --mapping map.csv",
            {"map": "p1,a\np2,b\n"},
            "map.csv: matches no physical node",
        ),
        (
            "align p.csv c.csv --delta 2 --mapping map.csv",
            {"map": "P1,a\nP2,\n"},
            "map.csv, line 2",
        ),
        ("align p.csv c.csv --delta 2 --mapping-columns 2,1", {}, "Give it with --mapping"),
        (
            "align p.csv c.csv --delta 2 --mapping map.csv",
            {"map": "0 1 2\n1 2 3\n"},
            "--mapping-columns A,B",
        ),
        ("align p.csv same.csv --delta 2 --save-graph g.csv", {}, "name in .parquet"),
        ("align p.csv same.csv --delta 0", {}, "at least 1"),
        ("align p.csv same.csv --delta 1.5", {}, "whole number"),
        ("align p.csv same.csv --delta 2 --save-graph . --overwrite", {}, "so it stays"),
        ("align p.csv same.csv --delta 2 --save-graph out/g.parquet -o out", {}, "outside it"),
        ("iwds same.csv --top 2 --alpha 5", {}, "from 0 to 1"),
        ("iwds same.csv --top 2 --distance-weight -1", {}, "at least 0"),
        ("iwds same.csv --top 2 --delta 2", {}, "--delta needs a physical table"),
        ("iwds same.csv --top 2 --mapping map.csv", {}, "--mapping needs a physical table"),
        ("iwds p.csv c.csv same.csv --top 2", {}, "one or two tables"),
    ],
)
def test_refusals(run, line, files, phrase):
    code, said = run(line, **files)
    assert code == 2
    assert phrase in said


@pytest.mark.parametrize(
    ("line", "phrases"),
    [
        ("align p.csv same.csv --delta 1", ["There is no set", "such as 2 or inf"]),
        ("iwds p.csv same.csv --delta 1 --top 2", ["There is no set", "such as 2 or inf"]),
        (
            "align p.csv same.csv --delta inf",
            ["2 of 2 conceptual edges", "connectors: P2, P4", "its 3 pieces"],
        ),
        ("align p.csv same.csv --delta 2 --no-connect", ["it lies in 3 pieces"]),
        ("iwds p.csv same.csv --top 9", ["at most 4 physical hops", "No edge is left"]),
        (
            "iwds c.csv --top 3 --alpha 1 --alpha 0",
            ["with alpha 1", "by sets 1 and 2", "objective"],
        ),
        (
            "align p.csv c.csv --delta 3 --mapping map.csv",
            ["2 rows with an unmapped end", "2 conceptual nodes (x, y)"],
        ),
    ],
)
def test_summaries_also_of_saved_answers(run, line, phrases):
    code, said = run(f"{line} -o out")
    assert code == 0
    assert [phrase for phrase in phrases if phrase not in said] == []
    assert " ".join(str(dualdask.load_result("out")).split()) in said


def test_a_saved_graph_is_replaced_only_when_asked_and_only_whole(run, monkeypatch):
    line = "align p.csv same.csv --save-graph new/g.parquet --delta"
    assert run(f"{line} 2")[0] == 0
    assert "--overwrite" in run(f"{line} 1")[1]
    assert "this run uses" in run(f"{line} 1 --overwrite".replace("same.csv", "new/g.parquet"))[1]
    with monkeypatch.context() as patch:
        patch.setattr("os.fsync", lambda _: open("/"))  # noqa: SIM115
        assert run(f"{line} 1 --overwrite")[0] == 1
    assert [path.name for path in Path("new").iterdir()] == ["g.parquet"]
    assert edges_read("new/g.parquet")[0] == {("P1", "P3"): 1, ("P3", "P5"): 2}
    assert run(f"{line} 1 --overwrite")[0] == 0
    assert pd.read_parquet("new/g.parquet").empty


def test_the_sample_of_a_written_table_opens():
    sample = SAVED / "table-format-1.parquet"
    assert edges_read(sample)[0][("ATM", "TP53")] == 3


def test_heavy_edges_that_are_gone_do_not_blunt_the_others(tmp_path):
    five = [f"{u} {v}" for u in range(5) for v in range(u)]
    (tmp_path / "p.txt").write_text("\n".join([*five, "10 11", "20 21"]))
    weighted = [*(f"{pair} 1" for pair in five), "10 11 100", "0 20 1e20"]
    (tmp_path / "c.txt").write_text("\n".join(weighted))
    result = dualdask.align(dualdask.read(tmp_path / "p.txt", tmp_path / "c.txt"), 1)
    assert result.subgraphs[0].nodes == [10, 11]
    result = dualdask.iwds(dualdask.read(conceptual=tmp_path / "c.txt"), 3, alpha=0)
    assert [found.nodes for found in result.subgraphs] == [[0, 20], [10, 11], [1, 2, 3, 4]]

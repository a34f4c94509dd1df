"""What `odes` takes, refuses, says and saves."""

import json
from fractions import Fraction
from pathlib import Path

import networkx as nx
import numpy as np
import pandas as pd
import pytest

import dualdask
from networks import node_sets, table

EDGES = "a,b\na,c\nb,c\nb,d\nc,d\nd,e\ne,f\n"


@pytest.fixture
def odes(command, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    for name, text in {"c.csv": EDGES, "x.csv": "b,a\nq,r\n", "far.csv": "a,f\n"}.items():
        Path(name).write_text(text)

    def run(flags):
        code, out, err = command(
            "odes", "c.csv", "--min-density", "2/3", "--min-size", 3, *flags.split()
        )
        return code, " ".join(out.split()), " ".join(err.split())

    return run


@pytest.mark.parametrize(
    ("flags", "phrase"),
    [
        ("--min-density 0.49", "would miss some"),
        ("--min-density 80", "share of a set's pairs"),
        ("--min-density 1/0", "such as 0.8 or 4/5"),
        ("--min-density nan", "such as 0.8 or 4/5"),
        ("--min-size 1", "--min-size"),
        ("--time-limit nan", "--time-limit is a number"),
        ("--exclude far.csv", "far.csv: lists no edge of the network"),
        ("--exclude x.csv --exclude-columns 1,3", "--exclude-columns names"),
        ("--physical-where 1=a", "with --connected-in"),
    ],
)
def test_refusals(odes, flags, phrase):
    code, _, err = odes(flags)
    assert code == 2
    assert phrase in err


@pytest.mark.parametrize(
    ("flags", "phrases", "warns"),
    [
        ("", ["3 maximal sets", "2 of 4 nodes, 1 of 3", "d in 3", "This is exact"], False),
        ("--limit 3", ["This is exact"], False),
        ("--limit 2", ["Found 2", "more than 2 sets"], True),
        ("--time-limit 0", ["Found no", "0 of 7 seed edges", "unfinished in 1 region"], True),
        ("--exclude x.csv", ["the 1 excluded edge"], True),
        ("--max-overlap 0.5", ["unlike maximal sets", "proved the largest"], False),
        ("--bin 1", ["2 from 1, 3 from 2/3", "This is exact"], False),
        ("--min-size 9", ["There is no maximal set", "Lower --min-size"], False),
        ("--connected-in x.csv", ["There is no", "drop --connected-in"], False),
    ],
)
def test_summaries_also_of_saved_answers(odes, flags, phrases, warns):
    code, out, err = odes(f"{flags} -o out")
    assert code == 0
    assert [phrase for phrase in phrases if phrase not in out] == []
    assert ("Warning: The answer is not complete" in err) == warns
    loaded = dualdask.load_result("out")
    assert loaded.complete == (not warns and "overlap" not in flags)
    assert " ".join(str(loaded).split()) in out
    assert (
        json.loads(odes(f"{flags} --json -o out --overwrite")[1])["subgraphs"]
        == loaded.to_dict()["subgraphs"]
    )


def test_a_float_is_the_decimal_that_it_prints_as():
    four_fifths = nx.complete_graph(5)
    four_fifths.remove_edges_from([(0, 1), (2, 3)])
    network = dualdask.read(conceptual=table(list(four_fifths.edges)))
    for density in (0.8, np.float32(0.8), "0.80", "4/5", Fraction(4, 5)):
        assert node_sets(dualdask.odes(network, density, 5)) == [[0, 1, 2, 3, 4]]


@pytest.mark.parametrize("name", [int, "n{:02}".format, lambda n: 10**20 * (n > 5) + n])
def test_sets_on_disk_are_saved_in_batches_with_their_overlaps(tmp_path, monkeypatch, name):
    edges = [(str(name(u)), str(name(v))) for u, v in nx.karate_club_graph().edges]
    network = dualdask.read(conceptual=table(edges))
    dualdask.odes(network, 0.7, 5).save(tmp_path / "at-once")
    for setting in (
        "algorithms.odes.spilling._IN_MEMORY",
        "results.set_table._BATCH_MEMBERS",
        "results.overlaps._MEMBERS_PER_PASS",
        "results.answer._SETS_PER_PART",
    ):
        monkeypatch.setattr(f"dualdask.{setting}", 16)
    result = dualdask.odes(network, 0.7, 5)
    result.save(tmp_path / "out")
    loaded, sets = dualdask.load_result(tmp_path / "out"), node_sets(result)
    assert loaded == result
    assert len(sets) > 50
    assert sets == sorted(sets, key=lambda nodes: (-len(nodes), nodes))
    assert [result.subgraphs[-1], *result.subgraphs[1:40:7]] == [
        loaded.subgraphs[-1],
        *loaded.subgraphs[1:40:7],
    ]
    assert loaded.subgraphs == dualdask.load_result(tmp_path / "at-once").subgraphs
    holders = {
        n: [at for at, nodes in enumerate(sets) if n in nodes] for n in sorted(set().union(*sets))
    }
    expected = [(str(node), own) for node, own in holders.items() if len(own) > 1]
    for frame in (
        result.overlaps(),
        loaded.overlaps(),
        pd.read_parquet(tmp_path / "out/overlaps.parquet"),
    ):
        assert [(str(node), list(own)) for node, own, _ in frame.to_numpy()] == expected
    assert pd.read_parquet(tmp_path / "out/members.parquet").equals(loaded.to_pandas())


def test_progress_shows_seeds_and_sets(monkeypatch):
    stages = []

    class Listener:
        def begin(self, stage, tasks, done=0):
            stages.append(stage)

        def advance(self):
            pass

    monkeypatch.setattr("dualdask.algorithms.odes.shards._FIRST_SECONDS", 0)
    monkeypatch.setattr("dualdask.algorithms.odes.shards._STRIDE", 1000)
    network = dualdask.read(conceptual=table(list(nx.karate_club_graph().edges)))
    with dualdask.progress.listening(Listener()):
        dualdask.odes(network, 1, 2)
    waves = [stage for stage in stages if "of 78 seeds done" in stage]
    assert waves[0] == "0 of 78 seeds done, 0 sets found"
    assert len(set(waves)) > 2

"""The table of the edges between communities."""

import pickle
from collections import Counter
from pathlib import Path

import networkx as nx
import pandas as pd
import pyarrow as pa
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import dualdask
from dualdask.errors import ClusterError
from dualdask.results import between, saving
from dualdask.runtime.scheduler import Scheduler
from paths import SAVED

EDGES = st.dictionaries(
    st.tuples(st.integers(0, 24), st.integers(0, 24)).filter(lambda ends: ends[0] < ends[1]),
    st.integers(1, 9),
    min_size=1,
    max_size=40,
)
FETCHED = "dualdask.checks.in_run.sets._ARCS_ALWAYS_FETCHED"


def frame(edges):
    rows = [(*ends, float(weight)) for ends, weight in edges.items()]
    return pd.DataFrame(rows, columns=["source", "target", "weight"])


@settings(max_examples=25)
@given(EDGES, EDGES, st.sampled_from([2, 500]), st.sampled_from([4, 10_000]))
def test_the_sums_are_those_of_a_plain_count(physical, conceptual, most, task_edges):
    conceptual = physical | conceptual  # tables that share no node are refused
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(between, "MOST_SETS", most)
        patch.setattr(FETCHED, 0)
        network = dualdask.read(frame(physical), frame(conceptual), task_edges=task_edges)
        result = dualdask.communities(network, resolution=1)
        rows = pa.concat_tables(result._between).to_pylist()
    label = {
        node: found.label if at < most else 0
        for at, found in enumerate(result.subgraphs)
        for node in found.nodes
    }
    edges, weights = Counter(), Counter()
    for name, layer in {"physical": physical, "conceptual": conceptual}.items():
        for (u, v), weight in layer.items():
            if u in label and v in label:
                key = (name, *sorted((label[u], label[v])))
                edges[key] += 1
                weights[key] += weight
    assert sorted(tuple(row.values()) for row in rows) == sorted(
        (*key, edges[key], weights[key]) for key in edges
    )


@pytest.fixture
def large(tmp_path, monkeypatch):
    """Makes an answer whose edges stay in its partitions and are not saved."""
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr(FETCHED, 0)
    monkeypatch.setattr(saving, "_EDGES_MEASURED", 10)
    nx.write_edgelist(nx.ring_of_cliques(6, 6), "ring.txt", data=False)
    return lambda: dualdask.communities(dualdask.read("ring.txt", task_edges=8))


def test_it_is_counted_once_and_only_when_needed(large, monkeypatch):
    stages, run = [], Scheduler.run

    def noting(self, stage, *args, **options):
        stages.append(stage)
        return run(self, stage, *args, **options)

    monkeypatch.setattr(Scheduler, "run", noting)
    result = large()
    assert str(result)
    stage = "Counting the edges between the sets"
    assert stage not in stages
    result.save("answer")
    dualdask.export(result, "page.html")
    assert stages.count(stage) == 1


def test_it_is_verified_and_survives_a_copy(large):
    pickle.loads(pickle.dumps(large())).save("answer")
    dualdask.load_result("answer").save("copy")
    assert dualdask.verify("copy")
    table = pd.read_parquet("copy/between.parquet")
    assert sorted(table.edges) == [1] * 6 + [15] * 6
    table.assign(weight="heavy").to_parquet("copy/between.parquet")
    assert "between.parquet does not hold" in str(dualdask.verify("copy"))
    with pytest.raises(dualdask.InputError, match="column weight does not hold numbers"):
        dualdask.export("copy", "page.html")


def test_an_answer_is_still_saved_when_its_cluster_is_gone(large, monkeypatch):
    def closed(*_):
        raise ClusterError("The client is closed.")

    result = large()
    with monkeypatch.context() as patch:
        patch.setattr(Scheduler, "run", closed)
        with (
            pytest.warns(dualdask.LimitWarning, match="saved without between.parquet"),
            pytest.warns(dualdask.LimitWarning, match="get no strength"),
        ):
            result.save("answer")
    assert not Path("answer/between.parquet").exists()
    assert dualdask.load_result("answer") == result
    assert dualdask.verify("answer")


def test_it_is_counted_on_the_workers_of_a_cluster(large, on_workers):
    large().save("answer")
    assert pd.read_parquet("answer/between.parquet").edges.sum() == 96


def test_the_sample_keeps_its_table(tmp_path):
    sample = SAVED / "between-format-1"
    dualdask.load_result(sample).save(tmp_path / "copy")
    copied = pd.read_parquet(tmp_path / "copy/between.parquet")
    assert copied.equals(pd.read_parquet(sample / "between.parquet"))

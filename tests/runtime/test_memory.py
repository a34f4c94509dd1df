"""The memory budget: a network on disk gives the same answers, and leaves nothing behind."""

import gc
import os
import signal
import subprocess
import sys
from types import SimpleNamespace

import numpy as np
import pyarrow.parquet as pq
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import dualdask
from dualdask.graph import budget
from dualdask.graph.loading import dense_numbering
from dualdask.runtime import memory
from dualdask.runtime.cluster import cluster
from messages import refused
from networks import array_table, clustered_networks, read, table, weighted

QUESTIONS = [
    dualdask.communities,
    dualdask.modules,
    dualdask.dcs,
    dualdask.densest,
    lambda network: dualdask.dual_dc(network, "all"),
    lambda network: dualdask.iwds(network, 2, delta=2),
    lambda network: dualdask.odes(network, 0.8, 4),
]


@pytest.fixture
def tight(monkeypatch, tmp_path):
    """Any network is too large for 1 GB. Return the temporary folder."""
    monkeypatch.setattr(budget, "_ROW_IN_MEMORY", 10**9)
    monkeypatch.setattr("tempfile.tempdir", str(tmp_path / "temporary"))
    (tmp_path / "temporary").mkdir()
    return tmp_path / "temporary"


@settings(max_examples=40)
@given(
    clustered_networks(),
    st.sampled_from(QUESTIONS),
    st.sampled_from([None, 7]),
    st.sampled_from([int, str]),
)
def test_the_same_answers_for_any_budget(tight, monkeypatch, layers, question, task_edges, kind):
    for name in (
        "io.reader",
        "graph.loading.numbering",
    ):  # many pieces, whose dictionaries merge in a tree
        monkeypatch.setattr(f"dualdask.{name}.CHUNK_ROWS", 8)
    tables = [
        [(kind(u), kind(v), w) for u, v, w in weighted(own, [0.5, 2], 0)]
        for own in (layers[0], layers[1][0])
    ]
    expected = question(read(tables[0], tables[1:], task_edges=task_edges))
    network = read(tables[0], tables[1:], task_edges=task_edges, memory="1GB")
    assert list(tight.glob("*/*"))
    found = question(network)
    assert (found.subgraphs, found.input) == (expected.subgraphs, expected.input)
    del network, found
    gc.collect()
    assert list(tight.iterdir()) == []


@pytest.mark.parametrize(("size", "workers"), [(None, None), ("1GB", None), ("1GB", 2)])
def test_small_integer_ids_are_their_own_codes(tight, monkeypatch, tmp_path, size, workers):
    edges = np.random.default_rng(0).integers(0, 300, (2, 3000, 2)) * 2
    expected = dualdask.dual_dc(dualdask.read(*map(array_table, edges), task_edges=500), 3)
    for name, own in zip("pc", edges, strict=True):
        pq.write_table(array_table(own), tmp_path / name, row_group_size=100)
    monkeypatch.setattr(dense_numbering, "_FEWEST_ROWS", 0)
    monkeypatch.setattr("dualdask.graph.loading.numbering._numbering", None)
    monkeypatch.setattr("dualdask.io.formats.parquet.CHUNK_ROWS", 200)
    monkeypatch.setattr("dualdask.graph.loading.numbering.CHUNK_ROWS", 200)
    with cluster(workers=workers, memory=size):
        found = dualdask.dual_dc(dualdask.read(tmp_path / "p", tmp_path / "c", task_edges=500), 3)
        assert found.subgraphs == expected.subgraphs
    assert found.execution["partitions"] == expected.execution["partitions"]
    assert [t["loops"] for t in found.input["tables"]] == [
        t["loops"] for t in expected.input["tables"]
    ]


def test_what_cannot_work_is_refused_with_the_sizes(tight, monkeypatch):
    with pytest.raises(dualdask.RunError, match=r"need about 150 MB of memory, and there are 100"):
        dualdask.read(table([(1, 2)]), memory="100MB")
    monkeypatch.setattr("shutil.disk_usage", lambda _: SimpleNamespace(free=10))
    with pytest.raises(dualdask.RunError, match=r"of disk.*TMPDIR"):
        dualdask.read(table([(1, 2)]), memory="1GB")


def test_a_run_stops_itself_when_the_memory_is_nearly_gone(monkeypatch):
    network = read([(1, 2)], [[(1, 2)]])
    monkeypatch.setattr("dualdask.runtime.scheduler._SECONDS_BETWEEN_LOOKS", -1)
    monkeypatch.setattr(memory, "_free_for_all", lambda: 10**8)
    with pytest.raises(dualdask.RunError, match="Only 100 MB of memory is left"):
        dualdask.dcs(network)


def test_sizes():
    sizes = [memory.parse_size(size) for size in ("8GB", "8g", " 1.5 GiB", 2e9)]
    assert sizes == [8e9, 8e9, 1.5 * 2**30, 2e9]
    for size in ("8", "-1GB", "lots", True):
        with refused("such as 8GB"):
            memory.parse_size(size)


@pytest.mark.parametrize("number", [signal.SIGINT, signal.SIGTERM])
def test_the_files_go_when_the_command_is_stopped(tmp_path, number):
    (tmp_path / "edges").write_text("1 2\n" * 100)
    (temporary := tmp_path / "temporary").mkdir()
    code = (
        "import os, signal, dualdask, dualdask.graph.budget as b, dualdask.cli.main as m;"
        "signal.signal(signal.SIGINT, signal.default_int_handler); b._ROW_IN_MEMORY = 10**9;"
        f"dualdask.densest = lambda _: os.listdir('{temporary}') and "
        f"signal.raise_signal({number:d});"
        "m.run()"
    )
    command = [sys.executable, "-c", code, "densest", tmp_path / "edges", "--memory", "1GB"]
    done = subprocess.run(command, env=os.environ | {"TMPDIR": str(temporary)}, capture_output=True)
    assert (done.returncode in (130, -signal.SIGTERM), os.listdir(temporary)) == (True, [])

import errno
import json
import pickle
import shutil
from itertools import combinations

import pandas as pd
import pytest

import dualdask
from dualdask import RunError
from messages import refused
from networks import read
from paths import SAVED

PHYSICAL = [("a", "b"), ("b", "c"), ("c", "a"), ("c", "d")]
CONCEPTUAL = [(u, v, 0.5) for u, v in combinations("abcd", 2) if (u, v) != ("a", "b")]


@pytest.fixture
def result():
    return dualdask.dual_dc(read(PHYSICAL, [CONCEPTUAL]), "all")


def test_the_fields_of_an_answer(result):
    fields = json.loads(json.dumps(result.to_dict()))
    assert fields["subgraphs"] == [
        {
            "k": 1,
            "nodes": [*"abcd"],
            "size": 4,
            "density": 0.625,
            "min_degree": 2,
            "connectors": [],
            "label": 1,
        },
        {
            "k": 2,
            "nodes": [*"abc"],
            "size": 3,
            "density": 1 / 3,
            "min_degree": 1,
            "connectors": [],
            "label": 2,
        },
    ]
    assert (fields["format"], fields["optimal"], fields["complete"]) == (1, True, True)
    assert [table["role"] for table in fields["input"]["tables"]] == ["physical", "conceptual"]


def test_pandas_and_networkx(result):
    assert result.to_pandas().groupby("k").node.apply("".join).to_dict() == {1: "abcd", 2: "abc"}
    graph = result.to_networkx(1)
    assert graph.adj["a"] == {"b": {"physical": 1}, "c": {"physical": 1, "conceptual": 0.5}}
    assert result.to_networkx(layer="conceptual").size("weight") == 2.5
    with refused("conceptual, physical"):
        result.to_networkx(layer="social")


@pytest.mark.parametrize("names", [str, ord, lambda name: str(2**70 + ord(name))])
@pytest.mark.parametrize("k", ["all", 9])
@pytest.mark.parametrize("edges_stay_on_the_scheduler", [False, True])
def test_a_saved_answer_opens_whole(tmp_path, monkeypatch, names, k, edges_stay_on_the_scheduler):
    if edges_stay_on_the_scheduler:
        monkeypatch.setattr("dualdask.checks.in_run.sets._ARCS_ALWAYS_FETCHED", 0)
    physical = [(names(u), names(v)) for u, v in PHYSICAL]
    conceptual = [(names(u), names(v), weight) for u, v, weight in CONCEPTUAL]
    result = dualdask.dual_dc(read(physical, [conceptual, physical], task_edges=3), k)
    result.save(tmp_path / "new" / "out")
    loaded = dualdask.load_result(tmp_path / "new" / "out")
    assert (loaded, str(loaded)) == (result, str(result))
    assert loaded.to_networkx().adj == result.to_networkx().adj
    assert pd.read_parquet(tmp_path / "new/out/members.parquet").equals(result.to_pandas())
    layers = pd.read_parquet(tmp_path / "new/out/edges.parquet").layer.value_counts().to_dict()
    assert layers == ({} if k == 9 else {"conceptual_1": 5, "conceptual_2": 4, "physical": 4})


def test_an_answer_can_be_pickled(result):
    assert pickle.loads(pickle.dumps(result)).to_networkx().adj == result.to_networkx().adj


def holds(loaded, saved):
    """Whether all that was saved is there. Loading may add fields."""
    if isinstance(saved, dict):
        return all(holds(loaded[key], value) for key, value in saved.items())
    if isinstance(saved, list):
        return len(loaded) == len(saved) and all(map(holds, loaded, saved))
    return loaded == saved


def test_format_1_opens_and_saves_again(tmp_path):
    old = dualdask.load_result(SAVED / "dual-dc-format-1")
    assert holds(old.to_dict(), json.loads((SAVED / "dual-dc-format-1/result.json").read_text()))
    assert [(found.k, found.size) for found in old.subgraphs] == [(1, 12), (2, 9), (5, 7)]
    assert old.to_networkx(1, layer="physical").number_of_edges() == 18
    assert "The highest possible k is 6" in str(old)
    old.save(tmp_path / "again")
    assert dualdask.load_result(tmp_path / "again") == old


@pytest.mark.parametrize("sample", sorted(SAVED.glob("*-format-*/")), ids=lambda path: path.name)
def test_every_sample_opens_whole(sample):
    loaded = dualdask.load_result(sample)
    assert holds(loaded.to_dict(), json.loads((sample / "result.json").read_text()))
    members = pd.read_parquet(sample / "members.parquet")
    assert loaded.to_pandas().iloc[:, : members.shape[1]].equals(members)
    assert loaded.to_networkx().number_of_edges() > 0
    assert "Found" in str(loaded)


def test_json_alone_opens_without_edges(result, tmp_path):
    (tmp_path / "answer.json").write_text(json.dumps(result.to_dict()))
    loaded = dualdask.load_result(tmp_path / "answer.json")
    assert loaded == result
    with refused("no edges"):
        loaded.to_networkx()


@pytest.mark.parametrize(
    ("file", "change", "message"),
    [
        ("result.json", lambda b: b[:50], "damaged"),
        ("result.json", lambda b: b"[]", "Expected `object`"),
        ("result.json", lambda b: b.replace(b'"format": 1', b'"format": 2'), "Upgrade"),
        ("result.json", lambda b: b.replace(b'"size": 12', b'"size": 13'), "size of subgraph 0"),
        ("edges.parquet", lambda b: b[:50], "damaged"),
    ],
)
def test_a_damaged_answer_is_refused(tmp_path, file, change, message):
    folder = shutil.copytree(SAVED / "dual-dc-format-1", tmp_path / "out")
    (folder / file).write_bytes(change((folder / file).read_bytes()))
    with refused(f"{file}.*{message}"):
        dualdask.load_result(folder)


def contents(folder):
    return {path: path.read_bytes() for path in folder.rglob("*") if path.is_file()}


def test_only_an_answer_is_replaced_and_only_when_asked(result, tmp_path):
    other = dualdask.dual_dc(read(PHYSICAL, [CONCEPTUAL]), 2)
    for name in ("answer", "annotated"):
        other.save(tmp_path / name)
    (tmp_path / "annotated/notes.txt").write_text("mine")
    (tmp_path / "foreign").mkdir()
    (tmp_path / "foreign/result.json").write_text("{}")
    (tmp_path / "file").write_text("mine")
    before = contents(tmp_path)
    for name, overwrite, message in (
        ("answer", False, "--overwrite"),
        ("annotated", True, "notes.txt"),
        ("foreign", True, "not a saved answer"),
        ("file", True, "is a file"),
        ("file/below", True, "not a writable folder"),
    ):
        with refused(message):
            result.save(tmp_path / name, overwrite=overwrite)
    assert contents(tmp_path) == before
    result.save(tmp_path / "answer", overwrite=True)
    assert dualdask.load_result(tmp_path / "answer") == result
    assert contents(tmp_path).keys() == before.keys()


@pytest.mark.parametrize("step", ["pyarrow.parquet.ParquetWriter.write_table", "os.fsync"])
def test_a_failed_save_changes_nothing(result, tmp_path, monkeypatch, step):
    def full_disk(*_):
        raise OSError(errno.ENOSPC, "No space left on device")

    result.save(tmp_path / "out")
    before = contents(tmp_path)
    monkeypatch.setattr(step, full_disk)
    for name in ("out", "new"):
        with pytest.raises(RunError, match="No space left"):
            result.save(tmp_path / name, overwrite=True)
    assert contents(tmp_path) == before
    assert [path.name for path in tmp_path.iterdir()] == ["out"]


def test_names_cannot_steer_the_terminal():
    edges = [("\x1b[2Jgone", "two\nlines")]
    assert r"\x1b[2Jgone, two\nlines" in str(dualdask.dual_dc(read(edges, [edges]), 1))

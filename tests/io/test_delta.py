"""Delta tables give the rows that their log names, however they are reached, or are refused."""

import json
import os
import shutil
from pathlib import Path
from urllib.parse import quote

import deltalake
import fsspec
import pytest

from dualdask.io.storage import lake_tables
from messages import refused
from networks import edges_read, table

OF_X, OF_Y = {(1, 2): 1}, {(2, 3): 1}


@pytest.fixture
def delta(tmp_path):
    path = tmp_path / "lake" / "t"
    rows = table([(1, 2), (2, 3), (3, 4), (5, 6)]).append_column("day", [list("xyxy")])
    deltalake.write_deltalake(path, rows, partition_by="day")
    deltalake.DeltaTable(path).delete("source > 2")
    return path


@pytest.fixture
def uploaded(tmp_path):
    """Copy the lake to storage that only fsspec can reach, and return its URL."""
    files, root = fsspec.filesystem("memory"), f"/{tmp_path.name}"

    def upload():
        for path in filter(Path.is_file, (tmp_path / "lake").rglob("*")):
            files.pipe(f"{root}/{path.relative_to(tmp_path)}", path.read_bytes())
        return f"memory://{root}/lake"

    yield upload
    if files.exists(root):
        files.rm(root, recursive=True)


@pytest.fixture(params=["path", "file URL", "remote", "remote, by one listing"])
def lake(request, tmp_path, uploaded, monkeypatch):
    if request.param.endswith("listing"):
        monkeypatch.setattr(lake_tables, "_MOST_FOLDERS_ASKED", 0)
    local = {"path": f"{tmp_path}/lake", "file URL": f"file://{tmp_path}/lake"}
    return lambda: local.get(request.param) or uploaded()


def add_to_log(delta, path):
    action = {"path": path, "partitionValues": {"day": "z"}, "size": 1, "modificationTime": 1}
    line = json.dumps({"add": {**action, "dataChange": True}})
    (delta / "_delta_log" / f"{2:020}.json").write_text(line)


def test_deleted_rows_stay_out_of_every_part(delta, lake):
    url = lake()
    for part in ("", "/t", "/t/*", "/*/*/*.parquet", "/**/*.parquet"):
        assert edges_read(url + part)[0] == OF_X | OF_Y
    for part in ("/t/day=x", "/t/day=x/", "/t/day=x/*.parquet", "/*/day=x"):
        assert edges_read(url + part)[0] == OF_X


@pytest.mark.parametrize("scheme", ["", "file://"])
def test_links_into_and_out_of_a_table(delta, tmp_path, scheme):
    for name in ("folders", "files"):
        (tmp_path / name).mkdir()
    (tmp_path / "folders/link").symlink_to(delta / "day=x")
    for file in (delta / "day=x").iterdir():
        (tmp_path / "files" / file.name).symlink_to(file)
    for part in ("folders", "folders/link", "files"):
        assert edges_read(f"{scheme}{tmp_path}/{part}")[0] == OF_X
    (delta / "day=y").rename(tmp_path / "moved")
    (delta / "day=y").symlink_to(tmp_path / "moved")
    (tmp_path / "whole").symlink_to(delta)
    assert edges_read(f"{scheme}{tmp_path}/whole")[0] == OF_X | OF_Y
    assert edges_read(f"{scheme}{tmp_path}/whole/day=y")[0] == OF_Y


def test_an_absent_file_is_named_where_it_matters(delta, lake):
    shutil.rmtree(delta / "day=y")
    url = lake()
    for part in ("", "/t", "/t/*/*.parquet"):
        with refused("lacks the file day=y/part"):
            edges_read(url + part)
    assert edges_read(f"{url}/t/day=x")[0] == OF_X


def test_a_table_without_any_file_is_not_passed_over(delta, lake):
    shutil.copytree(delta, delta.with_name("bare"), ignore=shutil.ignore_patterns("day=*"))
    with refused("bare: this Delta table lacks"):
        edges_read(lake())


@pytest.mark.parametrize(
    "path", ["/other/a", "file:///other/a", "s3://other/a", "../a", "_hidden/a"]
)
def test_a_file_elsewhere_is_refused(delta, lake, path):
    add_to_log(delta, path)
    with refused("outside its folder or hidden|log of this Delta table cannot be read"):
        edges_read(f"{lake()}/t")


@pytest.mark.parametrize("scheme", ["", "file:", "file://"])
def test_an_absolute_path_inside_the_table_is_read(delta, scheme):
    (delta / "day=z").mkdir()
    table([(8, 9)]).to_pandas().to_parquet(file := delta / "day=z/a b.parquet")
    add_to_log(delta, scheme + quote(str(file)))
    assert edges_read(delta)[0] == OF_X | OF_Y | {(8, 9): 1}


@pytest.mark.parametrize("values", [("a b", "é"), ("a%20b", "1/2:3")])
def test_escaped_partitions(tmp_path, lake, values):
    rows = table([*OF_X, *OF_Y]).append_column("day", [list(values)])
    deltalake.write_deltalake(tmp_path / "lake/t", rows, partition_by="day")
    (tmp_path / "lake/t").rename(tmp_path / "lake/é %41")
    assert edges_read(lake())[0] == OF_X | OF_Y


def test_a_log_with_a_checkpoint(delta, lake):
    deltalake.DeltaTable(delta).create_checkpoint()
    deltalake.DeltaTable(delta).delete("source = 2")
    (delta / "_delta_log" / f"{0:020}.json").unlink()
    assert edges_read(lake())[0] == OF_X


def test_a_damaged_log_is_named(delta):
    (delta / "_delta_log" / f"{1:020}.json").write_text("{]")
    with refused("t: the log of this Delta table cannot be read"):
        edges_read(delta)


def test_deltalake_is_given_no_address_to_reach(delta, uploaded, monkeypatch):
    real = deltalake.DeltaTable

    def only_local(place):
        assert os.path.isdir(place)
        return real(place)

    monkeypatch.setattr(deltalake, "DeltaTable", only_local)
    assert edges_read(uploaded())[0] == OF_X | OF_Y


def test_folders_above_may_be_forbidden(delta, uploaded, monkeypatch):
    url, files = f"{uploaded()}/t", type(fsspec.filesystem("memory"))
    glob = files.glob

    def only_the_table(self, pattern):
        if "/lake/t/" not in pattern:
            raise PermissionError(pattern)
        return glob(self, pattern)

    monkeypatch.setattr(files, "glob", only_the_table)
    assert edges_read(url)[0] == OF_X | OF_Y

"""Workers read the very data that the driver planned, or stop."""

import os
import shutil

import dask
import dask.dataframe as dd
import numpy as np
import pandas as pd
import pytest

import dualdask
from clusters import clique, kill, own_cluster
from dualdask.io.storage.files import find_files


def test_packed_cases_read_the_drivers_files(process_cluster, tmp_path, monkeypatch):
    for folder, size in (("mine", 3), ("other", 6)):
        (tmp_path / folder).mkdir()
        (tmp_path / folder / "e.txt").write_text(clique(size))
        (tmp_path / folder / "seed.txt").write_text(str(size - 1))
        (tmp_path / folder / "ids.txt").write_text("".join(f"{n} {n}\n" for n in range(size)))
    (tmp_path / "other/only-there.txt").write_text(clique(4))
    (tmp_path / "mine/job.toml").write_text(
        'format = 1\noutput = "out"\n[tables]\nphysical = "e.txt"\nconceptual = "e.txt"\n'
        f'[[analysis]]\ncommand = "dcs"\ninclude_file = "seed.txt"\ntop = {list(range(1, 17))}\n'
        '[[analysis]]\ncommand = "align"\ndelta = 1\nmapping = "ids.txt"\n'
        '[[analysis]]\ncommand = "densest"\nconceptual = "only-there.txt"\n'
    )
    before = process_cluster.run(os.getcwd)
    process_cluster.run(os.chdir, tmp_path / "other")
    monkeypatch.chdir(tmp_path / "mine")
    try:
        report = dualdask.run("job.toml", scheduler=process_cluster.scheduler.address)
    finally:
        process_cluster.run(os.chdir, next(iter(before.values())))
    *found, missing = report.to_dict()["cases"]
    assert [case.get("size") for case in found] == [3] * 17
    assert "only-there.txt: no such file" in missing["error"]
    assert not report


@pytest.mark.parametrize("kind", ["text", "parquet", "frame"])
def test_a_table_that_is_rewritten_under_a_network(tmp_path, kind):
    path = tmp_path / ("c.parquet" if kind == "parquet" else "c.csv")

    def write(weight):
        frame = pd.DataFrame({"source": list("abc"), "target": list("bca"), "weight": weight})
        frame.to_parquet(path) if kind == "parquet" else frame.to_csv(path, index=False)

    write(1)
    with own_cluster() as client:
        source = dd.from_delayed([dask.delayed(pd.read_csv)(path)]) if kind == "frame" else path
        network = dualdask.read(conceptual=source)
        kill(client, *client.nthreads())
        assert dualdask.densest(network).subgraphs[0].density == 1
        write(9)
        kill(client, *client.nthreads())
        name = "the conceptual table" if kind == "frame" else path.name
        with pytest.raises(dualdask.InputError, match=f"{name} changed"):
            dualdask.densest(network)


def test_a_file_that_changes_while_it_is_open(tmp_path):
    (path := tmp_path / "e.txt").write_text("1 2\n")
    [file] = find_files(str(path))
    with pytest.raises(dualdask.InputError, match=r"e\.txt changed"), file.open():
        path.write_text("1 2\n3 4\n")


def open_at_descriptor(path):
    """Give one path another file in each process, as on hosts without a shared folder."""
    with open(path) as file:
        os.dup2(file.fileno(), 901)


@pytest.mark.skipif(not os.path.isdir("/proc/self/fd"), reason="needs Linux")
def test_each_host_may_have_its_own_true_copy(on_workers, tmp_path):
    (tmp_path / "here").write_text(clique(4))
    shutil.copyfile(tmp_path / "here", tmp_path / "copy")
    (tmp_path / "fake").write_text(clique(4).replace("3", "7"))
    open_at_descriptor(tmp_path / "here")
    (path := tmp_path / "edges").symlink_to("/proc/self/fd/901")
    for name in ("copy", "fake"):
        os.utime(tmp_path / name, (1, 1 + len(name) + (name == "fake")))
    on_workers.run(open_at_descriptor, tmp_path / "copy")
    network = dualdask.read(conceptual=path)
    assert dualdask.densest(network).subgraphs[0].nodes == [0, 1, 2, 3]
    on_workers.run(open_at_descriptor, tmp_path / "fake")
    with pytest.raises(dualdask.InputError, match="differs between the hosts"):
        dualdask.read(conceptual=path)
    os.close(901)


def test_a_large_table_in_memory_gives_no_warning_and_survives_a_worker():
    ends = np.random.default_rng(0).integers(0, 50_000, (1_000_000, 2))
    frame = pd.DataFrame(ends, columns=["source", "target"])
    expected = dualdask.dual_dc(dualdask.read(frame, frame), 3).subgraphs
    with own_cluster() as client:  # warnings are errors here
        network = dualdask.read(frame, frame)
        kill(client, *client.nthreads())
        assert dualdask.dual_dc(network, 3).subgraphs == expected

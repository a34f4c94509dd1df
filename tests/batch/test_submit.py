"""Jobs that are submitted and left."""

import json
import os
import shutil
import time
from dataclasses import replace
from pathlib import Path

import pandas as pd
import pytest
from distributed import Event

import dualdask
from clusters import clique, eventually, kill, own_cluster
from dualdask import progress
from dualdask.batch import status as status_files
from dualdask.results import registry
from paths import SAVED


@pytest.fixture
def job(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    Path("e.txt").write_text(clique(9))
    Path("job.toml").write_text(
        'format = 1\noutput = "out"\n[tables]\nphysical = "e.txt"\nconceptual = "e.txt"\n'
        '[[analysis]]\ncommand = "dual-dc"\nk = [1, 2, 3, 4, 5, 6]\n'
    )
    return "job.toml"


def status():
    return dualdask.status("out").to_dict()


def reaches(*states):
    return eventually(lambda: status()["state"] in states, 90)


def dask_setup(worker):
    """As a worker's preload: hold the case of k until the test sets the event of that name."""
    real = registry.algorithm_named("dual-dc")

    def held(network, k, min_degree=None):
        while not Event(f"k={k}").wait(0.05):
            progress.raise_if_stopped()
        return real.function(network, k)

    registry._registry["dual-dc"] = replace(real, function=held)


@pytest.fixture
def held_cluster():
    with own_cluster(2, default=False, preload=[__name__]) as client:
        yield client


def allow(client, *ks):
    for k in ks:
        Event(f"k={k}", client).set()


def driving_worker(client):
    def holders():
        return [w for w, keys in client.processing().items() if "drive_as_task" in str(keys)]

    return eventually(holders)[0]


def test_a_job_from_the_command_line(job, command, process_cluster):
    with open(job, "a") as file:
        file.write('[[analysis]]\ncommand = "dcs"\nsize = 99\n')
    code, out, _ = command("submit", job, "--scheduler", process_cluster.scheduler.address)
    assert (code, "dualdask status out" in out) == (0, True)
    assert reaches("failed")
    said = command("status", "out")[1]
    assert "6 of 7 cases done, 1 failed" in said
    assert "Lower `size`" in said
    assert pd.read_csv("out/summary.csv")["size"].tolist()[:6] == [9] * 6
    assert dualdask.verify("out/dual-dc/k=3")
    assert dualdask.run(job).to_dict()["skipped"] == 6
    assert json.loads(command("cancel", "out", "--json")[1])["state"] == "failed"


@pytest.mark.slow
def test_it_outlives_more_drivers_than_dask_allows_a_task(job, held_cluster):
    dualdask.submit(job, scheduler=held_cluster.scheduler.address)
    first = None
    for k in range(1, 6):
        allow(held_cluster, k)
        assert eventually(lambda k=k: status()["done"] == k, 60)
        first = first or os.stat("out/dual-dc/k=1/result.json").st_mtime_ns
        worker = driving_worker(held_cluster)
        if k == 2:  # an orderly end, as when SLURM's time runs out
            held_cluster.restart_workers([worker])
        else:
            kill(held_cluster, worker)
    allow(held_cluster, 6)
    assert reaches("finished", "failed")
    assert (status()["state"], status()["done"]) == ("finished", 6)
    assert os.stat("out/dual-dc/k=1/result.json").st_mtime_ns == first


def test_cancel_and_go_on(job, held_cluster):
    address = held_cluster.scheduler.address
    allow(held_cluster, 1, 2)
    dualdask.submit(job, scheduler=address)
    assert eventually(lambda: status()["done"] == 2, 60)
    for start in (dualdask.run, dualdask.submit):
        with pytest.raises(dualdask.InputError, match="dualdask cancel out"):
            start(job, scheduler=address)
    assert not dualdask.cancel("out")
    assert eventually(lambda: not any(held_cluster.processing().values()))
    assert (status()["state"], status()["done"]) == ("cancelled", 2)
    assert dualdask.run(job).to_dict()["skipped"] == 2
    assert status()["state"] == "finished"


@pytest.mark.slow
def test_a_job_whose_cluster_ends_is_lost(job, monkeypatch):
    with own_cluster(default=False, preload=[__name__]) as client:
        dualdask.submit(job, scheduler=client.scheduler.address)
        assert reaches("running")
        monkeypatch.setitem(status_files._LOST_AFTER_SECONDS, "running", 4)
        time.sleep(5)
        assert status()["state"] == "running"
    assert reaches("lost", "failed")
    assert "has probably ended" in str(dualdask.status("out"))
    assert dualdask.run(job)


def test_a_run_stops_when_it_is_cancelled(job, monkeypatch):
    real = registry.algorithm_named("dual-dc")

    def cancelling(network, k, min_degree=None):
        if k == 3:
            dualdask.cancel("out")
        return real.function(network, k)

    monkeypatch.setitem(registry._registry, "dual-dc", replace(real, function=cancelling))
    with pytest.raises(dualdask.RunError, match="cancelled"):
        dualdask.run(job)
    assert sorted(os.listdir("out/dual-dc")) == ["k=1", "k=2"]


def test_refusals(job, process_cluster, tmp_path, monkeypatch):
    with pytest.raises(dualdask.InputError, match="needs a cluster"):
        dualdask.submit(job)
    with pytest.raises(dualdask.InputError, match="not the output of a job"):
        dualdask.status(tmp_path)
    monkeypatch.setattr(os.path, "realpath", lambda path, **_: os.fspath(path))
    with pytest.raises(dualdask.InputError, match="cannot reach this folder"):
        dualdask.submit(
            job, output="/proc/self/cwd/out", scheduler=process_cluster.scheduler.address
        )
    assert status()["state"] == "failed"


def test_the_sample_of_a_status_and_an_output_without_one(job):
    shutil.copytree(SAVED / "job-status", "sample")
    found = dualdask.status("sample").to_dict()
    assert (found["state"], found["done"], found["errors"][0]["case"]) == ("failed", 1, "dcs")
    dualdask.run(job)
    shutil.rmtree("out/_status")
    assert (status()["state"], status()["done"]) == ("finished", 6)

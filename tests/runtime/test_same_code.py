"""Workers run the very code of the driver, or stop."""

import os
import shutil
import subprocess
import sys
from contextlib import contextmanager
from pathlib import Path

import cloudpickle.cloudpickle
import numpy as np
import pytest

import dualdask
import dualdask_kernels
from clusters import clique, eventually, own_cluster
from dualdask.runtime import release

ONES = np.ones((4, 4))


@pytest.fixture
def copy(tmp_path):
    """Another installation of the same source."""
    for package in (dualdask, dualdask_kernels):
        shutil.copytree(Path(package.__file__).parent, tmp_path / "site" / package.__name__)
    return tmp_path / "site"


def edit(copy):
    with (copy / "dualdask/algorithms/__init__.py").open("a") as file:
        file.write("# a fix\n")


@contextmanager
def worker_of(copy, client):
    command = [sys.executable, "-m", "dask", "worker", client.scheduler.address, "--no-nanny"]
    command += ["--host=127.0.0.1", "--dashboard-address=127.0.0.1:0", "--nthreads=1"]
    before = set(client.nthreads())
    with subprocess.Popen(command, cwd=copy, stderr=subprocess.DEVNULL) as process:
        try:
            assert eventually(lambda: set(client.nthreads()) - before)
            yield
        finally:
            process.kill()


def test_a_worker_that_is_upgraded_in_place(copy):
    with own_cluster(0) as client, worker_of(copy, client):
        network = dualdask.read(ONES, ONES)
        edit(copy)
        with pytest.raises(dualdask.RunError, match="files changed after it started"):
            dualdask.read(ONES, ONES)
        with pytest.raises(dualdask.RunError, match=r"a worker has .* files changed"):
            dualdask.dual_dc(network, 2)


@pytest.mark.parametrize("fault", ["another source", "another version"])
def test_a_worker_that_joins_late(copy, fault):
    edit(copy)
    if fault == "another version":
        (copy / "dualdask/version.py").write_text('__version__ = "0.0.1"')
    with own_cluster() as client:
        network = dualdask.read(ONES, ONES)
        first = list(client.nthreads())
        with worker_of(copy, client):
            client.retire_workers(first)
            with pytest.raises(dualdask.RunError, match="but a worker has dualdask"):
                dualdask.dual_dc(network, 2)
            said = r"0\.0\.1\. Use" if fault == "another version" else r"\S+ \(source"
            with pytest.raises(dualdask.RunError, match=rf"tcp://\S+ has dualdask {said}"):
                dualdask.read(ONES, ONES)


def test_another_python_is_refused_before_any_function_is_sent(on_workers, monkeypatch):
    versions = on_workers.get_versions()
    versions["scheduler"]["packages"]["python"] = "3.99.0.final.0"
    monkeypatch.setattr(on_workers, "get_versions", lambda: versions)
    for sender in ("run", "run_on_scheduler"):
        monkeypatch.setattr(on_workers, sender, None)
    with pytest.raises(dualdask.RunError, match=r"the scheduler has Python 3\.99"):
        dualdask.read(ONES, ONES)


def test_no_function_travels_as_bytecode(on_workers, tmp_path, monkeypatch):
    sent, reduce = [], cloudpickle.cloudpickle.Pickler._dynamic_function_reduce
    monkeypatch.setattr(
        cloudpickle.cloudpickle.Pickler,
        "_dynamic_function_reduce",
        lambda self, function: sent.append(function) or reduce(self, function),
    )
    on_workers.run(lambda: None)
    assert sent
    sent.clear()
    (tmp_path / "e.txt").write_text(clique(9))
    network = dualdask.read(tmp_path / "e.txt", tmp_path / "e.txt", task_edges=20)
    for result in (dualdask.dcs(network), dualdask.iwds(network, 2), dualdask.odes(network, 1, 3)):
        assert dualdask.verify(result)
    assert sent == []


def test_a_job_runs_again_after_a_change_of_the_code(tmp_path, monkeypatch):
    (tmp_path / "e.txt").write_text(clique(3))
    (job := tmp_path / "job.toml").write_text(
        'format = 1\noutput = "out"\n[[analysis]]\ncommand = "densest"\nconceptual = "e.txt"'
    )
    assert [dualdask.run(job).to_dict()["skipped"] for _ in range(2)] == [0, 1]
    monkeypatch.setattr(release, "LOADED", "after a fix")
    assert dualdask.run(job).to_dict()["skipped"] == 0


def test_the_release_names_the_source_and_not_its_place(copy):
    def loaded():
        code = "from dualdask.runtime.release import LOADED; print(LOADED, end='')"
        environment = os.environ | {"PYTHONPATH": str(copy)}
        return subprocess.check_output([sys.executable, "-c", code], cwd=copy, env=environment)

    assert loaded().decode() == release.LOADED
    edit(copy)
    assert loaded().decode() != release.LOADED

"""Situations in which a run must neither wait for ever nor ignore its user."""

import os
import signal
import subprocess
import sys

import numpy as np
import psutil
import pytest
from distributed import LocalCluster

import dualdask
from clusters import LOCAL, clique, eventually
from dualdask.runtime import scheduler


def analyse(size, rows_of_one_task):
    scheduler._ROWS_OF_ONE_TASK, before = rows_of_one_task, scheduler._ROWS_OF_ONE_TASK
    network = dualdask.read(np.ones((size, size)), np.ones((size, size)), task_edges=10)
    scheduler._ROWS_OF_ONE_TASK = max(before, 2_000_000)
    return dualdask.dual_dc(network, k=2)


@pytest.mark.parametrize("rows_of_one_task", [2_000_000, 0], ids=["small", "large"])
def test_calls_inside_tasks(process_cluster, rows_of_one_task):
    tasks = process_cluster.map(analyse, [5, 6, 7, 8], rows_of_one_task=rows_of_one_task)
    results = [task.result(timeout=90) for task in tasks]
    assert [len(result.to_networkx()) for result in results] == [5, 6, 7, 8]
    assert results[0].execution["workers"] == (1 if rows_of_one_task else 2)


def test_an_adaptive_cluster_wakes_up(command, tmp_path):
    (tmp_path / "e.txt").write_text(clique(5))
    with LocalCluster(n_workers=0, threads_per_worker=1, **LOCAL) as cluster:
        cluster.adapt(minimum=0, maximum=1)
        code, out, _ = command(
            "densest", tmp_path / "e.txt", "--scheduler", cluster.scheduler_address
        )
    assert (code, "5 nodes" in out) == (0, True)


def test_ctrl_c_while_the_workers_start(tmp_path):
    (tmp_path / "e.txt").write_text(clique(5))
    code = (
        "import signal, dualdask.cli.main as m;"
        "signal.signal(signal.SIGINT, signal.default_int_handler); m.run()"
    )
    run = subprocess.Popen(
        [sys.executable, "-c", code, "densest", tmp_path / "e.txt", "--workers", "2"],
        stdout=subprocess.PIPE,
        stderr=subprocess.PIPE,
        text=True,
        start_new_session=True,
    )
    assert eventually(lambda: len(psutil.Process(run.pid).children()) > 1)
    family = psutil.Process(run.pid).children()
    os.killpg(run.pid, signal.SIGINT)  # as a terminal does
    out, err = run.communicate(timeout=60)
    assert (run.returncode, out, "Traceback" in err) == (130, "", False), err
    assert eventually(lambda: not any(p.is_running() and p.status() != "zombie" for p in family))

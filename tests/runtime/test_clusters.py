"""Real clusters: the checks before work, and faults."""

import os
import signal
import subprocess
import sys
from contextlib import ExitStack

import pytest
from distributed import Client, LocalCluster

import dualdask
import shapes
from clusters import DUALDASK, LOCAL, TABLES, call, eventually, free_port
from dualdask.runtime.scheduler import Scheduler
from networks import array_table


def test_a_path_that_workers_cannot_see_is_refused(on_workers, tmp_path):
    with TABLES[0].open() as file:
        os.dup2(file.fileno(), 900)
    (tmp_path / "edges").symlink_to("/proc/self/fd/900")
    with pytest.raises(dualdask.InputError, match="all hosts mount"):
        dualdask.read(tmp_path / "edges", TABLES[1])
    os.close(900)


@pytest.mark.parametrize(("memory", "phrase"), [(10**4, "A partition"), (10**6, "cannot shrink")])
def test_a_step_that_will_not_fit_is_refused(on_workers, monkeypatch, memory, phrase):
    monkeypatch.setattr(Scheduler, "task_memory", lambda _: memory)
    ring = array_table(shapes.cycle(10_000))
    with pytest.raises(dualdask.RunError, match=f"{phrase}.*One task needs about"):
        dualdask.dual_dc(dualdask.read(ring, ring, task_edges=4000), 2)


SLOW = (
    "import signal, time, dualdask, dualdask.cli.main as m;"
    "from dualdask.runtime.tasks import Task;"
    "signal.signal(signal.SIGINT, signal.default_int_handler);"
    "dualdask.dual_dc = lambda n, *_, **__: n._partitioned.scheduler.run("
    "'', [Task(time.sleep, 0.2) for _ in range(5000)]); m.run()"
)


@pytest.mark.parametrize("fault", ["no workers", "interrupt", "scheduler"])
def test_a_run_that_cannot_go_on_ends_and_leaves_nothing(fault):
    with LocalCluster(
        n_workers=int(fault != "no workers"), threads_per_worker=1, **LOCAL
    ) as cluster:
        quick = "import dualdask.runtime.cluster as c; c.SECONDS_WITHOUT_WORKERS = 2;" * (
            fault == "no workers"
        )
        ask = ["dual-dc", *TABLES, "-k", 1, "--scheduler", cluster.scheduler_address]
        run = subprocess.Popen(
            [sys.executable, "-c", quick + SLOW, *map(str, ask)], stderr=subprocess.PIPE, text=True
        )
        if fault == "no workers":
            run.wait(60)
        else:
            assert eventually(lambda: len(cluster.scheduler.tasks) > 1000)
        if fault == "interrupt":
            run.send_signal(signal.SIGINT)
            assert eventually(lambda: not cluster.scheduler.tasks)
            with Client(cluster, set_as_default=False) as client:
                assert eventually(
                    lambda: not any(client.run(lambda dask_worker: len(dask_worker.data)).values())
                )
    said = run.communicate(timeout=90)[1]
    phrase = {"no workers": "has no workers", "interrupt": "Interrupted", "scheduler": "was lost"}
    assert (run.returncode, phrase[fault] in said) == (130 if fault == "interrupt" else 1, True), (
        said
    )


def test_a_killed_scheduler_gives_exit_1():
    port = free_port()
    dask, private = (
        [sys.executable, "-m", "dask"],
        ["--host=127.0.0.1", "--dashboard-address=127.0.0.1:0"],
    )
    quiet = {"stdout": subprocess.DEVNULL, "stderr": subprocess.DEVNULL}
    ask = ["dual-dc", *TABLES, "-k", 1, "--scheduler", f"127.0.0.1:{port}"]
    with ExitStack() as stack:
        scheduler, worker = (
            stack.enter_context(subprocess.Popen([*dask, *role, *private], **quiet))
            for role in (
                ["scheduler", f"--port={port}"],
                ["worker", f"127.0.0.1:{port}", "--no-nanny"],
            )
        )
        stack.callback(worker.kill)
        stack.callback(scheduler.kill)
        run = subprocess.Popen(
            [sys.executable, "-c", SLOW, *map(str, ask)], stderr=subprocess.PIPE, text=True
        )
        with Client(f"127.0.0.1:{port}", set_as_default=False) as client:
            assert eventually(
                lambda: client.run_on_scheduler(
                    lambda dask_scheduler: len(dask_scheduler.tasks) > 1000
                )
            )
        scheduler.kill()
        said = run.communicate(timeout=120)[1]
    assert (run.returncode, "was lost" in said, "Traceback" in said) == (1, True, False), said


def test_a_kill_while_saving_leaves_the_earlier_answer(tmp_path):
    ask = ["densest", TABLES[1], "-o", tmp_path / "out", "--overwrite"]
    call(*DUALDASK, *ask)
    before = dualdask.load_result(tmp_path / "out")
    code = (
        "import os, dualdask.cli.main as m; os.fsync = lambda _: os.kill(os.getpid(), 9); m.run()"
    )
    assert call(sys.executable, "-c", code, *ask, "--unweighted").returncode == -9
    assert dualdask.load_result(tmp_path / "out") == before

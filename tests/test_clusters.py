"""Real clusters: the launchers in cluster/, the checks before work, and faults."""

import os
import shutil
import signal
import socket
import subprocess
import sys
from contextlib import ExitStack, contextmanager
from importlib.util import find_spec
from pathlib import Path

import jsonschema
import psutil
import pytest
import yaml
from distributed import Client, LocalCluster

import dualdask
import shapes
from dualdask.runtime import clients
from dualdask.runtime.scheduler import Scheduler
from networks import array_table
from test_workers import eventually

ROOT = Path(__file__).parents[1]
TABLES = [ROOT / "jobs/data/links.csv", ROOT / "jobs/data/resemblance.csv"]
DUALDASK = [sys.executable, "-m", "dualdask"]
LOCAL = {"host": "127.0.0.1", "dashboard_address": "127.0.0.1:0", "silence_logs": 50}


def call(*command, **options):
    return subprocess.run(
        list(map(str, command)), capture_output=True, text=True, timeout=180, **options
    )


@contextmanager
def started(*command):
    """Stop the process as a user would, and see that none of its own is left."""
    with subprocess.Popen(
        list(map(str, command)), stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL
    ) as process:
        try:
            yield process
        finally:
            family = psutil.Process(process.pid).children(recursive=True)
            process.terminate()
            process.wait(60)
    assert eventually(lambda: not any(map(is_alive, family)))


def is_alive(process):
    try:
        return process.status() != psutil.STATUS_ZOMBIE
    except psutil.NoSuchProcess:
        return False


def free_port():
    with socket.socket() as held:
        held.bind(("127.0.0.1", 0))
        return held.getsockname()[1]


def until_workers(count, *command):
    """A cluster takes a moment to start."""
    for _ in range(8):
        if f"{count} worker" in (done := call(*command)).stdout:
            break
    return done


def test_the_start_script_on_one_host(tmp_path):
    port, tls = free_port(), tmp_path / "my tls"
    assert call(sys.executable, ROOT / "cluster/certificates.py", tls).returncode == 0
    assert "not empty" in call(sys.executable, ROOT / "cluster/certificates.py", tls).stderr
    assert not (tls / "client.key").stat().st_mode & 0o077
    with started(
        sys.executable, ROOT / "cluster/start.py", "--tls", tls, "--port", port, "--workers", 1
    ):
        done = until_workers(
            1,
            *DUALDASK,
            "dual-dc",
            *TABLES,
            "-k",
            2,
            "--scheduler",
            f"tls://127.0.0.1:{port}",
            "--tls",
            tls,
        )
    assert "Found 1 set" in done.stdout


@pytest.fixture
def hosts():
    """Three network namespaces: the first has a bridge, and is 10.77.0.1."""
    names = [f"dualdask-{os.getpid()}-{number}" for number in range(3)]
    with ExitStack() as stack:
        for name in names:
            if not shutil.which("ip") or call("ip", "netns", "add", name).returncode:
                pytest.skip("network namespaces need root and the command ip")
            stack.callback(call, "ip", "netns", "delete", name)
        steps = [(name, "link set lo up") for name in names]
        steps += [
            (names[0], step)
            for step in (
                "link add hub type bridge",
                "addr add 10.77.0.1/24 dev hub",
                "link set hub up",
            )
        ]
        for number, name in enumerate(names[1:], 2):
            steps += [
                (names[0], f"link add to{number} type veth peer name eth0 netns {name}"),
                (names[0], f"link set to{number} master hub up"),
                (name, f"addr add 10.77.0.{number}/24 dev eth0"),
                (name, "link set eth0 up"),
            ]
        for name, step in steps:
            if (done := call("ip", "-n", name, *step.split())).returncode:
                pytest.skip(f"namespaces cannot be linked here: {done.stderr}")
        yield names


def test_three_hosts_over_tls_turn_a_stranger_away(hosts, tmp_path):
    for folder in ("tls", "other"):
        call(sys.executable, ROOT / "cluster/certificates.py", tmp_path / folder)
    shutil.copy(tmp_path / "tls/ca.pem", tmp_path / "other")  # it trusts the cluster, in vain
    inside, ssh = ["ip", "netns", "exec", hosts[0]], "sh -c 'ip netns exec $0 sh -c \"$1\"'"
    start = [sys.executable, ROOT / "cluster/start.py", "--tls", tmp_path / "tls", "--workers", 1]
    ask = [*inside, *DUALDASK, "dual-dc", *TABLES, "-k", 2, "--task-edges", 40, "--scheduler"]
    with started(*inside, *start, "--listen", "10.77.0.1", "--ssh", ssh, "--hosts", *hosts[1:]):
        done = until_workers(2, *ask, "tls://10.77.0.1:8786", "--tls", tmp_path / "tls")
        strangers = [
            ["tcp://10.77.0.1:8786"],
            ["tls://10.77.0.1:8786", "--tls", tmp_path / "other"],
        ]
        runs = [
            subprocess.Popen(list(map(str, ask + flags)), stderr=subprocess.PIPE, text=True)
            for flags in strangers
        ]
        for run in runs:
            assert "No Dask scheduler answered" in run.communicate(timeout=60)[1]
            assert run.returncode == 1
    assert "2 workers" in done.stdout
    assert (
        done.stdout.split("Took")[0]
        == call(*DUALDASK, "dual-dc", *TABLES, "-k", 2).stdout.split("Took")[0]
    )


def test_slurm_with_a_stand_in_that_runs_the_batch_script_here(tmp_path):
    stand_ins = {
        "sbatch": f'cd "{tmp_path}"; cp "$1" script; setsid bash script &>log & echo "job $!"',
        "scancel": 'kill -TERM -- "-$1" 2>/dev/null; true',
    }
    for name, body in stand_ins.items():
        (tmp_path / name).write_text(f"#!/bin/bash\n{body}\n")
        (tmp_path / name).chmod(0o755)
    launch = [sys.executable, ROOT / "cluster/slurm.py", ROOT / "jobs/compare-methods.toml"]
    flags = ["--nodes=1", "--cores=1", "--memory=2GB", "--partition=short", "--listen=127.0.0.1"]
    environment = os.environ | {"PATH": f"{tmp_path}:{os.environ['PATH']}"}
    done = call(*launch, *flags, "--tls", tmp_path / "tls", "-o", tmp_path / "out", env=environment)
    assert "6 cases: 6 ran" in done.stdout, done.stderr
    script = (tmp_path / "script").read_text()
    assert all(part in script for part in ("#SBATCH -p short", "tls://127.0.0.1", "worker.key"))


def test_the_manifest_fits_the_operators_schema_and_dasks_flags():
    from distributed.cli import dask_scheduler, dask_worker

    manifest = yaml.safe_load((ROOT / "cluster/kubernetes.yaml").read_text())
    for role, module in (("scheduler", dask_scheduler), ("worker", dask_worker)):
        [container] = manifest["spec"][role]["spec"]["containers"]
        flags = {arg.partition("=")[0] for arg in container["args"] if arg.startswith("--")}
        assert flags <= {name for p in module.main.params for name in p.opts + p.secondary_opts}
        assert container["image"] == f"dualdask:{dualdask.__version__}"
    if (operator := find_spec("dask_kubernetes")) is None:
        pytest.skip("the schema comes with: pip install --no-deps dask-kubernetes")
    [crd] = Path(operator.origin).parent.rglob("crds/daskcluster.yaml")
    [version] = yaml.safe_load(crd.read_text())["spec"]["versions"]
    jsonschema.validate(manifest, version["schema"]["openAPIV3Schema"], jsonschema.Draft4Validator)


def test_workers_with_another_release_are_refused(on_workers, monkeypatch):
    driver = os.getpid()
    monkeypatch.setattr(clients, "_matched", set())
    monkeypatch.setattr(
        clients, "release_probe", lambda: lambda: f"dualdask {os.getpid() == driver:d}"
    )
    with pytest.raises(
        dualdask.RunError, match=r"This is dualdask 1, but tcp://\S+ has dualdask 0"
    ):
        dualdask.read(*TABLES)


def test_a_path_that_workers_cannot_see_is_refused(on_workers):
    with TABLES[0].open() as file:
        os.dup2(file.fileno(), 900)
    with pytest.raises(dualdask.InputError, match="all hosts mount"):
        dualdask.read("/proc/self/fd/900", TABLES[1])
    os.close(900)


@pytest.mark.parametrize(("memory", "phrase"), [(10**4, "A partition"), (10**6, "cannot shrink")])
def test_a_step_that_will_not_fit_is_refused(on_workers, monkeypatch, memory, phrase):
    monkeypatch.setattr(Scheduler, "task_memory", lambda _: memory)
    ring = array_table(shapes.cycle(10_000))
    with pytest.raises(dualdask.RunError, match=f"{phrase}.*One task needs about"):
        dualdask.dual_dc(dualdask.read(ring, ring, task_edges=4000), 2)


SLOW = (
    "import signal, time, dualdask, dualdask.cli.main as m; from dualdask.runtime.tasks import Task;"
    "signal.signal(signal.SIGINT, signal.default_int_handler);"
    "dualdask.dual_dc = lambda n, *_, **__: n._partitioned.scheduler.run("
    "'', [Task(time.sleep, 0.2) for _ in range(5000)]); m.run()"
)


@pytest.mark.parametrize("fault", ["no workers", "interrupt", "scheduler"])
def test_a_run_that_cannot_go_on_ends_and_leaves_nothing(fault):
    with LocalCluster(
        n_workers=int(fault != "no workers"), threads_per_worker=1, **LOCAL
    ) as cluster:
        quick = "import dualdask.runtime.cluster as c; c._CONNECT_SECONDS = 2;" * (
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

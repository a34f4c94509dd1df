"""The launchers in cluster/, on real sshd and SLURM daemons, and the Kubernetes manifest."""

import os
import re
import shutil
import signal
import socket
import subprocess
import sys
from importlib.util import find_spec
from pathlib import Path

import jsonschema
import psutil
import pytest
import yaml

import daemons
import dualdask
from clusters import DUALDASK, TABLES, call, eventually, free_port
from daemons import ADDRESSES, kill
from paths import ROOT

pytestmark = pytest.mark.slow
hosts, ssh, slurm = daemons.hosts, daemons.ssh, daemons.slurm

START = [sys.executable, ROOT / "cluster/start.py", "--workers", 1, "--no-compile"]
CERTIFICATES = [sys.executable, ROOT / "cluster/certificates.py"]
QUESTION = [*DUALDASK, "dual-dc", *TABLES, "-k", 2]
JOB = ROOT / "jobs/compare-methods.toml"


class Launcher:
    def __init__(self, command, folder, env):
        self._log = folder / "said"
        with self._log.open("w") as log:
            self.process = subprocess.Popen(
                list(map(str, command)),
                stdout=log,
                stderr=log,
                cwd=folder,
                env=env,
                process_group=0,
            )

    @property
    def said(self):
        return self._log.read_text()

    def says(self, phrase, times=1):
        assert eventually(lambda: self.said.count(phrase) >= times), self.said

    def has_workers(self, count):
        self.says("Registered to", count)

    def press_ctrl_c(self):
        os.killpg(self.process.pid, signal.SIGINT)

    def ends(self, status, *phrases):
        assert self.process.wait(180) == status, self.said
        assert [phrase for phrase in phrases if phrase not in self.said] == [], self.said


@pytest.fixture
def folder(tmp_path):
    """Its name tries the quoting of every path."""
    (tmp_path / "my work").mkdir()
    return tmp_path / "my work"


@pytest.fixture
def launch(folder):
    launchers = []

    def start(*command, env=None):
        launchers.append(Launcher(command, folder, env))
        return launchers[-1]

    yield start
    for launcher in launchers:
        launcher.process.terminate()
        launcher.process.wait(60)


def is_alive(process):
    try:
        return process.status() != psutil.STATUS_ZOMBIE
    except psutil.NoSuchProcess:
        return False


def no_python_on(hosts, *numbers):
    return eventually(lambda: not any(hosts.running(n, sys.executable) for n in numbers))


def worker_processes(hosts, *numbers):
    """Those that `dask worker` starts to do the work."""
    return [process for n in numbers for process in hosts.running(n, "spawn_main")]


def test_certificates_are_private_and_never_replaced(folder):
    assert call(*CERTIFICATES, folder).returncode == 0
    assert "not empty" in call(*CERTIFICATES, folder).stderr
    assert not (folder / "client.key").stat().st_mode & 0o077


def test_one_host_answers_and_even_a_killed_launcher_leaves_nothing(launch, folder):
    port = free_port()
    cluster = launch(*START, "--tls", "tls", "--port", port)
    cluster.has_workers(1)
    done = call(*QUESTION, "--scheduler", f"tls://127.0.0.1:{port}", "--tls", folder / "tls")
    assert "Found 1 set" in done.stdout
    family = psutil.Process(cluster.process.pid).children(recursive=True)
    cluster.process.kill()
    assert eventually(lambda: not any(map(is_alive, family)))


def test_a_port_in_use_is_reported(launch):
    with socket.create_server(("127.0.0.1", 0)) as held:
        cluster = launch(*START, "--tls", "tls", "--port", held.getsockname()[1])
        cluster.ends(1, "Error: The scheduler ended", "Address already in use")


@pytest.fixture
def by_ssh(hosts, ssh, launch):
    start = hosts.on(0, *START, "--tls", "tls", "--listen", ADDRESSES[0], "--hosts")
    return lambda *names: launch(*start, *names, env=ssh)


def test_hosts_by_ssh_answer_turn_strangers_away_and_stop(hosts, by_ssh, folder):
    cluster = by_ssh("one", "two")
    cluster.has_workers(2)
    call(*CERTIFICATES, folder / "other")
    shutil.copy(folder / "tls/ca.pem", folder / "other")  # it trusts the cluster, in vain
    ask = list(map(str, hosts.on(0, *QUESTION, "--task-edges", 40, "--scheduler")))
    address = f"{ADDRESSES[0]}:8786"
    strangers = [
        subprocess.Popen(ask + flags, stderr=subprocess.PIPE, text=True)
        for flags in ([f"tcp://{address}"], [f"tls://{address}", "--tls", folder / "other"])
    ]
    answer = call(*ask, f"tls://{address}", "--tls", folder / "tls").stdout
    assert "2 workers" in answer
    assert answer.split("Took")[0] == call(*QUESTION).stdout.split("Took")[0]
    for stranger in strangers:
        assert "No Dask scheduler answered" in stranger.communicate(timeout=60)[1]
        assert stranger.returncode == 1
    for host in (1, 2):
        [worker] = worker_processes(hosts, host)
        assert "sshd" in [parent.name() for parent in worker.parents()]
    cluster.press_ctrl_c()
    cluster.ends(0)
    assert no_python_on(hosts, 0, 1, 2)


def test_hosts_are_lost_one_by_one(hosts, by_ssh):
    cluster = by_ssh("locked", "one", "two")
    cluster.says("Warning: ssh to locked failed")
    cluster.has_workers(2)
    [connection] = hosts.running(0, " one sh -c ")
    connection.kill()
    cluster.says("Going on with 1 of 3 hosts")
    assert no_python_on(hosts, 1)
    [worker] = worker_processes(hosts, 2)
    worker.parent().kill()
    cluster.ends(1)
    last = cluster.said.partition("Error: No workers are left")[2]
    for phrase in ("Permission denied", "ssh to one failed", "The workers on two ended"):
        assert phrase in last, cluster.said
    assert no_python_on(hosts, 0, 2)


@pytest.mark.skipif(not os.environ.get("DUALDASK_SLOW"), reason="takes 45 s; set DUALDASK_SLOW=1")
def test_a_pulled_cable_stops_both_sides(hosts, by_ssh):
    cluster = by_ssh("one")
    cluster.has_workers(1)
    hosts.link(1, "down")
    try:
        cluster.ends(1, "ssh to one failed", "not responding")
        assert any(no_python_on(hosts, 0, 1) for _ in range(5))
    finally:
        hosts.link(1, "up")


@pytest.fixture
def ask_slurm(hosts, slurm):
    return lambda *command: call(*hosts.on(0, *command), env=slurm, check=True).stdout.split()


@pytest.fixture
def by_slurm(hosts, slurm, launch, ask_slurm):
    """Whatever a test does, no job and no process may be left."""

    def start(*flags, job=JOB, **env):
        script = [
            sys.executable,
            ROOT / "cluster/slurm.py",
            job,
            "--tls=tls",
            "-o",
            "out",
            "--no-compile",
        ]
        sizes = ["--nodes=2", "--cores=1", "--memory=2GB", f"--listen={ADDRESSES[0]}"]
        return launch(*hosts.on(0, *script, *sizes, *flags), env=slurm | env)

    yield start
    assert eventually(lambda: not ask_slurm("squeue", "-h"))
    assert no_python_on(hosts, 0, 1, 2)


def job_file(folder, cases):
    """All tests ask the same kind of question, so that few kernels are compiled."""
    tables = f'[tables]\nphysical = "{TABLES[0]}"\nconceptual = "{TABLES[1]}"'
    analysis = f'[[analysis]]\ncommand = "dual-dc"\nk = {list(range(1, cases + 1))}'
    path = folder / "job.toml"
    path.write_text(f"format = 1\n[cluster]\ntask_edges = 40\n{tables}\n{analysis}")
    return path


@pytest.fixture
def long_job(folder):
    return job_file(folder, 2000)


def test_slurm_jobs_wait_in_the_queue_and_then_answer(by_slurm, ask_slurm, folder):
    flags = ["--partition=closed", "--nodes=1", "--cores=2"]
    run = by_slurm(*flags, job=job_file(folder, 3), SQUEUE_PARTITION="other")
    run.says("1 of 1 jobs queued (SLURM's reason: PartitionDown)")
    [job] = ask_slurm("squeue", "-ho", "%i")
    ask_slurm("scontrol", "update", f"JobId={job}", "Partition=short")
    run.ends(0, "3 cases: 3 ran")
    assert len(list(folder.glob("out/**/result.json"))) == 3
    log = (folder / f"slurm-logs/dualdask-{job}.log").read_text()
    assert len(re.findall(r"Start worker at: +tls://10\.77\.0\.[23]:", log)) == 2, log


@pytest.mark.parametrize("stop", [signal.SIGINT, signal.SIGHUP])
def test_a_stop_cancels_queued_jobs(by_slurm, ask_slurm, stop):
    run = by_slurm("--partition=closed")
    run.says("2 of 2 jobs queued")
    assert len(ask_slurm("squeue", "-ho", "%i")) == 2
    os.killpg(run.process.pid, stop)
    run.ends(130, "Interrupted")


def test_ctrl_c_cancels_running_jobs(by_slurm, ask_slurm, long_job):
    run = by_slurm("--nodes=1", job=long_job)
    run.says("A worker is up")
    [job] = ask_slurm("squeue", "-ho", "%i")
    assert eventually((long_job.parent / "out").exists)
    run.press_ctrl_c()
    run.ends(130, "Interrupted")
    assert "Traceback" not in run.said
    assert eventually(lambda: ask_slurm("squeue", "-htall", "-j", job, "-o%T") == ["CANCELLED"])


def test_a_refusal_by_sbatch_is_quoted(by_slurm):
    by_slurm("--partition=nowhere").ends(1, "Error: SLURM refused", "invalid partition")


def test_a_bad_job_file_submits_nothing(by_slurm):
    run = by_slurm("--partition=closed", job="missing.toml")
    run.ends(1, "missing.toml: cannot be read")
    assert "Submitted" not in run.said


def test_jobs_that_die_at_the_start_have_their_logs_quoted(by_slurm, folder):
    run = by_slurm(DASK_JOBQUEUE__SLURM__JOB_SCRIPT_PROLOGUE="['ls /no/such/module || exit 3']")
    run.ends(1, "Error: All SLURM jobs ended", f"logs are in {folder}/slurm-logs")
    assert run.said.count(": failed.") == run.said.count("/no/such/module") == 2, run.said


def test_workers_that_cannot_connect_end_the_run(by_slurm):
    run = by_slurm("--nodes=1", "--listen=127.0.0.1", DASK_JOBQUEUE__SLURM__DEATH_TIMEOUT="2")
    run.ends(1, "Error: All SLURM jobs ended", "No worker ever connected", "--listen")


def test_jobs_that_die_during_the_work_end_the_run(hosts, by_slurm, ask_slurm, long_job):
    run = by_slurm(job=long_job)
    run.says("A worker is up")
    first, second = ask_slurm("squeue", "-ho", "%i")
    logs = (long_job.parent / "slurm-logs").iterdir
    assert eventually(lambda: sum("Registered to" in log.read_text() for log in logs()) == 2)
    ask_slurm("scancel", first)
    run.says(f"Job {first} has ended (cancelled). The others go on.")
    assert eventually(lambda: len(worker_processes(hosts, 1, 2)) == 1)
    [worker] = worker_processes(hosts, 1, 2)
    assert worker.environ()["SLURM_JOB_ID"] == second
    kill([worker.parent(), worker])
    run.ends(1, "Error: All SLURM jobs ended", f"Job {second}: failed", "CANCELLED AT", "Killed")
    assert "No worker ever connected" not in run.said


def test_the_host_compiles_beside_its_workers_and_stops_that_too(launch, folder):
    cold = os.environ | {"NUMBA_CACHE_DIR": str(folder / "cache")}
    run = launch(*START[:-1], "--tls=tls", f"--port={free_port()}", env=cold)
    run.says("Compiling kernels")
    started = psutil.Process(run.process.pid).children(recursive=True)
    run.press_ctrl_c()
    run.ends(0)
    assert eventually(lambda: not any(map(is_alive, started)))


def test_the_batch_script_is_shown_without_slurm(folder):
    script = [sys.executable, ROOT / "cluster/slurm.py", JOB, "--tls=tls", "--listen=127.0.0.1"]
    call(*CERTIFICATES, folder / "tls")
    bare = {"cwd": folder, "env": os.environ | {"PATH": str(folder)}}
    shown = call(*script, "--account=lab", "--show", **bare).stdout
    assert ("#SBATCH -A lab" in shown, "-m dualdask compile &" in shown) == (True, True)
    done = call(*script, **bare)
    assert (done.returncode, "Error: There is no sbatch here" in done.stderr) == (1, True)


@pytest.fixture
def manifest():
    return yaml.safe_load((ROOT / "cluster/kubernetes.yaml").read_text())


def test_the_manifest_fits_dasks_flags_and_mounts_its_volumes(manifest):
    from distributed.cli import dask_scheduler, dask_worker

    for role, module in (("scheduler", dask_scheduler), ("worker", dask_worker)):
        pod = manifest["spec"][role]["spec"]
        [container] = pod["containers"]
        flags = {arg.partition("=")[0] for arg in container["args"] if arg.startswith("--")}
        assert flags <= {name for p in module.main.params for name in p.opts + p.secondary_opts}
        assert container["image"] == f"dualdask:{dualdask.__version__}"
        assert {m["name"] for m in container["volumeMounts"]} == {v["name"] for v in pod["volumes"]}


def test_the_manifest_fits_the_operators_schema(manifest):
    if (operator := find_spec("dask_kubernetes")) is None:
        pytest.skip("the schema comes with: pip install --no-deps dask-kubernetes")
    [crd] = Path(operator.origin).parent.rglob("crds/daskcluster.yaml")
    [version] = yaml.safe_load(crd.read_text())["spec"]["versions"]
    jsonschema.validate(manifest, version["schema"]["openAPIV3Schema"], jsonschema.Draft4Validator)

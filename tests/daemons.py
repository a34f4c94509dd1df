"""Three hosts made of network namespaces, with real sshd and SLURM daemons. Needs root.

Keys, settings and state lie in a temporary folder, and nothing listens outside the namespaces.
"""

import os
import shlex
import shutil
import socket
import subprocess
import tempfile
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path

import psutil
import pytest

from clusters import call, eventually

ADDRESSES = ["10.77.0.1", "10.77.0.2", "10.77.0.3"]


class Hosts:
    """Host 0 has the bridge and runs the launchers. Hosts 1 and 2 are for workers."""

    def __init__(self, folder):
        self.folder = folder
        self.names = [f"dualdask-{os.getpid()}-{number}" for number in range(3)]

    def on(self, host, *command):
        return ["ip", "netns", "exec", self.names[host], *command]

    def processes(self, host):
        found = []
        for pid in call("ip", "netns", "pids", self.names[host]).stdout.split():
            with suppress(psutil.NoSuchProcess):
                found.append(psutil.Process(int(pid)))
        return found

    def running(self, host, word):
        found = []
        for process in self.processes(host):
            with suppress(psutil.NoSuchProcess):
                found += [process] if word in " ".join(process.cmdline()) else []
        return found

    def link(self, host, state):
        call("ip", "-n", self.names[0], "link", "set", f"to{host}", state, check=True)

    def remove(self, host):
        kill(self.processes(host))  # only what the tests started is in their namespaces
        call("ip", "netns", "delete", self.names[host])

    @contextmanager
    def daemon(self, name, host, *command, env=None):
        with (self.folder / f"{name}.log").open("w") as log:
            process = subprocess.Popen(
                self.on(host, *map(str, command)),
                stdin=subprocess.DEVNULL,
                stdout=log,
                stderr=log,
                env=env,
            )
        try:
            yield process
        finally:
            process.kill()
            process.wait()

    def await_daemons(self, ready, daemons):
        def ended():
            return any(daemon.poll() is not None for daemon in daemons)

        if not eventually(lambda: ended() or ready()) or ended():
            logs = [f"{log.name}: {log.read_text()[-300:]}" for log in self.folder.glob("*.log")]
            pytest.skip("a daemon cannot start here:\n" + "\n".join(logs))


def kill(processes):
    for process in processes:
        with suppress(psutil.NoSuchProcess):
            process.kill()


def _programs(*names):
    path = f"{os.environ['PATH']}:/usr/sbin"
    if missing := [name for name in names if not shutil.which(name, path=path)]:
        pytest.skip(f"not installed: {', '.join(missing)}")
    return [shutil.which(name, path=path) for name in names]


@pytest.fixture(scope="module")
def hosts():
    with ExitStack() as stack:
        # Not tmp_path: munge wants a short path to its socket, which all may enter.
        made = Hosts(Path(stack.enter_context(tempfile.TemporaryDirectory(prefix="dualdask-"))))
        made.folder.chmod(0o711)
        for number, name in enumerate(made.names):
            if not shutil.which("ip") or call("ip", "netns", "add", name).returncode:
                pytest.skip("network namespaces need root and the command ip")
            stack.callback(made.remove, number)
        hub = made.names[0]
        steps = [(name, "link set lo up") for name in made.names]
        steps += [
            (hub, "link add hub type bridge"),
            (hub, f"addr add {ADDRESSES[0]}/24 dev hub"),
            (hub, "link set hub up"),
        ]
        for number, name in enumerate(made.names[1:], 1):
            steps += [
                (hub, f"link add to{number} type veth peer name eth0 netns {name}"),
                (hub, f"link set to{number} master hub up"),
                (name, f"addr add {ADDRESSES[number]}/24 dev eth0"),
                (name, "link set eth0 up"),
            ]
        for name, step in steps:
            if (done := call("ip", "-n", name, *step.split())).returncode:
                pytest.skip(f"namespaces cannot be linked here: {done.stderr}")
        yield made


@pytest.fixture(scope="module")
def ssh(hosts):
    """Return an environment whose ssh reaches `one` and `two`. `locked` refuses its login."""
    client, server, keygen, _ = _programs("ssh", "sshd", "ssh-keygen", "unshare")
    folder = hosts.folder / "ssh"
    folder.mkdir(0o700)
    for key in ("host", "user"):
        call(keygen, "-q", "-t", "ed25519", "-N", "", "-f", folder / key, check=True)
    (folder / "known").write_text(f"* {(folder / 'host.pub').read_text()}")
    (folder / "server").write_text(f"""
        HostKey {folder}/host
        AuthorizedKeysFile {folder}/user.pub
        AuthenticationMethods publickey
        StrictModes no
        PermitUserRC no
        PidFile none
        SetEnv HOME={folder} "PYTHONPATH={os.environ.get("PYTHONPATH", "")}"
    """)
    (folder / "client").write_text(f"""
        Host one
            HostName {ADDRESSES[1]}
            IdentityFile {folder}/user
        Host two
            HostName {ADDRESSES[2]}
            IdentityFile {folder}/user
        Host locked
            HostName {ADDRESSES[1]}
            IdentityFile {folder}/host
        Host *
            IdentityFile none
            IdentityAgent none
            UserKnownHostsFile {folder}/known
            GlobalKnownHostsFile none
    """)
    # On the PATH, so that the launcher's own options for ssh are the ones in use.
    (folder / "ssh").write_text(f'#!/bin/sh\nexec {client} -F {folder}/client "$@"\n')
    (folder / "ssh").chmod(0o755)
    # sshd needs /run/sshd, so it gets a /run of its own.
    serve = shlex.join([server, "-D", "-e", "-f", str(folder / "server")])
    script = f"mount -t tmpfs none /run && mkdir -m 755 /run/sshd && exec {serve}"
    with ExitStack() as stack:
        daemons = [
            stack.enter_context(hosts.daemon(f"sshd{n}", n, "unshare", "-m", "sh", "-c", script))
            for n in (1, 2)
        ]
        logins = [hosts.on(0, folder / "ssh", name, "true") for name in ("one", "two")]
        hosts.await_daemons(lambda: not any(call(*c).returncode for c in logins), daemons)
        yield os.environ | {"PATH": f"{folder}:{os.environ['PATH']}"}


@pytest.fixture(scope="module")
def slurm(hosts):
    """Return the environment of a SLURM with two nodes. Its partition `closed` starts no job."""
    munged, controller, node, *_ = _programs("munged", "slurmctld", "slurmd", "sbatch", "sinfo")
    folder = hosts.folder / "slurm"
    folder.mkdir(0o755)
    (folder / "key").touch(0o600)
    (folder / "key").write_bytes(os.urandom(128))
    (folder / "slurm.conf").write_text(f"""
        ClusterName=test
        SlurmctldHost={socket.gethostname().partition(".")[0]}({ADDRESSES[0]})
        AuthInfo=socket={folder}/socket
        StateSaveLocation={folder}/state
        SlurmctldPidFile={folder}/controller.pid
        SlurmdSpoolDir={folder}/%n
        SlurmdPidFile={folder}/%n.pid
        SlurmdParameters=config_overrides
        ProctrackType=proctrack/linuxproc
        SelectType=select/cons_tres
        SchedulerParameters=batch_sched_delay=0,sched_interval=1
        MailProg=/bin/true
        NodeName=node1 NodeHostname=node1 NodeAddr={ADDRESSES[1]} CPUs=2 RealMemory=4096
        NodeName=node2 NodeHostname=node2 NodeAddr={ADDRESSES[2]} CPUs=2 RealMemory=4096
        PartitionName=short Nodes=ALL Default=YES
        PartitionName=closed Nodes=ALL State=DOWN
    """)
    # The namespaces show no cgroups, and slurmd stops if it has to detect their kind. It uses none.
    (folder / "cgroup.conf").write_text("CgroupPlugin=cgroup/v1\n")
    for name in ("node1", "node2"):
        (folder / name).mkdir()
    env = {k: v for k, v in os.environ.items() if not k.startswith(("SLURM_", "SBATCH_"))}
    env["SLURM_CONF"] = str(folder / "slurm.conf")
    munge = [munged, "-F", f"--socket={folder}/socket", f"--origin={ADDRESSES[0]}"]
    munge += [f"--{name}-file={folder}/{name}" for name in ("key", "pid", "seed", "log")]
    with ExitStack() as stack:

        def start(*daemon):
            return stack.enter_context(hosts.daemon(*daemon, env=env))

        def idle():
            return call(*hosts.on(0, "sinfo", "-hp", "short", "-o", "%D %t"), env=env).stdout

        daemons = [start("munged", 0, *munge)]
        hosts.await_daemons((folder / "socket").exists, daemons)
        daemons += [start("slurmctld", 0, controller, "-D")]
        daemons += [start(f"slurmd{n}", n, node, "-D", "-N", f"node{n}") for n in (1, 2)]
        hosts.await_daemons(lambda: idle() == "2 idle\n", daemons)
        yield env

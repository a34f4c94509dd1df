"""Private clusters for the tests that harm them."""

import os
import signal
import socket
import subprocess
import sys
import time
from contextlib import contextmanager

import dask
from distributed import Client, LocalCluster

from dualdask.runtime.cluster import KEEP_NANNIES
from paths import ROOT

TABLES = [ROOT / "jobs/data/links.csv", ROOT / "jobs/data/resemblance.csv"]
DUALDASK = [sys.executable, "-m", "dualdask"]
LOCAL = {"host": "127.0.0.1", "dashboard_address": "127.0.0.1:0", "silence_logs": 50}


@contextmanager
def own_cluster(workers=1, default=True, **options):
    with (
        dask.config.set(KEEP_NANNIES),
        LocalCluster(n_workers=workers, threads_per_worker=1, **LOCAL, **options) as cluster,
        Client(cluster, set_as_default=default) as client,
    ):
        yield client


def eventually(holds, seconds=30):
    deadline = time.monotonic() + seconds
    while not (value := holds()) and time.monotonic() < deadline:
        time.sleep(0.05)
    return value


def kill(client, worker):
    """Kill a worker, and wait until its nanny has started another."""
    count = len(client.nthreads())
    os.kill(client.run(os.getpid, workers=[worker])[worker], signal.SIGKILL)
    assert eventually(lambda: worker not in (now := client.nthreads()) and len(now) == count, 60)


def clique(size):
    return "".join(f"{u} {v}\n" for u in range(size) for v in range(u))


def call(*command, **options):
    return subprocess.run(
        list(map(str, command)), capture_output=True, text=True, timeout=180, **options
    )


def free_port():
    with socket.socket() as held:
        held.bind(("127.0.0.1", 0))
        return held.getsockname()[1]

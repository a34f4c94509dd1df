"""Kill a random worker at a random moment of a run, again and again, and compare the answers."""

import argparse
import logging
import os
import random
import subprocess
import sys
import tempfile
import threading
import time
from collections import Counter
from functools import partial

from distributed import Client, LocalCluster

import dualdask

QUESTIONS = {
    "communities": dualdask.communities,
    "modules": dualdask.modules,
    "dual-dc": partial(dualdask.dual_dc, k="2-4"),
    "dcs": dualdask.dcs,
    "densest": dualdask.densest,
    "align": partial(dualdask.align, delta=3),
    "iwds": partial(dualdask.iwds, top=3, delta=2),
    "odes": partial(dualdask.odes, min_density=1, min_size=5),
    "bff": partial(dualdask.bff, objective="aa"),
}
WORKERS = 3


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--kills", type=int, default=100)
    parser.add_argument("--seed", type=int, default=0)
    options = parser.parse_args()
    logging.disable(logging.CRITICAL)
    local = {"host": "127.0.0.1", "dashboard_address": "127.0.0.1:0", "silence_logs": 50}
    with tempfile.TemporaryDirectory() as folder:
        odds = (0.57, 0.19, 0.19, 0.05)
        dualdask.generate("rmat", folder, scale=14, edges=30_000, odds=odds, weighted=True)
        expected = {name: answer(folder, name) for name in QUESTIONS}
        with LocalCluster(n_workers=0, **local) as cluster, Client(cluster) as client:
            workers = {}
            try:
                return soak(client, workers, folder, expected, options)
            finally:
                for worker in workers.values():
                    worker.kill()


def fill_up(client, workers):
    """Start workers until there are enough, and wait until the scheduler has exactly those."""
    command = [sys.executable, "-m", "dask", "worker", client.scheduler.address, "--no-nanny"]
    command += ["--nthreads=1", "--host=127.0.0.1", "--dashboard-address=127.0.0.1:0"]
    for pid in [pid for pid, worker in workers.items() if worker.poll() is not None]:
        del workers[pid]
    while len(workers) < WORKERS:
        worker = subprocess.Popen(command, stderr=subprocess.DEVNULL)
        workers[worker.pid] = worker
    while set(client.run(os.getpid, on_error="ignore").values()) != set(workers):
        time.sleep(0.1)


def answer(folder, name):
    network = dualdask.read(f"{folder}/physical", f"{folder}/conceptual", task_edges=10_000)
    return list(QUESTIONS[name](network).subgraphs)


def soak(client, workers, folder, expected, options):
    chance = random.Random(options.seed)
    seconds, done, wrong = dict.fromkeys(QUESTIONS, 1.0), Counter(), Counter()
    while done.total() < options.kills:
        name = min(QUESTIONS, key=done.__getitem__)
        fill_up(client, workers)
        victim, killed = chance.choice(list(workers.values())), []
        timer = threading.Timer(chance.uniform(0, seconds[name]), kill, (victim, killed))
        started = time.monotonic()
        timer.start()
        found = answer(folder, name)
        during = bool(killed)  # a kill that comes after the answer does not count
        timer.cancel()
        timer.join()
        seconds[name] = time.monotonic() - started
        done[name] += during
        wrong[name] += found != expected[name]
        print(f"{done.total()} kills, {wrong.total()} changed answers", flush=True)
    for name in QUESTIONS:
        print(f"{name}: {len(expected[name])} sets, {done[name]} kills, {wrong[name]} changed")
    return int(wrong.total() > 0)


def kill(victim, killed):
    victim.kill()
    killed.append(victim)
    victim.wait()


if __name__ == "__main__":
    raise SystemExit(main())

import gc
import os
import signal
import time

import dask
import numpy as np
import pytest
from distributed import Client

import dualdask
import shapes
from clusters import eventually, kill
from dualdask.runtime.cluster import cluster
from dualdask.runtime.scheduler import Scheduler
from dualdask.runtime.tasks import Task
from networks import array_table

RING = array_table(shapes.shuffled(shapes.ring_of_cliques(2000)))


def signatures():
    import sys

    from numba.core.dispatcher import Dispatcher

    modules = [m for name, m in list(sys.modules.items()) if name.startswith("dualdask_kernels.")]
    kernels = {f for m in modules for f in vars(m).values() if isinstance(f, Dispatcher)}
    return {
        f"{f.__module__}.{f.__name__}": len(f.signatures) for f in kernels if f._cache.cache_path
    }


def test_a_users_own_client_does_the_work_and_keeps_nothing(process_cluster):
    def executed():
        return client.run(lambda dask_worker: dask_worker.state.executed_count)

    with Client(process_cluster.scheduler.address) as client:
        before = executed()
        network = dualdask.read(RING, RING, task_edges=1000)
        result = dualdask.dual_dc(network, 3)
        assert (len(result.subgraphs), result.execution["workers"]) == (400, 2)
        assert all(count > before[worker] for worker, count in executed().items())
        kept = {partition.key for partition in network._partitioned.partitions}
        assert eventually(lambda: kept <= set(client.who_has()))
        del network
        gc.collect()
        assert eventually(lambda: not kept & set(client.who_has()))
        network = dualdask.read(RING, RING)
    assert result.to_networkx().number_of_edges() == 10
    with pytest.raises(dualdask.RunError, match="closed"):
        dualdask.dual_dc(network, 3)


def test_partitions_come_back_after_a_worker_dies(on_workers):
    network = dualdask.read(RING, RING, task_edges=1000)
    expected = dualdask.dual_dc(network, "all").subgraphs
    held = on_workers.has_what()
    victim = on_workers.run(os.getpid)[max(held, key=lambda worker: len(held[worker]))]
    os.kill(victim, signal.SIGKILL)
    assert dualdask.dual_dc(network, "all").subgraphs == expected
    assert eventually(lambda: len(on_workers.nthreads()) == 2)


def test_an_own_worker_is_restarted_however_long_it_is_down():
    with (
        dask.config.set({"distributed.deploy.lost-worker-timeout": "1ms"}),
        cluster(workers=1),
    ):
        client = Client.current()
        kill(client, *client.nthreads())
        assert client.submit(sum, [1, 2]).result(60) == 3


def test_bad_input_on_a_worker_is_still_an_input_error(on_workers, tmp_path):
    (tmp_path / "bad.txt").write_text("1 2 1\n2 3 -1\n")
    with pytest.raises(dualdask.InputError, match="line 2"):
        dualdask.read(RING, tmp_path / "bad.txt")


def test_each_kernel_has_one_signature(process_cluster):
    for scheduler in ("threads", process_cluster):
        with dask.config.set(scheduler=scheduler):
            dualdask.dual_dc(dualdask.read(RING, [RING, RING], task_edges=2000), "all")
    for found in (signatures(), *process_cluster.run(signatures).values()):
        assert {name for name, count in found.items() if count > 1} == set()
        assert max(found.values()) == 1


QUESTIONS = {
    "dual-dc": lambda network: dualdask.dual_dc(network, "all"),
    "densest": dualdask.densest,
    "dcs": dualdask.dcs,
    "dcs with demands": lambda network: dualdask.dcs(network, size=12, include=[3], top=2),
    "rds": lambda network: dualdask.dcs(network, method="rds"),
    "fast-gnd": lambda network: dualdask.dcs(network, method="fast-gnd"),
    "align": lambda network: dualdask.align(network, 3),
    "iwds": lambda network: dualdask.iwds(network, 4, delta=3, alpha=[0.05, 0.5]),
    "odes": lambda network: dualdask.odes(network, 0.7, 5),
}


@pytest.mark.parametrize("task_edges", [None, 700])
@pytest.mark.parametrize("question", QUESTIONS)
def test_workers_answer_as_threads_where_no_shortcut_applies(process_cluster, question, task_edges):
    chance = np.random.default_rng(0)
    physical, conceptual = (
        array_table((300 * chance.random((rows, 2)) ** skew).astype(int))
        for rows, skew in ((500, 1), (900, 2))
    )
    found = []
    for scheduler in ("threads", process_cluster):
        with dask.config.set(scheduler=scheduler):
            layers = {"physical": physical} if question not in ("densest", "odes") else {}
            network = dualdask.read(**layers, conceptual=conceptual, task_edges=task_edges)
            found.append(list(QUESTIONS[question](network).subgraphs))
    assert found[0]
    assert found[0] == found[1]


def test_a_long_compute_frees_its_data_without_the_garbage_collector(on_workers):
    gc.disable()
    try:
        task = Task(time.sleep, 0.6)
        key = task.key
        Scheduler().run("", [], keep=[task])
        assert key in on_workers.who_has()
        del task
        assert eventually(lambda: key not in on_workers.who_has())
    finally:
        gc.enable()

"""Run trials, and add up the whole numbers that they give. So their order does not matter."""

from collections.abc import Callable, Sequence
from typing import NamedTuple, TypeVar

import numpy as np

from dualdask import progress
from dualdask.graph.ids import NodeIds
from dualdask.graph.partitioned import Partitioned
from dualdask.graph.records import Input
from dualdask.graph.rounds import Rounds
from dualdask.io.arrays import Array
from dualdask.messages import SMALLER_TASKS
from dualdask.runtime.scheduler import Scheduler, inside_one_task
from dualdask.runtime.tasks import Task
from dualdask_kernels.basics.graph import Graph

Real = TypeVar("Real")
Trial = Callable[[Rounds, int, Real], Array]
"""Takes the network, a seed, and what it needs to know of the real run."""

_STAGE = "Running the trials"
_BYTES_PER_ARC, _BYTES_PER_NODE = 80, 300  # of one trial: the network, a copy and its search
_TASKS_PER_THREAD = 25  # enough to end together, and to show progress


class _Outline(NamedTuple):
    """What a search reads of a `Partitioned`, besides its partitions."""

    bounds: Array
    task_edges: int
    degrees: Array
    has_physical: bool
    heaviest: float
    input: Input


def sum_of_trials(network: Partitioned, count: int, trial: Trial[Real], real: Real) -> Array:
    """Run whole trials side by side if the memory allows, and else the tasks of each trial.

    Both ways make the same calls on the same partitions, so the memory does not change the sum.
    """
    scheduler = network.scheduler
    one = _BYTES_PER_ARC * int(network.degrees.sum(dtype=np.int64)) + _BYTES_PER_NODE * network.size
    if one * scheduler.threads // max(1, scheduler.workers) > scheduler.task_memory():
        return _in_turn(network, range(count), trial, real)
    outline = _Outline(*(getattr(network, name) for name in _Outline._fields))
    shared = Task(_same, (outline, real))  # so that it travels once
    tasks = min(count, _TASKS_PER_THREAD * scheduler.threads)
    sums = scheduler.run(
        _STAGE,
        [
            Task(
                _in_task, list(network.partitions), shared, range(at, count, tasks), trial
            ).in_turn(at)
            for at in range(tasks)
        ],
    )
    total: Array = np.sum(sums, axis=0)
    return total


def _in_turn(network: Partitioned, seeds: range, trial: Trial[Real], real: Real) -> Array:
    total = np.zeros(1, np.int64)
    for done, seed in enumerate(seeds):
        with progress.as_one_stage(_STAGE, done, len(seeds)):
            total = total + trial(Rounds(network, SMALLER_TASKS), seed, real)
    return total


def _in_task(
    graphs: Sequence[Graph], shared: tuple[_Outline, Real], seeds: range, trial: Trial[Real]
) -> Array:
    outline, real = shared
    with inside_one_task(), progress.listening(None):
        network = Partitioned(
            scheduler=Scheduler(),
            partitions=[Task(_same, graph) for graph in graphs],
            ids=NodeIds(np.empty(0, np.int64), numeric=True),
            seconds=0.0,
            **outline._asdict(),
        )
        return _in_turn(network, seeds, trial, real)


def _same(value: Real) -> Real:
    return value

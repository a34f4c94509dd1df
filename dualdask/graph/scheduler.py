"""Run tasks on whichever Dask scheduler is active."""

import sys
from collections.abc import Iterator, Sequence
from contextlib import AbstractContextManager, contextmanager, nullcontext, suppress
from contextvars import ContextVar
from pathlib import Path
from typing import Any

import dask
import dask.local
import dask.threaded
import psutil
from dask.base import annotate, get_scheduler
from dask.callbacks import Callback
from dask.system import CPU_COUNT
from dask.task_spec import DataNode

from dualdask import progress
from dualdask.errors import RunError
from dualdask.graph import clients
from dualdask.graph.tasks import Task, TaskGraph, Value, evaluate
from dualdask.io.files import File

_inside_task = ContextVar("inside_task", default=False)


class Scheduler:
    """The scheduler that was active when this object was made: threads, unless Dask says else."""

    def __init__(self, *, tiny: bool = False) -> None:
        """For `tiny` work the default is the calling thread: handing over would take longer."""
        self._inside_task = _inside_task.get()
        # Asking Dask imports `distributed`, and no client can exist before that.
        chosen = "distributed" in sys.modules or dask.config.get("scheduler", None)
        active = get_scheduler() if chosen and not self._inside_task else None
        self._get = active or dask.threaded.get
        self._get_brief = dask.local.get_sync if tiny and not active else self._get
        owner = getattr(self._get, "__self__", None)
        self._client: Any = owner if hasattr(owner, "scheduler_info") else None
        if self._client:
            clients.require_same_release(self._open_client())

    @property
    def is_cluster(self) -> bool:
        return self._client is not None

    @property
    def workers(self) -> int:
        """The worker processes of a cluster, or 1."""
        return len(self._open_client().nthreads()) if self._client else 1

    @property
    def threads(self) -> int:
        return max(1, sum(self._open_client().nthreads().values()) if self._client else CPU_COUNT)

    def task_memory(self) -> int:
        """Return the bytes that one task can count on, at most."""
        if self._client:
            workers = self._open_client().scheduler_info(n_workers=-1)["workers"].values()
            if limits := [w["memory_limit"] for w in workers if w["memory_limit"]]:
                return int(0.7 * min(limits))  # a worker pauses at 80%
        limits = [psutil.virtual_memory().available]
        for container in ("memory.max", "memory/memory.limit_in_bytes"):
            with suppress(OSError, ValueError):
                limits.append(int(Path("/sys/fs/cgroup", container).read_text()))
        return int(min(limits))

    def require_files(self, files: Sequence[File]) -> None:
        if self._client:
            clients.require_files(self._open_client(), files)

    def require_memory(self, needed: int, why: str, cure: str) -> None:
        if needed > (available := self.task_memory()):
            raise RunError(
                f"{why} One task needs about {needed / 1e6:,.0f} MB for them and can have "
                f"{available / 1e6:,.0f} MB. Use workers with more memory, or {cure}."
            )

    def run(
        self, stage: str, fetch: Sequence[Task[Value]], keep: Sequence[Task[Any]] = ()
    ) -> list[Value]:
        """Compute in one go. Return the values of `fetch`; those of `keep` stay where they are.

        A kept task costs nothing when used again. A cluster recomputes it if its worker dies.
        """
        outputs = [*fetch, *keep]
        if not outputs:
            return []
        if self._inside_task:
            return evaluate(fetch, keep)
        if listener := progress.listener.get():
            listener.begin(stage, len(outputs))
        if self._client:
            return self._run_on_cluster(outputs, len(fetch), listener)
        graph = TaskGraph(outputs)
        get = self._get if len(graph.turns) > 1 else self._get_brief
        with _reporting({task.key for task in outputs}, listener):
            values = get(graph.tasks, [task.key for task in outputs])
        for task, value in zip(keep, values[len(fetch) :], strict=True):
            task.kept, task.args = DataNode(task.key, value), ()
        return list(values[: len(fetch)])

    def _open_client(self) -> Any:
        if self._client.status != "running":
            raise RunError(
                "The Dask client that holds this network is closed, or has lost its scheduler. "
                "Read the network again."
            )
        return self._client

    def _placement(self, turns: dict[Any, int]) -> dict[str, Any]:
        """Return Dask's annotations that prefer a worker for each turn. Others may step in."""
        counts = sorted(self._open_client().nthreads().items()) if turns else []
        slots = [
            name for _, name in sorted((n, name) for name, count in counts for n in range(count))
        ]
        if len(counts) < 2:
            return {}
        places = {key: [slots[turn % len(slots)]] for key, turn in turns.items()}
        return {"workers": lambda key: places.get(key, []), "allow_other_workers": True}

    def _run_on_cluster(
        self, outputs: Sequence[Task[Any]], fetched: int, listener: progress.Listener | None
    ) -> list[Any]:
        from concurrent.futures import CancelledError

        from distributed import KilledWorker
        from distributed.comm.core import CommClosedError

        graph = TaskGraph(outputs)
        with annotate(priority=_priority, **self._placement(graph.turns)):
            keys = [task.key for task in outputs]
            futures = self._open_client().get(graph.tasks, keys, sync=False)
        del graph
        for task, future in zip(outputs[fetched:], futures[fetched:], strict=True):
            task.kept, task.args = future, ()  # before waiting, so that inputs are freed early
        try:
            clients.wait_for(self._client, futures, listener.advance if listener else lambda: None)
            return list(self._client.gather(futures[:fetched]))
        except KilledWorker as error:
            raise RunError(
                "Workers died again and again on one task, most likely for lack of memory. "
                "Give them more, or lower --task-edges."
            ) from error
        except (CancelledError, CommClosedError) as error:
            raise RunError("The scheduler was lost, or it cancelled the work.") from error


@contextmanager
def inside_one_task() -> Iterator[None]:
    """Make new schedulers plain calls, for whole questions that are packed into a task."""
    token = _inside_task.set(True)
    try:
        yield
    finally:
        _inside_task.reset(token)


def _priority(key: Any) -> int:
    """Take a value apart at once. Left whole, it would be spilled and read back for each part."""
    return int(isinstance(key, tuple) and key[0].startswith("part-"))


def _reporting(keys: set[Any], listener: progress.Listener | None) -> AbstractContextManager[Any]:
    if listener is None:
        return nullcontext()
    return Callback(posttask=lambda key, *_: listener.advance() if key in keys else None)

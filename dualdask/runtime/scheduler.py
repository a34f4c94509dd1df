"""Run tasks on whichever Dask scheduler is active."""

import math
import sys
import threading
import time
from collections.abc import Callable, Iterator, Sequence
from contextlib import AbstractContextManager, contextmanager, nullcontext
from contextvars import ContextVar
from typing import Any

import dask
import dask.local
import dask.threaded
from dask.base import get_scheduler
from dask.callbacks import Callback
from dask.system import CPU_COUNT
from dask.task_spec import DataNode

from dualdask import progress
from dualdask.errors import ClusterError, RunError
from dualdask.io.storage.files import File
from dualdask.messages import Option, Part
from dualdask.runtime import clients, memory
from dualdask.runtime.submitting import submitted
from dualdask.runtime.tasks import Task, TaskGraph, Value, evaluate

_TINY_ROWS = 30_000  # handing these to other threads would take longer than the work
_ROWS_OF_ONE_TASK = 2_000_000
_SECONDS_BETWEEN_LOOKS = 0.05

_inside_task = ContextVar("inside_task", default=False)
_driving = ContextVar("driving", default=False)
own_workers = ContextVar("own_workers", default=False)
"""Whether the active cluster is one that dualdask started on this machine."""


class Scheduler:
    """The scheduler that was active when this object was made: threads, unless Dask says else."""

    def __init__(self, rows: float = math.inf) -> None:
        """`rows` is about the size of the work. Little work stays in the calling thread."""
        self._inside_task = _inside_task.get() or (rows <= _ROWS_OF_ONE_TASK and _in_users_task())
        # Asking Dask imports `distributed`, and no client can exist before that.
        chosen = "distributed" in sys.modules or dask.config.get("scheduler", None)
        active = get_scheduler() if chosen and not self._inside_task else None
        self._get = active or dask.threaded.get
        self._get_brief = dask.local.get_sync if rows < _TINY_ROWS and not active else self._get
        owner = getattr(self._get, "__self__", None)
        self._client: Any = owner if hasattr(owner, "scheduler_info") else None
        self.given_memory = memory.given()
        self.is_local = not self._inside_task and (not self._client or own_workers.get())
        """Whether all tasks run on this machine, and share its memory and its disk."""
        if self._client:
            with self._watching():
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

    def as_active(self) -> AbstractContextManager[Any]:
        """Make this the scheduler that new networks are read on."""
        if self._inside_task:
            return inside_one_task()
        return dask.config.set(scheduler=self._open_client() if self._client else self._get)

    def task_memory(self) -> int:
        """Return the bytes that one task can count on, at most."""
        if self._client:
            workers = self._open_client().scheduler_info(n_workers=-1)["workers"].values()
            if limits := [w["memory_limit"] for w in workers if w["memory_limit"]]:
                return int(0.7 * min(limits))  # a worker pauses at 80%
        return min(memory.free(), self.given_memory or sys.maxsize)

    def require_files(self, files: Sequence[File]) -> None:
        if self._client:
            with self._watching():
                clients.require_files(self._open_client(), files)

    def require_memory(self, needed: int, why: str, hint: Part) -> None:
        if needed > (available := self.task_memory()):
            raise RunError(
                f"{why} One task needs about {needed / 1e6:,.0f} MB for them and can have "
                f"{available / 1e6:,.0f} MB. Give it more, with ",
                Option("memory"),
                " or larger workers, or ",
                hint,
                ".",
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
        progress.raise_if_stopped()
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
            raise ClusterError(
                "The Dask client that holds this network is closed, or has lost its scheduler. "
                "Read the network again."
            )
        return self._client

    def on_each_worker(self, function: Callable[..., Value], *args: Any) -> dict[str, Any]:
        """Return what a quick function returns or raises on each worker of a cluster."""
        with self._watching():
            return dict(self._open_client().run(function, *args, on_error="return"))

    def detach(self, task: Task[Any]) -> None:
        """Let a cluster run a task to its end, whether or not this process stays."""
        from distributed import fire_and_forget

        with self._watching():
            [future] = submitted(self._open_client(), [task])
            fire_and_forget(future)
            # Messages arrive in order, so once the mark is there, the scheduler has taken the task.
            self._client.log_event("dualdask", mark := str(task.key))
            while not any(said == mark for _, said in self._client.get_events("dualdask")):
                time.sleep(0.01)

    def _run_on_cluster(
        self, outputs: Sequence[Task[Any]], fetched: int, listener: progress.Listener | None
    ) -> list[Any]:
        futures = submitted(self._open_client(), outputs)
        for task, future in zip(outputs[fetched:], futures[fetched:], strict=True):
            task.kept, task.args = future, ()  # before waiting, so that inputs are freed early
        advance = listener.advance if listener else lambda: None
        with self._watching(), _leaving_the_workers_thread():
            clients.wait_for(self._client, futures, advance, progress.raise_if_stopped)
            return list(self._client.gather(futures[:fetched]))

    @contextmanager
    def _watching(self) -> Iterator[None]:
        """Say in plain words why a cluster failed."""
        from concurrent.futures import CancelledError

        from distributed import KilledWorker
        from distributed.comm.core import CommClosedError

        try:
            yield
        except KilledWorker as error:
            clients.require_same_release(self._open_client())
            raise RunError(
                "Workers died again and again on one task, most likely for lack of memory. Give "
                "them more, or lower ",
                Option("task_edges"),
                ".",
            ) from error
        except (CancelledError, CommClosedError) as error:
            raise ClusterError("The scheduler was lost, or it cancelled the work.") from error
        except (ImportError, AttributeError):  # a worker that joined late could not load a task
            clients.require_same_release(self._open_client())
            raise


def inside_one_task() -> AbstractContextManager[None]:
    """Make new schedulers plain calls, for whole questions that are packed into a task."""
    return progress.setting(_inside_task, True)


@contextmanager
def driving_from_a_worker() -> Iterator[None]:
    """Let a task drive its cluster, as a program outside it would."""
    from distributed import worker_client

    with worker_client() as client, client.as_current(), progress.setting(_driving, True):
        yield


def is_worker_leaving() -> bool:
    """Whether this task's worker is shutting down, or has lost its scheduler."""
    if not (_driving.get() or _in_users_task()):
        return False
    from distributed import get_worker

    worker = get_worker()
    return worker.status.name not in ("running", "paused") or worker.batched_stream.closed()


def _in_users_task() -> bool:
    if "distributed" not in sys.modules or _driving.get():
        return False
    from distributed import get_worker

    try:
        return get_worker() is not None
    except ValueError:
        return False


def _leaving_the_workers_thread() -> AbstractContextManager[Any]:
    """A task that waits for other tasks must make room for them, or all threads end up waiting."""
    from distributed import worker_client

    return worker_client() if _in_users_task() else nullcontext()


def _reporting(keys: set[Any], listener: progress.Listener | None) -> AbstractContextManager[Any]:
    """After each task, tell of the progress, and now and then look at the memory."""
    looked = time.monotonic()

    def after(key: Any, *_: object) -> None:
        nonlocal looked
        if listener and key in keys:
            listener.advance()
        if time.monotonic() - looked > _SECONDS_BETWEEN_LOOKS:
            memory.require_reserve()
            looked = time.monotonic()

    return (
        Callback(posttask=after)
        if threading.current_thread() is threading.main_thread() or listener
        else nullcontext()
    )

"""Start a local cluster or connect to one, for the length of a command."""

import logging
import os
import signal
import sys
import time
from collections.abc import Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack, contextmanager
from types import ModuleType
from typing import Any

from dualdask import progress
from dualdask.errors import ClusterError, InputError, RunError
from dualdask.io.storage import temporary
from dualdask.messages import Option
from dualdask.parameters import declared
from dualdask.runtime.clients import SECONDS_WITHOUT_WORKERS
from dualdask.runtime.memory import limited_to, worker_limit
from dualdask.runtime.options import ClusterOptions
from dualdask.runtime.scheduler import own_workers
from dualdask.words import printable

_CONNECT_SECONDS = 10

KEEP_NANNIES = {"distributed.deploy.lost-worker-timeout": "365 days"}
"""Else a worker that is down 15 s after it died, even from a second death, is never restarted."""


@contextmanager
def cluster(
    *,
    workers: int | None = None,
    scheduler: str | None = None,
    tls: str | None = None,
    memory: object = None,
) -> Iterator[None]:
    """Make that cluster Dask's active scheduler. With neither argument, change nothing."""
    if workers is not None and scheduler is not None:
        raise InputError(
            Option("workers"),
            " starts a cluster and ",
            Option("scheduler"),
            " joins one. Give one of them.",
        )
    if (tls is not None) != str(scheduler).startswith("tls://") and (
        tls or not _has_certificates()
    ):
        raise InputError(
            Option("tls", "DIR"),
            " and a ",
            Option("scheduler", "tls://host:port"),
            " go together. Give both.",
        )
    with ExitStack() as stack:
        stack.enter_context(limited_to(memory))
        if workers is not None:
            _start(stack, declared(ClusterOptions)["workers"].checked(workers))
            stack.enter_context(progress.setting(own_workers, True))
        elif scheduler is not None:
            _connect(stack, str(scheduler), tls)
        yield


def _start(stack: ExitStack, workers: int) -> None:
    import dask
    from distributed import Client, LocalCluster
    from distributed.system import MEMORY_LIMIT

    settings = {
        "n_workers": workers,
        "threads_per_worker": 1,
        "memory_limit": worker_limit(workers, MEMORY_LIMIT),
        "local_directory": dask.config.get("temporary-directory", None) or temporary.location(),
        "host": "127.0.0.1",
        "dashboard_address": "127.0.0.1:0",  # its HTTP server starts even with no dashboard
        "scheduler_kwargs": {"dashboard": False},
        "silence_logs": logging.CRITICAL,
    }
    stack.enter_context(dask.config.set(KEEP_NANNIES))
    stack.enter_context(_without_main())
    # After Ctrl-C the pool waits for the workers, so that the stack can stop them in order.
    with ThreadPoolExecutor(1, initializer=_block_interrupts) as pool:
        local = pool.submit(lambda: stack.enter_context(LocalCluster(**settings))).result()
    stack.enter_context(Client(local))


@contextmanager
def _without_main() -> Iterator[None]:
    """A new process would run the user's script again, of which these workers need nothing."""
    main, sys.modules["__main__"] = sys.modules["__main__"], ModuleType("__main__")
    try:
        yield
    finally:
        sys.modules["__main__"] = main


def _block_interrupts() -> None:
    """Workers inherit this from the thread that starts them, so Ctrl-C reaches only the driver."""
    if hasattr(signal, "pthread_sigmask"):
        from multiprocessing import resource_tracker

        resource_tracker.ensure_running()  # started later, it would unblock the signal again
        signal.pthread_sigmask(signal.SIG_BLOCK, [signal.SIGINT])


def _connect(stack: ExitStack, address: str, tls: str | None) -> None:
    from distributed import Client
    from distributed.utils import silence_logging_cmgr

    stack.enter_context(silence_logging_cmgr(logging.CRITICAL))  # it logs tracebacks as it gives up
    name, security = printable(address), None if tls is None else _security(tls)
    try:
        client = stack.enter_context(Client(address, timeout=_CONNECT_SECONDS, security=security))
    except ValueError as error:
        raise InputError(
            Option("scheduler", name),
            f" is no address ({printable(error)}). One looks like tcp://host:8786.",
        ) from error
    except OSError as error:
        raise RunError(
            f"No Dask scheduler answered at {name} within {_CONNECT_SECONDS} s. Check the "
            "address, that it is running, and any certificates in ",
            Option("tls"),
            ".",
        ) from error
    if not client.nthreads():
        _wake(client, name)


def _wake(client: Any, name: str) -> None:
    """Wait for a first worker. An adaptive cluster starts one only when it has a task."""
    # A cluster manager, as of SLURM or Kubernetes, may have to wait in a queue for its workers.
    managed = client.get_metadata("cluster-manager-info", None) is not None
    seconds = SECONDS_WITHOUT_WORKERS if managed else 3 * _CONNECT_SECONDS
    first, started = client.submit(int, pure=False), time.monotonic()
    with progress.as_one_stage("Waiting for the cluster's first worker", 0, 0):
        while not first.done():
            if time.monotonic() - started > seconds:
                raise ClusterError(
                    f"The scheduler at {name} has no workers, and none came within {seconds} s. "
                    f"Start some with: dask worker {name}"
                )
            time.sleep(0.05)


def _security(folder: str) -> Any:
    from distributed import Security

    paths = [os.path.join(folder, name) for name in ("ca.pem", "client.pem", "client.key")]
    files = dict(zip(("tls_ca_file", "tls_client_cert", "tls_client_key"), paths, strict=True))
    security = Security(require_encryption=True, **files)
    try:
        security.get_connection_args("client")
    except OSError as error:
        raise InputError(
            Option("tls", str(folder)),
            ": needs the files ca.pem, client.pem and client.key "
            f"({printable(error, 100)}). cluster/certificates.py makes them.",
        ) from None
    return security


def _has_certificates() -> bool:
    import dask

    return bool(dask.config.get("distributed.comm.tls.ca-file", None))

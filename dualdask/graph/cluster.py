"""Start a local cluster or connect to one, for the length of a command."""

import logging
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager

from dualdask.errors import InputError, RunError
from dualdask.words import printable

_CONNECT_SECONDS = 10


@contextmanager
def cluster(*, workers: int | None = None, scheduler: str | None = None) -> Iterator[None]:
    """Make that cluster Dask's active scheduler. With neither argument, change nothing."""
    if workers is not None and scheduler is not None:
        raise InputError("--workers starts a cluster and --scheduler joins one. Give one of them.")
    if workers is None and scheduler is None:
        yield
        return
    from distributed import Client, LocalCluster
    from distributed.system import MEMORY_LIMIT

    with ExitStack() as stack:
        if workers is not None:
            local = LocalCluster(
                n_workers=workers,
                threads_per_worker=1,
                memory_limit=MEMORY_LIMIT // workers,
                host="127.0.0.1",
                dashboard_address="127.0.0.1:0",  # its HTTP server starts even with no dashboard
                scheduler_kwargs={"dashboard": False},
                silence_logs=logging.CRITICAL,
            )
            stack.enter_context(Client(stack.enter_context(local)))
        else:
            try:
                client = stack.enter_context(Client(scheduler, timeout=_CONNECT_SECONDS))
            except ValueError as error:
                raise InputError(
                    f"--scheduler {printable(scheduler)} is no address ({printable(error)}). "
                    "One looks like tcp://host:8786."
                ) from error
            except OSError as error:
                raise RunError(
                    f"No Dask scheduler answered at {printable(scheduler)} within "
                    f"{_CONNECT_SECONDS} s. Check the address and that it is running."
                ) from error
            try:
                client.wait_for_workers(1, timeout=_CONNECT_SECONDS)
            except TimeoutError as error:
                raise RunError(
                    f"The scheduler at {printable(scheduler)} has no workers. "
                    f"Start some with: dask worker {printable(scheduler)}"
                ) from error
        yield

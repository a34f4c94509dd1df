"""What is asked of a Dask cluster before and during the work.

Only functions that the other side can import are sent. A lambda or a local function would travel
as bytecode, which crashes another version of Python.
"""

import pkgutil
import time
from collections.abc import Callable, Mapping, Sequence
from concurrent.futures import CancelledError
from typing import Any

from dualdask.errors import ClusterError, InputError
from dualdask.io.storage.files import File, local_states
from dualdask.runtime import release
from dualdask.version import __version__
from dualdask.words import listed

SECONDS_WITHOUT_WORKERS = 600
_SHORTEST_NAP, _LONGEST_NAP = 0.0005, 0.05
_FILES_PROBED = 200


def require_same_release(client: Any) -> None:
    """Compare Python's versions, then dualdask's, and only then call a function of dualdask."""
    before, versions = set(client.nthreads()), client.get_versions()
    if (silent := before - versions["workers"].keys()) and silent <= client.nthreads().keys():
        raise ClusterError(
            f"The scheduler cannot connect to {listed(sorted(silent), 3)}. Let the hosts of the "
            "cluster reach each other's ports, and see that workers announce the right address."
        )
    pythons = {
        name: "Python " + ".".join(found["packages"]["python"].split(".")[:2])
        for name, found in (
            *versions["workers"].items(),
            ("the scheduler", versions["scheduler"]),
            ("", versions["client"]),
        )
    }
    _require_all(pythons.pop(""), pythons)
    numbers = _everywhere(client, pkgutil.resolve_name, "dualdask.version:__version__")
    named = {name: f"dualdask {n}" if n else "no dualdask" for name, n in numbers.items()}
    _require_all(f"dualdask {__version__}", named)
    sources = _everywhere(client, release.running)
    _require_all(release.LOADED, {name: s or "another source" for name, s in sources.items()})


def require_files(client: Any, files: Sequence[File]) -> None:
    """Refuse local files that a worker lacks, before any work. Each task checks its own again."""
    local = [file for file in files if file.filesystem is None]
    probed = local[:: 1 + len(local) // _FILES_PROBED]
    if not probed:
        return
    found = client.run(local_states, [file.path for file in probed], on_error="ignore")
    copies = False
    for worker, states in found.items():
        for file, state in zip(probed, states, strict=True):
            if state is None or state[0] != file.size:
                file.require_unchanged()
                problem = "cannot read it" if state is None else "has another file"
                raise InputError(
                    f"{file.name}: the worker {worker} {problem} at this path. Put the tables on a "
                    "folder that all hosts mount under the same path, or on storage such as S3."
                )
            copies |= state[1] != file.stamp
    if copies:
        for file in local:
            file.accept_copies()


def wait_for(
    client: Any, futures: Sequence[Any], advance: Callable[[], None], poll: Callable[[], None]
) -> None:
    """Return when all are done. Raise at the first error, and when the cluster cannot go on.

    Polls, since each timeout of `distributed.wait` leaves a cycle that keeps the data alive.
    """
    waiting = list(futures)
    started = last_worker = time.monotonic()
    while waiting:
        time.sleep(min(_LONGEST_NAP, _SHORTEST_NAP + (time.monotonic() - started) / 32))
        poll()
        if client.status != "running":
            raise CancelledError
        statuses = [future.status for future in waiting]
        for future, status in zip(waiting, statuses, strict=True):
            if status in ("error", "cancelled"):
                future.result()
            if status == "finished":
                advance()
        waiting = [f for f, status in zip(waiting, statuses, strict=True) if status != "finished"]
        if time.monotonic() - last_worker > SECONDS_WITHOUT_WORKERS:
            if not client.nthreads():
                raise ClusterError(
                    "The cluster has no workers left. See why they stopped, start new ones, and "
                    "run again."
                )
            last_worker = time.monotonic()


def _everywhere(client: Any, function: Callable[..., Any], *args: Any) -> dict[str, Any]:
    """Return the value on each worker and on the scheduler; or None where the import fails."""
    missing = (ImportError, AttributeError)
    found = client.run(function, *args, on_error="return")
    try:
        found["the scheduler"] = client.run_on_scheduler(function, *args)
    except missing:
        found["the scheduler"] = None
    return {
        name: None if isinstance(value, missing) else value
        for name, value in found.items()
        if isinstance(value, missing) or not isinstance(value, Exception)  # a worker just died
    }


def _require_all(own: str, theirs: Mapping[str, str]) -> None:
    if others := [f"{name} has {found}" for name, found in theirs.items() if found != own]:
        raise release.mismatch(own, listed(others, 3, longest=200))

"""What is asked of a Dask cluster before and during the work."""

import hashlib
import os
import time
import weakref
from collections.abc import Callable, Sequence
from concurrent.futures import CancelledError
from typing import Any

from dualdask.errors import InputError, RunError
from dualdask.io.files import File
from dualdask.words import listed

_SHORTEST_NAP, _LONGEST_NAP = 0.0005, 0.05
_SECONDS_WITHOUT_WORKERS = 600
_FILES_PROBED = 200

_matched: "weakref.WeakSet[Any]" = weakref.WeakSet()


def release_probe() -> Callable[[], str]:
    """Return a function that names a process's dualdask. It travels by value, to find none too."""

    def release() -> str:
        from importlib.util import find_spec
        from pathlib import Path

        specs = [find_spec(name) for name in ("dualdask", "dualdask_kernels")]
        folders = [Path(spec.origin).parent for spec in specs if spec and spec.origin]
        if len(folders) < 2:
            return "no dualdask"
        digest = hashlib.sha256()
        for path in (path for folder in folders for path in sorted(folder.rglob("*.py"))):
            digest.update(path.read_bytes().replace(b"\r\n", b"\n"))
        version = (folders[0] / "version.py").read_text().split('"')[-2]
        return f"dualdask {version} (source {digest.hexdigest()[:8]})"

    return release


def require_same_release(client: Any) -> None:
    if client in _matched:
        return
    probe = release_probe()
    own, theirs = probe(), client.run(probe, on_error="ignore")
    theirs["the scheduler"] = client.run_on_scheduler(probe)
    if other := [f"{name} has {found}" for name, found in theirs.items() if found != own]:
        raise RunError(
            f"This is {own}, but {listed(other, 3, longest=200)}. Install the same there, from "
            "your clone with 'pip install .', and restart those processes."
        )
    _matched.add(client)


def require_files(client: Any, files: Sequence[File]) -> None:
    """Refuse local files that a worker lacks, or has with another size."""
    local = [file for file in files if file.filesystem is None]
    local = local[:: 1 + len(local) // _FILES_PROBED]
    if not local:
        return
    for worker, sizes in client.run(_sizes, [f.path for f in local], on_error="ignore").items():
        for file, size in zip(local, sizes, strict=True):
            if size != file.size:
                problem = "cannot read it" if size is None else "has another file"
                raise InputError(
                    f"{file.name}: the worker {worker} {problem} at this path. Put the tables on a "
                    "folder that all hosts mount under the same path, or on storage such as S3."
                )


def wait_for(client: Any, futures: Sequence[Any], advance: Callable[[], None]) -> None:
    """Return when all are done. Raise at the first error, and when the cluster cannot go on.

    Polls, since each timeout of `distributed.wait` leaves a cycle that keeps the data alive.
    """
    waiting = list(futures)
    started = last_worker = time.monotonic()
    while waiting:
        time.sleep(min(_LONGEST_NAP, _SHORTEST_NAP + (time.monotonic() - started) / 32))
        if client.status != "running":
            raise CancelledError
        statuses = [future.status for future in waiting]
        for future, status in zip(waiting, statuses, strict=True):
            if status in ("error", "cancelled"):
                future.result()
            if status == "finished":
                advance()
        waiting = [f for f, status in zip(waiting, statuses, strict=True) if status != "finished"]
        if time.monotonic() - last_worker > _SECONDS_WITHOUT_WORKERS:
            if not client.nthreads():
                raise RunError(
                    "The cluster has no workers left. See why they stopped, start new ones, and "
                    "run again."
                )
            last_worker = time.monotonic()


def _sizes(paths: Sequence[str]) -> list[int | None]:
    return [os.path.getsize(path) if os.access(path, os.R_OK) else None for path in paths]

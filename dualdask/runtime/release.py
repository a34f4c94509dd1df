"""Which code a process runs. A driver and its workers must run the same."""

import hashlib
import sys
from collections.abc import Callable
from pathlib import Path
from typing import Any, TypeVar

import dualdask_kernels
from dualdask import version
from dualdask.errors import ClusterError

Value = TypeVar("Value")


def _installed() -> str:
    digest = hashlib.sha256()
    for module in (version, dualdask_kernels):
        for path in sorted(Path(str(module.__file__)).parent.rglob("*.py")):
            digest.update(path.read_bytes().replace(b"\r\n", b"\n"))
    return f"dualdask {version.__version__} (source {digest.hexdigest()[:12]})"


LOADED = _installed()
"""Taken with the first import of the engine, since the files can change under a process."""

_modules_seen = 0


def running() -> str:
    """Name this process's code. Modules load late, so an upgrade in place makes it a mixture."""
    try:
        unchanged = _installed() == LOADED
    except OSError:
        unchanged = False
    return LOADED if unchanged else f"{LOADED}, whose files changed after it started"


def mismatch(own: str, others: str) -> ClusterError:
    return ClusterError(
        f"This is {own}, but {others}. Use the same everywhere: install dualdask from your clone "
        "with 'pip install .', and then restart the scheduler, the workers and this program."
    )


def call_as(release: str, function: Callable[..., Value], *args: Any) -> Value:
    """Call a task's function, unless this worker runs other code than the driver's `release`."""
    _require(release)
    value = function(*args)
    _require(release)
    return value


def _require(release: str) -> None:
    global _modules_seen
    modules = len(sys.modules)  # only an import can bring in new code
    if (own := LOADED if modules == _modules_seen else running()) != release:
        raise mismatch(release, f"a worker has {own}")
    _modules_seen = modules

"""The limits of `ulimit -v` and `ulimit -d`.

They bind each process by itself, and count memory that is only reserved as if it were used.
"""

import ctypes
import os
import sys

_M_ARENA_MAX = -8  # of glibc's mallopt


def room() -> int | None:
    """Return the bytes that this process may still reserve, or None if it has no limit."""
    if not (limits := _limits()):
        return None
    import psutil

    reserved = psutil.Process().memory_info()
    return max(0, min(limit - int(getattr(reserved, kind)) for kind, limit in limits.items()))


def reserve_sparingly() -> None:
    """Under a limit, keep allocators from reserving ahead, here and in workers started from here.

    Arrow's own takes 1 GB at its first use, and glibc's takes 64 MB for each thread.
    """
    if not _limits():
        return
    if "ARROW_DEFAULT_MEMORY_POOL" not in os.environ:
        os.environ["ARROW_DEFAULT_MEMORY_POOL"] = "system"
        if arrow := sys.modules.get("pyarrow"):  # which has read the variable already
            arrow.set_memory_pool(arrow.system_memory_pool())
    if "MALLOC_ARENA_MAX" not in os.environ:
        os.environ["MALLOC_ARENA_MAX"] = "1"
        if mallopt := getattr(ctypes.CDLL(None), "mallopt", None):
            mallopt(_M_ARENA_MAX, 1)


def _limits() -> dict[str, int]:
    """Return the limits that are set, by psutil's names for what they bind."""
    if sys.platform != "linux":  # Windows has none, and macOS does not hold a process to them
        return {}
    import resource

    kinds = {"vms": resource.RLIMIT_AS, "data": resource.RLIMIT_DATA}
    limits = {name: resource.getrlimit(kind)[0] for name, kind in kinds.items()}
    return {name: limit for name, limit in limits.items() if limit != resource.RLIM_INFINITY}

"""How much memory the work may use on this machine."""

import re
from contextlib import AbstractContextManager, nullcontext, suppress
from contextvars import ContextVar
from pathlib import Path

import psutil

from dualdask import progress
from dualdask.errors import InputError, RunError
from dualdask.words import quoted

_DEFAULT_SHARE = 0.8
_LAST_RESERVE = 200_000_000
# The limit of a container and its statistics, under cgroups 2 and 1.
_CONTAINERS = (
    ("memory.max", "memory.stat", "anon"),
    ("memory/memory.limit_in_bytes", "memory/memory.stat", "total_rss"),
)

_given: ContextVar[int | None] = ContextVar("memory", default=None)


def parse_size(size: object) -> int:
    """Take bytes, or text such as `8GB`, `8G` or `1.5 GiB`."""
    found = re.fullmatch(r"(?i)\s*(\d{1,20}\.?\d*)\s*(?:([kmgt])(i?))?b?\s*", str(size))
    if not found or (not found[2] and float(found[1]) < 1e6):
        raise InputError(f"--memory is a size such as 8GB or 500MB, not {quoted(size)}.")
    power = 1 + "kmgt".index(found[2].lower()) if found[2] else 0
    return int(float(found[1]) * (1024 if found[3] else 1000) ** power)


def in_words(size: float) -> str:
    return f"{size / 1e9:,.1f} GB" if size >= 1e9 else f"{size / 1e6:,.0f} MB"


def limited_to(size: object) -> AbstractContextManager[None]:
    return nullcontext() if size is None else progress.setting(_given, parse_size(size))


def budget() -> int:
    return _given.get() or int(_DEFAULT_SHARE * free())


def given() -> int | None:
    return _given.get()


def free() -> int:
    """Return the bytes that this process could still get. Cached files count as free."""
    sizes = [int(psutil.virtual_memory().available)]
    for limit, statistics, key in _CONTAINERS:
        with suppress(OSError, ValueError, KeyError):
            most = int(Path("/sys/fs/cgroup", limit).read_text())
            lines = Path("/sys/fs/cgroup", statistics).read_text().splitlines()
            sizes.append(most - int(dict(map(str.split, lines))[key]))
    return min(sizes)


def require_reserve() -> None:
    """Stop with a message, just before the system would kill the process without one."""
    if (left := free()) < _LAST_RESERVE:
        raise RunError(
            f"Only {in_words(left)} of memory is left, so the run stops. Free some, lower "
            "--task-edges or --memory, or use a cluster."
        )

"""How much memory the work may use on this machine."""

import re
from contextlib import AbstractContextManager, nullcontext
from contextvars import ContextVar

import psutil

from dualdask import progress
from dualdask.errors import InputError, RunError
from dualdask.messages import Message, Option, Part
from dualdask.runtime import address_space, cgroups
from dualdask.words import quoted

_DEFAULT_SHARE = 0.8
_LAST_RESERVE = 200_000_000
_LAST_SHARE = 0.1  # of a small limit, where that reserve would leave nothing to work with

_given: ContextVar[int | None] = ContextVar("memory", default=None)


def parse_size(size: object) -> int:
    """Take bytes, or text such as `8GB`, `8G` or `1.5 GiB`."""
    found = re.fullmatch(r"(?i)\s*(\d{1,20}\.?\d*)\s*(?:([kmgt])(i?))?b?\s*", str(size))
    if not found or (not found[2] and float(found[1]) < 1e6):
        raise InputError(Option("memory"), f" is a size such as 8GB or 500MB, not {quoted(size)}.")
    power = 1 + "kmgt".index(found[2].lower()) if found[2] else 0
    return int(float(found[1]) * (1024 if found[3] else 1000) ** power)


def in_words(size: float) -> str:
    return f"{size / 1e9:,.1f} GB" if size >= 1e9 else f"{size / 1e6:,.0f} MB"


def limited_to(size: object) -> AbstractContextManager[None]:
    """Begin work under a budget. No budget lifts a limit at which the system kills the process."""
    address_space.reserve_sparingly()
    if size is None:
        return nullcontext()
    return progress.setting(_given, min([parse_size(size), *_group_budgets()]))


def budget(processes: int = 1) -> int:
    """Return the bytes for work that is spread over this many processes."""
    shared, room = shared_budget(), address_space.room()
    return shared if room is None else min(shared, int(_DEFAULT_SHARE * room * processes))


def shared_budget() -> int:
    """Return the bytes for all processes together, and for the files that they keep in memory."""
    return _given.get() or int(_DEFAULT_SHARE * _free_for_all())


def given() -> int | None:
    return _given.get()


def free() -> int:
    """Return the bytes that this process could still get. Cached files count as free."""
    shared, room = _free_for_all(), address_space.room()
    return shared if room is None else min(shared, room)


def worker_limit(workers: int, machine: int) -> int:
    """Return the bytes that each of the workers may hold, on a `machine` of that many."""
    share = min(given() or machine, machine, *_group_sizes()) // workers
    if (room := address_space.room()) is None:
        return share
    return min(share, room + int(psutil.Process().memory_info().rss))  # it loads what we have


def how_to_get_more() -> Part:
    """Name what holds the budget down, as the start of a sentence of advice."""
    room = address_space.room()
    if room is not None and _DEFAULT_SHARE * room < shared_budget():
        return "Raise the limit of ulimit -v or -d"
    wanted = given() or psutil.virtual_memory().available
    if any(size <= wanted for size in _group_budgets()):
        return "Give the SLURM job, container or service more memory"
    return Message("Raise ", Option("memory"))


def require_reserve() -> None:
    """Stop with a message, just before the system would kill the process without one.

    At the end of its address space a process is not killed: it gets a MemoryError.
    """
    left = _free_for_all()
    if left < _LAST_RESERVE and all(left < _LAST_SHARE * size for size in _group_sizes()):
        raise RunError(
            f"Only {in_words(left)} of memory is left, so the run stops. Free some, lower ",
            Option("task_edges"),
            " or ",
            Option("memory"),
            ", or use a cluster.",
        )


def _free_for_all() -> int:
    in_groups = [limit.size - limit.held for limit in cgroups.limits()]
    return max(0, min([int(psutil.virtual_memory().available), *in_groups]))


def _group_budgets() -> list[int]:
    return [int(_DEFAULT_SHARE * size) for size in _group_sizes()]


def _group_sizes() -> list[int]:
    return [limit.size for limit in cgroups.limits()]

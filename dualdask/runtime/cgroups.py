"""The memory limits that Linux's control groups put on this process.

A container's limit lies on the topmost group that the process can see. That of a SLURM job or a
systemd unit lies on the process's own group, or on any above it.
"""

import re
from collections.abc import Iterator
from contextlib import suppress
from functools import cache
from pathlib import Path, PurePosixPath
from typing import NamedTuple

_PROCESS = Path("/proc/self")
_UNLIMITED = 2**62  # version 1 writes "no limit" as a number above this
# Of versions 2 and 1. Above memory.high a process is not killed, but all but stopped.
_LIMIT_FILES = ("memory.max", "memory.high", "memory.limit_in_bytes")
# What the system cannot drop to make room: the processes' own pages, and files kept in memory.
_HELD = ("anon", "shmem"), ("total_rss", "total_shmem")


class Limit(NamedTuple):
    size: int
    held: int
    """By all processes of the group."""


def limits() -> list[Limit]:
    found = (_limit_of(group) for group in _groups(_PROCESS))
    return [limit for limit in found if limit]


def _limit_of(group: Path) -> Limit | None:
    sizes = []
    for name in _LIMIT_FILES:
        with suppress(OSError, ValueError):  # absent, or "max"
            sizes.append(int((group / name).read_text()))
    if not sizes:
        return None
    statistics: dict[str, int] = {}
    with suppress(OSError, ValueError):
        lines = (group / "memory.stat").read_text().splitlines()
        statistics = {key: int(value) for key, value in map(str.split, lines)}
    # Version 1 also tells the least limit of the groups above, which a container may hide.
    size = min(*sizes, statistics.get("hierarchical_memory_limit", _UNLIMITED))
    held = max(sum(statistics.get(key, 0) for key in keys) for keys in _HELD)
    return Limit(size, held) if size < _UNLIMITED else None


@cache
def _groups(process: Path) -> list[Path]:
    """Return the folders of the process's groups, and of those above them."""
    try:
        memberships = [line.split(":", 2) for line in _lines(process / "cgroup")]
        # The one hierarchy of version 2 names no controller.
        paths = {name: path for _, names, path in memberships for name in names.split(",")}
        mounts = list(_mounts(process))
    except (OSError, ValueError):
        return []
    folders = []
    for controller, root, mount_point in mounts:
        path = PurePosixPath(paths.get(controller, "/"))
        is_visible = path.is_relative_to(root) and ".." not in path.parts
        below = path.relative_to(root) if is_visible else PurePosixPath()
        folders += [Path(mount_point, group) for group in (below, *below.parents)]
    return folders


def _mounts(process: Path) -> Iterator[tuple[str, str, str]]:
    """Yield the controller, the topmost group and the folder of each hierarchy with memory."""
    for line in _lines(process / "mountinfo"):
        place, _, system = line.partition(" - ")
        root, mount_point = map(_unescaped, place.split(" ")[3:5])
        kind, *_, options = system.split(" ")
        if kind == "cgroup2":
            yield "", root, mount_point
        elif kind == "cgroup" and "memory" in options.split(","):
            yield "memory", root, mount_point


def _lines(path: Path) -> list[str]:
    return path.read_text(errors="surrogateescape").splitlines()


def _unescaped(path: str) -> str:
    return re.sub(r"\\([0-7]{3})", lambda octal: chr(int(octal[1], 8)), path)

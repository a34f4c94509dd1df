"""Temporary folders that go when the process ends."""

import atexit
import os
import shutil
import tempfile
from pathlib import Path

_USUAL, _SPARE = "/tmp", "/var/tmp"
_IN_MEMORY = ("tmpfs", "ramfs", "devtmpfs")

_folders: list[Path] = []


def new_folder() -> Path:
    _folders.append(folder := Path(tempfile.mkdtemp(prefix="dualdask-", dir=location())))
    return folder


def location() -> str:
    """Return where large temporary files go. A folder that the user chose is kept.

    Many systems keep /tmp in memory, where a file would save nothing.
    """
    folder = tempfile.gettempdir()
    if folder != _USUAL or os.environ.get("TMPDIR") or not is_in_memory(folder):
        return folder
    return _SPARE if os.access(_SPARE, os.W_OK) and not is_in_memory(_SPARE) else folder


def is_in_memory(folder: str) -> bool:
    import psutil

    try:
        # A later mount hides an earlier one at the same place.
        kinds = {Path(mount.mountpoint): mount.fstype for mount in psutil.disk_partitions(all=True)}
    except OSError:
        return False
    path = Path(os.path.realpath(folder))
    return next((kinds[p] for p in (path, *path.parents) if p in kinds), None) in _IN_MEMORY


@atexit.register
def remove_all() -> None:
    while _folders:
        shutil.rmtree(_folders.pop(), ignore_errors=True)

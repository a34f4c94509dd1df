"""Temporary folders that go when the process ends."""

import atexit
import os
import shutil
import tempfile
from contextlib import suppress
from pathlib import Path

_folders: list[Path] = []


def new_folder() -> Path:
    _folders.append(folder := Path(tempfile.mkdtemp(prefix="dualdask-", dir=_on_disk())))
    return folder


def _on_disk() -> str | None:
    """Many systems keep /tmp in memory, where a file would save nothing."""
    with suppress(OSError):
        in_memory = " /tmp tmpfs " in Path("/proc/mounts").read_text()
        if in_memory and "TMPDIR" not in os.environ and os.access("/var/tmp", os.W_OK):
            return "/var/tmp"
    return None


@atexit.register
def remove_all() -> None:
    while _folders:
        shutil.rmtree(_folders.pop(), ignore_errors=True)

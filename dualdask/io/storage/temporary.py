"""Temporary folders that go when the process ends."""

import atexit
import shutil
import tempfile
from pathlib import Path

_folders: list[Path] = []


def new_folder() -> Path:
    _folders.append(folder := Path(tempfile.mkdtemp(prefix="dualdask-")))
    return folder


@atexit.register
def remove_all() -> None:
    while _folders:
        shutil.rmtree(_folders.pop(), ignore_errors=True)

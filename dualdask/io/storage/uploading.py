"""Replace a folder on storage that cannot rename one, such as S3.

A folder is whole while it has its marker file. The new files first go into the subfolder
`_replacement`, and are copied up only when that is whole. So at every moment either the folder or
its replacement is whole, and `current_folder` tells a reader which.
"""

import tempfile
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import Any

from dualdask.errors import RunError
from dualdask.io.storage import temporary
from dualdask.io.storage.remote import files_below, storage
from dualdask.io.storage.replacing import failed_writes_named

REPLACEMENT = "_replacement"


def current_folder(files: Any, root: str, marker: str) -> str:
    replacement = f"{root}/{REPLACEMENT}"
    waiting = not files.isfile(f"{root}/{marker}") and files.isfile(f"{replacement}/{marker}")
    return replacement if waiting else root


@contextmanager
def uploaded_folder(url: str, marker: str, before_swap: Callable[[], object]) -> Iterator[Path]:
    """Yield a local draft, which then takes the place of the folder at `url`."""
    with failed_writes_named(url), tempfile.TemporaryDirectory(dir=temporary.location()) as scratch:
        yield (draft := Path(scratch))
        before_swap()
        names = [path.relative_to(draft).as_posix() for path in draft.rglob("*") if path.is_file()]
        with storage(url, RunError) as (files, root):
            replacement = f"{root}/{REPLACEMENT}"
            if current_folder(files, root, marker) == replacement:  # an earlier run was cut short
                _promote(files, root, marker)
            _remove(files, replacement, marker)
            try:
                for name in sorted(names, key=lambda name: name == marker):  # the marker last
                    files.put_file(str(draft / name), _with_folder(files, f"{replacement}/{name}"))
            except BaseException:
                with suppress(Exception):
                    _remove(files, replacement, marker)
                raise
            _promote(files, root, marker)
            _remove(files, replacement, marker)


def _promote(files: Any, root: str, marker: str) -> None:
    _remove(files, root, marker)
    replacement = f"{root}/{REPLACEMENT}"
    for name in reversed(_names(files, replacement, marker)):
        files.cp_file(f"{replacement}/{name}", _with_folder(files, f"{root}/{name}"))


def _remove(files: Any, folder: str, marker: str) -> None:
    for name in _names(files, folder, marker):
        files.rm_file(f"{folder}/{name}")
    if "file" in files.protocol and folder.endswith(REPLACEMENT) and files.exists(folder):
        files.rm(folder, recursive=True)


def _names(files: Any, folder: str, marker: str) -> list[str]:
    """Return a folder's own files, the marker first."""
    files.invalidate_cache()
    names = (path[len(folder) + 1 :] for path in files_below(files, folder))
    own = [name for name in names if not name.startswith(f"{REPLACEMENT}/")]
    return sorted(own, key=lambda name: name != marker)


def _with_folder(files: Any, path: str) -> str:
    if "file" in files.protocol:
        files.makedirs(path.rpartition("/")[0], exist_ok=True)
    return path

"""Write a file or a local folder so that it appears whole or not at all."""

import ctypes
import os
import shutil
import sys
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import TypeVar

from dualdask.errors import RunError
from dualdask.io.storage import temporary
from dualdask.io.storage.remote import display_name, is_url, storage

_CURRENT_FOLDER, _RENAME_EXCHANGE = -100, 2  # of Linux's renameat2
_PAUSES = (0.01, 0.03, 0.1, 0.3, 1.0)  # seconds; a reader or a virus scanner soon lets go

_NAME_KEPT = 50  # characters of up to four bytes, so that a draft's name stays within 255 bytes
_Value = TypeVar("_Value")


@contextmanager
def whole_file(
    place: str, before_swap: Callable[[], object] = lambda: None, *, durable: bool = True
) -> Iterator[Path]:
    """Yield a hidden draft, which then takes the place of a path or URL, unless `before_swap`
    raises. A file that is not `durable` is written faster, and can be lost in a power cut.
    """
    draft = _beside(Path(temporary.location(), "dualdask") if is_url(place) else Path(place))
    try:
        with failed_writes_named(place):
            draft.parent.mkdir(parents=True, exist_ok=True)
            yield draft
            if durable:
                _flush(draft)
            before_swap()
            if is_url(place):
                with storage(place, RunError) as (files, remote):
                    files.put_file(str(draft), remote)
            else:
                patiently(lambda: draft.replace(place))
    finally:
        if os.path.lexists(draft):
            draft.unlink()


def create_once(place: str, content: bytes) -> bool:
    """Write a new file, whole. Of all who try at the same time, only one is told True.

    Storage that cannot promise that is asked just before the write whether the file is there.
    """
    if is_url(place):
        with storage(place, RunError) as (files, remote):
            if "file" in files.protocol:  # on S3 this would make a bucket
                files.makedirs(remote.rpartition("/")[0], exist_ok=True)
            with suppress(OSError):
                files.pipe_file(remote, content, mode="create")
                return True
            if files.exists(remote):
                return False
            files.pipe_file(remote, content)
            return True
    draft = _beside(Path(place))
    with failed_writes_named(place):
        draft.parent.mkdir(parents=True, exist_ok=True)
        try:
            draft.write_bytes(content)
            with suppress(OSError):  # the name is taken, or this disk has no links
                os.link(draft, place)
                return True
            if os.path.lexists(place):
                return False
            draft.rename(place)
            return True
        finally:
            draft.unlink(missing_ok=True)


def patiently(act: Callable[[], _Value]) -> _Value:
    """Try again for a moment. Windows cannot replace a file that is open, nor open it meanwhile."""
    for seconds in _PAUSES:
        with suppress(PermissionError):
            return act()
        time.sleep(seconds)
    return act()


@contextmanager
def whole_folder(folder: Path, before_swap: Callable[[], object]) -> Iterator[Path]:
    """Yield a hidden draft beside `folder`, which takes its place once it is on disk."""
    draft = _beside(folder)
    try:
        with failed_writes_named(str(folder)):
            draft.mkdir(parents=True)
            yield draft
            for path in filter(Path.is_file, draft.rglob("*")):
                _flush(path)
            before_swap()
            if folder.exists():
                shutil.copymode(folder, draft)
                _exchange(draft, folder)
            else:
                patiently(lambda: draft.rename(folder))
    finally:
        shutil.rmtree(draft, ignore_errors=True)


@contextmanager
def failed_writes_named(place: str) -> Iterator[None]:
    try:
        yield
    except OSError as error:
        raise RunError(
            f"{display_name(place)}: could not be written: {error.strerror or error}. "
            "Nothing there was changed."
        ) from error


def _exchange(new: Path, old: Path) -> None:
    """Swap two folders: in one step where the system can, so that no moment is without one."""
    swap = getattr(ctypes.CDLL(None), "renameat2", None) if sys.platform == "linux" else None
    here = _CURRENT_FOLDER
    if swap and swap(here, bytes(new), here, bytes(old), _RENAME_EXCHANGE) == 0:
        return
    aside = new.with_suffix(".old")
    try:
        patiently(lambda: old.rename(aside))
        patiently(lambda: new.rename(old))
    finally:
        if aside.exists():
            aside.rename(new if old.exists() else old)


def _beside(path: Path) -> Path:
    return path.with_name(f".{path.name[:_NAME_KEPT]}.{os.urandom(6).hex()}.new")


def _flush(path: Path) -> None:
    with path.open("rb+") as file:
        os.fsync(file.fileno())

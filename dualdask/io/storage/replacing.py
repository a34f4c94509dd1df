"""Write a file or a local folder so that it appears whole or not at all."""

import ctypes
import os
import shutil
import sys
import tempfile
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path

from dualdask.errors import RunError
from dualdask.io.storage.remote import display_name, is_url, storage

_CURRENT_FOLDER, _RENAME_EXCHANGE = -100, 2  # of Linux's renameat2


@contextmanager
def whole_file(
    place: str, before_swap: Callable[[], object] = lambda: None, *, durable: bool = True
) -> Iterator[Path]:
    """Yield a hidden draft, which then takes the place of a path or URL, unless `before_swap`
    raises. A file that is not `durable` is written faster, and can be lost in a power cut.
    """
    draft = _beside(Path(tempfile.gettempdir(), "dualdask") if is_url(place) else Path(place))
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
                draft.replace(place)
    finally:
        if os.path.lexists(draft):
            draft.unlink()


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
                draft.rename(folder)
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
        old.rename(aside)
        new.rename(old)
    finally:
        if aside.exists():
            aside.rename(new if old.exists() else old)


def _beside(path: Path) -> Path:
    return path.with_name(f".{path.name[:100]}.{os.urandom(6).hex()}.new")


def _flush(path: Path) -> None:
    with path.open("rb+") as file:
        os.fsync(file.fileno())

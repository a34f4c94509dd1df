"""Write a folder or a file so that it appears whole or not at all."""

import os
import shutil
import tempfile
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path

from dualdask.errors import InputError, RunError
from dualdask.io.remote import display_name, is_url, storage
from dualdask.words import printable


def writable_path(path: str | os.PathLike[str]) -> Path:
    """Return the real place of a local path whose folder can be written or made."""
    name = printable(os.fspath(path))
    if not name:
        raise InputError("The path of the output is empty. Give one.")
    real = Path(os.path.realpath(os.path.expanduser(path)))
    parent = next((above for above in real.parents if os.path.exists(above)), real)
    if not parent.is_dir() or not os.access(parent, os.W_OK | os.X_OK):
        raise InputError(f"{name}: {printable(parent)} is not a writable folder. Choose another.")
    return real


@contextmanager
def whole_folder(folder: Path, before_swap: Callable[[], object]) -> Iterator[Path]:
    """Yield a hidden draft beside `folder`, which takes its place once it is on disk.

    `before_swap` can raise to keep what is there, since writing may have taken long.
    """
    folder.parent.mkdir(parents=True, exist_ok=True)
    token = os.urandom(6).hex()
    draft, old = (folder.with_name(f".{folder.name[:100]}.{token}.{end}") for end in ("new", "old"))
    draft.mkdir()
    try:
        yield draft
        for path in filter(Path.is_file, draft.rglob("*")):
            _flush(path)
        before_swap()
        try:
            if folder.exists():
                shutil.copymode(folder, draft)
                folder.rename(old)
            draft.rename(folder)
        except BaseException:
            if old.exists() and not folder.exists():
                old.rename(folder)
            raise
        shutil.rmtree(old, ignore_errors=True)
    finally:
        shutil.rmtree(draft, ignore_errors=True)


@contextmanager
def whole_file(path: str | os.PathLike[str], check: Callable[[], object]) -> Iterator[Path]:
    """Yield a hidden draft, which then takes the place of a path or URL, unless `check` raises."""
    check()
    file = Path(tempfile.gettempdir(), "dualdask") if is_url(path) else writable_path(path)
    draft = file.with_name(f".{file.name[:100]}.{os.urandom(6).hex()}.new")
    try:
        file.parent.mkdir(parents=True, exist_ok=True)
        yield draft
        _flush(draft)
        check()  # writing may have taken long
        if is_url(path):
            with storage(str(path), RunError) as (files, remote):
                files.put_file(str(draft), remote)
        else:
            draft.replace(file)
    except OSError as error:
        raise RunError(
            f"{display_name(os.fspath(path))}: could not be written: {error.strerror or error}. "
            "Nothing there was changed."
        ) from error
    finally:
        draft.unlink(missing_ok=True)


def _flush(path: Path) -> None:
    with path.open("rb+") as file:
        os.fsync(file.fileno())

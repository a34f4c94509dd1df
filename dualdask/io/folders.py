"""Write a folder so that it appears whole or not at all."""

import os
import shutil
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path

from dualdask.errors import InputError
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
        for path in draft.iterdir():
            with path.open("rb+") as file:
                os.fsync(file.fileno())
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

"""Write a folder so that it appears whole or not at all."""

import os
import shutil
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path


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

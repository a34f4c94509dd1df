"""Save an answer on storage that cannot rename a folder. Its `result.json` comes last."""

import posixpath
import tempfile
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

from dualdask.errors import RunError
from dualdask.io.remote import storage


def remote_entries(url: str, marker: str) -> tuple[list[str], bytes]:
    """Return the files below a URL, and the start of the `marker` if it is among them."""
    with storage(url) as (files, root):
        names = sorted(posixpath.relpath(path, root) for path in files.find(root))
        start = files.cat_file(f"{root}/{marker}", start=0, end=200) if marker in names else b""
        return names, start


@contextmanager
def uploaded_folder(url: str, marker: str, before: Callable[[], object]) -> Iterator[Path]:
    """Yield a local draft. The folder has no `marker` while it is not whole."""
    with tempfile.TemporaryDirectory() as draft:
        yield Path(draft)
        before()
        names = sorted((path.name for path in Path(draft).iterdir()), key=marker.__eq__)
        with storage(url, RunError) as (files, root):
            if "file" in files.protocol:
                files.makedirs(root, exist_ok=True)
            for path in sorted(files.find(root), key=lambda path: not path.endswith(marker)):
                files.rm_file(path)
            try:
                for name in names:
                    files.put_file(f"{draft}/{name}", f"{root}/{name}")
            except BaseException:
                for name in names[::-1]:
                    with suppress(Exception):
                        files.rm_file(f"{root}/{name}")
                raise

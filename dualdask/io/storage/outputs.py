"""Write output without losing anything: only earlier output of the same kind is ever replaced."""

import os
import re
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from functools import partial
from pathlib import Path
from typing import IO, NamedTuple

from dualdask.errors import InputError
from dualdask.io.storage.remote import display_name, files_below, is_url, storage
from dualdask.io.storage.replacing import whole_file, whole_folder
from dualdask.io.storage.uploading import REPLACEMENT, current_folder, uploaded_folder
from dualdask.messages import Option
from dualdask.words import listed, printable

Location = str | os.PathLike[str]


class OutputKind(NamedTuple):
    """A kind of file or folder that dualdask writes, and how to recognise one."""

    noun: str
    """Such as "a saved answer"."""
    is_ours: Callable[[IO[bytes]], object]
    """Looks at the file, or at the folder's marker."""
    marker: str | None = None
    """The file that makes a folder whole. None if the output is a single file."""
    entries: str = ""
    """A regular expression for the paths that such a folder may hold."""


class _Existing(NamedTuple):
    is_folder: bool
    entries: list[str]
    open_marker: Callable[[], IO[bytes]]


def writable_path(path: Location) -> Path:
    """Return the real place of a local path whose folder can be written or made."""
    name = printable(os.fspath(path))
    if not name:
        raise InputError("The path of the output is empty. Give one.")
    real = Path(os.path.realpath(os.path.expanduser(path)))
    parent = next((above for above in real.parents if os.path.exists(above)), real)
    if not parent.is_dir() or not os.access(parent, os.W_OK | os.X_OK):
        raise InputError(f"{name}: {printable(parent)} is not a writable folder. Choose another.")
    return real


def require_replaceable(path: Location, kind: OutputKind, overwrite: bool) -> None:
    """Refuse a place where writing would lose something or cannot work."""
    name, form = display_name(os.fspath(path)), "folder" if kind.marker else "file"
    found = _remote(str(path), kind) if is_url(path) else _local(writable_path(path), name, kind)
    if found is None or (kind.marker and found.is_folder and not found.entries):
        return
    if kind.marker and not found.is_folder:
        raise InputError(f"{name}: is a file. Choose a new folder.")
    ours: object = False
    with suppress(OSError), found.open_marker() as stream:
        ours = kind.is_ours(stream)
    if not ours:
        raise InputError(f"{name}: is not {kind.noun}, so it stays. Choose a new {form}.")
    if others := [entry for entry in found.entries if not re.fullmatch(kind.entries, entry)]:
        raise InputError(
            f"{name}: also holds {listed(others, 5)}, which replacing it would lose. "
            "Move that away, or choose a new folder."
        )
    if not overwrite:
        raise InputError(
            f"{name}: already holds {kind.noun}. Replace it with ", Option("overwrite", True), "."
        )


@contextmanager
def writing(path: Location, kind: OutputKind, overwrite: bool) -> Iterator[Path]:
    """Yield a local draft, which then takes the place of a path or URL, whole or not at all."""
    check = partial(require_replaceable, path, kind, overwrite)
    check()  # and again before the swap, since writing may take long
    place = str(path) if is_url(path) else str(writable_path(path))
    if kind.marker is None:
        drafting = whole_file(place, check)
    elif is_url(place):
        drafting = uploaded_folder(place, kind.marker, check)
    else:
        drafting = whole_folder(Path(place), check)
    with drafting as draft:
        yield draft


def _local(place: Path, name: str, kind: OutputKind) -> _Existing | None:
    if not place.exists():
        return None
    if not place.is_dir() or kind.marker is None:
        return _Existing(place.is_dir(), [], partial(_open_regular, place))
    if place == Path.cwd() or os.path.ismount(place) or not os.access(place, os.R_OK | os.W_OK):
        raise InputError(f"{name}: cannot be replaced as a whole. Choose a new folder inside it.")
    entries = []
    for path in place.rglob("*"):
        entry = path.relative_to(place).as_posix()
        entries.append(entry if path.is_file() else f"{entry}/")
        if not (place / kind.marker).exists():  # no need to walk through a stranger's tree
            break
    return _Existing(True, sorted(entries), partial(_open_regular, place / kind.marker))


def _open_regular(path: Path) -> IO[bytes]:
    if not path.is_file():  # opening a pipe would wait for ever
        raise FileNotFoundError(path)
    return path.open("rb")


def _remote(url: str, kind: OutputKind) -> _Existing | None:
    with storage(url) as (files, root):
        paths = list(files_below(files, root))
        if root in paths or (paths and kind.marker is None):
            return _Existing(root not in paths, [], partial(files.open, root, "rb"))
        if kind.marker is None:
            return None
        marker = f"{current_folder(files, root, kind.marker)}/{kind.marker}"
    entries = [path[len(root) + 1 :] for path in paths]
    # An upload that was cut short leaves files in the replacement, and nobody else writes there.
    entries = [entry for entry in entries if not entry.startswith(f"{REPLACEMENT}/")]
    if marker in paths:
        entries.append(kind.marker)
    return _Existing(True, sorted(set(entries)), partial(files.open, marker, "rb"))

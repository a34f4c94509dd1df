"""Find the files behind a path, folder, glob or URL, and open them."""

import glob
import hashlib
import os
import re
from collections.abc import Iterable, Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass, field, replace
from datetime import datetime
from functools import lru_cache
from pathlib import PurePosixPath
from typing import IO, Any
from urllib.parse import unquote

from dualdask.errors import InputError, changed
from dualdask.io.storage.delta_log import LOG
from dualdask.io.storage.lake_tables import is_marker, outdated_here, outdated_there
from dualdask.io.storage.remote import display_name, failures_named, files_below, is_url, storage
from dualdask.io.storage.spooling import is_pipe, is_web, pipe_copy, web_copy
from dualdask.words import printable


@dataclass(frozen=True)
class File:
    name: str
    """As the user would write it."""
    path: str
    size: int
    keys: Mapping[str, str]
    """The `key=value` folders that it lies in."""
    source: str
    """The path or URL of this file alone."""
    stamp: str
    """Changes when it is written."""
    filesystem: Any = None
    """Of fsspec, or None for a local file."""
    digests: set[str] = field(default_factory=set, compare=False)
    """Of the content. A file with another time passes for this one if it has such a digest."""

    @contextmanager
    def open(self) -> Iterator[IO[bytes]]:
        """Refuse any other file than the one that was found, also if it changes while open."""
        try:
            with self._opened() as stream:
                # S3 tells a file's version as it opens it, and fails a read of any other.
                pinned = (getattr(stream, "details", None) or {}).get("ETag") == self.stamp
                if not pinned:
                    self.require_unchanged()
                yield stream
        except Exception:
            self.require_unchanged()  # the likelier cause
            raise
        if not pinned:
            self.require_unchanged()

    def require_unchanged(self) -> None:
        state = local_states([self.path])[0] if self.filesystem is None else self._remote_state()
        if state is None:
            raise self._unreadable("it is gone, or may not be read")
        if state != (self.size, self.stamp) and not self._is_accepted_copy(state):
            raise changed(self.name)

    def _is_accepted_copy(self, state: tuple[int, str]) -> bool:
        size, _ = state
        if not self.digests or size != self.size:
            return False
        return _digest(self.path, state) in self.digests

    def accept_copies(self) -> None:
        """Let hosts that have their own copy of this local file read that."""
        with self.open():
            self.digests.add(_digest(self.path, (self.size, self.stamp)))

    def _remote_state(self) -> tuple[int, str] | None:
        with failures_named(self.source):
            self.filesystem.invalidate_cache(self.path)  # a worker remembers earlier listings
            try:
                info = self.filesystem.info(self.path)
            except FileNotFoundError:
                return None
        return info["size"], _stamp(info)

    def _opened(self) -> IO[bytes]:
        if self.filesystem is not None:
            with failures_named(self.source):
                self.filesystem.invalidate_cache(self.path)
                remote: IO[bytes] = self.filesystem.open(self.path, "rb")
            return remote
        try:
            return open(self.path, "rb")
        except OSError as error:
            raise self._unreadable(error.strerror or type(error).__name__) from None

    def _unreadable(self, why: str) -> InputError:
        return InputError(
            f"{self.name}: cannot be opened: {why}. "
            "It must be readable under this path here and on every worker."
        )


class Located(str):
    """A path, glob or URL that carries the files that it stood for on the driver.

    A worker has another current folder, and may look later, so it must not search for them itself.
    """

    found: list[File] | InputError


def located(source: str) -> Located:
    place = Located(source)
    try:
        place.found = find_files(source)
    except InputError as error:  # raised when the files are needed
        place.found = error
    return place


def find_files(source: str) -> list[File]:
    """Return the data files in sorted order, without markers such as `_SUCCESS` and `.crc`."""
    if isinstance(source, Located):
        if isinstance(source.found, InputError):
            raise InputError(*source.found.args)
        return source.found
    if is_web(source) or is_pipe(source):
        copy = web_copy(source) if is_web(source) else pipe_copy(source)
        return [replace(_local_files(str(copy))[0], name=display_name(source), keys={})]
    files = _remote_files(source) if is_url(source) else _local_files(source)
    if not files:
        raise InputError(
            f"{display_name(source)}: holds no data file. Check the path; in a folder or a glob, "
            "names that start with '_' or '.' are skipped."
        )
    return files


def local_states(paths: Iterable[str]) -> list[tuple[int, str] | None]:
    """Return the size and the stamp of each file, or None if it cannot be read."""
    stats = [os.stat(path) if os.access(path, os.R_OK) else None for path in paths]
    return [stat and (stat.st_size, str(stat.st_mtime_ns)) for stat in stats]


@lru_cache(maxsize=4096)
def _digest(path: str, _state: tuple[int, str]) -> str:
    with open(path, "rb") as stream:
        return hashlib.file_digest(stream, "sha256").hexdigest()


def seen_from(folder: str, source: str) -> str:
    """Return a path, glob or URL that was written for use in `folder`."""
    if is_url(source):
        return source
    path = os.path.join(folder, source := os.path.expanduser(source))
    is_glob = _before_wildcard(source) != source and not os.path.lexists(path)
    return os.path.join(glob.escape(folder), source) if is_glob else path


def find_tables(source: str) -> dict[str, str]:
    """Return the entries of a folder or the matches of a glob, by their paths below its root."""
    if is_url(source):
        with storage(source) as (filesystem, path):
            pattern = f"{path}/*" if filesystem.isdir(path) else path
            matches = {
                match: filesystem.unstrip_protocol(match) for match in filesystem.glob(pattern)
            }
        root = _before_wildcard(pattern).rpartition("/")[0]
    else:
        path = os.path.expanduser(source)
        if os.path.isdir(path):
            root, found = path, [os.path.join(path, name) for name in os.listdir(path)]
        else:
            root = os.path.dirname(_before_wildcard(path))
            found = [path] if os.path.lexists(path) else glob.glob(path, recursive=True)
        matches = {match.rstrip(os.sep): match.rstrip(os.sep) for match in found}
    below = {key[len(root) :].replace(os.sep, "/").strip("/"): own for key, own in matches.items()}
    kept = [name for name in sorted(below) if name and not is_marker(name)]
    folders = {str(above) for name in kept for above in PurePosixPath(name).parents}  # as of **
    if not (tables := {name: below[name] for name in kept if name not in folders}):
        raise InputError(f"{display_name(source)}: matches no table. Check the path.")
    return tables


def _local_files(source: str) -> list[File]:
    source = os.path.expanduser(source)
    root = _before_wildcard(source) if not os.path.lexists(source) else None
    matches = [source] if root is None else glob.glob(source, recursive=True)
    if not matches:
        raise InputError(f"{printable(source)}: no such file or folder. Check the path.")
    paths = sorted({path for match in matches for path in _walk(match)})
    base = source if root is None else os.path.dirname(root)
    gone = set() if paths == [source] else outdated_here(paths, base)
    files = []
    for path in paths:
        below = path[len(base) :].replace(os.sep, "/")
        if is_marker(below) or path in gone:
            continue
        if not os.path.isfile(path):
            raise InputError(
                f"{printable(path)}: is a device, a broken link or a pipe among files. Give the "
                "tables without it."
            )
        stat = os.stat(path)
        is_per_process = path.startswith(("/dev/", "/proc/"))  # another file to a worker
        full = os.path.realpath(path) if is_per_process else os.path.abspath(path)
        stamp = str(stat.st_mtime_ns)
        files.append(File(printable(path), full, stat.st_size, _keys(below), path, stamp))
    return files


def _walk(path: str) -> Iterator[str]:
    def refuse(error: OSError) -> None:
        raise InputError(f"{printable(error.filename)}: cannot be listed: {error.strerror}.")

    if not os.path.isdir(path):
        yield path
        return
    for folder, folders, names in os.walk(path, onerror=refuse, followlinks=True):
        if LOG in folders:  # it shows a Delta table, even one that has lost all its files
            names.append(LOG)
        folders[:] = [name for name in folders if not is_marker(name)]
        yield from (os.path.join(folder, name) for name in names)


def _remote_files(url: str) -> list[File]:
    name = display_name(url)
    with storage(url) as (filesystem, path):
        is_local = url.startswith(("file://", "local://"))
        if is_local and not filesystem.exists(path) and filesystem.glob(unquote(path)):
            path = unquote(path)  # as `Path.as_uri` and browsers write a space or an accent
        matches = [path] if filesystem.exists(path) else filesystem.glob(path)
        if is_local:  # fsspec follows no link to a folder
            paths = [own.replace(os.sep, "/") for match in matches for own in _walk(match)]
            found = {own: filesystem.info(own) for own in paths}
        else:
            found = {p: i for match in matches for p, i in files_below(filesystem, match).items()}
        base = path if matches == [path] else _before_wildcard(path).rpartition("/")[0]
        if [*found] == [path]:  # a file that is named is read, whatever a log says of it
            gone = set[str]()
        elif is_local:
            gone = outdated_here(found, base)
        else:
            gone = outdated_there(filesystem, matches, found, base)
    prefix = name if matches == [path] else _before_wildcard(name).rpartition("/")[0]
    return [
        File(
            prefix + printable(below),
            full,
            info["size"],
            _keys(below),
            filesystem.unstrip_protocol(full),
            _stamp(info),
            filesystem,
        )
        for full, info in sorted(found.items())
        if not is_marker(below := full[len(base) :]) and full not in gone
    ]


def _before_wildcard(path: str) -> str:
    return re.split(r"[*?\[]", path)[0]


def _stamp(info: Mapping[str, Any]) -> str:
    """Take the first that there is, since a listing may give the others with other precision."""
    keys = ("ETag", "etag", "mtime", "LastModified", "updated", "created")
    stamp = next((info[key] for key in keys if info.get(key) is not None), "")
    return str(stamp.timestamp() if isinstance(stamp, datetime) else stamp)


def _keys(below: str) -> dict[str, str]:
    pairs = (folder.partition("=") for folder in below.split("/")[:-1])
    return {key: unquote(value) for key, equals, value in pairs if equals}

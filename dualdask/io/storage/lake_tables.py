"""Folders of Parquet files with a log, which says which of the files still count."""

import glob
import os
import posixpath
import re
from collections.abc import Callable, Collection, Iterable, Mapping
from functools import cache
from typing import Any, NamedTuple

from dualdask.errors import InputError
from dualdask.io.storage.delta_log import EXPORT, LOG, logged_paths
from dualdask.io.storage.remote import display_name, files_below
from dualdask.words import printable

_REFUSED = {"an Iceberg": "metadata/*.metadata.json", "a Hudi": ".hoodie/*"}
_IN_A_LOG = re.compile(rf"/({LOG}/|\.hoodie/|metadata/[^/]*\.metadata\.json$)")
# What comes before an absolute path: `s3://`, `file:` or nothing.
_ABSOLUTE = re.compile(r"(?i)([a-z][a-z0-9+.-]*):(//|(?=/))|(?=/)")
_MOST_FOLDERS_ASKED = 12  # each costs three requests, so beyond this one listing is quicker


class _Store(NamedTuple):
    """Where the files lie: on this machine, or behind a URL."""

    scheme: str
    has: Callable[[str, str], bool]
    """Whether anything in a folder matches a glob."""
    is_file: Callable[[str], bool]
    real: Callable[[str], str]
    """The one spelling of a path, without links."""


def is_marker(below: str) -> bool:
    """Whether a path below a table's folder is of bookkeeping, such as `_SUCCESS`, and not data."""
    return any(part.startswith((".", "_")) and "=" not in part for part in below.split("/"))


def outdated_here(paths: Collection[str], folder: str) -> set[str]:
    """Return those local `paths`, found from `folder`, that a table has deleted or replaced.

    A link may lead into a table or out of it, so the table is sought above both spellings.
    """
    real = {path: _real(path) for path in paths}
    written = [os.path.abspath(path).replace(os.sep, "/") for path in paths]
    roots = {_real(root) for root in _folders_above([*written, *real.values()])}
    store = _Store("", lambda root, own: bool(glob.glob(own, root_dir=root)), os.path.isfile, _real)
    covered = set(map(_real, {folder, *map(os.path.dirname, paths)}))
    return _outdated(real, roots, covered, store)


def outdated_there(
    filesystem: Any, matches: Collection[str], paths: Collection[str], folder: str
) -> set[str]:
    """The same for the `paths` in or at the `matches` of a URL."""

    def has(root: str, pattern: str) -> bool:
        try:
            return bool(filesystem.glob(f"{glob.escape(root)}/{pattern}"))
        except OSError as error:  # credentials may be for one folder, and not for those above it
            if isinstance(error, PermissionError) or "Forbidden" in str(error):
                return False
            raise

    listing = cache(lambda: paths if [*matches] == [folder] else files_below(filesystem, folder))
    roots, seen = _folders_above(matches), paths
    if len(roots) > _MOST_FOLDERS_ASKED:
        roots, seen = _folders_above([folder]), listing()
    logs = {path[: found.start()] for path in seen if (found := _IN_A_LOG.search(path))}
    roots |= logs & _folders_above(paths)
    scheme = filesystem.unstrip_protocol(folder).removesuffix(folder)
    store = _Store(scheme, has, lambda path: path in listing(), posixpath.normpath)
    return _outdated({path: store.real(path) for path in paths}, roots, {folder}, store)


def _outdated(
    real: Mapping[str, str], roots: Iterable[str], covered: set[str], store: _Store
) -> set[str]:
    """`covered` are the folders in which every file of a table must be there."""
    gone = set[str]()
    for root in sorted(roots):
        if store.has(root, f"{LOG}/*"):
            current = _current_files(root, covered, store)
            gone |= {
                path
                for path, own in real.items()
                if own not in current and _is_inside(root, path, own, store)
            }
            continue
        for kind, marker in _REFUSED.items():
            if store.has(root, marker):
                raise InputError(
                    f"{display_name(store.scheme + root)}: is {kind} table, whose files hold "
                    f"deleted rows too. {EXPORT}"
                )
    return gone


def _is_inside(root: str, path: str, real: str, store: _Store) -> bool:
    if real.startswith(f"{root}/"):
        return True
    above = () if store.scheme else _folders_above([os.path.abspath(path).replace(os.sep, "/")])
    return root in map(store.real, above)


def _current_files(root: str, covered: set[str], store: _Store) -> set[str]:
    name, current = display_name(store.scheme + root), set[str]()
    for logged in logged_paths(store.scheme + root):
        below = _below(root, logged, store)
        if below is None or is_marker(below):
            raise InputError(
                f"{name}: this Delta table keeps rows in {display_name(logged)}, which is outside "
                f"its folder or hidden. {EXPORT}"
            )
        current.add(path := store.real(f"{root}/{below}"))
        is_wanted = not covered.isdisjoint(_folders_above([path, f"{root}/{below}"]))
        if is_wanted and not store.is_file(path):
            raise InputError(
                f"{name}: this Delta table lacks the file {printable(below)}, which its log names. "
                "Copy the whole table again."
            )
    return current


def _below(root: str, logged: str, store: _Store) -> str | None:
    """Return a path of the log as one below the table, or None if it lies elsewhere."""
    if absolute := _ABSOLUTE.match(logged):
        scheme = re.sub(r"^s3[an]$", "s3", absolute[1] or "file")  # Hadoop's names for S3
        if f"{scheme}://" != (store.scheme or "file://"):
            return None
        folder, name = posixpath.split(logged[absolute.end() :])
        logged = posixpath.relpath(f"{store.real(folder)}/{name}", root)
    below = posixpath.normpath(logged)
    return None if below.startswith("../") else below


def _real(path: str) -> str:
    return os.path.realpath(path).replace(os.sep, "/")


def _folders_above(paths: Iterable[str]) -> set[str]:
    folders = set[str]()
    for path in paths:
        while (path := posixpath.dirname(path)).strip("/") and path not in folders:
            folders.add(path)
    return folders

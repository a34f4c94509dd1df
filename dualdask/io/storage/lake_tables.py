"""Folders of Parquet files with a log, which says which of the files still count."""

import posixpath
from collections.abc import Callable, Iterable
from urllib.parse import unquote

from dualdask.errors import InputError
from dualdask.io.storage.remote import display_name, failures_named

_PLAIN_FEATURES = {"timestampNtz", "v2Checkpoint", "vacuumProtocolCheck", "typeWidening"}
_EXPORT = "Export its rows as plain Parquet, and give that folder."


def outdated(
    paths: Iterable[str], roots: Iterable[str], has: Callable[[str, str], bool], scheme: str = ""
) -> set[str]:
    """Return those `paths` that a table at one of the `roots` has deleted or replaced.

    `has` tells whether anything in a folder matches a glob.
    """
    gone, paths = set[str](), list(paths)
    for root in roots:
        name = display_name(scheme + root)
        if has(root, "_delta_log/*"):
            current = _delta_files(scheme + root)
            below = {p[len(root) :].strip("/"): p for p in paths if p.startswith(root + "/")}
            gone |= {path for own, path in below.items() if own not in current}
            continue
        for kind, marker in (("an Iceberg", "metadata/*.metadata.json"), ("a Hudi", ".hoodie/*")):
            if has(root, marker):
                raise InputError(
                    f"{name}: is {kind} table, whose files hold deleted rows too. {_EXPORT}"
                )
    return gone


def folders_above(paths: Iterable[str]) -> list[str]:
    folders = set[str]()
    for path in paths:
        while (path := posixpath.dirname(path)).strip("/") and path not in folders:
            folders.add(path)
    return sorted(folders)


def _delta_files(root: str) -> set[str]:
    name = display_name(root)
    try:
        from deltalake import DeltaTable
    except ImportError:
        raise InputError(
            f"{name}: is a Delta table, which is read through its log. For that, run: pip install "
            "deltalake"
        ) from None
    with failures_named(root):
        table = DeltaTable(root)
        features = set(table.protocol().reader_features or ()) - _PLAIN_FEATURES
        if table.metadata().configuration.get("delta.columnMapping.mode", "none") != "none":
            features.add("columnMapping")
        if features:
            raise InputError(
                f"{name}: is a Delta table that uses {', '.join(sorted(features))}. {_EXPORT}"
            )
        return {unquote(path) for path in table.get_add_actions().column("path").to_pylist()}

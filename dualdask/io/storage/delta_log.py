"""The log of a Delta table, which names the files that hold its rows today.

deltalake reads a local copy of the log. It would reach a remote one by settings of its own, and so
could ask another server, with other credentials, than the one that the rows come from.
"""

import json
import os
import re
import tempfile
from contextlib import suppress
from pathlib import Path
from urllib.parse import unquote

from dualdask.errors import InputError
from dualdask.io.storage.remote import display_name, files_below, storage
from dualdask.words import printable

LOG = "_delta_log"
EXPORT = "Export its rows as plain Parquet, and give that folder."
# The features of the protocol under which the listed files can be read as plain Parquet.
_PLAIN_FEATURES = {"timestampNtz", "v2Checkpoint", "vacuumProtocolCheck", "typeWidening"}
_FIRST_WITH_ESCAPED_PATHS = (1, 2)  # earlier releases of deltalake undo the log's %-escapes


def logged_paths(table: str) -> list[str]:
    """Return the table's files, each as a path below it, an absolute path or a URL."""
    name = display_name(table)
    try:
        import deltalake
    except ImportError:
        raise InputError(
            f"{name}: is a Delta table, which is read through its log. For that, run: pip install "
            "deltalake"
        ) from None
    with tempfile.TemporaryDirectory() as copy:
        _copy_log(table, Path(copy, LOG))
        try:
            log = deltalake.DeltaTable(copy)
            features = set(log.protocol().reader_features or ()) - _PLAIN_FEATURES
            if log.metadata().configuration.get("delta.columnMapping.mode", "none") != "none":
                features.add("columnMapping")
            paths = log.get_add_actions().column("path").to_pylist()
        except Exception as error:  # deltalake raises many kinds
            cause = printable(str(error).replace(copy, name), 200)
            raise InputError(
                f"{name}: the log of this Delta table cannot be read ({cause}). Copy the table "
                "again, or upgrade deltalake."
            ) from None
    if features:
        raise InputError(
            f"{name}: is a Delta table that uses {', '.join(sorted(features))}. {EXPORT}"
        )
    release = tuple(map(int, re.findall(r"\d+", deltalake.__version__)[:2]))
    return [unquote(path) if release >= _FIRST_WITH_ESCAPED_PATHS else path for path in paths]


def _copy_log(table: str, copy: Path) -> None:
    """Leave out the versions before the last checkpoint, which sums them up."""
    with storage(table) as (filesystem, root):
        log, checkpoint = f"{root}/{LOG}", 0
        names = [path[len(log) + 1 :] for path in files_below(filesystem, log)]
        with suppress(FileNotFoundError, ValueError, KeyError, TypeError):
            checkpoint = int(json.loads(filesystem.cat_file(f"{log}/_last_checkpoint"))["version"])
        if not any(name.startswith(f"{checkpoint:020}.checkpoint.") for name in names):
            checkpoint = 0
        for name in names:
            if version := re.match(r"\d{20}", name):  # as the protocol pads a version
                is_needed, folder = int(version[0]) >= checkpoint, copy
            else:
                is_needed, folder = name.startswith("_sidecars/"), copy / "_sidecars"
            if is_needed:
                target = folder / os.path.basename(name)
                target.parent.mkdir(parents=True, exist_ok=True)
                filesystem.get_file(f"{log}/{name}", str(target))

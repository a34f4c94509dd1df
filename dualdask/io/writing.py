"""Write a Parquet table so that it appears whole or not at all, and replaces nothing unasked."""

import json
import os
from collections.abc import Callable, Iterable
from functools import partial
from pathlib import Path
from typing import IO

import pyarrow as pa

from dualdask.errors import InputError
from dualdask.io.folders import whole_file, writable_path
from dualdask.io.remote import display_name, is_url, storage

FORMAT = 1
_KEY = b"dualdask"
_OTHER_FORMATS = (".csv", ".tsv", ".txt", ".gz", ".json", ".xlsx", ".graphml")


def check_table_destination(
    path: str | os.PathLike[str], overwrite: bool, apart_from: Iterable[str] = ()
) -> None:
    """Refuse a place where writing would lose something, or spoil a path `apart_from`."""
    name, place = display_name(os.fspath(path)), _place(os.fspath(path))
    if place.suffix.lower() in _OTHER_FORMATS:
        raise InputError(f"{name}: the table is written as Parquet. Give it a name in .parquet.")
    for other in apart_from:
        if place.is_relative_to(_place(other)):
            raise InputError(
                f"{name}: would change {display_name(other)}, which this run uses. "
                "Choose a file outside it."
            )
    if is_url(path):
        with storage(str(path)) as (files, remote):
            exists = files.exists(remote)
            ours = exists and _is_ours(partial(files.open, remote, "rb"))
    else:
        exists = os.path.exists(file := writable_path(path))
        ours = file.is_file() and _is_ours(lambda: file.open("rb"))
    if exists and not ours:
        raise InputError(
            f"{name}: is not a table that dualdask wrote, so it stays. Choose a new file."
        )
    if exists and not overwrite:
        raise InputError(f"{name}: already holds a table. Replace it with --overwrite.")


def write_table(
    path: str | os.PathLike[str], schema: pa.Schema, parts: Iterable[pa.Table], overwrite: bool
) -> None:
    import pyarrow.parquet as pq

    with (
        whole_file(path, partial(check_table_destination, path, overwrite)) as draft,
        draft.open("xb") as stream,
        pq.ParquetWriter(
            stream, schema.with_metadata({_KEY: json.dumps({"format": FORMAT})})
        ) as writer,
    ):
        for part in parts:
            writer.write_table(part)


def _place(path: str) -> Path:
    return Path(display_name(path) if is_url(path) else os.path.realpath(os.path.expanduser(path)))


def _is_ours(opened: Callable[[], IO[bytes]]) -> bool:
    import pyarrow.parquet as pq

    try:
        with opened() as file:
            return _KEY in (pq.read_schema(file).metadata or {})
    except (OSError, pa.ArrowException):
        return False

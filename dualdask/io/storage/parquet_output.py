"""Write a Parquet table so that it appears whole or not at all, and replaces nothing unasked."""

import json
import os
from collections.abc import Iterable
from pathlib import Path
from typing import IO

import pyarrow as pa

from dualdask.errors import InputError
from dualdask.io.storage.outputs import OutputKind, require_replaceable, writing
from dualdask.io.storage.remote import display_name, is_url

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
    require_apart(path, apart_from)
    require_replaceable(path, _TABLE, overwrite)


def require_apart(path: str | os.PathLike[str], others: Iterable[str]) -> None:
    """Refuse to write over, or into, a path that the run uses."""
    name, place = display_name(os.fspath(path)), _place(os.fspath(path))
    for other in others:
        if place.is_relative_to(_place(other)):
            raise InputError(
                f"{name}: would change {display_name(other)}, which this run uses. "
                "Choose a file outside it."
            )


def write_table(
    path: str | os.PathLike[str], schema: pa.Schema, parts: Iterable[pa.Table], overwrite: bool
) -> None:
    import pyarrow.parquet as pq

    with (
        writing(path, _TABLE, overwrite) as draft,
        draft.open("xb") as stream,
        pq.ParquetWriter(
            stream, schema.with_metadata({_KEY: json.dumps({"format": FORMAT})})
        ) as writer,
    ):
        for part in parts:
            writer.write_table(part)


def _place(path: str) -> Path:
    return Path(display_name(path) if is_url(path) else os.path.realpath(os.path.expanduser(path)))


def _is_ours(file: IO[bytes]) -> bool:
    import pyarrow.parquet as pq

    try:
        return _KEY in (pq.read_schema(file).metadata or {})
    except pa.ArrowException:
        return False


_TABLE = OutputKind("a table that dualdask wrote", _is_ours)

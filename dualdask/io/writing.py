"""Write a Parquet table so that it appears whole or not at all, and replaces nothing unasked."""

import json
import os
import tempfile
from collections.abc import Callable, Iterable
from functools import partial
from pathlib import Path
from typing import IO

import pyarrow as pa

from dualdask.errors import InputError, RunError
from dualdask.io.folders import writable_path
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

    check_table_destination(path, overwrite)
    file = Path(tempfile.gettempdir(), "dualdask") if is_url(path) else writable_path(path)
    draft = file.with_name(f".{file.name[:100]}.{os.urandom(6).hex()}.new")
    schema = schema.with_metadata({_KEY: json.dumps({"format": FORMAT})})
    try:
        file.parent.mkdir(parents=True, exist_ok=True)
        with draft.open("xb") as stream:
            with pq.ParquetWriter(stream, schema) as writer:
                for part in parts:
                    writer.write_table(part)
            stream.flush()
            os.fsync(stream.fileno())
        check_table_destination(path, overwrite)  # writing may have taken long
        if is_url(path):
            with storage(str(path), RunError) as (files, remote):
                files.put_file(str(draft), remote)
        else:
            draft.replace(file)
    except OSError as error:
        raise RunError(
            f"{display_name(os.fspath(path))}: could not be written: {error.strerror or error}. "
            "Nothing there was changed."
        ) from error
    finally:
        draft.unlink(missing_ok=True)


def _place(path: str) -> Path:
    return Path(display_name(path) if is_url(path) else os.path.realpath(os.path.expanduser(path)))


def _is_ours(opened: Callable[[], IO[bytes]]) -> bool:
    import pyarrow.parquet as pq

    try:
        with opened() as file:
            return _KEY in (pq.read_schema(file).metadata or {})
    except (OSError, pa.ArrowException):
        return False

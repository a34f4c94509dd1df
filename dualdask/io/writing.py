"""Write a Parquet table so that it appears whole or not at all, and replaces nothing unasked."""

import json
import os
from collections.abc import Iterable
from pathlib import Path

import pyarrow as pa

from dualdask.errors import InputError, RunError
from dualdask.io.folders import writable_path
from dualdask.words import printable

FORMAT = 1
_KEY = b"dualdask"
_OTHER_FORMATS = (".csv", ".tsv", ".txt", ".gz", ".json", ".xlsx", ".graphml")


def check_table_destination(
    path: str | os.PathLike[str], overwrite: bool, apart_from: Iterable[str] = ()
) -> Path:
    """Return where to write, unless that would lose something or spoil a path `apart_from`."""
    name, file = printable(os.fspath(path)), writable_path(path)
    if file.suffix.lower() in _OTHER_FORMATS:
        raise InputError(f"{name}: the table is written as Parquet. Give it a name in .parquet.")
    for other in apart_from:
        if file.is_relative_to(os.path.realpath(os.path.expanduser(other))):
            raise InputError(
                f"{name}: would change {printable(other)}, which this run uses. "
                "Choose a file outside it."
            )
    if not os.path.exists(file):
        return file
    if not _is_ours(file):
        raise InputError(
            f"{name}: is not a table that dualdask wrote, so it stays. Choose a new file."
        )
    if not overwrite:
        raise InputError(f"{name}: already holds a table. Replace it with --overwrite.")
    return file


def write_table(
    path: str | os.PathLike[str], schema: pa.Schema, parts: Iterable[pa.Table], overwrite: bool
) -> None:
    import pyarrow.parquet as pq

    file = check_table_destination(path, overwrite)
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
        draft.replace(check_table_destination(path, overwrite))  # writing may have taken long
    except OSError as error:
        raise RunError(
            f"{printable(os.fspath(path))}: could not be written: {error.strerror or error}. "
            "Nothing there was changed."
        ) from error
    finally:
        draft.unlink(missing_ok=True)


def _is_ours(file: Path) -> bool:
    import pyarrow.parquet as pq

    try:
        return file.is_file() and _KEY in (pq.read_schema(file).metadata or {})
    except (OSError, pa.ArrowException):
        return False

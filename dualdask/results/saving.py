"""Write an answer as a folder: `result.json` and Parquet tables."""

import os
import re
from collections.abc import Iterator
from functools import partial
from itertools import chain
from pathlib import Path
from typing import TYPE_CHECKING

from dualdask.errors import InputError, RunError
from dualdask.io.folders import whole_folder, writable_path
from dualdask.io.remote import display_name, is_url
from dualdask.results.members import member_tables
from dualdask.results.overlaps import overlap_tables
from dualdask.results.uploading import remote_entries, uploaded_folder
from dualdask.words import listed

if TYPE_CHECKING:
    import pyarrow as pa

    from dualdask.results.answer import Result

ANSWER, MEMBERS, EDGES = "result.json", "members.parquet", "edges.parquet"
OVERLAPS, _OVERLAPPING = "overlaps.parquet", ("iwds", "odes")
FILES = frozenset((ANSWER, MEMBERS, EDGES, OVERLAPS))
_START = re.compile(rb'\{\s*"format":\s*\d+,\s*"algorithm":\s*"[a-z-]+",\s*"parameters":')


def check_destination(path: str | os.PathLike[str], overwrite: bool) -> None:
    """Refuse a place where saving would lose something or cannot work."""
    name = display_name(os.fspath(path))
    entries, start = (
        remote_entries(str(path), ANSWER) if is_url(path) else _local_entries(path, name)
    )
    if not entries:
        return
    # Only the start is read, since an answer can be larger than memory.
    if not _START.match(start):
        raise InputError(f"{name}: is not a saved answer, so it stays. Choose a new folder.")
    others = [entry for entry in entries if entry not in FILES]
    if others:
        raise InputError(
            f"{name}: also holds {listed(others, 5)}, which replacing it would lose. "
            "Move that away, or choose a new folder."
        )
    if not overwrite:
        raise InputError(f"{name}: already holds an answer. Replace it with --overwrite.")


def save(result: "Result", path: str | os.PathLike[str], overwrite: bool) -> None:
    check = partial(check_destination, path, overwrite)
    check()
    edges = iter(result._edge_tables())
    try:
        with (
            uploaded_folder(str(path), ANSWER, check)
            if is_url(path)
            else whole_folder(writable_path(path), check) as draft
        ):
            with (draft / ANSWER).open("w", encoding="utf-8") as file:
                file.writelines(result._json_parts())
            _write(draft / MEMBERS, member_tables(result))
            _write(draft / EDGES, edges)
            if result.algorithm in _OVERLAPPING:
                _write(draft / OVERLAPS, overlap_tables(result))
    except OSError as error:
        raise RunError(
            f"{display_name(os.fspath(path))}: could not be written: {error.strerror or error}. "
            "Nothing there was changed."
        ) from error


def _write(path: Path, tables: Iterator["pa.Table"]) -> None:
    import pyarrow.parquet as pq

    first = next(tables)
    with path.open("wb") as file, pq.ParquetWriter(file, first.schema) as writer:
        for table in chain([first], tables):
            writer.write_table(table)


def _local_entries(path: str | os.PathLike[str], name: str) -> tuple[list[str], bytes]:
    folder = writable_path(path)
    if not os.path.exists(folder):
        return [], b""
    if not folder.is_dir():
        raise InputError(f"{name}: is a file. Choose a new folder for the answer.")
    if folder == Path.cwd() or os.path.ismount(folder) or not os.access(folder, os.R_OK | os.W_OK):
        raise InputError(f"{name}: cannot be replaced as a whole. Choose a new folder inside it.")
    entries = sorted(entry.name + "/" * (not entry.is_file()) for entry in folder.iterdir())
    try:
        with (folder / ANSWER).open("rb") as file:
            return entries, file.read(200)
    except OSError:
        return entries, b""

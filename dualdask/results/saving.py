"""Write an answer as a folder: `result.json` and Parquet tables."""

import os
import re
from collections.abc import Iterator
from itertools import chain
from pathlib import Path
from typing import TYPE_CHECKING

from dualdask.errors import InputError, RunError
from dualdask.io.folders import whole_folder, writable_path
from dualdask.results.exports import member_tables
from dualdask.results.overlaps import overlap_tables
from dualdask.words import listed, printable

if TYPE_CHECKING:
    import pyarrow as pa

    from dualdask.results.answer import Result

ANSWER, MEMBERS, EDGES = "result.json", "members.parquet", "edges.parquet"
OVERLAPS, _OVERLAPPING = "overlaps.parquet", ("iwds", "odes")
_START = re.compile(rb'\{\s*"format":\s*\d+,\s*"algorithm":\s*"[a-z-]+",\s*"parameters":')


def check_destination(path: str | os.PathLike[str], overwrite: bool) -> Path:
    """Return where to save, unless that would lose something or cannot work."""
    name, folder = printable(os.fspath(path)), writable_path(path)
    if not os.path.exists(folder):
        return folder
    if not folder.is_dir():
        raise InputError(f"{name}: is a file. Choose a new folder for the answer.")
    if folder == Path.cwd() or os.path.ismount(folder) or not os.access(folder, os.R_OK | os.W_OK):
        raise InputError(f"{name}: cannot be replaced as a whole. Choose a new folder inside it.")
    entries = sorted(folder.iterdir())
    if not entries:
        return folder
    if not _holds_answer(folder):
        raise InputError(f"{name}: is not a saved answer, so it stays. Choose a new folder.")
    others = [
        e.name
        for e in entries
        if e.name not in (ANSWER, MEMBERS, EDGES, OVERLAPS) or not e.is_file()
    ]
    if others:
        raise InputError(
            f"{name}: also holds {listed(others, 5)}, which replacing it would lose. "
            "Move that away, or choose a new folder."
        )
    if not overwrite:
        raise InputError(f"{name}: already holds an answer. Replace it with --overwrite.")
    return folder


def save(result: "Result", path: str | os.PathLike[str], overwrite: bool) -> None:
    folder = check_destination(path, overwrite)
    edges = iter(result._edge_tables())
    try:
        with whole_folder(folder, before_swap=lambda: check_destination(path, overwrite)) as draft:
            with (draft / ANSWER).open("w", encoding="utf-8") as file:
                file.writelines(result._json_parts())
            _write(draft / MEMBERS, member_tables(result))
            _write(draft / EDGES, edges)
            if result.algorithm in _OVERLAPPING:
                _write(draft / OVERLAPS, overlap_tables(result))
    except OSError as error:
        raise RunError(
            f"{printable(os.fspath(path))}: could not be written: {error.strerror or error}. "
            "Nothing there was changed."
        ) from error


def _write(path: Path, tables: Iterator["pa.Table"]) -> None:
    import pyarrow.parquet as pq

    first = next(tables)
    with path.open("wb") as file, pq.ParquetWriter(file, first.schema) as writer:
        for table in chain([first], tables):
            writer.write_table(table)


def _holds_answer(folder: Path) -> bool:
    """Look only at the start, since an answer can be larger than memory."""
    try:
        with (folder / ANSWER).open("rb") as file:
            return _START.match(file.read(200)) is not None
    except OSError:
        return False

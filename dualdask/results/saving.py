"""Write an answer as a folder: `result.json`, `members.parquet` and `edges.parquet`."""

import json
import os
from pathlib import Path
from typing import TYPE_CHECKING

from dualdask.errors import InputError, RunError
from dualdask.io.folders import whole_folder, writable_path
from dualdask.results.exports import members_table
from dualdask.words import listed, printable

if TYPE_CHECKING:
    from dualdask.results.answer import Result

ANSWER, MEMBERS, EDGES = "result.json", "members.parquet", "edges.parquet"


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
    others = [e.name for e in entries if e.name not in (ANSWER, MEMBERS, EDGES) or not e.is_file()]
    if others:
        raise InputError(
            f"{name}: also holds {listed(others, 5)}, which replacing it would lose. "
            "Move that away, or choose a new folder."
        )
    if not overwrite:
        raise InputError(f"{name}: already holds an answer. Replace it with --overwrite.")
    return folder


def save(result: "Result", path: str | os.PathLike[str], overwrite: bool) -> None:
    import pyarrow.parquet as pq

    folder = check_destination(path, overwrite)
    edges = iter(result._edge_tables())
    try:
        with whole_folder(folder, before_swap=lambda: check_destination(path, overwrite)) as draft:
            (draft / ANSWER).write_text(json.dumps(result.to_dict()) + "\n", encoding="utf-8")
            with (draft / MEMBERS).open("wb") as file:
                pq.write_table(members_table(result), file)
            first = next(edges)
            with (draft / EDGES).open("wb") as file, pq.ParquetWriter(file, first.schema) as writer:
                writer.write_table(first)
                for table in edges:
                    writer.write_table(table)
    except OSError as error:
        raise RunError(
            f"{printable(os.fspath(path))}: could not be written: {error.strerror or error}. "
            "Nothing there was changed."
        ) from error


def _holds_answer(folder: Path) -> bool:
    try:
        fields = json.loads((folder / ANSWER).read_bytes())
    except (OSError, ValueError, RecursionError):
        return False
    return isinstance(fields, dict) and {"format", "algorithm", "subgraphs"} <= fields.keys()

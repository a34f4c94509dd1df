"""Write an answer as a folder: `result.json` and Parquet tables."""

import os
import re
from collections.abc import Iterator
from itertools import chain
from pathlib import Path
from typing import TYPE_CHECKING

from dualdask.io.storage.outputs import OutputKind, writing
from dualdask.results.members import member_tables
from dualdask.results.overlaps import overlap_tables

if TYPE_CHECKING:
    import pyarrow as pa

    from dualdask.results.result import Result

ANSWER, MEMBERS, EDGES = "result.json", "members.parquet", "edges.parquet"
OVERLAPS, _OVERLAPPING = "overlaps.parquet", ("iwds", "odes")
FILES = frozenset((ANSWER, MEMBERS, EDGES, OVERLAPS))
_START = re.compile(rb'\{\s*"format":\s*\d+,\s*"algorithm":\s*"[a-z-]+",\s*"parameters":')


# Only the start is read, since an answer can be larger than memory.
SAVED_ANSWER = OutputKind(
    "a saved answer",
    lambda file: _START.match(file.read(200)),
    ANSWER,
    "|".join(map(re.escape, FILES)),
)


def save(result: "Result", path: str | os.PathLike[str], overwrite: bool) -> None:
    edges = iter(result._edge_tables())
    with writing(path, SAVED_ANSWER, overwrite) as draft:
        with (draft / ANSWER).open("w", encoding="utf-8") as file:
            file.writelines(result._json_parts())
        _write(draft / MEMBERS, member_tables(result))
        _write(draft / EDGES, edges)
        if result.algorithm in _OVERLAPPING:
            _write(draft / OVERLAPS, overlap_tables(result))


def _write(path: Path, tables: Iterator["pa.Table"]) -> None:
    import pyarrow.parquet as pq

    first = next(tables)
    with path.open("wb") as file, pq.ParquetWriter(file, first.schema) as writer:
        for table in chain([first], tables):
            writer.write_table(table)

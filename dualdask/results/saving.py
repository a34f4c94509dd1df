"""Write an answer as a folder: `result.json` and Parquet tables."""

import os
import re
from collections.abc import Iterator
from itertools import chain
from pathlib import Path
from typing import TYPE_CHECKING

from dualdask.io.storage.outputs import OutputKind, writing
from dualdask.results.answer import AnyAnswer, edge_tables, json_parts
from dualdask.results.members import member_tables
from dualdask.results.overlaps import overlap_tables
from dualdask.results.registry import algorithm_named
from dualdask.results.statistics.member_layers import MemberLayers
from dualdask.results.statistics.table import QUICK, as_table, measured

if TYPE_CHECKING:
    import pyarrow as pa

ANSWER, MEMBERS, EDGES = "result.json", "members.parquet", "edges.parquet"
OVERLAPS, STATISTICS = "overlaps.parquet", "statistics.parquet"
CERTIFICATE = "certificate.parquet"
_SETS_MEASURED, _EDGES_MEASURED = 10_000, 2_000_000
FILES = frozenset((ANSWER, MEMBERS, EDGES, OVERLAPS, STATISTICS, CERTIFICATE))
_START = re.compile(rb'\{\s*"format":\s*\d+,\s*"algorithm":\s*"[a-z-]+",\s*"parameters":')


# Only the start is read, since an answer can be larger than memory.
SAVED_ANSWER = OutputKind(
    "a saved answer",
    lambda file: _START.match(file.read(200)),
    ANSWER,
    "|".join(map(re.escape, FILES)),
)


def save(answer: AnyAnswer, path: str | os.PathLike[str], overwrite: bool) -> None:
    layers = measured_layers(answer)
    edges = layers.collecting(edge_tables(answer))
    with writing(path, SAVED_ANSWER, overwrite) as draft:
        with (draft / ANSWER).open("w", encoding="utf-8") as file:
            file.writelines(json_parts(answer))
        for name, tables in {**derived_tables(answer), EDGES: edges}.items():
            _write(draft / name, tables)
        if answer._certificate is not None:
            _write(draft / CERTIFICATE, iter([answer._certificate]))
        _write(draft / STATISTICS, iter([saved_statistics(answer, layers)]))


def measured_layers(answer: AnyAnswer) -> MemberLayers:
    return MemberLayers(answer, _SETS_MEASURED, _EDGES_MEASURED)


def saved_statistics(answer: AnyAnswer, layers: MemberLayers) -> "pa.Table":
    return as_table(measured(layers, QUICK), layers.names, len(answer.subgraphs))


def derived_tables(answer: AnyAnswer) -> dict[str, Iterator["pa.Table"]]:
    """Return the saved tables that follow from the sets alone, by the names of their files."""
    tables = {MEMBERS: member_tables(answer)}
    if algorithm_named(answer.algorithm).overlapping:
        tables[OVERLAPS] = overlap_tables(answer)
    return tables


def _write(path: Path, tables: Iterator["pa.Table"]) -> None:
    import pyarrow.parquet as pq

    first = next(tables)
    with path.open("wb") as file, pq.ParquetWriter(file, first.schema) as writer:
        for table in chain([first], tables):
            writer.write_table(table)

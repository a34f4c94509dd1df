"""Write an answer as a folder: `result.json` and Parquet tables."""

import os
import re
import warnings
from collections.abc import Iterator
from itertools import chain
from pathlib import Path

import pyarrow as pa

from dualdask.errors import InputError, LimitWarning, RunError
from dualdask.graph.records import Input
from dualdask.io.storage.outputs import OutputKind, writing
from dualdask.results.answer import AnyAnswer, edge_tables, json_parts
from dualdask.results.member_layers import MemberLayers
from dualdask.results.members import label_table, member_tables
from dualdask.results.overlaps import overlap_tables
from dualdask.results.registry import algorithm_named
from dualdask.results.statistics import QUICK, as_table, measured

ANSWER, MEMBERS, EDGES = "result.json", "members.parquet", "edges.parquet"
OVERLAPS, STATISTICS = "overlaps.parquet", "statistics.parquet"
CERTIFICATE, LABELS, NAMES = "certificate.parquet", "labels.parquet", "names.parquet"
BETWEEN = "between.parquet"
_SETS_MEASURED, _EDGES_MEASURED = 10_000, 2_000_000
FILES = frozenset(
    (ANSWER, MEMBERS, EDGES, OVERLAPS, STATISTICS, CERTIFICATE, LABELS, NAMES, BETWEEN)
)
_START = re.compile(rb'\{\s*"format":\s*\d+,\s*"algorithm":\s*"[a-z-]+",\s*"parameters":')


# Only the start is read, since an answer can be larger than memory.
SAVED_ANSWER = OutputKind(
    "a saved answer",
    lambda file: _START.match(file.read(200)),
    ANSWER,
    "|".join(map(re.escape, FILES)),
)


def save(answer: AnyAnswer, path: str | os.PathLike[str], overwrite: bool) -> None:
    edges = edge_tables(answer) if keeps_edges(answer.algorithm, answer.input) else None
    if answer._labels is None and algorithm_named(answer.algorithm).divides:
        raise InputError(
            "This answer was loaded from JSON alone, so it has no levels. "
            "Load the folder of a saved answer."
        )
    with writing(path, SAVED_ANSWER, overwrite) as draft:
        with (draft / ANSWER).open("w", encoding="utf-8") as file:
            file.writelines(json_parts(answer))
        for name, tables in derived_tables(answer).items():
            _write(draft / name, tables)
        own = {CERTIFICATE: answer._certificate, LABELS: answer._labels, NAMES: answer._names}
        for name, table in (own | {BETWEEN: _between(answer)}).items():
            if table is not None:
                _write(draft / name, iter([table]))
        if edges is not None:
            layers = measured_layers(answer)
            _write(draft / EDGES, layers.collecting(edges))
            _write(draft / STATISTICS, iter([saved_statistics(answer, layers)]))


def _between(answer: AnyAnswer) -> pa.Table | None:
    """A cluster that is gone must not cost the answer, of which all else is on the driver."""
    try:
        return None if answer._between is None else pa.concat_tables(answer._between)
    except RunError as error:
        said = f"The answer is saved without {BETWEEN}, so its page will have no matrices. {error}"
        warnings.warn(said, LimitWarning, stacklevel=4)
        return None


def keeps_edges(algorithm: str, read: Input) -> bool:
    """The edges of an answer that divides a large network would be a copy of all its tables."""
    edges = sum(table["edges"] for table in read["tables"])
    return edges <= _EDGES_MEASURED or not algorithm_named(algorithm).divides


def measured_layers(answer: AnyAnswer) -> MemberLayers:
    return MemberLayers(answer, _SETS_MEASURED, _EDGES_MEASURED)


def saved_statistics(answer: AnyAnswer, layers: MemberLayers) -> pa.Table:
    return as_table(measured(layers, QUICK), layers, len(answer.subgraphs))


def derived_tables(answer: AnyAnswer) -> dict[str, Iterator[pa.Table]]:
    """Return the saved tables that follow from the sets alone, by the names of their files."""
    tables = {MEMBERS: member_tables(answer)}
    algorithm = algorithm_named(answer.algorithm)
    if not algorithm.divides:
        tables[LABELS] = iter([label_table(answer)])
    if algorithm.overlapping:
        tables[OVERLAPS] = overlap_tables(answer)
    return tables


def _write(path: Path, tables: Iterator[pa.Table]) -> None:
    import pyarrow.parquet as pq

    first = next(tables)
    with path.open("wb") as file, pq.ParquetWriter(file, first.schema) as writer:
        for table in chain([first], tables):
            writer.write_table(table)

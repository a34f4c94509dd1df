"""Parquet files, read a few row groups at a time."""

from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from itertools import product
from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.parquet as pq

from dualdask.errors import InputError
from dualdask.io.arrays import from_numpy, from_texts, index_columns, range_indexes
from dualdask.io.columns import Columns, choose_columns
from dualdask.io.edges import holds_numbers
from dualdask.io.formats.frames import plan_labelled_matrix
from dualdask.io.reader import CHUNK_ROWS, Batch, Plan
from dualdask.io.storage.files import File
from dualdask.io.table import EdgeTable
from dualdask.messages import Option
from dualdask.words import printable

# Only one row, repeated, packs tighter than this. Few such rows do no harm, so they pass.
_MOST_ROWS_PER_BYTE, _ANY_ROWS_BELOW = 50, 30_000_000
_HIVE_NULL = "__HIVE_DEFAULT_PARTITION__"  # the name of the folder whose key is missing


def plan_parquet(file: File, table: EdgeTable, weighted: bool) -> Plan:
    with opened_parquet(file) as parquet:
        schema, metadata = parquet.schema_arrow, parquet.metadata
        is_square = metadata.num_rows == len(schema) - 1
        whole = parquet.read(use_threads=False) if is_square else None
    if whole is not None and (matrix := plan_labelled_matrix(file.name, whole, table)):
        return matrix
    if metadata.num_rows > max(_ANY_ROWS_BELOW, _MOST_ROWS_PER_BYTE * file.size):
        raise InputError(
            f"{file.name}: claims {metadata.num_rows:,} rows in {file.size:,} bytes. The limit is "
            f"{_MOST_ROWS_PER_BYTE} rows a byte. If the table is real, drop its repeated rows."
        )
    ranges = range_indexes(schema)
    names = [*schema.names, *ranges, *(key for key in file.keys if key not in schema.names)]
    numeric = {field.name for field in schema if holds_numbers(field.type)}
    columns = choose_columns(file.name, names, numeric, table, weighted, index_columns(schema))
    stored = [name for name in columns.needed if name in schema.names]
    keys = [name for name in columns.needed if name not in schema.names and name not in ranges]
    ranges = {name: own for name, own in ranges.items() if name in columns.needed}
    chunks, first_group, first_row, rows = [], 0, 0, 0
    for group in range(metadata.num_row_groups):
        rows += metadata.row_group(group).num_rows
        if rows >= CHUNK_ROWS // 2 or group == metadata.num_row_groups - 1:
            chunks.append(
                _RowGroups(
                    file, range(first_group, group + 1), first_row, rows, stored, keys, ranges
                )
            )
            first_group, first_row, rows = group + 1, first_row + rows, 0
    return Plan(
        file.name, "parquet", columns, chunks, id_limit=_id_limit(schema, metadata, columns)
    )


def _id_limit(schema: pa.Schema, metadata: pq.FileMetaData, columns: Columns) -> int | None:
    """Return a number above all ids, if the file's statistics show that they count from 0."""
    ends = (columns.source, columns.target)
    integers = {field.name for field in schema if pa.types.is_signed_integer(field.type)}
    is_flat = metadata.num_columns == len(schema)  # else the statistics have other positions
    if not is_flat or not integers.issuperset(ends):
        return None
    limit = 0
    for group, name in product(range(metadata.num_row_groups), ends):
        stated = metadata.row_group(group).column(schema.names.index(name)).statistics
        if stated is None or not stated.has_min_max or stated.min_raw < 0:
            return None
        limit = max(limit, stated.max_raw + 1)
    return limit


@dataclass(frozen=True)
class _RowGroups:
    file: File
    groups: range
    first_row: int
    rows: int
    stored: list[str]
    """The needed columns that are in the file."""
    keys: list[str]
    """The needed columns that come from `key=value` folders above it."""
    ranges: dict[str, tuple[int, int]]
    """Those that were an index of pandas, by their start and step."""

    def batches(self, *_upstream: Any) -> Iterator[Batch]:
        first_row = self.first_row
        with opened_parquet(self.file) as parquet:
            for batch in parquet.iter_batches(
                2 * CHUNK_ROWS, list(self.groups), self.stored, use_threads=False
            ):
                columns = {name: batch.column(name) for name in self.stored}
                for key in self.keys:
                    codes = from_numpy(np.zeros(len(batch), np.int8))
                    value = from_texts([self.file.keys[key].replace(_HIVE_NULL, "")])
                    columns[key] = pa.DictionaryArray.from_arrays(codes, value)
                for name, (start, step) in self.ranges.items():
                    columns[name] = from_numpy(start + step * (first_row + np.arange(len(batch))))

                def locate(row: int, before: int = first_row) -> str:
                    return f"{self.file.name}, row {before + row + 1}"

                yield Batch(columns, locate)
                first_row += len(batch)


@contextmanager
def opened_parquet(file: File) -> Iterator[pq.ParquetFile]:
    with file.open() as stream:
        try:
            # Arrow reads a local path itself, without the GIL.
            source = stream if file.filesystem else pa.OSFile(file.path)
            with source:
                yield pq.ParquetFile(source, page_checksum_verification=True, pre_buffer=False)
        except MemoryError:
            raise
        except (pa.ArrowException, OSError, UnicodeError) as error:
            raise InputError(
                f"{file.name}: is damaged, cut short or not Parquet ({printable(error, 200)}). "
                "Write or copy it again, or give its real format with ",
                Option("format"),
                ".",
            ) from None

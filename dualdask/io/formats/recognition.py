"""Find a source's row in the table of formats, and call the reader that the row names.

A file is tried as a binary format first. Otherwise it is opened as text, which unpacks an archive
and turns a workbook's sheet into lines, and the start of that text decides.
"""

import os
import re
import sys
from collections.abc import Callable
from dataclasses import replace
from importlib import import_module
from typing import TYPE_CHECKING, Any

from dualdask.errors import InputError
from dualdask.io.formats.table import OFFERED, Format, rows_of
from dualdask.io.reader import Plan
from dualdask.io.storage.files import File
from dualdask.io.table import EdgeTable

if TYPE_CHECKING:  # a run on Parquet does not import the code for text
    from dualdask.io.text.stream import Sample, TextStream

_HEAD_BYTES = 256  # in which the patterns of `Format.first_bytes` must match


def plan_object(name: str, table: EdgeTable, weighted: bool) -> Plan:
    """Plan a source that is in memory. Messages call it `name`."""
    for row in rows_of("object"):
        if any(is_instance(table.source, python_type) for python_type in row.python_types):
            plan: Plan = _reader(row, name)(name, table, weighted)
            return plan
    raise InputError(
        f"{name}: cannot read a {type(table.source).__name__}. Pass a path, a pandas or Dask "
        "DataFrame, an Arrow table, a NetworkX graph, an AnnData, or a square NumPy or SciPy "
        "matrix."
    )


def plan_file(file: File, table: EdgeTable, weighted: bool) -> Plan | None:
    """Plan one file. Return None if it has no rows."""
    head = _head(file)
    for row in rows_of("binary"):
        if _fits_binary(row, file, head, table.format):
            plan: Plan = _reader(row, file.name)(file, table, weighted)
            return plan
    return _plan_text(_text_of(file, head, table.encoding, table.sheet), table, weighted)


def open_as_text(
    file: File, encoding: str | None, sheet: str | None = None, has_encoding_option: bool = True
) -> "TextStream":
    """Open a file that is no edge table, such as a list of nodes."""
    head = _head(file)
    for row in rows_of("binary"):
        if row.refusal and _fits_binary(row, file, head, None):
            raise _refused(row, file.name)
    return _text_of(file, head, encoding, sheet, has_encoding_option)


def _text_of(
    file: File,
    head: bytes,
    encoding: str | None,
    sheet: str | None,
    has_encoding_option: bool = True,
) -> "TextStream":
    from dualdask.io.storage.packing import packing_of, zip_members
    from dualdask.io.text.binary import refuse_known_binary
    from dualdask.io.text.stream import open_text

    if (members := zip_members(file, head)) is not None:
        refuse_known_binary(file.name, head)
    for row in rows_of("workbook"):
        if row.zip_member in (members or ()):
            stream: TextStream = _reader(row, file.name)(file, sheet)
            return stream
    return open_text(file, packing_of(file, head, members), encoding, has_encoding_option)


def _plan_text(stream: "TextStream", table: EdgeTable, weighted: bool) -> Plan | None:
    table = replace(table, format=table.format or stream.format)
    asked = OFFERED[table.format] if table.format else None
    sample = stream.sample(asked.separators if asked else "")
    if not sample.text.strip():
        return None
    if asked and not asked.separators:
        rows = [asked]
    else:
        rows = [row for row in rows_of("text") if _fits_text(row, sample, table.format)]
    for row in rows:
        plan: Plan | None = _reader(row, sample.name)(sample, table, weighted)
        if plan is not None:
            return replace(plan, details={**plan.details, **stream.details})
        if not row.reader_decides:
            break
    return None


def is_instance(source: object, python_type: str) -> bool:
    module, _, name = python_type.rpartition(".")
    return isinstance(source, getattr(sys.modules.get(module), name, ()))


def _head(file: File) -> bytes:
    with file.open() as stream:
        return stream.read(_HEAD_BYTES)


def _fits_binary(row: Format, file: File, head: bytes, asked: str | None) -> bool:
    if asked and row.offered:  # --format cannot rule out a format that it does not offer
        return asked == row.name
    by_content = row.first_bytes and re.match(row.first_bytes, head)
    return bool(by_content) or (not asked and _fits_name(row, file.path))


def _fits_text(row: Format, sample: "Sample", asked: str | None) -> bool:
    if row.reader_decides or (row.text_start and re.match(row.text_start, sample.text)):
        return True
    return not asked and _fits_name(row, sample.stream.member or sample.stream.file.path)


def _fits_name(row: Format, path: str) -> bool:
    return bool(row.file_name and re.search(row.file_name, os.path.basename(path).lower()))


def _reader(row: Format, name: str) -> Callable[..., Any]:
    """Import the row's reader. If the row has none, refuse the source called `name`."""
    if row.refusal:
        raise _refused(row, name)
    module, function = row.reader.split(":")
    reader: Callable[..., Any] = getattr(import_module(f"dualdask.io.formats.{module}"), function)
    return reader


def _refused(row: Format, name: str) -> InputError:
    return InputError(f"{name}: ", row.refusal)

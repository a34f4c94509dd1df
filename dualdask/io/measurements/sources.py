"""Find the reader for a table of measurements."""

import os
import re
import sys

import numpy as np
import pyarrow as pa

from dualdask.errors import InputError
from dualdask.io.formats.anndata.opening import store_of
from dualdask.io.formats.recognition import is_instance, open_as_text
from dualdask.io.formats.table import rows_of
from dualdask.io.measurements.arrays import ArrayTable
from dualdask.io.measurements.frames import FrameTable, from_pandas
from dualdask.io.measurements.plan import WideTable
from dualdask.io.storage.files import File, find_files
from dualdask.io.storage.remote import display_name
from dualdask.io.table import EdgeTable, is_path

_TITLE = "the table"
_MAGIC_BYTES = 16  # enough to tell NumPy and Parquet files from others


def holds_no_ratings(source: object) -> bool:
    """Whether a source is of a kind that can only be a table of measurements."""
    return _is_sparse(source) or store_of(source) is not None


def _is_sparse(source: object) -> bool:
    return any(is_instance(source, f"scipy.sparse.{kind}") for kind in ("sparray", "spmatrix"))


def open_wide(table: EdgeTable) -> WideTable:
    source = table.source
    if is_path(source):
        files = find_files(path := os.fsdecode(source))
        if len(files) > 1:
            raise InputError(
                f"{display_name(path)}: is {len(files):,} files, and a table of measurements is "
                "one. Name one of them, or join them."
            )
        source = files[0]
    if store := store_of(source):
        from dualdask.io.measurements.anndata import open_anndata

        return open_anndata(store, table.sheet)
    if isinstance(source, File):
        return _open_file(source, table)
    if _is_sparse(source):
        from dualdask.io.measurements.matrices import MatrixTable

        return MatrixTable(
            name=_TITLE, format="scipy", matrix=source, shape=source.shape, stored=source.nnz
        )
    if isinstance(source, np.ndarray):
        return ArrayTable(_TITLE, source)
    if isinstance(source, pa.Table | pa.RecordBatch):
        return FrameTable(_TITLE, "arrow", pa.table(source))
    if isinstance(source, getattr(sys.modules.get("pandas"), "DataFrame", ())):
        return FrameTable(_TITLE, "pandas", from_pandas(source))
    raise InputError(
        f"{_TITLE}: cannot read measurements from a {type(source).__name__}. Pass a path, a pandas "
        "DataFrame, an Arrow table, an AnnData, or a NumPy or SciPy matrix."
    )


def _open_file(file: File, table: EdgeTable) -> WideTable:
    with file.open() as stream:
        head = stream.read(_MAGIC_BYTES)
    found = next((row.name for row in rows_of("binary") if re.match(row.first_bytes, head)), None)
    if found == "npy":
        return ArrayTable(file.name, file)
    if (table.format or found) == "parquet":
        return FrameTable(file.name, "parquet", file)
    from dualdask.io.formats.spreadsheet import open_sheet
    from dualdask.io.measurements.text import TextTable

    if table.sheet is not None and head.startswith(b"PK"):
        return TextTable(open_sheet(file, table.sheet), table)
    return TextTable(open_as_text(file, table.encoding or ""), table)

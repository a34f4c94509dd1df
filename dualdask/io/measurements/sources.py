"""Find the reader for a table of measurements."""

import os
import re
import sys
from contextlib import suppress
from typing import TYPE_CHECKING, Any

import numpy as np
import pyarrow as pa

from dualdask.doubts import keeping_doubts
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
from dualdask.words import printable

if TYPE_CHECKING:
    from dualdask.io.text.stream import TextStream

_TITLE = "the table"
_OF_GEO_OR_GCT = re.compile(r"!Series_|#1\.[23][\t,;]*\n")
_MAGIC_BYTES = 256  # enough to tell NumPy, MATLAB and Parquet files from others


def holds_no_ratings(source: object) -> bool:
    """Whether a source is of a kind that can only be a table of measurements."""
    if _is_sparse(source) or store_of(source) is not None:
        return True
    files = _files_of(source)
    if len(files) > 1:
        return _labelled_matrix(files) is not None
    return bool(files) and _binary_format(files[0]) in ("matlab", "npz")


def text_start(table: EdgeTable) -> str:
    """Return the first lines of a table that is one file of text, or else nothing."""
    files = _files_of(table.source)
    if len(files) == 1 and not _binary_format(files[0]):
        with suppress(InputError), keeping_doubts():  # the reader of the table says these
            stream = open_as_text(files[0], table.encoding or "", table.sheet)
            return stream.sample().text if stream.sheet is None else ""
    return ""


def declares_measurements(table: EdgeTable, start: str) -> bool:
    """Whether the table starts as those of GEO and GCT do, or has a list of genes beside it."""
    return bool(_OF_GEO_OR_GCT.match(start) or _labelled_matrix(_files_of(table.source)))


def _files_of(source: Any) -> list[File]:
    return find_files(os.fsdecode(source)) if is_path(source) else []


def _labelled_matrix(files: list[File]) -> File | None:
    if not any(".mtx" in file.path.lower() for file in files):
        return None
    from dualdask.io.measurements.matrix_market import matrix_among

    return matrix_among(files)


def _binary_format(file: File) -> str | None:
    with file.open() as stream:
        head = stream.read(_MAGIC_BYTES)
    rows = (row for row in rows_of("binary") if row.first_bytes)
    return next((row.name for row in rows if re.match(row.first_bytes, head)), None)


def _is_sparse(source: object) -> bool:
    return any(is_instance(source, f"scipy.sparse.{kind}") for kind in ("sparray", "spmatrix"))


def open_wide(table: EdgeTable) -> WideTable:
    source = table.source
    if is_path(source):
        files = find_files(path := os.fsdecode(source))
        if matrix := _labelled_matrix(files):
            return _open_text(open_as_text(matrix, table.encoding or ""), files, table)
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
        return _bare_matrix(_TITLE, "scipy", source)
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


def _bare_matrix(name: str, format_name: str, cells: Any, sheet: str = "") -> WideTable:
    from dualdask.io.measurements.matrices import MatrixTable

    return MatrixTable(
        name=name,
        format=format_name,
        matrix=cells,
        shape=cells.shape,
        stored=cells.nnz if _is_sparse(cells) else None,
        details={"sheet": printable(sheet)} if sheet else {},
    )


def _open_file(file: File, table: EdgeTable) -> WideTable:
    found = _binary_format(file)
    if found == "npy":
        return ArrayTable(file.name, file)
    if found == "npz":
        from dualdask.io.formats.npz import load_npz

        return _bare_matrix(file.name, found, load_npz(file, table.sheet), table.sheet or "")
    if found == "matlab":
        from dualdask.io.formats.matlab import read_matlab

        variable, cells = read_matlab(file, table.sheet, square=False)
        return _bare_matrix(file.name, found, cells, variable)
    if (table.format or found) == "parquet":
        return FrameTable(file.name, "parquet", file)
    return _open_text(open_as_text(file, table.encoding or "", table.sheet), [file], table)


def _open_text(stream: "TextStream", files: list[File], table: EdgeTable) -> WideTable:
    from dualdask.io.measurements.matrix_market import is_matrix_market, open_matrix_market
    from dualdask.io.measurements.text import TextTable

    if stream.sheet is None and is_matrix_market(stream.sample().text):
        return open_matrix_market(stream, files, table.sheet)
    return TextTable(stream, table)

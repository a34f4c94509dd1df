"""Write a small table of findings in the format that its name asks for: .csv, .tsv or .parquet."""

import csv
import os
from collections.abc import Iterable
from pathlib import Path

from dualdask.errors import InputError
from dualdask.io.storage.outputs import Location, OutputKind, require_replaceable, writing
from dualdask.io.storage.parquet_output import check_table_destination
from dualdask.io.storage.remote import display_name
from dualdask.words import as_cell

_SEPARATORS = {".csv": ",", ".tsv": "\t"}


def ending(path: Location) -> str:
    return Path(path).suffix.lower()


def require_writable(path: Location, as_text: OutputKind, overwrite: bool) -> None:
    if ending(path) in _SEPARATORS:
        require_replaceable(path, as_text, overwrite)
    elif ending(path) == ".parquet":
        check_table_destination(path, overwrite)
    else:
        name = display_name(os.fspath(path))
        raise InputError(f"{name}: give the table a name that ends in .csv, .tsv or .parquet.")


def write_rows(
    path: Location, kind: OutputKind, rows: Iterable[Iterable[object]], overwrite: bool
) -> None:
    """Write a .csv or .tsv file, in which text stays text for a spreadsheet."""
    with (
        writing(path, kind, overwrite) as draft,
        draft.open("w", encoding="utf-8-sig", newline="") as stream,  # the mark is for Excel
    ):
        writer = csv.writer(stream, delimiter=_SEPARATORS[ending(path)])
        writer.writerows(map(as_cell, row) for row in rows)

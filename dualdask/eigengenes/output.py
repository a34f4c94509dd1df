"""Write the table of profiles and the page, and replace nothing unasked."""

import csv
import os
import re
from collections.abc import Iterable, Sequence
from pathlib import Path

from dualdask.eigengenes.findings import Findings
from dualdask.eigengenes.heat_map import START
from dualdask.errors import InputError
from dualdask.io.storage.outputs import Location, OutputKind, require_replaceable, writing
from dualdask.io.storage.parquet_output import check_table_destination, require_apart, write_table
from dualdask.io.storage.remote import display_name
from dualdask.words import as_cell

_SEPARATORS = {".csv": ",", ".tsv": "\t"}
_OUR_START = re.compile(rb"\xef\xbb\xbfsample([,\t]\d+)+(\r\n|[,\t]?\Z|\r\Z)")
_TABLE = OutputKind("a table that profiles wrote", lambda file: _OUR_START.match(file.read(200)))
_PAGE = OutputKind(
    "a page that profiles wrote", lambda file: file.read(len(START)) == START.encode()
)


def check_table(path: Location, overwrite: bool, inputs: Sequence[str]) -> None:
    require_apart(path, inputs)
    if _ending(path) == ".parquet":
        check_table_destination(path, overwrite)
    elif _ending(path) in _SEPARATORS:
        require_replaceable(path, _TABLE, overwrite)
    else:
        raise _misnamed(path, "table", ".csv, .tsv or .parquet")


def check_page(path: Location, overwrite: bool) -> None:
    if _ending(path) != ".html":
        raise _misnamed(path, "page", ".html")
    require_replaceable(path, _PAGE, overwrite)


def write_profiles(path: Location, found: Findings, overwrite: bool) -> None:
    if _ending(path) == ".parquet":
        table = found.profile_table()
        write_table(path, table.schema, [table], overwrite)
        return
    with (
        writing(path, _TABLE, overwrite) as draft,
        draft.open("w", encoding="utf-8-sig", newline="") as stream,  # the mark is for Excel
    ):
        writer = csv.writer(stream, delimiter=_SEPARATORS[_ending(path)])
        writer.writerow(["sample", *found.labels.tolist()])
        for sample, values in zip(found.samples, found.profiles.T, strict=True):
            writer.writerow([as_cell(sample), *(v if v == v else "" for v in values.tolist())])


def write_page(path: Location, parts: Iterable[str], overwrite: bool) -> None:
    with writing(path, _PAGE, overwrite) as draft:
        draft.write_bytes("".join(parts).encode())


def _ending(path: Location) -> str:
    return Path(path).suffix.lower()


def _misnamed(path: Location, noun: str, endings: str) -> InputError:
    name = display_name(os.fspath(path))
    return InputError(f"{name}: give the {noun} a name that ends in {endings}.")

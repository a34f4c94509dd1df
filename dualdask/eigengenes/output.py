"""Write the table of profiles and the page, and replace nothing unasked."""

import math
import os
import re
from collections.abc import Iterable, Iterator, Sequence

from dualdask.eigengenes.findings import Findings
from dualdask.eigengenes.heat_map import START
from dualdask.errors import InputError
from dualdask.io.storage.outputs import Location, OutputKind, require_replaceable, writing
from dualdask.io.storage.parquet_output import require_apart, write_table
from dualdask.io.storage.remote import display_name
from dualdask.io.storage.table_output import ending, require_writable, write_rows

_OUR_START = re.compile(rb"\xef\xbb\xbfsample([,\t]\d+)+(\r\n|[,\t]?\Z|\r\Z)")
_TABLE = OutputKind("a table that profiles wrote", lambda file: _OUR_START.match(file.read(200)))
_PAGE = OutputKind(
    "a page that profiles wrote", lambda file: file.read(len(START)) == START.encode()
)


def check_table(path: Location, overwrite: bool, inputs: Sequence[str]) -> None:
    require_apart(path, inputs)
    require_writable(path, _TABLE, overwrite)


def check_page(path: Location, overwrite: bool) -> None:
    if ending(path) != ".html":
        name = display_name(os.fspath(path))
        raise InputError(f"{name}: give the page a name that ends in .html.")
    require_replaceable(path, _PAGE, overwrite)


def write_profiles(path: Location, found: Findings, overwrite: bool) -> None:
    if ending(path) == ".parquet":
        table = found.profile_table()
        write_table(path, table.schema, [table], overwrite)
    else:
        write_rows(path, _TABLE, _rows(found), overwrite)


def _rows(found: Findings) -> Iterator[list[object]]:
    yield ["sample", *found.labels.tolist()]
    for sample, values in zip(found.samples, found.profiles.T, strict=True):
        yield [sample, *("" if math.isnan(value) else value for value in values.tolist())]


def write_page(path: Location, parts: Iterable[str], overwrite: bool) -> None:
    with writing(path, _PAGE, overwrite) as draft:
        draft.write_bytes("".join(parts).encode())

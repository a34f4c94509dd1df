"""Read a table of traits as cells of text: from a file, a sheet, Parquet, Arrow or pandas."""

import os
from collections import Counter
from collections.abc import Collection, Sequence
from typing import Any, NamedTuple

import pyarrow as pa

from dualdask.errors import InputError
from dualdask.io.formats.parquet import opened_parquet
from dualdask.io.formats.recognition import is_instance, open_as_text
from dualdask.io.lists.lines import filled_lines
from dualdask.io.lists.rows import whole_rows
from dualdask.io.measurements.layout import is_name_of_labels
from dualdask.io.storage.files import find_files
from dualdask.io.storage.remote import display_name
from dualdask.io.table import EdgeTable, is_path
from dualdask.io.table_options import as_label
from dualdask.io.text.cells import read_head
from dualdask.io.text.fields import split_fields
from dualdask.messages import Option
from dualdask.words import counted

_IN_MEMORY = "the traits"


class Row(NamedTuple):
    place: str
    cells: list[str]


class Cells(NamedTuple):
    source: str
    header: list[str]
    rows: list[Row]
    separator: str = ","
    categories: Collection[str] = ()
    """The columns that are declared as groups, though they may hold numbers."""


def read_cells(table: EdgeTable, samples: Collection[str]) -> Cells:
    source = table.source
    if is_path(source):
        return _of_file(os.fsdecode(source), table, samples)
    if isinstance(source, pa.Table):
        source = source.to_pandas()
    if is_instance(source, "pandas.Series"):
        source = source.to_frame("trait" if source.name is None else source.name)
    if not is_instance(source, "pandas.DataFrame"):
        raise InputError(Option("traits"), " is a path or a DataFrame, with a row for each sample.")
    return _of_frame(_IN_MEMORY, source)


def _of_file(path: str, table: EdgeTable, samples: Collection[str]) -> Cells:
    file, *others = find_files(path)
    if others:
        raise InputError(f"{display_name(path)}: is several files. Give one table of traits.")
    with file.open() as stream:
        is_parquet = stream.read(4) == b"PAR1"
    if is_parquet:
        with opened_parquet(file) as parquet:
            return _of_frame(file.name, parquet.read().to_pandas())
    separator = read_head(open_as_text(file, table.encoding, table.sheet).sample()).separator
    lines = whole_rows(filled_lines(path, table.encoding, table.sheet))
    rows = [Row(at, [c.strip() for c in split_fields(line, separator)]) for at, line in lines]
    rows = [row for row in rows if any(row.cells)]
    if len(rows) < 2:
        raise InputError(f"{file.name}: needs a header, and then a row for each sample.")
    [(width, _)] = Counter(len(row.cells) for row in rows[len(rows) // 2 :]).most_common(1)
    start = _header_at(rows, width, samples)
    header, rows = rows[start].cells, rows[start + 1 :]
    if len(header) == width - 1 and any(row.cells[-1] for row in rows):
        header = ["", *header]  # R writes nothing above the names of the rows
    for place, cells in rows:
        if len(cells) < min(width, len(header)) or any(cells[len(header) :]):
            raise InputError(
                f"{place}: has {counted(len(cells), 'field')}, and the header has {len(header)}. "
                "Give each sample a row with its name and its traits, and write NA for a gap."
            )
        cells += [""] * (len(header) - len(cells))
    return Cells(file.name, header, rows, separator)


def _header_at(rows: Sequence[Row], width: int, samples: Collection[str]) -> int:
    """Pass over any title. Above the first sample, the header is the line that looks like one."""
    first = next((at for at, row in enumerate(rows) if any(c in samples for c in row.cells)), 0)
    above = [(at, row.cells) for at, row in enumerate(rows[:first])]
    wide = [(at, cells) for at, cells in above if len(cells) >= width - 1 and any(cells[1:])]
    named = [at for at, cells in wide if not cells[0] or is_name_of_labels(cells[0])]
    return named[0] if named else wide[0][0] if wide else 0


def _of_frame(source: str, frame: Any) -> Cells:
    def texts(values: Any) -> list[str]:
        gaps = values.isna()
        return ["" if gap else as_label(v).strip() for v, gap in zip(values, gaps, strict=True)]

    index = frame.index
    levels = [index.get_level_values(at) for at in range(index.nlevels)]
    columns = [*map(texts, levels), *(texts(values) for _, values in frame.items())]
    header = ["" if name is None else as_label(name) for name in (*index.names, *frame.columns)]
    rows = [
        Row(f"{source}, row {at}", list(cells))
        for at, cells in enumerate(zip(*columns, strict=True), 1)
    ]
    groups = [as_label(name) for name, kind in frame.dtypes.items() if kind == "category"]
    return Cells(source, header, rows, categories=groups)

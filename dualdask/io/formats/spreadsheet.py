"""Turn a sheet of an .xlsx file into tab-separated text, with one line for each row.

openpyxl reads the cells, and gives a formula's saved value and an error cell's text, such as #N/A.
"""

import io
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from datetime import date, time, timedelta
from functools import partial
from typing import IO, Any
from zipfile import ZipFile

from dualdask.doubts import doubt
from dualdask.errors import InputError
from dualdask.io.formats.workbook_survey import Formulas, survey
from dualdask.io.storage.files import File
from dualdask.io.storage.packing import check_unpacked, damage_named
from dualdask.io.text.stream import TextStream
from dualdask.messages import Option
from dualdask.words import listed, quoted

_MOST_ROWS = 1 << 20  # Excel's limit
_EXACT_BELOW = 1e15  # Excel keeps 15 digits
# Empty cells cost a file nothing, so one far cell can stand for billions. The limits are arbitrary.
_ANY_CELLS_BELOW, _MOST_CELLS_PER_BYTE = 1 << 24, 100


def open_sheet(file: File, wanted: str | None) -> TextStream:
    """Open the sheet called `wanted`, or else the only one that holds a table."""
    with file.open() as raw, damage_named(file):
        parts = survey(file, ZipFile(raw))
        sheets = _sheets(raw)
        # openpyxl has no public name for the part that holds a sheet.
        formulas = {
            name: parts.get(sheet._worksheet_path, Formulas()) for name, sheet in sheets.items()
        }

        def holds_table(name: str) -> bool:
            """A sheet of notes has one value in each row."""
            rows = _rows(file, sheets[name])
            return bool(formulas[name].empty_row) or any(len(cells) > 1 for cells in rows)

        if wanted is not None:
            names = [wanted] if wanted in sheets else []
        elif len(sheets) == 1:
            names = list(sheets)
        elif not (names := list(filter(holds_table, sheets))):  # a list of nodes has one column
            filled = [name for name in sheets if any(_rows(file, sheets[name]))]
            names = (filled or list(sheets))[:1]
    if len(names) != 1:
        problem = "has several sheets" if wanted is None else f"has no sheet {quoted(wanted)}"
        raise InputError(
            f"{file.name}: {problem}. Choose with ", Option("sheet"), f" among: {listed(sheets)}."
        )
    stream = TextStream(file, partial(_as_text, file, names[0]), format="xlsx", sheet=names[0])
    _check_formulas(stream, formulas[names[0]])
    return stream


def _check_formulas(stream: TextStream, formulas: Formulas) -> None:
    """A program that writes formulas does not work them out."""
    cure = "Open the file in Excel or LibreOffice, and save it again."
    if formulas.empty_row:
        raise InputError(
            f"{stream.place(formulas.empty_row)}: has only formulas without saved values. {cure}"
        )
    if formulas.first_unsaved:
        doubt(
            f"{stream.place(formulas.first_unsaved)}: has a formula without a saved value. "
            f"Such cells are read as empty. {cure}"
        )
    elif formulas.first_saved and formulas.are_zeros:  # as XlsxWriter leaves them
        doubt(
            f"{stream.place(formulas.first_saved)}: this formula and all others have the saved "
            f"value 0, so they may never have been worked out. {cure}"
        )


def _as_text(file: File, sheet: str, raw: IO[bytes]) -> IO[bytes]:
    """Give every row the same cells: from the first column that is used to the last."""
    rows = list(_rows(file, _sheets(raw)[sheet]))
    used = {column for cells in rows for column in cells}
    columns = range(min(used, default=0), max(used, default=0) + 1)
    _check_cells(file, sum(map(bool, rows)) * len(columns))
    lines = ("\t".join(row.get(at, "") for at in columns) if row else "" for row in rows)
    text = io.BytesIO()
    text.writelines(f"{line}\n".encode() for line in lines)
    text.seek(0)
    return text


def _sheets(raw: IO[bytes]) -> dict[str, Any]:
    from openpyxl import load_workbook

    with _as_damage():
        book = load_workbook(raw, read_only=True, data_only=True, keep_links=False)
    return {sheet.title: sheet for sheet in book.worksheets}


def _rows(file: File, sheet: Any) -> Iterator[dict[int, str]]:
    """Yield each row's filled cells by their columns. Refuse a sheet that would fill the memory."""
    sheet.reset_dimensions()  # many writers state them wrongly
    rows, cells, characters = sheet.iter_rows(values_only=True), 0, 0
    for _ in range(_MOST_ROWS + 1):
        with _as_damage():
            if (values := next(rows, None)) is None:
                return
        _check_cells(file, cells := cells + len(values))
        characters += sum(len(value) for value in values if isinstance(value, str))
        check_unpacked(file, characters)
        yield {at: _field(value) for at, value in enumerate(values) if value not in (None, "")}
    raise ValueError(f"a sheet has at most {_MOST_ROWS:,} rows")


def _check_cells(file: File, cells: int) -> None:
    if cells > (most := max(_ANY_CELLS_BELOW, _MOST_CELLS_PER_BYTE * file.size)):
        raise InputError(
            f"{file.name}: its rows span over {most:,} cells, the limit for a file of this size. "
            "Delete any cells far from the table, or save it as CSV."
        )


@contextmanager
def _as_damage() -> Iterator[None]:
    """openpyxl raises many kinds of error for a damaged file, and warns of styles that it skips."""
    try:
        with warnings.catch_warnings(action="ignore"):
            yield
    except MemoryError:
        raise
    except Exception as error:
        raise ValueError(error) from None


def _field(value: Any) -> str:
    if isinstance(value, str):
        text = " ".join(value.splitlines())
        return '"' + text.replace('"', '""') + '"' if "\t" in text or '"' in text else text
    if isinstance(value, date):
        # Excel makes a date of the gene SEPT2. Such an id gets a warning, and such a weight fails.
        return str(value).removesuffix(" 00:00:00")
    if isinstance(value, time):
        value = timedelta(0, value.second, value.microsecond, 0, value.minute, value.hour)
    number = value / timedelta(days=1) if isinstance(value, timedelta) else value
    whole = isinstance(number, int) or (number.is_integer() and abs(number) < _EXACT_BELOW)
    return str(int(number)) if whole else str(number).upper()

"""Turn a sheet of an .xlsx file into tab-separated text, with one line for each row.

python-calamine reads the values, and gives a formula's saved value. It keeps the whole rectangle
around a sheet's cells in memory, so this module first checks the sheet's size.
"""

import io
import posixpath
import re
from collections.abc import Iterator
from datetime import date, time, timedelta
from functools import partial
from typing import IO, Any, NamedTuple
from zipfile import ZipFile

from dualdask.errors import InputError
from dualdask.io.storage.files import File
from dualdask.io.storage.packing import check_unpacked, damage_named
from dualdask.io.text.stream import TextStream
from dualdask.io.text.xml_events import Event, events
from dualdask.words import listed, quoted

_MOST_ROWS = 1 << 20
# calamine takes 32 bytes for each cell of the rectangle, empty or not, and stops at _MOST_CELLS.
_ANY_CELLS_BELOW, _MOST_CELLS_PER_BYTE, _MOST_CELLS = 1 << 24, 100, 10**8
_MONTHS = "JanFebMarAprMayJunJulAugSepOctNovDec"

# A part is a file inside the workbook's zip archive. Each sheet is one, and all sheets need these.
_WORKBOOK, _LINKS = "xl/workbook.xml", "xl/_rels/workbook.xml.rels"
_STRINGS = "xl/sharedStrings.xml"
_COMMON_PARTS = ("_rels/.rels", _WORKBOOK, _LINKS, _STRINGS, "xl/styles.xml")

_ERROR_TYPE = re.compile(rb"""\st=["']e["'](?=[^<>]*>)""")
_LONG_INTEGER_CELL = re.compile(rb"<(?:\w+:)?c\b[^<>]*(?=>\s*<(?:\w+:)?v>-?\d{16,}<)")


class _Cell(NamedTuple):
    row: int
    column: int
    """From 0, whereas rows count from 1."""
    stored: str
    """The value as the sheet's XML has it."""
    is_shared: bool
    """Whether `stored` is a position in the workbook's list of shared strings."""


class _Sheet(NamedTuple):
    name: str
    part: str
    columns: range
    """From the first column that has a value to the last, counted from 0."""


def open_sheet(file: File, wanted: str | None) -> TextStream:
    """Open the sheet called `wanted`, or else the only one that holds a table."""
    with file.open() as raw, damage_named(file):
        archive = ZipFile(raw)
        check_unpacked(file, sum(member.file_size for member in archive.infolist()))
        for part in _COMMON_PARTS:
            next(_events(file, archive, part), None)  # refuses XML entities, which come first
        name, part = _choose_sheet(file, archive, wanted)
        sheet = _Sheet(name, part, _checked_columns(file, archive, part))
    return TextStream(file, partial(_as_text, sheet), format="xlsx", sheet=name)


def _choose_sheet(file: File, archive: ZipFile, wanted: str | None) -> tuple[str, str]:
    """Return the sheet's name and its part."""
    links = _elements(file, archive, _LINKS, "Relationship")
    targets = {link["Id"]: posixpath.join("/xl", link["Target"])[1:] for link in links}
    parts = {
        sheet["name"]: next((targets[v] for key, v in sheet.items() if key.endswith(":id")), "")
        for sheet in _elements(file, archive, _WORKBOOK, "sheet")
    }
    if wanted is None:
        tables = [n for n in parts if len(parts) > 1 and _is_table(file, archive, parts[n])]
        names = tables or list(parts)[:1]
    else:
        names = [wanted] if wanted in parts else []
    if len(names) != 1:
        problem = "has several sheets" if wanted is None else f"has no sheet {quoted(wanted)}"
        raise InputError(f"{file.name}: {problem}. Choose with --sheet among: {listed(parts)}.")
    return names[0], parts[names[0]]


def _is_table(file: File, archive: ZipFile, part: str) -> bool:
    """Whether some row has two values. A sheet of notes has one in each."""
    first_columns: dict[int, int] = {}
    cells = (cell for cell in _cells(file, archive, part) if cell.stored)
    return any(first_columns.setdefault(cell.row, cell.column) != cell.column for cell in cells)


def _checked_columns(file: File, archive: ZipFile, part: str) -> range:
    """Return the columns that have values. Refuse a sheet that would exhaust the memory."""
    lengths, text_size = _shared_lengths(file, archive), 0
    rows, columns, used = set[int](), set[int](), set[int]()
    for cell in _cells(file, archive, part):
        rows.add(cell.row)
        (used if cell.stored else columns).add(cell.column)
        if cell.is_shared:  # calamine copies the string into each cell
            text_size += lengths[int(cell.stored)]
    check_unpacked(file, text_size)
    height, width = len(_span(rows)), len(_span(columns | used))
    most = min(_MOST_CELLS, max(_ANY_CELLS_BELOW, _MOST_CELLS_PER_BYTE * file.size))
    if height * width > most:
        raise InputError(
            f"{file.name}: its cells span {height:,} rows and {width:,} columns, and the limit for "
            f"this file is {most:,} cells. Delete any cells far from the table, or save it as CSV."
        )
    return _span(used)


def _span(positions: set[int]) -> range:
    return range(min(positions, default=0), max(positions, default=-1) + 1)


def _shared_lengths(file: File, archive: ZipFile) -> dict[int, int]:
    lengths, length = dict[int, int](), 0
    for tag, _, text, _ in _events(file, archive, _STRINGS):
        length += len(text)
        if tag == "/si":
            lengths[len(lengths)], length = length, 0
    return lengths


def _cells(file: File, archive: ZipFile, part: str) -> Iterator[_Cell]:
    """Yield the cells for which calamine would make room."""
    row, cell_row, column, cell_type = 0, 0, 0, ""
    for tag, attributes, text, _ in _events(file, archive, part):
        if tag == "row":
            row, column = int(attributes.get("r", row + 1)), -1
        elif tag == "c":  # without an address such as B7, a cell follows the one before it
            cell_row, column = _address(attributes["r"]) if "r" in attributes else (row, column + 1)
            cell_type = attributes.get("t", "")
        elif tag in ("/v", "/t", "/is"):  # the ends of a value, of a text, and of an inline string
            if not 0 <= cell_row <= _MOST_ROWS:
                raise ValueError(f"a sheet has no row {cell_row}")
            stored = "" if tag == "/is" else text
            yield _Cell(cell_row, column, stored, cell_type == "s" and bool(stored))


def _address(text: str) -> tuple[int, int]:
    if not (found := re.fullmatch(r"([A-Z]{1,3})([0-9]+)", text.upper())):
        raise ValueError(f"a sheet has no cell {text}")
    column = sum((ord(letter) - 64) * 26**at for at, letter in enumerate(found[1][::-1]))
    return int(found[2]), column - 1


def _elements(file: File, archive: ZipFile, part: str, tag: str) -> list[dict[str, str]]:
    return [event.attributes for event in _events(file, archive, part) if event.tag == tag]


def _events(file: File, archive: ZipFile, part: str) -> Iterator[Event]:
    if part in archive.namelist():
        with archive.open(part) as stream:
            yield from events(file.name, iter(lambda: stream.read(1 << 16), b""))


def _as_text(sheet: _Sheet, raw: IO[bytes]) -> IO[bytes]:
    from python_calamine import CalamineError, CalamineWorkbook

    text = io.BytesIO()
    if not sheet.columns:
        return text
    try:
        with CalamineWorkbook.from_filelike(_copy_for_calamine(ZipFile(raw), sheet.part)) as book:
            cells = book.get_sheet_by_name(sheet.name)
        # The rows start at row 1, but each starts at the first column that calamine keeps.
        left = cells.start[1] if cells.start else 0
        for row in cells.iter_rows() if cells.start else ():
            values = dict(enumerate(row, left))
            fields = [_field(values.get(column, "")) for column in sheet.columns]
            text.write(("\t".join(fields) if any(fields) else "").encode() + b"\n")
    except BaseException as error:
        # A panic in calamine's Rust code has no class that could be imported.
        if isinstance(error, CalamineError) or type(error).__name__ == "PanicException":
            raise ValueError(error) from None  # which the stream reports as damage
        raise
    text.seek(0)
    return text


def _copy_for_calamine(archive: ZipFile, sheet_part: str) -> io.BytesIO:
    """Copy the workbook with only this sheet, and change what calamine would misread."""
    buffer = io.BytesIO()
    with ZipFile(buffer, "w") as copy:
        for part in {*_COMMON_PARTS, sheet_part}.intersection(archive.namelist()):
            xml = archive.read(part)
            if part == sheet_part:
                # calamine gives an error such as #N/A as an empty cell, which in a matrix means no
                # edge, and it rounds long ids to floats. It leaves both alone if they are text.
                xml = _LONG_INTEGER_CELL.sub(_typed_as_text, _ERROR_TYPE.sub(b' t="str"', xml))
            elif part == _STRINGS:  # calamine reserves memory for whatever count the file claims
                xml = re.sub(rb"""\suniqueCount\s*=\s*["'][^<>"']*["'](?=[^<]*>)""", b"", xml)
            copy.writestr(part, xml)
    buffer.seek(0)
    return buffer


def _typed_as_text(start_tag: re.Match[bytes]) -> bytes:
    tag = re.sub(rb"""\st=["']n["']""", b"", start_tag[0])
    return tag if re.search(rb"\st\s*=", tag) else tag + b' t="str"'


def _field(value: Any) -> str:
    if isinstance(value, str):
        text = " ".join(value.splitlines())
        return '"' + text.replace('"', '""') + '"' if "\t" in text or '"' in text else text
    if isinstance(value, date):
        # Excel shows the gene SEPT2 as 2-Sep. Such an id gets a warning, and such a weight fails.
        return f"{value.day}-{_MONTHS[3 * value.month - 3 : 3 * value.month]}"
    if isinstance(value, time):
        value = timedelta(0, value.second, value.microsecond, 0, value.minute, value.hour)
    number = value / timedelta(days=1) if isinstance(value, timedelta) else float(value)
    return str(int(number)) if number.is_integer() and abs(number) < 1e15 else str(number).upper()

"""Look through the XML of an .xlsx file before openpyxl does.

openpyxl holds whatever a file unpacks to, skips rows that are out of order, and gives the same for
an empty cell as for a formula without a saved value.
"""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from functools import partial
from zipfile import ZipFile

from dualdask.io.formats.room import Room
from dualdask.io.storage.files import File
from dualdask.io.storage.packing import BOUNDED_METHODS, check_unpacked
from dualdask.io.text.xml_events import Event, events

_MOST_COLUMNS = 1 << 14  # Excel's limit
_BLOCK_BYTES = 1 << 16
# Bytes for each tag, opening or closing. Cells and strings are read in turn, and only their values
# stay. Of styles and the like, openpyxl holds the whole tree, and an object for each element.
_STREAMED_TAG, _HELD_TAG = 50, 300


@dataclass
class Formulas:
    """What the formulas of a sheet have saved. Rows count from 1, and 0 stands for none."""

    empty_row: int = 0
    """The first row that has nothing but formulas without a value."""
    first_unsaved: int = 0
    first_saved: int = 0
    are_zeros: bool = True


def survey(file: File, archive: ZipFile) -> dict[str, Formulas]:
    """Refuse a workbook that would do harm. Return the formulas of each part that is a sheet."""
    members = archive.infolist()
    check_unpacked(file, sum(member.file_size for member in members))
    if any(member.compress_type not in BOUNDED_METHODS for member in members):
        raise ValueError("it is not packed as Excel packs")
    room, sheets = Room(file), {}
    shared = largest_sheet = 0
    for member in members:
        if not member.filename.endswith((".xml", ".rels")):
            continue
        with archive.open(member) as xml:
            blocks = iter(partial(xml.read, _BLOCK_BYTES), b"")
            part = _Part(room.counted(events(f"{file.name}, part {member.filename!r}", blocks)))
            if part.root == "worksheet":
                sheets[member.filename] = _formulas(part)
                largest_sheet = max(largest_sheet, part.weight(_STREAMED_TAG))
            elif part.root in ("sst", "styleSheet", "workbook", "Types", "Relationships"):
                shared += part.weight(_STREAMED_TAG if part.root == "sst" else _HELD_TAG)
            else:  # such as a theme or the cache of a pivot table: at most its bytes are held
                shared += member.file_size
        room.require(shared + largest_sheet)
    return sheets


class _Part:
    """The events of one XML file. It counts those that have been read."""

    def __init__(self, found: Iterator[Event]) -> None:
        self._events = found
        self.root = next(found).tag
        self._tags = self._characters = 0

    def __iter__(self) -> Iterator[Event]:
        for event in self._events:
            self._tags += 1
            self._characters += len(event.text)
            yield event

    def weight(self, bytes_per_tag: int) -> int:
        """Read to the end, and estimate the memory that the part will take."""
        for _ in self:
            pass
        return bytes_per_tag * self._tags + 2 * self._characters


def _formulas(sheet: Iterable[Event]) -> Formulas:
    found = Formulas()
    row = cells = filled = unsaved = 0  # the last three count within the row
    value: str | None = None
    kind, has_formula = "", False
    for tag, attributes, text, _ in sheet:
        if tag == "c":
            kind, has_formula, value = attributes.get("t", "n"), False, None
            if (cells := cells + 1) > _MOST_COLUMNS:
                raise ValueError(f"row {row} has over {_MOST_COLUMNS:,} cells")
        elif tag in ("/v", "/t"):
            value = value or text
        elif tag == "f":
            has_formula = True
        elif tag == "/c":
            filled += bool(value)
            is_saved = bool(value) or (value == "" and kind == "str")  # as of =IF(A1, B1, "")
            if has_formula and is_saved:
                found.first_saved = found.first_saved or row
                found.are_zeros &= value == "0"
            elif has_formula:
                found.first_unsaved = found.first_unsaved or row
                unsaved += 1
        elif tag == "row":
            above, row = row, int(attributes.get("r", str(row + 1)).partition(".")[0])
            if row <= above:
                raise ValueError(f"row {row} comes after row {above}")
            cells = filled = unsaved = 0
        elif tag == "/row" and unsaved and not filled:
            found.empty_row = found.empty_row or row
    return found

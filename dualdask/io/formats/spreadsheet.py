"""A sheet of an .xlsx file as tab-separated text. A formula gives its saved value."""

import io
import posixpath
import re
import zipfile
from collections.abc import Iterator
from datetime import date, timedelta
from typing import IO, Any

from dualdask.errors import InputError
from dualdask.io.storage.files import File
from dualdask.io.storage.packing import check_unpacked
from dualdask.io.text.xml_events import Event, events
from dualdask.words import listed, quoted

_MOST_ROWS = 1 << 20
_DATE_FORMATS = {"14", "15", "16", "17", "22"}
_MONTHS = "JanFebMarAprMayJunJulAugSepOctNovDec"


def choose_sheet(file: File, archive: zipfile.ZipFile, wanted: str | None) -> tuple[str, str]:
    """Return the name of the sheet, and its part of the archive."""
    check_unpacked(file, sum(member.file_size for member in archive.infolist()))
    links = _elements(file, archive, "xl/_rels/workbook.xml.rels", "Relationship")
    targets = {link["Id"]: posixpath.join("/xl", link["Target"])[1:] for link in links}
    sheets = {
        sheet["name"]: next((targets[v] for key, v in sheet.items() if key.endswith(":id")), "")
        for sheet in _elements(file, archive, "xl/workbook.xml", "sheet")
    }
    if wanted is None:
        filled = [
            name
            for name, part in sheets.items()
            if len(sheets) > 1 and _is_table(file, archive, part)
        ]
        names = filled or list(sheets)[:1]
    else:
        names = [wanted] if wanted in sheets else []
    if len(names) != 1:
        problem = "has several sheets" if wanted is None else f"has no sheet {quoted(wanted)}"
        raise InputError(f"{file.name}: {problem}. Choose with --sheet among: {listed(sheets)}.")
    return names[0], sheets[names[0]]


def as_text(file: File, part: str, raw: IO[bytes]) -> IO[bytes]:
    return io.BufferedReader(_Lines(_lines(file, zipfile.ZipFile(raw), part)))


class _Lines(io.RawIOBase):
    def __init__(self, lines: Iterator[str]) -> None:
        self._lines, self._rest = lines, b""

    def readable(self) -> bool:
        return True

    def readinto(self, buffer: Any) -> int:
        self._rest = self._rest or next(self._lines, "").encode()
        size = min(len(buffer), len(self._rest))
        buffer[:size], self._rest = self._rest[:size], self._rest[size:]
        return size


def _is_table(file: File, archive: zipfile.ZipFile, part: str) -> bool:
    """A sheet of notes has one column."""
    return any(len(cells) > 1 for _, cells in _rows(file, archive, part))


def _lines(file: File, archive: zipfile.ZipFile, part: str) -> Iterator[str]:
    """Give every row the same cells: from the first column that is used to the last."""
    rows = dict(_rows(file, archive, part))
    used = {column for cells in rows.values() for column in cells}
    columns = range(min(used, default=0), max(used, default=0) + 1)
    for number in range(1, max(rows, default=0) + 1):
        cells = rows.get(number)
        yield "\t".join(cells.get(column, "") for column in columns) + "\n" if cells else "\n"


def _rows(file: File, archive: zipfile.ZipFile, part: str) -> Iterator[tuple[int, dict[int, str]]]:
    strings, dates = _shared_strings(file, archive), _date_styles(file, archive)
    number, column, cell, value, cells = 0, 0, {}, "", dict[int, str]()
    for tag, attributes, text, _ in _events(file, archive, part):
        if tag == "row":
            number, column, cells = int(attributes.get("r", number + 1)), 0, {}
            if number > _MOST_ROWS:
                raise ValueError(f"a sheet has no row {number}")
        elif tag == "c":
            letters = re.match("[A-Z]{0,3}", attributes.get("r", ""))
            named = (
                sum((ord(c) - 64) * 26**at for at, c in enumerate(letters[0][::-1]))
                if letters
                else 0
            )
            column, cell, value = named or column + 1, attributes, ""
        elif tag in ("/v", "/t"):
            value += text
        elif tag == "/c" and value:
            if cell.get("t") == "s":
                value = strings[value.strip()]
            elif cell.get("t", "n") == "n":
                value = _number(value, cell.get("s", "0") in dates)
            value = " ".join(value.splitlines())
            marked = re.search(r'[\t"]', value)
            cells[column] = '"' + value.replace('"', '""') + '"' if marked else value
        elif tag == "/row" and cells:
            yield number, cells


def _number(text: str, is_date: bool) -> str:
    """Show a date as Excel does the gene SEPT2, so that it is warned of and is no weight."""
    value = float(text)
    if is_date and 0 <= value < 2e6:
        day = date(1899, 12, 30) + timedelta(int(value))
        return f"{day.day}-{_MONTHS[3 * day.month - 3 : 3 * day.month]}"
    return str(int(value)) if value.is_integer() and abs(value) < 1e15 else text


def _shared_strings(file: File, archive: zipfile.ZipFile) -> dict[str, str]:
    strings, value, phonetic = dict[str, str](), "", False
    for tag, _, text, _ in _events(file, archive, "xl/sharedStrings.xml"):
        phonetic = tag == "rPh" or (phonetic and tag != "/rPh")
        if tag == "/t" and not phonetic:
            value += text
        elif tag == "/si":
            strings[str(len(strings))], value = value, ""
    return strings


def _date_styles(file: File, archive: zipfile.ZipFile) -> set[str]:
    formats, styles = set(_DATE_FORMATS), list[str]()
    for tag, attributes, _, _ in _events(file, archive, "xl/styles.xml"):
        code = re.sub(r'"[^"]*"|\[[^]]*]|\\.', "", attributes.get("formatCode", ""))
        if tag == "numFmt" and re.search("(?i)[dy]|mmm", code):
            formats.add(attributes["numFmtId"])
        elif tag == "cellXfs":
            styles.clear()
        elif tag == "xf":
            styles.append(attributes.get("numFmtId", "0"))
        elif tag == "/cellXfs":
            break
    return {str(at) for at, style in enumerate(styles) if style in formats}


def _elements(file: File, archive: zipfile.ZipFile, part: str, tag: str) -> list[dict[str, str]]:
    return [event.attributes for event in _events(file, archive, part) if event.tag == tag]


def _events(file: File, archive: zipfile.ZipFile, part: str) -> Iterator[Event]:
    if part in archive.namelist():
        with archive.open(part) as stream:
            yield from events(file.name, iter(lambda: stream.read(1 << 16), b""))

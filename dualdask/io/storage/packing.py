"""Open what a file holds: gzip, bzip2, xz, a zip archive or a spreadsheet."""

import bz2
import gzip
import lzma
import re
import zipfile
import zlib
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from functools import partial
from typing import IO, Any, NamedTuple
from xml.parsers.expat import ExpatError

from dualdask.errors import InputError
from dualdask.io.storage.files import File
from dualdask.words import listed, printable

MOST_UNPACKED = 1 << 38
MOST_RATIO, ANY_RATIO_BELOW = 200, 128 << 20

_UNPACKERS: dict[bytes, Callable[[IO[bytes]], Any]] = {
    rb"\x1f\x8b": gzip.open,
    rb"BZh[1-9](1AY&SY|\x17rE8P)": bz2.open,
    rb"\xfd7zXZ\x00": lzma.open,
}
_REFUSED = {
    rb"\(\xb5/\xfd": "packed with Zstandard. Unpack it, or pack it with gzip",
    rb"\xd0\xcf\x11\xe0": "an old or encrypted Excel file. Save it as .xlsx or as CSV",
    rb"\x80[\x02-\x05]": "a Python pickle, which is never opened. Save it as Parquet",
    rb"ARROW1": "a Feather file. Save it as Parquet",
}
_NO_TABLE = re.compile(r"(?i)/$|(^|/)(__MACOSX/|\.|readme|license)")
# zipfile raises the last two for a password and for an unknown method.
_DAMAGE = (
    EOFError,
    OSError,
    zlib.error,
    lzma.LZMAError,
    zipfile.BadZipFile,
    ExpatError,
    KeyError,
    ValueError,
    RuntimeError,  # also of an encrypted zip, or one packed by an unknown method
)


class Packing(NamedTuple):
    unpack: Callable[[IO[bytes]], Any] | None = None
    member: str | None = None
    sheet: str | None = None


def packing_of(file: File, sheet: str | None) -> Packing:
    with file.open() as raw, damage_named(file):
        head = raw.read(16)
        for magic, what in _REFUSED.items():
            if re.match(magic, head):
                raise InputError(f"{file.name}: is {what}.")
        if not head.startswith((b"PK\x03\x04", b"PK\x05\x06")):
            return Packing(
                next((f for magic, f in _UNPACKERS.items() if re.match(magic, head)), None)
            )
        archive = zipfile.ZipFile(raw)
        if "xl/workbook.xml" in archive.namelist():
            from dualdask.io.formats import spreadsheet

            sheet, part = spreadsheet.choose_sheet(file, archive, sheet)
            return Packing(partial(spreadsheet.as_text, file, part), sheet=sheet)
    members = [name for name in archive.namelist() if not _NO_TABLE.search(name)]
    if len(members) != 1 or members[0].lower().endswith((".parquet", ".npy", ".xlsx", ".gz")):
        raise InputError(
            f"{file.name}: is a zip archive of {listed(members, 6) or 'nothing'}, and not of one "
            "text file. Unpack it, and give the table that you want."
        )
    return Packing(partial(_open_member, members[0]), members[0])


@contextmanager
def damage_named(file: File) -> Iterator[None]:
    try:
        yield
    except InputError:
        raise
    except _DAMAGE as error:
        raise InputError(
            f"{file.name}: is damaged, encrypted or cut short ({printable(error, 200)}). "
            "Copy it again."
        ) from None


def check_unpacked(file: File, size: int) -> None:
    """Refuse a file that unpacks as no real table does, before it fills the memory."""
    if size > min(MOST_UNPACKED, max(ANY_RATIO_BELOW, MOST_RATIO * file.size)):
        raise InputError(
            f"{file.name}: unpacks to over {size >> 20:,} MB. The limits are {MOST_RATIO} times "
            f"a file's size and {MOST_UNPACKED >> 30} GB. If it is a real table, unpack it first."
        )


def _open_member(member: str, raw: IO[bytes]) -> IO[bytes]:
    return zipfile.ZipFile(raw).open(member)

"""Unpack gzip, bzip2, xz and zip files, and refuse those that are damaged or unpack without end."""

import bz2
import gzip
import io
import lzma
import re
import zipfile
import zlib
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from functools import partial
from typing import IO, Any, NamedTuple

from dualdask.errors import DualDaskError, InputError
from dualdask.io.storage.files import File
from dualdask.words import listed, printable

MOST_UNPACKED = 1 << 38  # arbitrary: 256 GB is more than one stream should be asked to give
# Tables pack to about a tenth. A small text does no harm, however tightly it is packed.
MOST_RATIO, ANY_RATIO_BELOW = 200, 128 << 20
# Real networks have at most a few lines, tags or values for each packed byte.
_MOST_PARTS_PER_BYTE, _ANY_PARTS_BELOW = 10, 1 << 21
BOUNDED_METHODS = (zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED)
"""With any other, `zipfile` unpacks all that it has read at once, however large that gets."""
_SIP_BYTES = 64  # bzip2 can make 45 MB of half as many

_UNPACKERS: dict[bytes, Callable[[IO[bytes]], Any]] = {
    rb"\x1f\x8b": gzip.open,
    rb"BZh[1-9](1AY&SY|\x17rE8P)": bz2.open,
    rb"\xfd7zXZ\x00": lzma.open,
}
# Folders, hidden files and notes, which may lie in an archive beside its one table.
_NO_TABLE = re.compile(r"(?i)/$|(^|/)(__MACOSX/|\.|readme|license)")
_DAMAGE = (
    EOFError,
    OSError,
    zlib.error,
    lzma.LZMAError,
    zipfile.BadZipFile,
    KeyError,
    ValueError,
    RuntimeError,  # zipfile raises it for a password and for an unknown method
)


class Packing(NamedTuple):
    """How a text is packed in its file. Both fields are None for a plain file."""

    unpack: Callable[[IO[bytes]], Any] | None = None
    member: str | None = None
    """The text's name in a zip archive."""


def zip_members(file: File, head: bytes) -> list[str] | None:
    """Return the names in a file that starts with `head`, or None if it is no zip archive."""
    if not head.startswith((b"PK\x03\x04", b"PK\x05\x06")):
        return None
    with file.open() as raw, damage_named(file):
        return zipfile.ZipFile(raw).namelist()


def packing_of(file: File, head: bytes, members: list[str] | None) -> Packing:
    """Choose how to unpack a file, given its first bytes and its `zip_members`."""
    if members is None:
        for signature, unpack in _UNPACKERS.items():
            if re.match(signature, head):
                return Packing(unpack)
        return Packing()
    members = [name for name in members if not _NO_TABLE.search(name)]
    if len(members) != 1 or members[0].lower().endswith((".parquet", ".npy", ".xlsx", ".gz")):
        raise InputError(
            f"{file.name}: is a zip archive of {listed(members, 6) or 'nothing'}, and not of one "
            "text file. Unpack it, and give the table that you want."
        )
    return Packing(partial(_open_member, members[0]), members[0])


@contextmanager
def damage_named(file: File) -> Iterator[None]:
    """Turn the errors of unpacking into an `InputError` that names the file."""
    try:
        yield
    except DualDaskError:
        raise
    except _DAMAGE as error:
        raise InputError(
            f"{file.name}: is damaged, encrypted or cut short ({printable(error, 200)}). "
            "Copy it again."
        ) from None


def check_unpacked(file: File, size: int) -> None:
    """Refuse a file that has unpacked to `size` bytes, if that is far more than tables do."""
    if size > min(MOST_UNPACKED, max(ANY_RATIO_BELOW, MOST_RATIO * file.size)):
        raise InputError(
            f"{file.name}: unpacks to over {size >> 20:,} MB. The limits are {MOST_RATIO} times "
            f"a file's size and {MOST_UNPACKED >> 30} GB. If it is a real table, unpack it first."
        )


def check_parts(file: File, parts: int) -> None:
    """Like `check_unpacked`, for what costs the time and the memory: lines, tags and values."""
    if parts > (most := max(_ANY_PARTS_BELOW, _MOST_PARTS_PER_BYTE * file.size)):
        raise InputError(
            f"{file.name}: unpacks to over {most:,} lines, tags or values, the limit for a file of "
            "this size. If it is a real network, unpack it first, or save it as CSV."
        )


def _open_member(member: str, raw: IO[bytes]) -> IO[bytes]:
    source = _ShortReads(raw)
    archive = zipfile.ZipFile(source)
    text = archive.open(member)
    if archive.getinfo(member).compress_type in BOUNDED_METHODS:
        return text
    source.most = _SIP_BYTES
    return io.BufferedReader(_Pieces(text))


class _ShortReads:
    """A file that gives at most `most` bytes at a time, once that is set."""

    def __init__(self, raw: IO[bytes]) -> None:
        self.raw, self.most = raw, 0
        self.seek, self.tell, self.seekable = raw.seek, raw.tell, raw.seekable

    def read(self, size: int = -1, /) -> bytes:
        return self.raw.read(min(size, self.most) if self.most else size)


class _Pieces(io.RawIOBase):
    """Passes on a member's pieces as they come. `zipfile` joins small ones in quadratic time."""

    def __init__(self, member: Any) -> None:
        self.member = member

    def readable(self) -> bool:
        return True

    def readinto(self, buffer: Any) -> int:
        piece = self.member.read1(len(buffer))
        buffer[: len(piece)] = piece
        return len(piece)

"""The bytes of a text file as UTF-8 blocks of whole lines, whatever its packing and encoding."""

import bz2
import codecs
import gzip
import io
import lzma
import re
import zlib
from collections.abc import Callable, Generator
from dataclasses import dataclass
from typing import IO, Any

from dualdask.errors import InputError
from dualdask.io.files import File
from dualdask.words import printable

BLOCK_BYTES = 24 << 20
_LONGEST_LINE = 16 << 20

_UNPACKERS: dict[bytes, Callable[[IO[bytes]], Any]] = {
    rb"\x1f\x8b": gzip.open,
    rb"BZh[1-9](1AY&SY|\x17rE8P)": bz2.open,
    rb"\xfd7zXZ\x00": lzma.open,
}
_MARKS = {  # UTF-32 first, as its mark starts like that of UTF-16
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
    codecs.BOM_UTF8: "utf-8-sig",
}


@dataclass(frozen=True)
class TextStream:
    file: File
    unpack: Callable[[IO[bytes]], Any] | None
    encoding: str
    splittable: bool
    """It is plain UTF-8 with line feeds, so a task can start anywhere in it."""

    def blocks(self, size: int) -> Generator[bytes, None, None]:
        """Read from the start. Bytes that are not UTF-8 pass, to be refused with their line."""
        errors = "surrogateescape"
        with self.file.open() as raw:
            try:
                unpacked = self.unpack(raw) if self.unpack else raw
                with io.TextIOWrapper(unpacked, self.encoding, errors) as text:
                    while block := text.read(size):
                        rest = self._whole(text.readline(_LONGEST_LINE))
                        yield (block + rest).encode("utf-8", errors)
            except UnicodeError as error:
                raise InputError(
                    f"{self.file.name}: is not {self.encoding} text ({printable(error, 200)}). "
                    "Give its encoding with --encoding."
                ) from None
            except (EOFError, OSError, zlib.error, lzma.LZMAError) as error:
                raise _damaged(self.file, error) from None

    def lines_between(self, start: int, stop: int) -> tuple[int, bytes]:
        """Return the offset and the bytes of the lines that begin from `start` up to `stop`."""
        with self.file.open() as raw:
            if start:
                raw.seek(start - 1)
                start += len(self._whole(raw.readline(_LONGEST_LINE))) - 1
            block = raw.read(max(0, stop - start))
            if block and not block.endswith(b"\n"):
                block += self._whole(raw.readline(_LONGEST_LINE))
        if b"\r" in block:
            block = block.replace(b"\r\n", b"\n").replace(b"\r", b"\n")
        return start, block

    def lines_before(self, offset: int) -> int:
        with self.file.open() as raw:
            return sum(
                raw.read(min(BLOCK_BYTES, offset - at)).count(b"\n")
                for at in range(0, offset, BLOCK_BYTES)
            )

    def _whole(self, line: Any) -> Any:
        if len(line) >= _LONGEST_LINE:
            raise InputError(
                f"{self.file.name}: has a line of over {_LONGEST_LINE >> 20} MB, so it is no edge "
                "list. Write one edge on each line."
            )
        return line


def open_text(file: File, encoding: str | None) -> TextStream:
    with file.open() as raw:
        head = raw.read(1 << 16)
        unpack = next((call for magic, call in _UNPACKERS.items() if re.match(magic, head)), None)
        if unpack:
            raw.seek(0)
            try:
                with unpack(raw) as unpacked:
                    head = unpacked.read(4)
            except (EOFError, OSError, zlib.error, lzma.LZMAError) as error:
                raise _damaged(file, error) from None
    marked = next((name for mark, name in _MARKS.items() if head.startswith(mark)), None)
    encoding = codecs.lookup(marked or encoding or "utf-8").name
    splittable = not unpack and encoding.startswith("utf-8") and b"\n" in head
    return TextStream(file, unpack, encoding, splittable)


def _damaged(file: File, error: Exception) -> InputError:
    return InputError(
        f"{file.name}: is damaged or cut short ({printable(error, 200)}). Copy it again."
    )

"""Read a text file as UTF-8 blocks of whole lines, whatever its compression and encoding."""

import codecs
import io
import re
from collections.abc import Callable, Generator
from contextlib import closing
from dataclasses import dataclass
from typing import IO, Any

from dualdask.doubts import doubt
from dualdask.errors import InputError
from dualdask.io.storage.files import File
from dualdask.io.storage.packing import Packing, check_parts, check_unpacked, damage_named
from dualdask.io.text.binary import binary_file, is_text, refuse_known_binary, wide_encoding
from dualdask.messages import Message, Option
from dualdask.words import printable

BLOCK_BYTES = 24 << 20  # about a million edges, which is what a task takes of any format
_LONGEST_LINE = 16 << 20  # a row of the widest matrix, with room to spare
# The sizes of a sample are arbitrary: enough to show some rows, and quick to cut.
_SAMPLE_BYTES, _LARGEST_SAMPLE = 1 << 16, 32 << 20
_SAMPLE_ROWS = 20
_SAMPLE_ROWS_WITH_MARKS = 5000  # so many lines like `#tag other` are rows, and no notes
_MOST_SAMPLE_LINES = 1 << 20  # readers split the sample, at up to 100 bytes a line
_ENCODING_SAMPLE = 4 << 20  # the first accent may come late
_LONGEST_CUT_CHARACTER = 3  # bytes of UTF-8, at the end of a sample

_BYTE_ORDER_MARKS = {  # UTF-32 first, as its mark starts like that of UTF-16
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
    codecs.BOM_UTF8: "utf-8-sig",
}

Place = Callable[[int], str]
"""Takes the position of a line in a block, from 0, and names it, as in `edges.csv, line 18`."""


@dataclass(frozen=True)
class TextStream:
    """How to get the text out of a file. It holds nothing open, so it can travel to a task."""

    file: File
    unpack: Callable[[IO[bytes]], Any] | None = None
    """Takes the open file and returns a stream of the text's bytes. None for a plain file."""
    member: str | None = None
    """The text's name in a zip archive."""
    encoding: str = "utf-8"
    splittable: bool = False
    """Whether it is plain UTF-8 with line feeds, so that a task can start anywhere in it."""
    format: str | None = None
    """If the text is made from a workbook, the name of that format."""
    sheet: str | None = None
    has_encoding_option: bool = True
    """Whether the user can name its encoding, and so whether an error advises that."""

    @property
    def details(self) -> dict[str, str]:
        """What the answer's record says about how the file was opened."""
        encoding = None if self.encoding.startswith("utf-8") else self.encoding
        found = {"member": self.member, "sheet": self.sheet, "encoding": encoding}
        return {name: printable(value) for name, value in found.items() if value is not None}

    def place(self, line: int) -> str:
        return f"{self.file.name}, {'line' if self.sheet is None else 'row'} {line}"

    def places_from(self, first: int) -> Place:
        return lambda line: self.place(first + line)

    def not_text(self, place: str) -> InputError:
        if not self.has_encoding_option:
            return InputError(f"{place}: is not UTF-8 text. Save the file as that.")
        return InputError(
            f"{place}: is not {self.encoding} text. Give the file's encoding, for example ",
            Option("encoding", "cp1252"),
            " for Windows in Western Europe.",
        )

    def sample(self, separators: str = "", least_bytes: int = _SAMPLE_BYTES) -> "Sample":
        """Read the start of the file, far enough to pass any comments and see some rows."""
        parts, size, lines, filled, unmarked = [], 0, 0, 0, 0
        with closing(self.blocks(least_bytes)) as blocks:
            for block in blocks:
                parts.append(block)
                size += len(block)
                lines += block.count(b"\n")
                starts = re.findall(rb"(?m)^[ \t]*+(?![#%]\s)(\S)", block)
                filled += len(starts)
                unmarked += sum(start not in b"#%!" for start in starts)
                if unmarked >= _SAMPLE_ROWS or filled >= _SAMPLE_ROWS_WITH_MARKS:
                    break
                is_full = size > _LARGEST_SAMPLE or lines > _MOST_SAMPLE_LINES
                if is_full and filled > 1:  # one may be a header
                    break
                if is_full:
                    raise InputError(
                        f"{self.file.name}: has no rows in its first {size >> 20} MB. Remove the "
                        "comments and blank lines above them."
                    )
        return Sample(self, b"".join(parts).decode("utf-8", "replace"), separators)

    def blocks(
        self, size: int, *, always_allowed: int = 0, most: float = float("inf")
    ) -> Generator[bytes, None, None]:
        """Yield the whole text in blocks of about `size` bytes.

        Bytes that cannot be decoded are passed on, so that the parser can name their line. The
        limit on unpacked bytes applies only beyond `always_allowed`. Over `most` is refused.
        """
        errors, total, lines = "surrogateescape", 0, 0
        with self.file.open() as raw, damage_named(self.file):
            try:
                with io.TextIOWrapper(
                    self.unpack(raw) if self.unpack else raw, self.encoding, errors
                ) as text:
                    while block := text.read(size):
                        block += self._checked_line(text.readline(_LONGEST_LINE))
                        total += len(block)
                        if self.unpack:
                            if total > always_allowed:
                                check_unpacked(self.file, total)
                            lines += block.count("\n")
                            check_parts(self.file, lines)
                        if total > most:
                            raise InputError(
                                f"{self.file.name}: is over {most / 2**30:g} GB, the limit for its "
                                "format. Save the edges as Parquet or as a text table."
                            )
                        yield block.encode("utf-8", errors)
            except UnicodeError:
                raise self.not_text(self.file.name) from None

    def lines_between(self, start: int, stop: int) -> tuple[int, bytes]:
        """Return the offset and the bytes of the lines that begin from `start` up to `stop`."""
        with self.file.open() as raw:
            if start:
                raw.seek(start - 1)
                start += len(self._checked_line(raw.readline(_LONGEST_LINE))) - 1
            block = raw.read(max(0, stop - start))
            if block and not block.endswith(b"\n"):
                block += self._checked_line(raw.readline(_LONGEST_LINE))
        if b"\r" in block:
            block = block.replace(b"\r\n", b"\n").replace(b"\r", b"\n")
        return start, block

    def lines_before(self, offset: int) -> int:
        with self.file.open() as raw:
            return sum(
                raw.read(min(BLOCK_BYTES, offset - at)).count(b"\n")
                for at in range(0, offset, BLOCK_BYTES)
            )

    def _checked_line(self, line: Any) -> Any:
        if len(line) >= _LONGEST_LINE:
            raise InputError(
                f"{self.file.name}: has a line of over {_LONGEST_LINE >> 20} MB, so it is no edge "
                "list. Write one edge on each line."
            )
        return line


@dataclass(frozen=True)
class Sample:
    """The start of a text file, from which a reader makes its plan."""

    stream: TextStream
    text: str
    separators: str
    """The characters that --format allows as the separator. Empty if it allows any."""

    @property
    def name(self) -> str:
        return self.stream.file.name


def open_text(
    file: File, packing: Packing, encoding: str | None, has_encoding_option: bool
) -> TextStream:
    """Settle the file's encoding: by its byte-order mark, else by `encoding`, else by a guess."""
    with file.open() as raw, damage_named(file):
        head = (packing.unpack(raw) if packing.unpack else raw).read(_ENCODING_SAMPLE)
    marked = next((name for mark, name in _BYTE_ORDER_MARKS.items() if head.startswith(mark)), None)
    refuse_known_binary(file.name, head, unpacked=packing.unpack is not None)
    encoding = marked or _unmarked_encoding(file, head, encoding, has_encoding_option)
    encoding = codecs.lookup(encoding).name
    splittable = not packing.unpack and encoding.startswith("utf-8") and b"\n" in head
    return TextStream(file, *packing, encoding, splittable, has_encoding_option=has_encoding_option)


def _unmarked_encoding(file: File, head: bytes, given: str | None, has_option: bool) -> str:
    wide = wide_encoding(head)
    if not wide and not is_text(head, "latin-1") and (b"\0" in head or not given):
        raise binary_file(file.name)
    if wide and given and not is_text(head, given):
        cure = Message("Pass ", Option("encoding", wide)) if has_option else "Save it as UTF-8"
        raise InputError(f"{file.name}: is not {given} text, but {wide}. ", cure, ".")
    return given or wide or _likely_encoding(file, head, has_option)


def _likely_encoding(file: File, head: bytes, has_option: bool) -> str:
    if head.isascii() or b"\0" in head:
        return "utf-8"
    text = head.decode("utf-8", "ignore")
    cut_off = _LONGEST_CUT_CHARACTER if len(head) == _ENCODING_SAMPLE else 0
    if not text.isascii() or len(head) - len(text) <= cut_off:
        return "utf-8"
    if declared := re.match(rb"<\?xml[^>]*encoding=.(?i:iso-8859-1|windows-1252)", head):
        return "latin-1" if b"8859" in declared[0] else "cp1252"
    example = re.search(rb"[A-Za-z]{0,20}[\x80-\xff]+[A-Za-z]{0,20}", head)
    shown = printable(example[0].decode("cp1252", "replace"), 60) if example else ""
    cure = Message("give the real ", Option("encoding")) if has_option else "save the file as UTF-8"
    doubt(
        f"{file.name}: is not UTF-8, and is read as cp1252, as from Windows in Western Europe. "
        f"If '{shown}' looks wrong, ",
        cure,
        ".",
    )
    return "cp1252"

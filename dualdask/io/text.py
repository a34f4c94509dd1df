"""Edge lists as text. Arrow parses blocks of lines, and every field stays text until `clean`."""

import codecs
import re
from collections.abc import Callable, Iterator
from contextlib import closing
from dataclasses import dataclass
from functools import partial
from itertools import islice, pairwise
from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
import pyarrow.csv

from dualdask.errors import InputError
from dualdask.io import text_stream
from dualdask.io.arrays import single
from dualdask.io.columns import Columns, choose_columns
from dualdask.io.dialect import (
    SEPARATORS,
    Dialect,
    is_number,
    is_plain_comment,
    sniff,
    split_fields,
)
from dualdask.io.files import File
from dualdask.io.reader import Batch, Plan
from dualdask.io.table import EdgeTable
from dualdask.io.text_stream import TextStream, open_text
from dualdask.words import counted, quoted

_SAMPLE_BYTES = 1 << 16
_BYTES_PER_ROW = 24
_FORMAT_NAMES = {"\t": "tsv", ";": "csv", ",": "csv", " ": "spaces"}


def plan_text(file: File, table: EdgeTable, weighted: bool, *, multiplex: bool) -> Plan | None:
    """Return None for a file without rows."""
    stream = open_text(file, table.encoding)
    sample = _sample(stream)
    dialect = sniff(file.name, sample.decode("utf-8", "replace"), table, multiplex)
    if dialect is None:
        return None
    names = list(dialect.names)
    while names[-1] in dialect.blank:
        names.pop()
    columns = choose_columns(file.name, names, dialect.numeric, table, weighted)
    parser = _Parser(stream, dialect, columns)
    step = text_stream.BLOCK_BYTES if stream.splittable else file.size
    # The first chunk holds the header. The sample lacks any mark and carriage returns.
    past_header = 3 + sum(len(line) + 2 for line in sample.split(b"\n")[: dialect.header_line])
    cuts = [0, *range(max(step, past_header), file.size, step), file.size]
    chunks = [_Lines(parser, start, stop) for start, stop in pairwise(cuts)]
    form = "multiplex" if multiplex else _FORMAT_NAMES[dialect.separator]
    return Plan(file.name, form, columns, chunks, details={"header": dialect.header_line > 0})


def _sample(stream: TextStream) -> bytes:
    """Return the start of the file, and more of it while that is all comments."""
    sample = b""
    with closing(stream.blocks(_SAMPLE_BYTES)) as blocks:
        for block in blocks:
            sample += block
            if len(list(islice(re.finditer(rb"(?m)^[ \t]*(?![#%]\s)\S", block), 20))) == 20:
                break
    return sample


@dataclass(frozen=True)
class _Lines:
    parser: "_Parser"
    start: int
    stop: int

    @property
    def rows(self) -> int:
        packing = 4 if self.parser.stream.unpack else 1
        return (self.stop - self.start) * packing // _BYTES_PER_ROW

    def batches(self, *_upstream: Any) -> Iterator[Batch]:
        stream, header = self.parser.stream, self.parser.dialect.header_line
        if stream.splittable:
            offset, block = stream.lines_between(self.start, self.stop)
            skip = 0 if offset else header
            yield self.parser.parse(block, skip, partial(stream.lines_before, offset))
            return
        lines = 0
        for block in stream.blocks(text_stream.BLOCK_BYTES):
            yield self.parser.parse(block, max(0, header - lines), partial(int, lines))
            lines += block.count(b"\n")


@dataclass(frozen=True)
class _Parser:
    stream: TextStream
    dialect: Dialect
    columns: Columns

    def parse(self, block: bytes, skip: int, lines_before: Callable[[], int]) -> Batch:
        """Parse all but the first `skip` lines. Line numbers are worked out only for an error."""

        def place(line: int) -> str:
            return f"{self.stream.file.name}, line {lines_before() + line + 1}"

        if skip:
            block = b"\n" * skip + b"".join(block.split(b"\n", skip)[skip:])
        block = self._without_comments(self._regular(block), place)
        self._refuse_second_header(block, place)

        def locate(row: int) -> str:
            filled = (number for number, line in enumerate(block.split(b"\n")) if line)
            return place(next(islice(filled, row, None)))

        try:
            columns = self._read(block)
        except pa.ArrowInvalid:
            raise self._first_fault(block, place) from None
        rows = len(columns[self.columns.source])
        if b'"' in block and rows != sum(map(bool, block.split(b"\n"))):
            raise self._first_fault(block, place)  # an open quote has swallowed lines
        return Batch(columns, locate)

    def _regular(self, block: bytes) -> bytes:
        """Leave single separators and truly empty lines. Every line keeps its number."""
        separator = self.dialect.separator.encode()
        if codecs.BOM_UTF8[:1] in block:  # joined files keep the mark of each
            block = block.removeprefix(codecs.BOM_UTF8).replace(b"\n" + codecs.BOM_UTF8, b"\n")
        if separator == b" ":
            if b'"' in block:
                block = re.sub(rb'("[^"\n]*")|[ \t]+', lambda found: found[1] or b" ", block)
            else:
                block = block.replace(b"\t", b" ")
                while b"  " in block:
                    block = block.replace(b"  ", b" ")
            return block.replace(b" \n", b"\n").replace(b"\n ", b"\n").strip(b" ")
        data = np.frombuffer(block, np.uint8)
        starts = block[:1] + data[1:][data[:-1] == ord("\n")].tobytes()
        if any(start in starts for start in (b" ", b"\t", separator)):
            block = re.sub(rb"(?m)^[ \t" + separator + rb"]+$", b"", block)
        if b'"' in block and separator + b' "' in block:
            block = re.sub(rb'("[^"\n]*")|(?<=' + separator + rb') +(?=")', rb"\1", block)
        return block

    def _without_comments(self, block: bytes, place: Callable[[int], str]) -> bytes:
        def judge(found: re.Match[bytes]) -> bytes:
            line, dialect = found[0].decode("utf-8", "replace"), self.dialect
            if is_plain_comment(line):
                return b""
            if dialect.marked_rows == "data":
                return found[0]
            fields = split_fields(line.lstrip(" \t#%"), dialect.separator)
            if len(fields) != len(dialect.names):
                return b""
            if dialect.marked_rows == "comment" and is_number(fields[0]):
                return b""  # an edge that was commented out
            where = place(block.count(b"\n", 0, found.start()))
            raise InputError(
                f"{where}: {quoted(line)} could be a comment or an edge. Put a space after the "
                "mark of a comment, or double quotes around the id."
            )

        if b"#" not in block and b"%" not in block:
            return block
        return re.sub(rb"(?m)^[ \t]*[#%].*", judge, block)

    def _refuse_second_header(self, block: bytes, place: Callable[[int], str]) -> None:
        if not self.dialect.header_line:
            return
        letter = max("".join(self.dialect.names) or " ")
        if letter.encode() not in block:  # quick, and the usual case with integer ids
            return
        for quote in ("", '"'):
            header = self.dialect.separator.join(quote + n + quote for n in self.dialect.names)
            if (at := (b"\n" + block).find(f"\n{header}\n".encode())) >= 0:
                where = place(block.count(b"\n", 0, at))
                raise InputError(
                    f"{where}: repeats the header, as when files are joined. Remove the line, or "
                    "give the files as a folder or a glob."
                )

    def _read(self, block: bytes) -> dict[str, pa.Array]:
        names, separator = self.dialect.names, self.dialect.separator
        wanted = {str(names.index(name)): name for name in self.columns.needed}
        if not re.search(rb"[^\n]", block):
            return dict.fromkeys(wanted.values(), pa.nulls(0, pa.large_string()))
        table = pyarrow.csv.read_csv(
            pa.BufferReader(block),
            pyarrow.csv.ReadOptions(
                column_names=[str(at) for at in range(len(names))],
                use_threads=False,
                block_size=len(block) + 1,
            ),
            pyarrow.csv.ParseOptions(delimiter=separator),
            pyarrow.csv.ConvertOptions(
                include_columns=list(wanted), column_types=dict.fromkeys(wanted, pa.large_string())
            ),
        )
        columns = {name: single(table[at]) for at, name in wanted.items()}
        if separator != " " and (b" " in block or (separator != "\t" and b"\t" in block)):
            columns = {name: pc.ascii_trim(column, " \t") for name, column in columns.items()}
        if separator == ";" and (weight := self.columns.weight) is not None:
            columns[weight] = pc.replace_substring(columns[weight], ",", ".")
        return columns

    def _first_fault(self, block: bytes, place: Callable[[int], str]) -> InputError:
        width, separator = len(self.dialect.names), self.dialect.separator
        for number, raw in enumerate(block.split(b"\n")):
            try:
                line = raw.decode()
            except UnicodeError:
                return InputError(
                    f"{place(number)}: is not {self.stream.encoding} text. Give the file's "
                    "encoding, for example --encoding cp1252 for Windows in Western Europe."
                )
            if line.count('"') % 2 and re.search(f'(^|{separator})"', line):
                return InputError(
                    f"{place(number)}: a double quote is not closed in {quoted(line)}."
                )
            if line and (fields := len(split_fields(line, separator))) != width:
                return InputError(
                    f"{place(number)}: {quoted(line)} has {counted(fields, 'field')} between "
                    f"{SEPARATORS[separator]}, and the first line has {width}. Give every line the "
                    "same fields (from R, write with row.names=FALSE), and put double quotes "
                    "around an id that holds the separator."
                )
        return InputError(f"{place(0)} and on: cannot be parsed. Check its double quotes.")

"""The fast path for edge lists: Arrow parses a block, and gives the cells of `split_fields`.

Every field stays text, so a column may start with numbers and go on with names.
"""

import codecs
import re
from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from itertools import islice

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
import pyarrow.csv

from dualdask.errors import InputError
from dualdask.io.arrays import single
from dualdask.io.columns import Columns
from dualdask.io.formats.edge_lists.dialect import Dialect
from dualdask.io.reader import Batch
from dualdask.io.text.binary import binary_file
from dualdask.io.text.fields import SEPARATORS, is_plain_comment, split_fields, with_doubled_quotes
from dualdask.io.text.stream import Place, TextStream
from dualdask.io.text.values import first_with_thousands, is_number, respelled
from dualdask.messages import Message, Option
from dualdask.words import counted, quoted


@dataclass(frozen=True)
class ColumnParser:
    """The parser for text in which every row has the same columns."""

    stream: TextStream
    dialect: Dialect
    columns: Columns
    optional_third: bool = False
    """Whether lines of two fields may be mixed with lines that have a number as their third."""

    def parse(self, block: bytes, place: Place) -> Batch:
        if self.dialect.separator == "::":
            tabs = replace(self, dialect=replace(self.dialect, separator="\t"))
            return tabs.parse(block.replace(b"::", b"\t"), place)
        block = self._without_comments(self._normalised(block), place)
        self._refuse_second_header(block, place)

        def locate(row: int) -> str:
            filled = (number for number, line in enumerate(block.split(b"\n")) if line)
            return place(next(islice(filled, row, None)))

        try:
            columns = self._read(block)
        except pa.ArrowInvalid:
            if not self.optional_third or len(self.dialect.names) > 3:
                raise self._first_fault(block, place) from None
            return replace(self, optional_third=False).parse(self._evened(block), place)
        rows = len(columns[self.columns.source])
        if self.dialect.quoting and b'"' in block and rows != sum(map(bool, block.split(b"\n"))):
            raise self._first_fault(block, place)  # an open quote has swallowed lines
        if (weight := self.columns.weight) is not None and rows:
            columns[weight] = self._weights(columns[weight], weight, locate)
        return Batch(columns, locate)

    def _evened(self, block: bytes) -> bytes:
        """Give all lines a third field, or none, as the first lines have."""
        mark = self.dialect.separator.encode()
        field = rb'(?:"[^"\n]*"|[^\n' + re.escape(mark) + rb"]+)"
        pair = rb"(?m)^(" + field + re.escape(mark) + field + rb")"
        if len(self.dialect.names) == 3:
            return re.sub(pair + rb"$", rb"\1" + mark + b"NA", block)
        return re.sub(pair + re.escape(mark) + rb" *[-+.0-9eE]+$", rb"\1", block)

    def _normalised(self, block: bytes) -> bytes:
        """Remove the padding that Arrow would misread. Every line keeps its number."""
        separator = self.dialect.separator.encode()
        if codecs.BOM_UTF8[:1] in block:  # joined files keep the byte-order mark of each
            block = block.removeprefix(codecs.BOM_UTF8).replace(b"\n" + codecs.BOM_UTF8, b"\n")
        has_quotes = b'"' in block
        if has_quotes and self.dialect.quoting and b"\\" in block:
            block = re.sub(rb'(?m)^.*\\".*', self._with_doubled_quotes, block)
        if separator == b" ":
            if has_quotes:
                block = re.sub(rb'("[^"\n]*")|[ \t]+', lambda found: found[1] or b" ", block)
            else:
                block = block.replace(b"\t", b" ")
                while b"  " in block:
                    block = block.replace(b"  ", b" ")
            return block.replace(b" \n", b"\n").replace(b"\n ", b"\n").strip(b" ")
        data = np.frombuffer(block, np.uint8)
        starts = block[:1] + data[1:].take(np.flatnonzero(data[:-1] == ord("\n"))).tobytes()
        if any(start in starts for start in (b" ", b"\t", separator)):
            block = re.sub(rb"(?m)^[ \t" + separator + rb"]+$", b"", block)
        if has_quotes and separator + b' "' in block:
            block = re.sub(
                rb'("[^"\n]*")|(?<=' + re.escape(separator) + rb') +(?=")', rb"\1", block
            )
        return block

    def _with_doubled_quotes(self, found: re.Match[bytes]) -> bytes:
        line = found[0].decode("utf-8", "surrogateescape")
        return with_doubled_quotes(line, self.dialect.separator).encode("utf-8", "surrogateescape")

    def _without_comments(self, block: bytes, place: Place) -> bytes:
        def kept_part(found: re.Match[bytes]) -> bytes:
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
                "mark of a comment, or double quotes around the id; if it is the header, pass ",
                Option("header", True),
                ".",
            )

        if b"#" not in block and b"%" not in block:
            return block
        return re.sub(rb"(?m)^[ \t]*[#%].*", kept_part, block)

    def _refuse_second_header(self, block: bytes, place: Place) -> None:
        if not self.dialect.has_header:
            return
        letter = max("".join(self.dialect.names) or " ")
        if letter.encode() not in block:  # a quick way out, since integer ids have no letters
            return
        for quote in ("", '"'):
            header = self.dialect.separator.join(quote + n + quote for n in self.dialect.names)
            if (at := (b"\n" + block).find(f"\n{header}\n".encode())) >= 0:
                where = place(block.count(b"\n", 0, at))
                raise InputError(
                    f"{where}: repeats the header, as when files are joined. Remove the line, or "
                    "give the files as a folder or a glob."
                )

    def _weights(self, cells: pa.Array, name: str, locate: Callable[[int], str]) -> pa.Array:
        has_commas = self.dialect.decimal_marks.get(name) == ","
        if has_commas and (row := first_with_thousands(cells, ",")) is not None:
            raise InputError(
                f"{locate(row)}: other weights have decimal commas, so {cells[row].as_py()} could "
                "be read in two ways. Save the numbers without marks between thousands."
            )
        return respelled(cells, commas=has_commas or self.dialect.separator == ";")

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
            pyarrow.csv.ParseOptions(
                delimiter=separator, quote_char='"' if self.dialect.quoting else False
            ),
            pyarrow.csv.ConvertOptions(
                include_columns=list(wanted), column_types=dict.fromkeys(wanted, pa.large_string())
            ),
        )
        columns = {name: single(table[at]) for at, name in wanted.items()}
        if separator != " " and (b" " in block or (separator != "\t" and b"\t" in block)):
            columns = {name: pc.ascii_trim(column, " \t") for name, column in columns.items()}
        return columns

    def _first_fault(self, block: bytes, place: Place) -> InputError:
        """Find the line that made the block fail, since Arrow does not tell which it was."""
        width, separator = len(self.dialect.names), self.dialect.separator
        for number, raw in enumerate(block.split(b"\n")):
            if b"\0" in raw:
                return binary_file(place(number))
            try:
                line = raw.decode()
            except UnicodeError:
                return self.stream.not_text(place(number))
            if (
                self.dialect.quoting
                and line.count('"') % 2
                and re.search(f'(^|{re.escape(separator)})"', line)
            ):
                return InputError(
                    f"{place(number)}: a double quote is not closed in {quoted(line)}."
                )
            if line and (fields := len(split_fields(line, separator))) != width:
                return InputError(
                    f"{place(number)}: {quoted(line)} has {counted(fields, 'field')} between "
                    f"{SEPARATORS[separator]}, and other lines have {width}. Give every line the "
                    "same fields, and put double quotes around an id that holds the separator.",
                    *self._other_readings(fields),
                )
        return InputError(f"{place(0)} and on: cannot be parsed. Check its double quotes.")

    def _other_readings(self, fields: int) -> Iterator[Message]:
        """Yield advice for a line with this many fields, where others have more or fewer."""
        if {fields, len(self.dialect.names)} == {2, 3}:
            yield Message(
                " If only some lines have a weight, ",
                Option("unweighted", True),
                " reads them all.",
            )
        if not self.dialect.has_header:
            yield Message(
                " For an adjacency list, pass ",
                Option("format", "adjlist"),
                "; METIS files are not read.",
            )

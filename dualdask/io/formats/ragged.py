"""Lines with no fixed columns: Cytoscape's SIF, and the edge lists of NetworkX."""

import re
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from dualdask.errors import InputError
from dualdask.io.arrays import Array, from_numpy, from_texts, to_mask, to_numpy
from dualdask.io.columns import Columns, choose_columns
from dualdask.io.reader import Batch
from dualdask.io.table import EdgeTable
from dualdask.io.text.fields import is_plain_comment
from dualdask.io.text.stream import TextStream
from dualdask.words import quoted

Place = Callable[[int], str]

_WITH_ATTRIBUTES = re.compile(r"([ \t,;])\{('.*)?\}\s*$")
_SAMPLE_LINES = 200


def is_networkx(sample: str) -> bool:
    lines = _first_lines(sample)
    return bool(lines) and _WITH_ATTRIBUTES.search(lines[0][:10_000]) is not None


def parser_of(
    kind: str, stream: TextStream, sample: str, table: EdgeTable, weighted: bool
) -> "_Sif | _NetworkX":
    name = stream.file.name
    if kind == "sif":
        columns = choose_columns(name, ["source", "type", "target"], (), table, weighted)
        return _Sif(stream, columns, "\t" in sample)
    lines = _first_lines(sample)
    separator = re.findall(r"[ \t,;](?=\{)", lines[0])[0]
    keys = re.findall(r"[{ ]'([^']{1,100})': ", "\n".join(lines))
    names = list(dict.fromkeys(["source", "target", *keys]))
    columns = choose_columns(name, names, (), table, weighted)
    return _NetworkX(stream, columns, separator, weighted and table.columns is None)


@dataclass(frozen=True)
class _Sif:
    """A source, a type and any targets. With a tab anywhere, spaces belong to the ids."""

    stream: TextStream
    columns: Columns
    tabs: bool

    def parse(self, block: bytes, place: Place) -> Batch:
        lines, numbers = _filled_lines(self.stream, block, place)
        parts = pc.split_pattern(lines, "\t") if self.tabs else pc.ascii_split_whitespace(lines)
        counts = to_numpy(pc.list_value_length(parts), np.int32)
        fields = pc.ascii_trim(parts.flatten(), " ")
        spaced = to_mask(pc.match_substring(lines, "\t")) != self.tabs
        if (broken := (counts == 2) | (spaced & (not self.tabs))).any():
            at = int(broken.argmax())
            raise InputError(
                f"{place(numbers[at])}: {quoted(lines[at].as_py())} is no line of SIF like those "
                "above it. Write a source, a type and the targets, with the same separator."
            )
        line = np.repeat(np.arange(len(counts)), counts)
        first = (np.cumsum(counts) - counts)[line]
        targets = np.flatnonzero(np.arange(len(line)) >= first + 2)
        places = {"source": first[targets], "type": first[targets] + 1, "target": targets}
        columns = {name: fields.take(from_numpy(places[name])) for name in self.columns.needed}
        lone = int(np.count_nonzero(counts == 1))
        return Batch(columns, lambda row: place(numbers[line[targets[row]]]), lone)


@dataclass(frozen=True)
class _NetworkX:
    """Two ids and a printed dict, which is matched as text and never evaluated."""

    stream: TextStream
    columns: Columns
    separator: str
    wants_weight: bool

    def parse(self, block: bytes, place: Place) -> Batch:
        lines, numbers = _filled_lines(self.stream, block, place)
        gap, word = f"[{self.separator}]+", f"[^{self.separator}]+"
        pattern = rf"^(?P<source>{word}){gap}(?P<target>{word}){gap}(?P<rest>\{{.*\}})$"
        parts = pc.extract_regex(lines, pattern)
        self._refuse(
            parts.is_null(),
            lines,
            numbers,
            place,
            "is not two ids and their attributes. Write ids without the separator",
        )
        rest = parts.field("rest")
        if self.wants_weight and self.columns.weight is None:
            late = pc.match_substring(rest, "'weight': ")
            self._refuse(
                late,
                lines,
                numbers,
                place,
                "has a weight, and the first lines have none. Move it up, or pass --unweighted",
            )
        columns = {
            name: parts.field(name) if name in ("source", "target") else _attribute(rest, name)
            for name in self.columns.needed
        }
        return Batch(columns, lambda row: place(numbers[row]))

    @staticmethod
    def _refuse(wrong: pa.Array, lines: pa.Array, numbers: Array, place: Place, why: str) -> None:
        if (mask := to_mask(wrong)).any():
            at = int(mask.argmax())
            raise InputError(f"{place(numbers[at])}: {quoted(lines[at].as_py())} {why}.")


def _attribute(dicts: pa.Array, name: str) -> pa.Array:
    key = rf"[{{ ]'\Q{name}\E': "
    found = pc.extract_regex(dicts, key + r"(?:np\.\w+\()?(?P<value>'[^']*'|[^,}]*?)\)?[,}]")
    values = pc.ascii_trim(pc.struct_field(found, "value"), "'")
    return values.fill_null(from_texts(["1"])[0]) if name == "weight" else values  # as NetworkX


def _first_lines(sample: str) -> list[str]:
    lines = (line for line in sample.split("\n") if line.strip() and not is_plain_comment(line))
    return [line for line, _ in zip(lines, range(_SAMPLE_LINES), strict=False)]


def _filled_lines(stream: TextStream, block: bytes, place: Place) -> tuple[pa.Array, Array]:
    """Return the lines that are neither blank nor comments, and their numbers in the block."""
    try:
        text = from_texts([block.decode().replace("\ufeff", "")])
    except UnicodeDecodeError as error:
        raise stream.not_text(place(block.count(b"\n", 0, error.start))) from None
    lines = pc.ascii_trim(pc.split_pattern(text, "\n").flatten(), " \t")
    numbers = np.flatnonzero(~to_mask(pc.match_substring_regex(lines, r"^($|[#%]([ \t#%]|$))")))
    return lines.take(from_numpy(numbers)), numbers

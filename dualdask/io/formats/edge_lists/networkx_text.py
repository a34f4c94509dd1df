"""The edge lists that NetworkX writes: two ids and a printed dict, as in `a b {'weight': 0.5}`."""

import re
from dataclasses import dataclass

import pyarrow as pa
import pyarrow.compute as pc

from dualdask.errors import InputError
from dualdask.io.arrays import Array, from_texts, to_mask
from dualdask.io.columns import Columns, choose_columns
from dualdask.io.reader import Batch, Plan
from dualdask.io.table import EdgeTable
from dualdask.io.text.fields import is_plain_comment
from dualdask.io.text.lines import filled_lines
from dualdask.io.text.planning import line_chunks
from dualdask.io.text.stream import Place, Sample, TextStream
from dualdask.words import quoted

_WITH_ATTRIBUTES = re.compile(r"([ \t,;])\{('.*)?\}\s*$")
_SAMPLE_LINES = 200


def plan_networkx_text(sample: Sample, table: EdgeTable, weighted: bool) -> Plan | None:
    """Return None unless the first line ends in a dict."""
    lines = _first_lines(sample.text)
    if not lines or not _WITH_ATTRIBUTES.search(lines[0][:10_000]):
        return None
    separator = re.findall(r"[ \t,;](?=\{)", lines[0])[0]
    keys = re.findall(r"[{ ]'([^']{1,100})': ", "\n".join(lines))
    names = list(dict.fromkeys(["source", "target", *keys]))
    columns = choose_columns(sample.name, names, (), table, weighted)
    parser = _DictParser(sample.stream, columns, separator, weighted and table.columns is None)
    return Plan(sample.name, "networkx", columns, line_chunks(sample, parser))


@dataclass(frozen=True)
class _DictParser:
    """Finds the attributes by patterns. It never evaluates a dict."""

    stream: TextStream
    columns: Columns
    separator: str
    wants_weight: bool

    def parse(self, block: bytes, place: Place) -> Batch:
        lines, numbers = filled_lines(self.stream, block, place)
        gap, word = f"[{self.separator}]+", f"[^{self.separator}]+"
        pattern = rf"^(?P<source>{word}){gap}(?P<target>{word}){gap}(?P<rest>\{{.*\}})$"
        parts = pc.extract_regex(lines, pattern)
        self._refuse_first(
            parts.is_null(),
            lines,
            numbers,
            place,
            "is not two ids and their attributes. Write ids without the separator",
        )
        rest = parts.field("rest")
        if self.wants_weight and self.columns.weight is None:
            late = pc.match_substring(rest, "'weight': ")
            self._refuse_first(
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
    def _refuse_first(
        wrong: pa.Array, lines: pa.Array, numbers: Array, place: Place, why: str
    ) -> None:
        if (mask := to_mask(wrong)).any():
            at = int(mask.argmax())
            raise InputError(f"{place(numbers[at])}: {quoted(lines[at].as_py())} {why}.")


def _attribute(dicts: pa.Array, name: str) -> pa.Array:
    key = rf"[{{ ]'\Q{name}\E': "
    found = pc.extract_regex(dicts, key + r"(?:np\.\w+\()?(?P<value>'[^']*'|[^,}]*?)\)?[,}]")
    values = pc.ascii_trim(pc.struct_field(found, "value"), "'")
    # As in NetworkX, an edge without a weight weighs 1.
    return values.fill_null(from_texts(["1"])[0]) if name == "weight" else values


def _first_lines(sample: str) -> list[str]:
    lines = (line for line in sample.split("\n") if line.strip() and not is_plain_comment(line))
    return [line for line, _ in zip(lines, range(_SAMPLE_LINES), strict=False)]

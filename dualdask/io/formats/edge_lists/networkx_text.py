"""The edge lists that NetworkX writes: two ids and a printed dict, as in `a b {'weight': 0.5}`."""

import re
from dataclasses import dataclass
from itertools import islice

import pyarrow as pa
import pyarrow.compute as pc

from dualdask.errors import InputError
from dualdask.io.arrays import from_texts, to_mask
from dualdask.io.columns import Columns, choose_columns
from dualdask.io.reader import Batch, Plan
from dualdask.io.table import EdgeTable
from dualdask.io.text.cells import HEAD_ROWS, line_array
from dualdask.io.text.chunks import line_chunks
from dualdask.io.text.fields import is_plain_comment
from dualdask.io.text.stream import Place, Sample, TextStream
from dualdask.messages import Option, Part
from dualdask.words import quoted

_WITH_ATTRIBUTES = re.compile(r"([ \t,;])\{('.*)?\}\s*$")
_LONGEST_SEARCH = 10_000  # characters; the pattern takes quadratic time


def plan_networkx_text(sample: Sample, table: EdgeTable, weighted: bool) -> Plan | None:
    """Return None unless the first line ends in a dict."""
    lines = _first_lines(sample.text)
    if not lines or not _WITH_ATTRIBUTES.search(lines[0][:_LONGEST_SEARCH]):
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
        lines, numbers = line_array(self.stream, block, place)
        gap, word = f"[{self.separator}]+", f"[^{self.separator}]+"
        pattern = rf"^(?P<source>{word}){gap}(?P<target>{word}){gap}(?P<rest>\{{.*\}})$"
        parts = pc.extract_regex(lines, pattern)

        def refuse_first(wrong: pa.Array, *why: Part) -> None:
            if (mask := to_mask(wrong)).any():
                at = int(mask.argmax())
                raise InputError(f"{place(numbers[at])}: {quoted(lines[at].as_py())} ", *why)

        refuse_first(
            parts.is_null(), "is not two ids and their attributes. Write ids without the separator."
        )
        rest = parts.field("rest")
        if self.wants_weight and self.columns.weight is None:
            refuse_first(
                pc.match_substring(rest, "'weight': "),
                "has a weight, and the first lines have none. Move it up, or pass ",
                Option("unweighted", True),
                ".",
            )
        columns = {
            name: parts.field(name) if name in ("source", "target") else _attribute(rest, name)
            for name in self.columns.needed
        }
        return Batch(columns, lambda row: place(numbers[row]))


def _attribute(dicts: pa.Array, name: str) -> pa.Array:
    key = rf"[{{ ]'\Q{name}\E': "
    found = pc.extract_regex(dicts, key + r"(?:np\.\w+\()?(?P<value>'[^']*'|[^,}]*?)\)?[,}]")
    values = pc.ascii_trim(pc.struct_field(found, "value"), "'")
    # As in NetworkX, an edge without a weight weighs 1.
    return values.fill_null(from_texts(["1"])[0]) if name == "weight" else values


def _first_lines(sample: str) -> list[str]:
    lines = (line for line in sample.split("\n") if line.strip() and not is_plain_comment(line))
    return list(islice(lines, HEAD_ROWS))

"""Lines with a source and any number of targets: adjacency lists; and SIF, with a type between."""

import re
from dataclasses import dataclass

import numpy as np
import pyarrow.compute as pc

from dualdask.errors import InputError
from dualdask.io.arrays import from_numpy, to_mask, to_numpy
from dualdask.io.columns import Columns, choose_columns, end_pairs, plain_name
from dualdask.io.reader import Batch, Plan
from dualdask.io.table import EdgeTable
from dualdask.io.text.cells import line_array
from dualdask.io.text.chunks import line_chunks
from dualdask.io.text.fields import is_plain_comment
from dualdask.io.text.stream import Place, Sample, TextStream
from dualdask.words import quoted

_TITLE_OF_TYPES = re.compile(r"(interaction|edge|relation(ship)?)?type|relation(ship)?")


def plan_sif(sample: Sample, table: EdgeTable, weighted: bool) -> Plan:
    columns = choose_columns(sample.name, ["source", "type", "target"], (), table, weighted)
    tabs = "\t" in sample.text
    lines = enumerate(sample.text.split("\n"), 1)
    number, line = next(
        ((n, t) for n, t in lines if t.strip() and not is_plain_comment(t)), (0, "")
    )
    first = [cell.strip() for cell in re.split(r"\t+" if tabs else r" +", line.strip())]
    is_titled = len(first) == 3 and (
        end_pairs(first) or _TITLE_OF_TYPES.fullmatch(plain_name(first[1]))
    )
    header = bool(is_titled) if table.header is None else table.header
    parser = _ListParser(sample.stream, columns, tabs, leading=2)
    chunks = line_chunks(sample, parser, number if header else 0)
    if header:
        return Plan(sample.name, "sif", columns, chunks, details={"header": True})
    return Plan(sample.name, "sif", columns, chunks, first_line=first)


def plan_adjacency_list(sample: Sample, table: EdgeTable, weighted: bool) -> Plan:
    if re.search(r"(?m)^[^#\n](?>.*? \{).*\}$", sample.text):
        raise InputError(
            f"{sample.name}: is an adjacency list with attributes, which dualdask does not read. "
            "Save it with NetworkX's write_edgelist or write_graphml."
        )
    columns = choose_columns(sample.name, ["source", "target"], (), table, weighted)
    comments = re.match(r"(?:#.*+\n)*+", sample.text)
    skipped = comments[0].count("\n") if comments else 0
    if table.header:
        skipped += 1
    parser = _ListParser(sample.stream, columns, tabs=None, leading=1)
    return Plan(sample.name, "adjlist", columns, line_chunks(sample, parser, skipped))


@dataclass(frozen=True)
class _ListParser:
    stream: TextStream
    columns: Columns
    tabs: bool | None
    """Whether tabs separate the fields, so that spaces belong to the ids. None allows any mix."""
    leading: int
    """The fields before the targets."""

    def parse(self, block: bytes, place: Place) -> Batch:
        lines, numbers = line_array(self.stream, block, place)
        if self.tabs is None:
            parts = pc.split_pattern_regex(pc.ascii_rtrim(lines, ",;:"), r":?[ \t,;]+")
        else:
            parts = pc.split_pattern_regex(lines, r" *\t[\t ]*" if self.tabs else r"[ \t]+")
        counts, fields = to_numpy(pc.list_value_length(parts), np.int32), parts.flatten()
        if self.tabs is not None:
            has_tabs = to_mask(pc.match_substring(lines, "\t"))
            if (broken := (counts == 2) | (has_tabs & (not self.tabs))).any():
                at = int(broken.argmax())
                raise InputError(
                    f"{place(numbers[at])}: {quoted(lines[at].as_py())} is no line of SIF like "
                    "those above it. Write a source, a type and the targets, with the same "
                    "separator."
                )
        line = np.repeat(np.arange(len(counts)), counts)
        first = (np.cumsum(counts) - counts)[line]
        targets = np.flatnonzero(np.arange(len(line)) >= first + self.leading)
        places = {"source": first[targets], "type": first[targets] + 1, "target": targets}
        columns = {name: fields.take(from_numpy(places[name])) for name in self.columns.needed}
        lone = int(np.count_nonzero(counts == 1))
        return Batch(columns, lambda row: place(numbers[line[targets[row]]]), lone)

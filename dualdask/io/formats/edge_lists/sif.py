"""Cytoscape's SIF. A line has a source, a type of interaction, and any number of targets."""

from dataclasses import dataclass

import numpy as np
import pyarrow.compute as pc

from dualdask.errors import InputError
from dualdask.io.arrays import from_numpy, to_mask, to_numpy
from dualdask.io.columns import Columns, choose_columns
from dualdask.io.reader import Batch, Plan
from dualdask.io.table import EdgeTable
from dualdask.io.text.lines import filled_lines
from dualdask.io.text.planning import line_chunks
from dualdask.io.text.stream import Place, Sample, TextStream
from dualdask.words import quoted


def plan_sif(sample: Sample, table: EdgeTable, weighted: bool) -> Plan:
    columns = choose_columns(sample.name, ["source", "type", "target"], (), table, weighted)
    parser = _SifParser(sample.stream, columns, "\t" in sample.text)
    return Plan(sample.name, "sif", columns, line_chunks(sample, parser))


@dataclass(frozen=True)
class _SifParser:
    stream: TextStream
    columns: Columns
    tabs: bool
    """Whether tabs separate the fields. Spaces then belong to the ids."""

    def parse(self, block: bytes, place: Place) -> Batch:
        lines, numbers = filled_lines(self.stream, block, place)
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

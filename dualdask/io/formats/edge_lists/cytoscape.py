"""Cytoscape's edge table. Both ends are in one column, as in `TP53 (pp) MDM2`."""

from dataclasses import dataclass, replace

from dualdask.errors import InputError
from dualdask.io.arrays import from_texts
from dualdask.io.columns import choose_columns, end_pairs
from dualdask.io.formats.edge_lists.delimited import plan_delimited
from dualdask.io.formats.edge_lists.dialect import sniff
from dualdask.io.formats.edge_lists.parser import ColumnParser
from dualdask.io.reader import Batch, Plan
from dualdask.io.table import EdgeTable
from dualdask.io.text.chunks import line_chunks
from dualdask.io.text.stream import Place, Sample
from dualdask.words import quoted


def plan_cytoscape(sample: Sample, table: EdgeTable, weighted: bool) -> Plan | None:
    if (sniffed := sniff(sample, replace(table, header=True))) is None:
        return None
    dialect, (names, _, _, rows) = sniffed
    kinds = {"name": "interaction", "shared name": "shared interaction"}
    joint = next((name for name, kind in kinds.items() if {name, kind} <= set(names)), None)
    has_ends = end_pairs(names) or (table.columns and table.columns[0] != "source")
    if joint is None or has_ends or not any(") " in row.text for row in rows):
        return plan_delimited(sample, table, weighted)
    # Cytoscape adds numeric columns of its own, so the weight is found only by its name.
    columns = choose_columns(sample.name, [*names, "source", "target"], (), table, weighted)
    inner = ColumnParser(
        sample.stream, dialect, replace(columns, source=joint, target=kinds[joint])
    )
    chunks = line_chunks(sample, _NameParser(inner), dialect.skipped)
    return Plan(sample.name, "cytoscape", columns, chunks)


@dataclass(frozen=True)
class _NameParser:
    inner: ColumnParser

    def parse(self, block: bytes, place: Place) -> Batch:
        batch = self.inner.parse(block, place)
        names, kinds = (batch.columns[name].to_pylist() for name in self.inner.columns.used[:2])
        ends = [name.split(f" ({kind}) ") for name, kind in zip(names, kinds, strict=True)]
        for row, pair in enumerate(ends):
            if len(pair) != 2:
                raise InputError(
                    f"{batch.locate(row)}: the name {quoted(names[row])} is not like 'source "
                    "(interaction) target'. Export the network from Cytoscape as GraphML."
                )
        source, target = (from_texts([pair[side] for pair in ends]) for side in (0, 1))
        return batch._replace(columns={**batch.columns, "source": source, "target": target})

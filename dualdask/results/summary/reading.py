"""How tables were read, and what became of their rows."""

from collections.abc import Iterator, Mapping
from typing import Any

from dualdask.graph.records import Input, MappingRecord
from dualdask.results.summary.layout import wrapped
from dualdask.words import counted, listed, printable


def what_was_read(read: Input) -> Iterator[str]:
    prepared = (
        f" from the prepared network {printable(read['prepared'])}" if "prepared" in read else ""
    )
    yield f"Read {counted(read['nodes'], 'node')}{prepared}"
    for table in read["tables"]:
        yield f"  {table['role']:<12}{counted(table['edges'], 'edge')} from {table['source']}"
        yield wrapped("; ".join(how_it_was_read(table)), " " * 14)
        if dropped := dropped_rows(table):
            yield wrapped(f"of {counted(table['rows'], 'row')}, dropped {dropped}", " " * 14)
    if "mapping" in read:
        yield from _mapping(read["mapping"])


def dropped_rows(table: Mapping[str, Any]) -> str:
    merged = f" (keeping the {table['repeat_rule']})" if table["weighted"] else ""
    unmapped, missing = table.get("unmapped_rows", 0), table.get("missing", 0)
    dropped = [
        counted(count, noun) + cause
        for count, noun, cause in (
            (table["loops"], "loop", ""),
            (table["repeats"], "repeat", merged),
            (table["zero_weights"], "row", " of weight zero"),
            (missing, "row", " with a missing value"),
            (unmapped, "row", " with an unmapped end"),
            (table["filtered"] - table["zero_weights"] - unmapped - missing, "row", " by a filter"),
        )
        if count
    ]
    return ", ".join(dropped)


def _mapping(mapping: MappingRecord) -> Iterator[str]:
    yield f"  {'mapping':<12}{counted(mapping['pairs'], 'pair')} from {mapping['source']}"
    physical, conceptual = map(printable, mapping["columns"])
    ids = f"physical ids from column {physical}, conceptual ones from {conceptual}"
    yield wrapped(f"{file_format(mapping)}; {ids}", " " * 14)
    lacking = mapping["unmapped_conceptual"]
    examples = f" ({listed(mapping['unmapped_examples'], total=lacking)})" if lacking else ""
    yield wrapped(
        f"unmapped: {counted(mapping['unmapped_physical'], 'physical node')}, kept to carry paths; "
        f"{counted(lacking, 'conceptual node')}{examples}",
        " " * 14,
    )


def file_format(table: Mapping[str, Any]) -> str:
    files = f", {table['files']:,} files" if table.get("files", 1) > 1 else ""
    header = ", no header" if table.get("header") is False else ""
    notes = [f", {key} {table[key]}" for key in ("member", "sheet", "encoding") if key in table]
    if "title_lines" in table:
        notes.append(f", {counted(table['title_lines'], 'title line')} skipped")
    if table.get("node_names"):
        notes.append(", ids from the nodes' names")
    if table.get("labelled") is False:
        notes.append(", nodes counted from 0")
    return f"{table['format']}{files}{header}{''.join(notes)}"


def how_it_was_read(table: Mapping[str, Any]) -> Iterator[str]:
    yield file_format(table)
    source, target, *rest = map(printable, table["columns"])
    weight = "the cells" if table["format"] == "matrix" else f"column {rest[0]}" if rest else None
    if table.get("text_ids"):  # in an AnnData, cells are the nodes
        weight = "its values"
    if table["format"] != "matrix":
        yield f"columns {source} and {target}"
    if table.get("two_sided"):
        yield "bipartite, so ids start with left: and right:"
    if table["weighted"] and not weight and table["repeat_rule"] == "mean":
        yield "an edge weighs the share of the matrices that have it"
    elif table["weighted"]:
        yield f"weights from {weight}" if weight else "an edge weighs its number of rows"
    elif table.get("role") != "physical":
        yield "every edge weighs 1"
    for column, values in table["where"].items():
        yield f"where {printable(column)} is {' or '.join(map(printable, values))}"
    if table["min_weight"] is not None:
        yield f"weights of at least {table['min_weight']:g}"

"""The parts of a summary that every answer has."""

from collections.abc import Iterator
from typing import TYPE_CHECKING, Any

from dualdask.results.summary import alignment, dcs, densest, dual_dc, odes
from dualdask.results.summary.layout import wrapped
from dualdask.words import counted, listed, printable

if TYPE_CHECKING:
    from dualdask.results.answer import Result

_FINDINGS = {
    "align": alignment.align_findings,
    "iwds": alignment.iwds_findings,
    "dcs": dcs.findings,
    "densest": densest.findings,
    "dual-dc": dual_dc.findings,
    "odes": odes.findings,
}


def describe(result: "Result") -> str:
    found = _FINDINGS[result.algorithm]
    parts = [_what_was_read(result.input), found(result), [_how_it_ran(result.execution)]]
    return "\n\n".join("\n".join(lines) for lines in parts)


def _what_was_read(read: dict[str, Any]) -> Iterator[str]:
    yield f"Read {counted(read['nodes'], 'node')}"
    for table in read["tables"]:
        yield f"  {table['role']:<12}{counted(table['edges'], 'edge')} from {table['source']}"
        yield wrapped("; ".join(_how_it_was_read(table)), " " * 14)
        merged = f" (keeping the {table['repeat_rule']})" if table["weighted"] else ""
        unmapped = table.get("unmapped_rows", 0)
        dropped = [
            counted(count, noun) + cause
            for count, noun, cause in (
                (table["loops"], "loop", ""),
                (table["repeats"], "repeat", merged),
                (table["zero_weights"], "row", " of weight zero"),
                (unmapped, "row", " with an unmapped end"),
                (table["filtered"] - table["zero_weights"] - unmapped, "row", " filtered out"),
            )
            if count
        ]
        if dropped:
            yield wrapped(
                f"of {counted(table['rows'], 'row')}, dropped {', '.join(dropped)}", " " * 14
            )
    if "mapping" in read:
        yield from _mapping(read["mapping"])


def _mapping(mapping: dict[str, Any]) -> Iterator[str]:
    yield f"  {'mapping':<12}{counted(mapping['pairs'], 'pair')} from {mapping['source']}"
    physical, conceptual = map(printable, mapping["columns"])
    ids = f"physical ids from column {physical}, conceptual ones from {conceptual}"
    yield wrapped(f"{_format(mapping)}; {ids}", " " * 14)
    lacking = mapping["unmapped_conceptual"]
    examples = f" ({listed(mapping['unmapped_examples'], total=lacking)})" if lacking else ""
    yield wrapped(
        f"unmapped: {counted(mapping['unmapped_physical'], 'physical node')}, kept to carry paths; "
        f"{counted(lacking, 'conceptual node')}{examples}",
        " " * 14,
    )


def _format(table: dict[str, Any]) -> str:
    files = f", {table['files']:,} files" if table.get("files", 1) > 1 else ""
    header = ", no header" if table.get("header") is False else ""
    return f"{table['format']}{files}{header}"


def _how_it_was_read(table: dict[str, Any]) -> Iterator[str]:
    yield _format(table)
    source, target, *rest = map(printable, table["columns"])
    weight = "the cells" if table["format"] == "matrix" else f"column {rest[0]}" if rest else None
    if table["format"] != "matrix":
        yield f"columns {source} and {target}"
    if table["weighted"]:
        yield f"weights from {weight}" if weight else "an edge weighs its number of rows"
    elif table["role"] == "conceptual":
        yield "every edge weighs 1"
    for column, values in table["where"].items():
        yield f"where {printable(column)} is {' or '.join(map(printable, values))}"
    if table["min_weight"] is not None:
        yield f"weights of at least {table['min_weight']:g}"


def _how_it_ran(execution: dict[str, Any]) -> str:
    counts = [counted(execution[f"{noun}s"], noun) for noun in ("partition", "round", "worker")]
    return f"Took {execution['seconds']:.2f} s: {', '.join(counts)}."

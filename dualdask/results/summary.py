"""An answer in plain words: what was read, what was found, and how good it provably is."""

import textwrap
from collections.abc import Iterator, Sequence
from itertools import groupby
from typing import TYPE_CHECKING, Any

from dualdask.words import counted, listed, printable

if TYPE_CHECKING:
    from dualdask.results.answer import Result, Subgraph

_WIDTH = 96
_SETS_SHOWN = 8
_NODES_SHOWN = 24


def describe(result: "Result") -> str:
    found = {"dual-dc": _dual_dc, "densest": _densest}[result.algorithm]
    parts = [_what_was_read(result.input), found(result), [_how_it_ran(result.execution)]]
    return "\n\n".join("\n".join(lines) for lines in parts)


def wrapped(text: str, indent: str = "") -> str:
    return textwrap.fill(
        text,
        _WIDTH,
        initial_indent=indent,
        subsequent_indent=" " * len(indent),
        break_long_words=False,
        break_on_hyphens=False,
    )


def _what_was_read(read: dict[str, Any]) -> Iterator[str]:
    yield f"Read {counted(read['nodes'], 'node')}"
    for table in read["tables"]:
        yield f"  {table['role']:<12}{counted(table['edges'], 'edge')} from {table['source']}"
        yield wrapped("; ".join(_how_it_was_read(table)), " " * 14)
        merged = f" (keeping the {table['repeat_rule']})" if table["weighted"] else ""
        dropped = [
            counted(count, noun) + cause
            for count, noun, cause in (
                (table["loops"], "loop", ""),
                (table["repeats"], "repeat", merged),
                (table["zero_weights"], "row", " of weight zero"),
                (table["filtered"] - table["zero_weights"], "row", " filtered out"),
            )
            if count
        ]
        if dropped:
            yield wrapped(
                f"of {counted(table['rows'], 'row')}, dropped {', '.join(dropped)}", " " * 14
            )


def _how_it_was_read(table: dict[str, Any]) -> Iterator[str]:
    files = f", {table['files']:,} files" if table.get("files", 1) > 1 else ""
    header = ", no header" if table.get("header") is False else ""
    yield table["format"] + files + header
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


def _densest(result: "Result") -> Iterator[str]:
    if not result.subgraphs:
        yield "There is no set, because no edge was kept. Lower --min-weight, or check the table."
        return
    yield "Found the densest set"
    yield from _sets(result.subgraphs)
    yield "This is exact: no set is denser, and no larger set is as dense."


def _dual_dc(result: "Result") -> Iterator[str]:
    found, least = result.subgraphs, result.parameters["min_degree"]
    by_k = [list(sets) for _, sets in groupby(found, lambda subgraph: subgraph.k)]
    if len(by_k) == 1:
        k, degree = found[0].k, found[0].min_degree
        sets = "1 set that is" if len(found) == 1 else f"{len(found):,} sets that are"
        yield f"Found {sets} {k}-edge-connected in the physical network"
        yield from _sets(found)
        if least is None:
            yield wrapped(
                f"This is exact: no {k}-edge-connected set has a minimum conceptual degree above "
                f"{degree}, and no other node is in one that reaches it."
            )
    elif by_k:
        yield f"Found {counted(len(found), 'set')} for {len(by_k)} values of k"
        yield from _trade_off(by_k)
        if least is None:
            yield "This is exact: no k-edge-connected set has a higher minimum conceptual degree."
    if found and least is not None:
        yield f"This is exact: these are all maximal sets with a minimum degree of {least} or more."
    if "highest_k" in result.summary:
        yield wrapped(_limit_of_k(result))


def _limit_of_k(result: "Result") -> str:
    highest, least = result.summary["highest_k"], result.parameters["min_degree"]
    demand = f" with a minimum conceptual degree of {least} or more" if least else ""
    if result.subgraphs:
        return f"The highest possible k{demand} is {highest}."
    asked = result.parameters["k"]
    first = 1 if asked == "all" else str(asked).replace("-", ",").split(",")[0]
    sentences = [f"No set{demand} is {first}-edge-connected in the physical network."]
    if highest:
        sentences.append(f"The highest possible k is {highest}: try -k {highest}.")
    elif not result.input["tables"][0]["edges"]:
        sentences.append("No k has one, because no physical edge was kept.")
    else:
        sentences.append("Nor is there one for any other k.")
    if (degree := result.summary.get("highest_min_degree")) is not None:
        sentences.append(f"At k = {first}, the highest possible --min-degree is {degree}.")
    return " ".join(sentences)


def _sets(found: Sequence["Subgraph"]) -> Iterator[str]:
    for subgraph in found[:_SETS_SHOWN]:
        yield (
            f"  {counted(subgraph.size, 'node')}, minimum conceptual degree "
            f"{subgraph.min_degree:,}, density {subgraph.density:.6g}"
        )
        longest = max(len(str(node)) for node in subgraph.nodes[:_NODES_SHOWN])
        yield wrapped(listed(subgraph.nodes, _NODES_SHOWN if longest < 12 else 7), "    ")
    if len(found) > _SETS_SHOWN:
        yield f"  and {len(found) - _SETS_SHOWN:,} more"
    if len(found) > _SETS_SHOWN or found[0].size > _NODES_SHOWN:
        yield "  (--json and -o DIR give every node)"


def _trade_off(by_k: Sequence[Sequence["Subgraph"]]) -> Iterator[str]:
    rows = [["k", "sets", "largest", "its min degree", "its density"]]
    for sets in by_k:
        best = sets[0]
        counts = (f"{count:,}" for count in (len(sets), best.size, best.min_degree))
        rows.append([str(best.k), *counts, f"{best.density:.6g}"])
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    for row in rows:
        yield "  " + "   ".join(map(str.rjust, row, widths))
    yield "  (--json and -o DIR give the nodes)"


def _how_it_ran(execution: dict[str, Any]) -> str:
    counts = [counted(execution[f"{noun}s"], noun) for noun in ("partition", "round", "worker")]
    return f"Took {execution['seconds']:.2f} s: {', '.join(counts)}."

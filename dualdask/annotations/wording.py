"""The report of `enrich`, in words."""

from collections.abc import Iterator, Sequence
from itertools import groupby, islice
from typing import Any

from dualdask.annotations.hits import Hits
from dualdask.io.labels import as_text
from dualdask.io.lists.names import Names
from dualdask.results.annotation_fields import (
    TermRow,
    how_terms_matched,
    share,
    term_title,
    what_background,
)
from dualdask.results.answer import AnyAnswer
from dualdask.results.summary.describe import advice_on_few_terms
from dualdask.results.summary.layout import aligned, wrapped
from dualdask.words import counted, listed, printable

_SETS_SHOWN, _TERMS_SHOWN, _EXAMPLES = 12, 2, 3
_HITS_WIDTH = 60  # which leaves room for the figures in 100 columns


def describe_terms(fields: dict[str, Any]) -> str:
    by_set = [list(rows) for _, rows in groupby(fields["terms"], lambda row: row["subgraph"])]
    matching = list(how_terms_matched(fields))
    if fields["named_nodes"] is not None:
        matching.append(f"{share(fields['named_nodes'], fields['background'], 'node')} have a name")
    table = [
        [printable(term_title(row), 66), f"{row['label']:,}", f"{row['shared']:,}", _q(row)]
        for rows in by_set[:_SETS_SHOWN]
        for row in islice(rows, _TERMS_SHOWN)
    ]
    lines = [
        wrapped(
            f"Tested {counted(fields['sets'], 'set')} against {counted(fields['tested'], 'term')} "
            f"of {fields['source']}."
        ),
        *(f"  {phrase}" for phrase in matching),
        *(f"  {phrase}" for phrase in advice_on_few_terms(fields["tested"], fields["sets"])),
        *_findings(fields, "a term", len(by_set), [["term", "set", "shared", "q"], *table]),
    ]
    return "\n".join(lines)


def best_sets(
    answer: AnyAnswer, rows: Sequence[TermRow], hits: Hits, names: Names | None
) -> list[list[str]]:
    """Return the table that `describe_hits` shows: the richest sets, and which hits they hold."""
    ids, name_of = set(as_text(hits.nodes).to_pylist()), names.of if names else {}
    table = [["its hits", "set", "size", "shared", "q"]]
    for row in sorted(rows, key=lambda row: row["p"])[:_SETS_SHOWN]:
        found = answer.subgraphs[row["subgraph"]]
        own = sorted(name_of.get(node, node) for node in map(str, found.nodes) if node in ids)
        figures = (f"{figure:,}" for figure in (row["label"], found.size, row["shared"]))
        table.append([printable(", ".join(own), _HITS_WIDTH), *figures, _q(row)])
    return table


def describe_hits(table: list[list[str]], fields: dict[str, Any]) -> str:
    lines = [
        wrapped(
            f"Tested {counted(fields['sets'], 'set')} against the hits in {fields['source']}, and "
            "corrected q for the number of sets."
        ),
        *(wrapped(phrase, "  ") for phrase in _how_hits_matched(fields)),
        *_findings(fields, "hits", len(fields["terms"]), table),
    ]
    return "\n".join(lines)


def _how_hits_matched(fields: dict[str, Any]) -> Iterator[str]:
    yield what_background(fields)
    others = f"; not {listed(fields['unmatched'], _EXAMPLES)}" if fields["unmatched"] else ""
    if fields["outside_hits"] is None:
        yield f"{share(fields['matched_hits'], fields['hits'], 'hit')} are in it{others}"
    else:
        yield f"{share(fields['matched_hits'], fields['hits'], 'hit')} are nodes{others}"
        yield f"the test leaves out {fields['outside_hits']:,} of those, outside the background"
    if fields["bridged"]:
        yield f"matched in spite of {listed(fields['bridged'])}"


def _findings(
    fields: dict[str, Any], what: str, rich_sets: int, table: list[list[str]]
) -> Iterator[str]:
    rows, max_q = len(fields["terms"]), fields["max_q"]
    if rich_sets:
        yield f"{rich_sets:,} of the sets are rich in {what}, at q = {max_q:g} or less."
        yield from ("", *aligned(table, left=1))
    else:
        yield f"None is rich in {what} at q = {max_q:g}. A higher --max-q shows more."
    if fields["output"]:
        yield f"Wrote {counted(rows, 'row')} to {fields['output']}"
    elif len(table) - 1 < rows:
        yield f"  (--json and -o TABLE give all {rows:,} rows)"


def _q(row: TermRow) -> str:
    return f"{row['q']:.1g}"

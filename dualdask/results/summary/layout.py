"""Paragraphs, tables and lists of sets, as every summary shows them."""

import textwrap
from collections.abc import Callable, Iterator, Sequence
from typing import TYPE_CHECKING

from dualdask.words import counted, listed

if TYPE_CHECKING:
    from dualdask.results.subgraph import Subgraph

_WIDTH = 96
_SETS_SHOWN = 8
_NODES_SHOWN = 24


def wrapped(text: str, indent: str = "") -> str:
    return textwrap.fill(
        text,
        _WIDTH,
        initial_indent=indent,
        subsequent_indent=" " * len(indent),
        break_long_words=False,
        break_on_hyphens=False,
    )


def aligned(rows: Sequence[Sequence[str]], left: int = 0) -> Iterator[str]:
    """Align all but the `left` columns to the right."""
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    for row in rows:
        cells = [*map(str.ljust, row[:left], widths), *map(str.rjust, row[left:], widths[left:])]
        yield ("  " + "   ".join(cells)).rstrip()


def usual_figures(subgraph: "Subgraph") -> str:
    return f"minimum conceptual degree {subgraph.min_degree:,}, density {subgraph.density:.6g}"


def sets(
    found: Sequence["Subgraph"],
    figures: Callable[["Subgraph"], str] = usual_figures,
    most_sets: int = _SETS_SHOWN,
) -> Iterator[str]:
    shown = found[:most_sets]
    longest = max(len(str(node)) for subgraph in shown for node in subgraph.nodes[:_NODES_SHOWN])
    most = _NODES_SHOWN if longest < 12 else 7
    for subgraph in shown:
        yield wrapped(f"{counted(subgraph.size, 'node')}, {figures(subgraph)}", "  ")
        yield wrapped(listed(subgraph.nodes[:most], most, subgraph.size), "    ")
    if len(found) > most_sets:
        yield f"  and {len(found) - most_sets:,} more"
    if len(found) > most_sets or max(subgraph.size for subgraph in shown) > most:
        yield "  (--json and -o DIR give every node)"

"""Paragraphs, tables and lists of sets, as every summary shows them."""

import textwrap
from collections.abc import Callable, Iterable, Iterator, Sequence

import numpy as np

from dualdask.results.annotation_fields import term_title
from dualdask.results.answer import AnyAnswer, best_terms, names_of
from dualdask.results.members import first_strengths
from dualdask.results.registry import algorithm_named
from dualdask.results.subgraph import Subgraph
from dualdask.words import counted, listed, printable

_WIDTH = 96
_HUB = " (hub)"
_SETS_SHOWN = 8
_NODES_SHOWN = 24
_MOST_EDGES_RANKED = 300_000  # of a network: with more, ranking would be felt in every run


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


def usual_figures(subgraph: Subgraph) -> str:
    return f"minimum conceptual degree {subgraph.min_degree:,}, density {subgraph.density:.6g}"


def sets(
    answer: AnyAnswer,
    figures: Callable[[Subgraph], str] = usual_figures,
    most_sets: int = _SETS_SHOWN,
    noun: str = "Set",
) -> Iterator[str]:
    """List the first sets, each with its figures, its best term and its first members."""
    found, terms = answer.subgraphs, best_terms(answer)
    first = found[:most_sets]
    shown = list(zip(first, _first_members(answer, first), strict=True))
    most = (
        _NODES_SHOWN
        if max(len(name.removesuffix(_HUB)) for _, names in shown for name in names) < 12
        else 7
    )
    for at, (subgraph, names) in enumerate(shown):
        number = f"{noun} {subgraph.label or at + 1}: " if len(found) > 1 else ""
        yield wrapped(f"{number}{counted(subgraph.size, 'node')}, {figures(subgraph)}", "  ")
        for term in terms.get(at, [])[:1]:
            about = f"{term['shared']:,} of them, q = {term['q']:.1g}"
            yield wrapped(f"rich in {printable(term_title(term), 120)}: {about}", "    ")
        yield wrapped(listed(names[:most], most, subgraph.size), "    ")
    if len(found) > most_sets:
        yield f"  and {len(found) - most_sets:,} more"
    if len(found) > most_sets or max(subgraph.size for subgraph, _ in shown) > most:
        yield "  (--json and -o DIR give every node, and --report FILE.html draws them)"


def _first_members(answer: AnyAnswer, first: Sequence[Subgraph]) -> list[list[str]]:
    """Return some names of each set. Those of a module or a community start with the strongest."""
    edges = sum(table["edges"] for table in answer.input["tables"])
    is_on_cluster = getattr(answer._edges, "scheduler", None) is not None  # which may be gone
    is_quick = edges <= _MOST_EDGES_RANKED and not is_on_cluster
    is_ranked = is_quick and algorithm_named(answer.algorithm).blend is not None
    if not is_ranked or (strengths := first_strengths(answer, len(first))) is None:
        return [readable(answer, found.nodes[:_NODES_SHOWN]) for found in first]
    ranking, shown = strengths.ranking(), []
    for found, start in zip(first, np.cumsum(strengths.sizes) - strengths.sizes, strict=True):
        places = ranking[start : start + min(found.size, _NODES_SHOWN)] - start
        hub, *others = readable(answer, (found.nodes[at] for at in places))
        shown.append([hub + _HUB, *others])
    return shown


def readable(answer: AnyAnswer, nodes: Iterable[object]) -> list[str]:
    """Return the nodes' names, or their ids where they have none."""
    names = names_of(answer)
    return [names.get(node, node) for node in map(str, nodes)]

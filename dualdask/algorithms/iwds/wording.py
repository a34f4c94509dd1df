"""What `iwds` found."""

from collections.abc import Iterator, Sequence

from dualdask.algorithms.align.wording import alignment_graph, connection, figures
from dualdask.algorithms.iwds.fields import Overlap, Parameters, Summary
from dualdask.results.answer import Answer
from dualdask.results.subgraph import Subgraph
from dualdask.results.summary.layout import aligned, sets, wrapped
from dualdask.words import counted, listed

_PAIRS_SHOWN = 5


def describe(answer: Answer[Parameters, Summary]) -> Iterator[str]:
    found, summary, asked = answer.subgraphs, answer.summary, answer.parameters
    yield from alignment_graph(answer.input, asked["delta"], summary["alignment_edges"])
    if not found:
        return
    if "max_overlap" in asked:
        rule = f"no two of which share more than {asked['max_overlap']:g} of their union"
    else:
        rule = f"with alpha {summary['alpha']:g}"
    yield f"Found {counted(len(found), 'dense set')}, {rule}"
    yield from sets(answer) if asked["delta"] is None else sets(answer, figures)
    if len(found) < asked["top"]:
        more = " A higher --alpha leaves more." if summary["alpha"] < 1 else ""
        yield f"No edge is left for a further set.{more}"
    if "pieces" in summary:
        yield wrapped(connection(summary["pieces"], asked["connect"]))
    if len(found) > 1:
        yield wrapped(_overlaps(summary["overlaps"]))
    if "max_overlap" not in asked and any(_are_alike(found, pair) for pair in summary["overlaps"]):
        yield "Some sets are much alike. --max-overlap 0.3 keeps them apart."
    yield from aligned(
        [
            ["alpha", "sets", "total density", "total distance", "objective"],
            *([f"{figure:.6g}" for figure in run.values()] for run in summary["alphas"]),
        ]
    )
    yield "This is a heuristic: other sets may have a higher objective."


def _are_alike(found: Sequence[Subgraph], pair: Overlap) -> bool:
    sizes = [found[at].size - len(found[at].connectors) for at in pair["sets"]]
    return pair["shared"] > 0.5 * (sum(sizes) - pair["shared"])


def _overlaps(pairs: list[Overlap]) -> str:
    if not pairs:
        return "No two sets share a node, connectors aside."
    most = sorted(pairs, key=lambda pair: -pair["shared"])[:_PAIRS_SHOWN]
    shown = [f"{p['shared']:,} by sets {p['sets'][0] + 1} and {p['sets'][1] + 1}" for p in most]
    return f"Shared nodes, connectors aside: {listed(shown, total=len(pairs))}."

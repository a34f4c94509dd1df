"""What `align` and `iwds` found."""

from collections.abc import Iterator, Sequence
from typing import TYPE_CHECKING, Any

from dualdask.results.summary.layout import aligned, sets, wrapped
from dualdask.words import counted, listed

if TYPE_CHECKING:
    from dualdask.results.result import Result
    from dualdask.results.subgraph import Subgraph

_PAIRS_SHOWN = 5


def align_findings(result: "Result") -> Iterator[str]:
    yield from _graph(result)
    for found in result.subgraphs:
        yield "Found a dense set of the alignment graph"
        yield from sets([found], _figures)
        if found.connectors:
            yield wrapped(f"connectors: {listed(found.connectors, 4)}", "  ")
        yield wrapped(_connection(result))
        yield "No set has more than twice this alignment density."


def iwds_findings(result: "Result") -> Iterator[str]:
    yield from _graph(result)
    found, summary, asked = result.subgraphs, result.summary, result.parameters
    if not found:
        return
    yield f"Found {counted(len(found), 'dense set')}, with alpha {summary['alpha']:g}"
    yield from sets(found) if asked["delta"] is None else sets(found, _figures)
    if len(found) < asked["top"]:
        more = " A higher --alpha leaves more." if summary["alpha"] < 1 else ""
        yield f"No edge is left for a further set.{more}"
    if asked["delta"] is not None:
        yield wrapped(_connection(result))
    if len(found) > 1:
        yield wrapped(_overlaps(summary["overlaps"]))
    if summary["alpha"] > 0 and any(_nearly_same(found, pair) for pair in summary["overlaps"]):
        yield "Some sets are nearly the same. A lower --alpha keeps them further apart."
    yield from aligned(
        [
            ["alpha", "sets", "total density", "total distance", "objective"],
            *([f"{figure:.6g}" for figure in run.values()] for run in summary["alphas"]),
        ]
    )
    yield "This is a heuristic: other sets may have a higher objective."


def _graph(result: "Result") -> Iterator[str]:
    delta, edges = result.parameters["delta"], result.summary["alignment_edges"]
    conceptual = result.input["tables"][-1]["edges"]
    near = "are physically connected"
    if isinstance(delta, int):
        near = f"are at most {counted(delta, 'physical hop')} apart"
    if not conceptual:
        yield "There is no set, because no edge was kept. Lower --min-weight, or check the table."
    elif not edges:
        larger = f"Try a larger --delta, such as {delta + 1} or inf." if delta != "inf" else ""
        yield wrapped(
            f"There is no set, because no conceptual edge has ends that {near}. "
            + (larger or "Check that both tables use the same ids, or give a --mapping.")
        )
    elif delta is not None:
        kept = f"{edges:,} of {counted(conceptual, 'conceptual edge')}"
        yield wrapped(f"The alignment graph has the {kept} whose ends {near}.")


def _figures(found: "Subgraph") -> str:
    added = f" with {counted(len(found.connectors), 'connector')}" if found.connectors else ""
    return f"alignment density {found.alignment_density:.6g}, density {found.density:.6g}{added}"


def _connection(result: "Result") -> str:
    pieces, one = result.summary["pieces"], len(result.subgraphs) == 1
    if result.parameters["connect"] or max(pieces) == 1:
        joined = (
            f", where connectors join its {pieces[0]:,} pieces" if one and pieces[0] > 1 else ""
        )
        return f"{'It' if one else 'Each set'} is connected in the physical network{joined}."
    return (
        f"In the physical network {'it lies' if one else 'the sets lie'} in {listed(pieces)} "
        "pieces. Without --no-connect, connectors join them."
    )


def _nearly_same(found: Sequence["Subgraph"], pair: dict[str, Any]) -> bool:
    sizes = [found[at].size - len(found[at].connectors) for at in pair["sets"]]
    return bool(pair["shared"] >= 0.9 * max(sizes))


def _overlaps(pairs: list[dict[str, Any]]) -> str:
    if not pairs:
        return "No two sets share a node, connectors aside."
    most = sorted(pairs, key=lambda pair: -pair["shared"])[:_PAIRS_SHOWN]
    shown = [f"{p['shared']:,} by sets {p['sets'][0] + 1} and {p['sets'][1] + 1}" for p in most]
    return f"Shared nodes, connectors aside: {listed(shown, total=len(pairs))}."

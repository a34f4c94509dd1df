"""What `align` found. `iwds` says the same of its alignment graph and its connectors."""

from collections.abc import Iterator

from dualdask.algorithms.align.fields import Delta, Parameters, Summary
from dualdask.graph.records import Input
from dualdask.results.answer import Answer
from dualdask.results.subgraph import Subgraph
from dualdask.results.summary.layout import readable, sets, wrapped
from dualdask.words import counted, listed


def describe(answer: Answer[Parameters, Summary]) -> Iterator[str]:
    asked, summary = answer.parameters, answer.summary
    yield from alignment_graph(answer.input, asked["delta"], summary["alignment_edges"])
    for found in answer.subgraphs:
        yield "Found a dense set of the alignment graph"
        yield from sets(answer, figures)
        if found.connectors:
            yield wrapped(f"connectors: {listed(readable(answer, found.connectors), 4)}", "  ")
        yield wrapped(connection(summary["pieces"], asked["connect"]))
        yield "No set has more than twice this alignment density."


def alignment_graph(read: Input, delta: Delta | None, edges: int) -> Iterator[str]:
    conceptual = read["tables"][-1]["edges"]
    near, larger = "are physically connected", ""
    if isinstance(delta, int):
        near = f"are at most {counted(delta, 'physical hop')} apart"
        larger = f"Try a larger --delta, such as {delta + 1} or inf."
    if not conceptual:
        yield "There is no set, because no edge was kept. Lower --min-weight, or check the table."
    elif not edges:
        yield wrapped(
            f"There is no set, because no conceptual edge has ends that {near}. "
            + (larger or "Check that both tables use the same ids, or give a --mapping.")
        )
    elif delta is not None:
        kept = f"{edges:,} of {counted(conceptual, 'conceptual edge')}"
        yield wrapped(f"The alignment graph has the {kept} whose ends {near}.")


def figures(found: Subgraph) -> str:
    added = f" with {counted(len(found.connectors), 'connector')}" if found.connectors else ""
    return f"alignment density {found.alignment_density:.6g}, density {found.density:.6g}{added}"


def connection(pieces: list[int], connect: bool) -> str:
    one = len(pieces) == 1
    if connect or max(pieces, default=1) == 1:
        joined = (
            f", where connectors join its {pieces[0]:,} pieces" if one and pieces[0] > 1 else ""
        )
        return f"{'It' if one else 'Each set'} is connected in the physical network{joined}."
    return (
        f"In the physical network {'it lies' if one else 'the sets lie'} in {listed(pieces)} "
        "pieces. Without --no-connect, connectors join them."
    )

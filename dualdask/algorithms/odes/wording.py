"""What `odes` found."""

from collections.abc import Iterator

from dualdask.algorithms.odes.fields import Parameters, Summary
from dualdask.results.answer import Answer
from dualdask.results.subgraph import Subgraph
from dualdask.results.summary.layout import readable, sets, wrapped
from dualdask.words import counted, listed


def describe(answer: Answer[Parameters, Summary]) -> Iterator[str]:
    asked, summary = answer.parameters, answer.summary
    kind = (
        f"of at least {asked['min_size']:,} nodes and an edge density of at least "
        f"{asked['min_density']}" + ", connected in the physical network" * asked["connected"]
    )
    if not answer.subgraphs:
        drop = ", or drop --connected-in" * asked["connected"]
        hint = (
            f"Lower --min-size or --min-density{drop}."
            if answer.complete
            else why_incomplete(asked, summary)
        )
        yield wrapped(f"{'There is' if answer.complete else 'Found'} no maximal set {kind}. {hint}")
        return
    yield wrapped(f"Found {counted(len(answer.subgraphs), 'maximal set')} {kind}")
    yield from sets(answer, _figures, most_sets=3)
    if len(answer.subgraphs) > 1:
        sizes = [f"{count:,} of {size:,} nodes" for size, count in summary["sizes"]]
        yield wrapped(f"By size: {listed(sizes)}.")
        most = ", ".join(
            f"{listed(readable(answer, [s['node']]))} in {s['sets']:,}"
            for s in summary["most_shared"]
        )
        shared = (
            f"{summary['shared_nodes']:,} are in several sets: {most}" if most else "none is shared"
        )
        rest = " and so on" * (summary["shared_nodes"] > len(summary["most_shared"]))
        yield wrapped(f"Of their {summary['covered_nodes']:,} nodes, {shared}{rest}.")
    yield (
        "This is exact: there is no other."
        if answer.complete
        else wrapped(why_incomplete(asked, summary))
    )


def why_incomplete(asked: Parameters, summary: Summary) -> str:
    reasons = []
    if summary["cut_by"] == "limit":
        reasons.append(
            f"There are more than {counted(asked['limit'], 'set')}, and those kept need not be the "
            "largest. Raise --limit, or ask for a higher --min-density or --min-size."
        )
    if summary["cut_by"] == "time_limit":
        reasons.append(
            f"The time limit of {asked['time_limit']:g} s ran out with {summary['seeds_done']:,} "
            f"of {counted(summary['seeds'], 'seed edge')} begun."
        )
    if asked["exclude"]:
        edges = counted(asked["exclude"]["matched"], "excluded edge")
        reasons.append(f"Sets that hold any of the {edges} may be missing.")
    return " ".join(["The answer is not complete.", *reasons])


def _figures(found: Subgraph) -> str:
    return f"edge density {found.edge_density:.4g}, minimum degree {found.min_degree:,}"

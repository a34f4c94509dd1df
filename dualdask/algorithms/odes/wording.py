"""What `odes` found."""

from collections.abc import Iterator

from dualdask.algorithms.odes.fields import Parameters, Summary
from dualdask.results.answer import Answer
from dualdask.results.subgraph import Subgraph
from dualdask.results.summary.layout import readable, sets, wrapped
from dualdask.words import counted, listed

_REGIONS_SHOWN = 3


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
            else why_incomplete(answer)
        )
        yield wrapped(f"{'There is' if answer.complete else 'Found'} no maximal set {kind}. {hint}")
        return
    noun = "unlike " * ("max_overlap" in asked) + "maximal set"
    yield wrapped(f"Found {counted(len(answer.subgraphs), noun)} {kind}")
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
    if "bins" in summary:
        bins = (f"{own['sets']:,} from {own['min_density']}" for own in summary["bins"])
        yield wrapped(f"By edge density: {', '.join(bins)}.")
    yield wrapped(
        "This is exact: there is no other." if answer.complete else why_incomplete(answer)
    )
    for region in summary.get("unfinished", [])[:_REGIONS_SHOWN]:
        nodes = listed(readable(answer, region["nodes"]), 6, region["size"])
        yield wrapped(f"Unfinished: the region of {nodes}", "  ")


def why_incomplete(answer: Answer[Parameters, Summary]) -> str:
    asked, summary = answer.parameters, answer.summary
    is_short, cut_by = "max_overlap" in asked, summary["cut_by"]
    reasons = ["The answer is not complete."]
    if is_short and answer.subgraphs:
        reasons.append(f"No two sets share more than {asked['max_overlap']:g} of their union.")
    if summary.get("first_is_largest"):
        reasons.append("The first set is proved the largest.")
    elif is_short:
        more = " A --time-limit gives the proof more time." * (asked["time_limit"] is None)
        reasons.append(f"A larger set may exist.{more * (not asked['exclude'])}")
    if cut_by == "limit":
        reasons.append(
            f"There are more than {counted(asked['limit'], 'set')}. Raise --limit, or ask for a "
            "higher --min-density or --min-size."
        )
    elif cut_by:
        begun = f" with {summary['seeds_done']:,} of {counted(summary['seeds'], 'seed edge')} begun"
        cause = f"The time limit of {asked['time_limit'] or 0:g} s ran out"
        reasons.append(
            f"{cause if cut_by == 'time_limit' else 'It was interrupted'}{begun * (not is_short)}."
        )
    if "unfinished_regions" in summary:
        reasons.append(
            f"The search is unfinished in {counted(summary['unfinished_regions'], 'region')}. "
            "--max-overlap 0.5 gives a short list of unlike sets."
        )
    if asked["exclude"]:
        edges = counted(asked["exclude"]["matched"], "excluded edge")
        if summary.get("grew_fully") and not cut_by:
            reasons.append(f"Sets that grow only from the {edges} are missing.")
        else:
            reasons.append(f"Sets that hold any of the {edges} may be missing.")
    return " ".join(reasons)


def endless(seconds: float, limit: int) -> str:
    units = {"year": 365 * 86_400, "day": 86_400, "hour": 3600, "minute": 60}
    unit = next(name for name, length in units.items() if seconds >= length)
    time = counted(int(float(f"{min(seconds / units[unit], 1e6):.1g}")), unit)
    return (
        f"The full list would probably take {time} or more, unless the search first reaches "
        f"{counted(limit, 'set')}. Use --max-overlap 0.5 for a short list of unlike sets in "
        "seconds, or set --time-limit. Ctrl-C keeps what was found."
    )


def _figures(found: Subgraph) -> str:
    return f"edge density {found.edge_density:.4g}, minimum degree {found.min_degree:,}"

"""What `odes` found."""

from collections.abc import Iterator

from dualdask.algorithms.odes.fields import Parameters, Summary
from dualdask.messages import Message, Option, Part
from dualdask.results.answer import Answer
from dualdask.results.subgraph import Subgraph
from dualdask.results.summary.layout import readable, sets, wrapped
from dualdask.words import counted, listed

_REGIONS_SHOWN = 3


def describe(answer: Answer[Parameters, Summary]) -> Iterator[str]:
    asked, summary = answer.parameters, answer.summary
    kind = (
        f"of at least {asked['min_size']:,} nodes and an edge density of at least "
        f"{asked['min_density']}"
    )
    if asked["connected"]:
        kind += ", connected in the physical network"
    if not answer.subgraphs:
        drop = ", or drop --connected-in" if asked["connected"] else ""
        hint = (
            f"Lower --min-size or --min-density{drop}."
            if answer.complete
            else why_incomplete(answer).for_command()
        )
        yield wrapped(f"{'There is' if answer.complete else 'Found'} no maximal set {kind}. {hint}")
        return
    noun = "unlike maximal set" if "max_overlap" in asked else "maximal set"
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
        rest = " and so on" if summary["shared_nodes"] > len(summary["most_shared"]) else ""
        yield wrapped(f"Of their {summary['covered_nodes']:,} nodes, {shared}{rest}.")
    if "bins" in summary:
        bins = (f"{own['sets']:,} from {own['min_density']}" for own in summary["bins"])
        yield wrapped(f"By edge density: {', '.join(bins)}.")
    yield wrapped(
        "This is exact: there is no other."
        if answer.complete
        else why_incomplete(answer).for_command()
    )
    for region in summary.get("unfinished", [])[:_REGIONS_SHOWN]:
        nodes = listed(readable(answer, region["nodes"]), 6, region["size"])
        yield wrapped(f"Unfinished: the region of {nodes}", "  ")


def why_incomplete(answer: Answer[Parameters, Summary]) -> Message:
    asked, summary = answer.parameters, answer.summary
    is_short, cut_by = "max_overlap" in asked, summary["cut_by"]
    reasons: list[Part] = ["The answer is not complete."]
    if is_short and answer.subgraphs:
        reasons.append(f"No two sets share more than {asked['max_overlap']:g} of their union.")
    if summary.get("first_is_largest"):
        reasons.append("The first set is proved the largest.")
    elif is_short:
        reasons.append("A larger set may exist.")
        if asked["time_limit"] is None and not asked["exclude"]:
            reasons.append(Message("A ", Option("time_limit"), " gives the proof more time."))
    if cut_by == "limit":
        reasons.append(
            Message(
                f"There are more than {counted(asked['limit'], 'set')}. Raise ",
                Option("limit"),
                ", or ask for a higher ",
                Option("min_density"),
                " or ",
                Option("min_size"),
                ".",
            )
        )
    elif cut_by:
        cause = "It was interrupted"
        if cut_by == "time_limit":
            cause = f"The time limit of {asked['time_limit'] or 0:g} s ran out"
        if not is_short:
            seeds = counted(summary["seeds"], "seed edge")
            cause += f" with {summary['seeds_done']:,} of {seeds} begun"
        reasons.append(f"{cause}.")
    if "unfinished_regions" in summary:
        reasons.append(
            Message(
                f"The search is unfinished in {counted(summary['unfinished_regions'], 'region')}. ",
                Option("max_overlap", 0.5),
                " gives a short list of unlike sets.",
            )
        )
    if asked["exclude"]:
        edges = counted(asked["exclude"]["matched"], "excluded edge")
        if summary.get("grew_fully") and not cut_by:
            reasons.append(f"Sets that grow only from the {edges} are missing.")
        else:
            reasons.append(f"Sets that hold any of the {edges} may be missing.")
    return Message.joined(" ", reasons)


def endless(seconds: float, limit: int) -> Message:
    units = {"year": 365 * 86_400, "day": 86_400, "hour": 3600, "minute": 60}
    unit = next(name for name, length in units.items() if seconds >= length)
    time = counted(int(float(f"{min(seconds / units[unit], 1e6):.1g}")), unit)
    return Message(
        f"The full list would probably take {time} or more, unless the search first reaches "
        f"{counted(limit, 'set')}. Use ",
        Option("max_overlap", 0.5),
        " for a short list of unlike sets in seconds, or set ",
        Option("time_limit"),
        ". Ctrl-C keeps what was found.",
    )


def _figures(found: Subgraph) -> str:
    return f"edge density {found.edge_density:.4g}, minimum degree {found.min_degree:,}"

"""What `modules` found, which settings it chose, and what changing them would do."""

from collections.abc import Iterator

from dualdask.algorithms.modules.fields import Parameters, Summary
from dualdask.algorithms.trials.wording import how_many_stable, with_trial_figures
from dualdask.results.annotation_fields import DEFAULT_MAX_Q
from dualdask.results.answer import Answer
from dualdask.results.members import set_figures
from dualdask.results.subgraph import Subgraph
from dualdask.results.summary.layout import sets, wrapped
from dualdask.words import counted

# These only choose what the summary says. Their exact values are arbitrary.
_FEW_COVERED = 0.25  # if a smaller share of the nodes is in a module, suggest communities
_NEARLY_COMPLETE = 0.75  # of all pairs have a physical edge
_MODULES_SHOWN = 5


def describe(answer: Answer[Parameters, Summary]) -> Iterator[str]:
    found, asked, summary = answer.subgraphs, answer.parameters, answer.summary
    if found:
        each = "each " if len(found) > 1 else ""
        yield f"Found {counted(len(found), 'module')}, {each}connected in the physical network"
        yield from sets(answer, _figures, most_sets=_MODULES_SHOWN)
        yield wrapped(_sizes(summary, len(found)))
        yield wrapped(_trials(answer))
    else:
        smaller = ", or --min-size" if asked["min_size"] > 2 else ""
        yield wrapped(f"Found no module. Lower --resolution to accept looser ones{smaller}.")
    if summary["covered_nodes"] < _FEW_COVERED * answer.input["nodes"]:
        yield wrapped(
            "Modules are small and tight, and most nodes here are in none. For larger, looser "
            "groups, with a label for every node, use dualdask communities."
        )
    chosen = "chosen" if asked["resolution"] is None else "given"
    yield wrapped(
        f"Resolution {summary['resolution']:g} ({chosen}): a higher --resolution gives smaller, "
        "tighter modules, and a lower one larger, looser ones."
    )
    if summary["layer_shares"]:
        yield wrapped(_balance(answer))
    if found:
        yield "This is a heuristic: other modules may score higher."


def _figures(found: Subgraph) -> str:
    return with_trial_figures(f"score {found.score:.4g}", found)


def _trials(answer: Answer[Parameters, Summary]) -> str:
    if "trials" not in answer.parameters:
        return "These are untested, and a random network has modules too. --trials 100 tests them."
    trials, count = answer.parameters["trials"], len(answer.subgraphs)
    passed = int((set_figures(answer)["q"] <= DEFAULT_MAX_Q).sum())
    sentences = [
        f"In {counted(trials, 'trial')}, {passed:,} of {count:,} score higher than chance explains "
        f"(q = {DEFAULT_MAX_Q} or less). A rewired network has "
        f"{counted(round(answer.summary['rewired_modules']), 'module')} on average.",
        how_many_stable(answer),
    ]
    if not passed and trials * DEFAULT_MAX_Q < 1:
        sentences.append("So few trials can miss a real module: raise --trials to 100.")
    return " ".join(sentences)


def _sizes(summary: Summary, count: int) -> str:
    sizes = "{smallest:,} to {largest:,} nodes, median {median_size:g}".format(**summary)
    covered = counted(summary["covered_nodes"], "node")
    if count == 1:
        return f"It covers {covered}."
    return (
        f"They have {sizes}. They cover {covered}, of which {summary['shared_nodes']:,} are shared."
    )


def _balance(answer: Answer[Parameters, Summary]) -> str:
    summary, chosen = answer.summary, answer.parameters["balance"] is None
    tables = [table for table in answer.input["tables"] if table["role"] == "conceptual"]
    sentences = [
        f"Balance {summary['balance']:g} ({'chosen' if chosen else 'given'}): a higher --balance, "
        "up to 1, trusts the conceptual edges more, and 0 uses only the physical ones."
    ]
    for table, share, ratio in zip(
        tables, summary["layer_shares"], summary["agreement"], strict=False
    ):
        name = "The conceptual network" if len(tables) == 1 else table["source"]
        if chosen and not share and _is_nearly_complete(answer):
            sentences.append(
                f"{name} was left out: most pairs have a physical edge, so the two networks cannot "
                "be compared. Keep the strong edges with --physical-min-weight, or give --balance."
            )
        elif chosen and not share:
            sentences.append(
                f"{name} agrees with the physical edges too little to tell from chance, so it "
                "was left out."
            )
        else:
            sentences.append(
                f"{name} agrees with the physical edges {ratio:.3g} times as well as chance."
            )
    return " ".join(sentences)


def _is_nearly_complete(answer: Answer[Parameters, Summary]) -> bool:
    nodes, physical = answer.input["nodes"], answer.input["tables"][0]
    return physical["edges"] > _NEARLY_COMPLETE * nodes * (nodes - 1) / 2

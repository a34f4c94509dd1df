"""What `communities` found, whether it is real, and which settings it chose."""

from collections.abc import Iterable, Iterator

from dualdask.algorithms.communities.fields import Parameters, Summary
from dualdask.algorithms.trials.wording import how_many_stable, with_trial_figures
from dualdask.results.answer import Answer
from dualdask.results.subgraph import Subgraph
from dualdask.results.summary.layout import sets, wrapped
from dualdask.words import counted, listed, printable

_COMMUNITIES_SHOWN = 5
_LITTLE_SAY = 0.1  # a layer with less of the blend than this hardly changes the answer

Found = Answer[Parameters, Summary]


def describe(answer: Found) -> Iterator[str]:
    summary, count = answer.summary, len(answer.subgraphs)
    if count > 1 and not summary["significant"]:
        yield wrapped(
            "Found nothing real: a search might divide a random network of this size as well. So "
            "the communities below may be chance. A very sparse network can fail this test even "
            "if it has groups."
        )
    elif not summary["significant"] and answer.parameters["count"] is None:
        yield "Found nothing real: no division explains the network better than chance."
    yield wrapped(_heading(answer))
    yield from sets(answer, _figures, most_sets=_COMMUNITIES_SHOWN, noun="Community")
    yield wrapped(_sizes(answer))
    if "changes" in summary:
        yield from _changes(answer)
    if count > 1:
        yield wrapped(_evidence(answer))
        yield wrapped(_trials(answer))
    if summary["significant"]:
        yield wrapped(_levels(summary))
    yield wrapped(_resolution(answer))
    if summary["layer_shares"]:
        yield wrapped(_balance(answer))
    yield "This is a heuristic: no single node can do better, but another partition may."


def _heading(answer: Found) -> str:
    count, small = len(answer.subgraphs), answer.summary["small_components"]
    verb = "Found" if answer.summary["significant"] else "The partition has"
    heading = f"{verb} {counted(count - small, 'community')}"
    if answer.parameters["connect"]:
        each = "each " if count - small > 1 else ""
        heading += f", {each}connected in the {answer.input['tables'][0]['role']} network"
    if small:
        heading += f"; and {counted(small, 'small component')}, which --count does not count"
    return heading


def _figures(found: Subgraph) -> str:
    return with_trial_figures(f"density {found.density:.4g}", found)


def _sizes(answer: Found) -> str:
    summary, sentences = answer.summary, []
    if len(answer.subgraphs) > 1 and summary["smallest"] == summary["largest"]:
        sentences.append(f"Each has {counted(summary['largest'], 'node')}.")
    elif len(answer.subgraphs) > 1:
        sizes = "{smallest:,} to {largest:,} nodes, median {median_size:,.10g}".format(**summary)
        sentences.append(f"They have {sizes}.")
    measured = "conceptual weight" if summary["layer_shares"] else "weight"
    sentences.append(f"Density is the {measured} inside, per node.")
    if left := answer.input["nodes"] - summary["covered_nodes"]:
        sentences.append(
            f"Left out: {counted(left, 'node')} with no physical edge; --no-connect includes them."
        )
    else:
        sentences.append(f"All {summary['covered_nodes']:,} nodes have a label.")
    return " ".join(sentences)


def _changes(answer: Found) -> Iterator[str]:
    changes, before = answer.summary["changes"], printable(answer.parameters["previous"])
    kept = f"{counted(changes['kept'], 'community')} and {counted(changes['nodes_kept'], 'node')}"
    yield wrapped(f"Since {before}, {kept} have kept their labels.")
    events: dict[str, Iterable[object]] = {
        "Born": changes["born"],
        "Died": changes["died"],
        "Merged": [f"{merger['label']} into {merger['into']}" for merger in changes["merged"]],
        "Split": [f"{split['label']} off {split['off']}" for split in changes["split"]],
    }
    for event, labels in events.items():
        yield wrapped(f"{event}: {listed(labels) or 'none'}", "  ")
    if answer.summary["chain"]["searched_anew"]:
        yield wrapped("The options or much of the network had changed, so the search began anew.")


def _evidence(answer: Found) -> str:
    summary, tables = answer.summary, answer.input["tables"]
    has_several = len(summary["layer_shares"]) > 1
    layers = [
        f"{inside:.0%} of the weight of "
        f"{printable(table['source']) if has_several else 'the ' + table['role'] + ' network'} "
        f"(by chance {by_chance:.0%})"
        for table, inside, by_chance in zip(
            tables, summary["inside"], summary["by_chance"], strict=False
        )
    ]
    verdict = (
        " That is more than a search finds in a random network." if summary["significant"] else ""
    )
    return f"Inside communities lies {', and '.join(layers)}.{verdict}"


def _trials(answer: Found) -> str:
    if "trials" not in answer.parameters:
        return "The single communities are untested. --trials 20 gives each a stability."
    return f"In {counted(answer.parameters['trials'], 'trial')}, {how_many_stable(answer)}"


def _levels(summary: Summary) -> str:
    if len(summary["levels"]) == 1:
        return "Levels: only this one. The search found no coarser or finer one worth listing."
    counts = [
        f"{count:,} (this one)" if at == summary["level"] else f"{count:,}"
        for at, count in enumerate(summary["levels"], 1)
    ]
    return (
        f"Levels, from coarse to fine: {', '.join(counts)} communities. -o DIR saves them all in "
        "labels.parquet."
    )


def _resolution(answer: Found) -> str:
    summary, origin = answer.summary, _origin(answer, answer.parameters["resolution"])
    return (
        f"Resolution {summary['resolution']:g} ({origin}), modularity {summary['modularity']:.4g}: "
        "a higher --resolution gives more and smaller communities, and --count N gives N."
    )


def _balance(answer: Found) -> str:
    summary, origin = answer.summary, _origin(answer, answer.parameters["balance"])
    sentences = [
        f"Balance {summary['balance']:g} ({origin}): a higher --balance, up to 1, trusts the "
        "conceptual edges more, and 0 uses only the physical ones."
    ]
    shares = summary["layer_shares"]
    if len(shares) > 1:
        sentences += [
            f"{printable(table['source'])} has {share:.3f} of it."
            for table, share in zip(answer.input["tables"][1:], shares, strict=False)
        ]
    elif origin == "chosen" and summary["balance"] < _LITTLE_SAY:
        sentences.append("The conceptual network says little about these communities.")
    return " ".join(sentences)


def _origin(answer: Found, given: float | None) -> str:
    if given is not None:
        return "given"
    has_gone_on = "chain" in answer.summary and not answer.summary["chain"]["searched_anew"]
    return "kept" if has_gone_on else "chosen"

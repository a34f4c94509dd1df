"""What Dual-DC found."""

from collections.abc import Iterator, Sequence
from itertools import groupby

from dualdask.algorithms.dual_dc.fields import Parameters, Summary
from dualdask.results.answer import Answer
from dualdask.results.subgraph import Subgraph
from dualdask.results.summary.layout import aligned, sets, wrapped
from dualdask.words import counted


def describe(answer: Answer[Parameters, Summary]) -> Iterator[str]:
    found, least = answer.subgraphs, answer.parameters["min_degree"]
    by_k = [list(same) for _, same in groupby(found, lambda subgraph: subgraph.k)]
    if len(by_k) == 1:
        k, degree = found[0].k, found[0].min_degree
        subject = "1 set that is" if len(found) == 1 else f"{len(found):,} sets that are"
        yield f"Found {subject} {k}-edge-connected in the physical network"
        yield from sets(answer)
        if least is None:
            yield wrapped(
                f"This is exact: no {k}-edge-connected set has a minimum conceptual degree above "
                f"{degree}, and every such set that reaches it is part of this answer."
            )
    elif by_k:
        yield f"Found {counted(len(found), 'set')} for {len(by_k)} values of k"
        yield from _trade_off(by_k)
        if least is None:
            yield "This is exact: no k-edge-connected set has a higher minimum conceptual degree."
    if found and least is not None:
        yield f"This is exact: these are all maximal sets with a minimum degree of {least} or more."
    if "highest_k" in answer.summary:
        yield wrapped(_limit_of_k(answer))


def _limit_of_k(answer: Answer[Parameters, Summary]) -> str:
    highest, least = answer.summary["highest_k"], answer.parameters["min_degree"]
    demand = f" with a minimum conceptual degree of {least} or more" if least else ""
    if answer.subgraphs:
        return f"The highest possible k{demand} is {highest}."
    asked = answer.parameters["k"]
    first = 1 if asked == "all" else str(asked).replace("-", ",").split(",")[0]
    sentences = [f"No set{demand} is {first}-edge-connected in the physical network."]
    if highest:
        sentences.append(f"The highest possible k is {highest}: try -k {highest}.")
    elif not answer.input["tables"][0]["edges"]:
        sentences.append("No k has one, because no physical edge was kept.")
    else:
        sentences.append("Nor is there one for any other k.")
    if (degree := answer.summary.get("highest_min_degree")) is not None:
        sentences.append(f"At k = {first}, the highest possible --min-degree is {degree}.")
    return " ".join(sentences)


def _trade_off(by_k: Sequence[Sequence[Subgraph]]) -> Iterator[str]:
    rows = [["k", "sets", "largest", "its min degree", "its density"]]
    for same_k in by_k:
        best = same_k[0]
        counts = (f"{count:,}" for count in (len(same_k), best.size, best.min_degree))
        rows.append([str(best.k), *counts, f"{best.density:.6g}"])
    yield from aligned(rows)
    yield "  (--json and -o DIR give the nodes)"

"""What `dcs` found, and how far from the best that can be."""

import math
from collections.abc import Iterator

from dualdask.algorithms.dcs.fields import Parameters, Summary
from dualdask.results.answer import Answer
from dualdask.results.summary.layout import readable, sets, wrapped
from dualdask.words import listed, rounded_up

# These only choose the advice. Their exact values are arbitrary.
_NARROW = 3  # percent: the widest gap that HiGHS is likely to narrow
_FEW_NODES = 30  # the largest size at which branching is likely to narrow any gap
_INCLUDED_SHOWN = 4


def describe(answer: Answer[Parameters, Summary]) -> Iterator[str]:
    found, asked = answer.subgraphs, answer.parameters
    kind = _kind(answer)
    if not found:
        yield wrapped(_nothing(answer, kind))
        return
    subject = "a set that is" if len(found) == 1 else f"{len(found):,} sets that are"
    yield f"Found {subject} connected in the physical network, by the method {asked['method']}"
    yield from sets(answer)
    if len(found) < asked["top"]:
        bare = any(subgraph.nodes == asked["include"] for subgraph in found)
        cause = "The included nodes alone were the best set left, so that is the last."
        yield cause if bare else "The nodes that are left gave no further set."
    if answer.optimal:
        sentence = f"This is optimal: no {kind} is denser"
        if len(found) > 1:
            sentence += ", and each later set is the best that the earlier ones leave"
        yield wrapped(f"{sentence}.")
    elif answer.summary["first_is_optimal"]:
        yield wrapped(f"The first set is optimal: no {kind} is denser.")
    else:
        yield wrapped(_gap(answer, kind))


def _nothing(answer: Answer[Parameters, Summary], kind: str) -> str:
    asked = answer.parameters
    if not answer.optimal:
        other = "--method exact" if asked["method"] == "auto" else "the default method"
        return f"The search found no {kind} with a conceptual edge, but one may exist. Try {other}."
    return (
        f"No {kind} has a conceptual edge. {'Raise --size, lower' if asked['size'] else 'Lower'} "
        "--min-weight, or check that both tables use the same ids. The command densest asks for no "
        "physical connection."
    )


def _kind(answer: Answer[Parameters, Summary]) -> str:
    """Name the sets that were searched for."""
    asked = answer.parameters
    kind = "connected set"
    if asked["size"]:
        kind += f" of {asked['size']:,} nodes"
    if asked["include"]:
        kind += f" including {listed(readable(answer, asked['include']), _INCLUDED_SHOWN)}"
    return kind


def _gap(answer: Answer[Parameters, Summary], kind: str) -> str:
    bound = answer.upper_bound or math.inf
    percent = 100 * (1 - answer.subgraphs[0].density / bound)
    subject = "This" if len(answer.subgraphs) == 1 else "The first set"
    if answer.parameters["method"] == "auto":
        advice = _advice(answer, percent)
    elif answer.parameters["method"] != "exact":
        advice = "The default method often finds a denser set."
    elif answer.complete:
        advice = "The weights differ too much in size for a proof."
    else:
        advice = "The time limit ran out; a longer one may narrow the gap."
    return (
        f"{subject} is at most {rounded_up(percent, 2)}% below the best possible: no {kind} has a "
        f"density above {rounded_up(bound, 6)}. {advice}"
    )


def _advice(answer: Answer[Parameters, Summary], percent: float) -> str:
    """Say that a wide gap may be the bound's fault, and suggest the exact method if it can help."""
    size = answer.parameters["size"] or 0
    is_wide = percent > _NARROW
    fits_a_task = "certified_bound" in answer.summary
    advice = ""
    if is_wide:
        advice += "The set may be much nearer to the best than that, since the bound can be loose. "
    if fits_a_task and (not is_wide or 0 < size <= _FEW_NODES):
        advice += "--method exact --time-limit 60 will probably narrow it."
    return advice

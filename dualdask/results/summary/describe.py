"""The parts of a summary that every answer has."""

from collections.abc import Iterator

from dualdask.results.annotation_fields import DEFAULT_MAX_Q, how_terms_matched
from dualdask.results.answer import AnyAnswer, Execution, best_terms
from dualdask.results.registry import algorithm_named
from dualdask.results.summary.reading import what_was_read
from dualdask.words import counted

_FEW_TERMS = 10  # so few are more likely a user's own lists than a catalogue


def describe(answer: AnyAnswer) -> str:
    findings = algorithm_named(answer.algorithm).describe(answer)
    read = [*what_was_read(answer.input), *annotation_lines(answer)]
    parts = [read, findings, [_how_it_ran(answer.execution)]]
    return "\n\n".join("\n".join(lines) for lines in parts)


def annotation_lines(answer: AnyAnswer) -> Iterator[str]:
    if names := answer.annotations.get("names"):
        named, unnamed = len(names["nodes"]), names["unnamed"]
        yield f"  {'names':<12}from {names['source']}"
        yield f"{'':14}{counted(named, 'member')} got a name, and {unnamed:,} got none"
    if terms := answer.annotations.get("terms"):
        rich = f"{len(best_terms(answer)):,} of {counted(len(answer.subgraphs), 'set')}"
        yield f"  {'terms':<12}{counted(terms['tested'], 'term')} from {terms['source']}"
        yield from (f"{'':14}{phrase}" for phrase in how_terms_matched(terms))
        yield f"{'':14}{rich} are rich in one, at q = {DEFAULT_MAX_Q} or less"
        for phrase in advice_on_few_terms(terms["tested"], len(answer.subgraphs)):
            yield f"{'':14}{phrase}"


def advice_on_few_terms(terms: int, sets: int) -> Iterator[str]:
    if 0 < terms <= _FEW_TERMS and sets > 1:
        yield f"q is not corrected for the {sets:,} sets: test your own list with enrich --hits"


def _how_it_ran(execution: Execution) -> str:
    counts = [
        counted(execution["partitions"], "partition"),
        counted(execution["rounds"], "round"),
        counted(execution["workers"], "worker"),
    ]
    return f"Took {execution['seconds']:.2f} s: {', '.join(counts)}."

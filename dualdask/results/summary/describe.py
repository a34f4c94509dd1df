"""The parts of a summary that every answer has."""

from dualdask.results.answer import AnyAnswer, Execution
from dualdask.results.registry import algorithm_named
from dualdask.results.summary.reading import what_was_read
from dualdask.words import counted


def describe(answer: AnyAnswer) -> str:
    findings = algorithm_named(answer.algorithm).describe(answer)
    parts = [what_was_read(answer.input), findings, [_how_it_ran(answer.execution)]]
    return "\n\n".join("\n".join(lines) for lines in parts)


def _how_it_ran(execution: Execution) -> str:
    counts = [
        counted(execution["partitions"], "partition"),
        counted(execution["rounds"], "round"),
        counted(execution["workers"], "worker"),
    ]
    return f"Took {execution['seconds']:.2f} s: {', '.join(counts)}."

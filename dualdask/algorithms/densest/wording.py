"""What `densest` found."""

from collections.abc import Iterator

from dualdask.algorithms.densest.fields import Parameters, Summary
from dualdask.results.answer import Answer
from dualdask.results.summary.layout import sets


def describe(answer: Answer[Parameters, Summary]) -> Iterator[str]:
    if not answer.subgraphs:
        yield "There is no set, because no edge was kept. Lower --min-weight, or check the table."
        return
    yield "Found the densest set"
    yield from sets(answer)
    yield "This is exact: no set is denser, and no larger set is as dense."

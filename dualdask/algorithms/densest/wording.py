"""What `densest` found."""

from collections.abc import Iterator
from typing import TYPE_CHECKING

from dualdask.results.summary.layout import sets

if TYPE_CHECKING:
    from dualdask.results.result import Result


def findings(result: "Result") -> Iterator[str]:
    if not result.subgraphs:
        yield "There is no set, because no edge was kept. Lower --min-weight, or check the table."
        return
    yield "Found the densest set"
    yield from sets(result.subgraphs)
    yield "This is exact: no set is denser, and no larger set is as dense."

"""What `bff` found."""

from collections.abc import Iterator
from typing import TYPE_CHECKING

from dualdask.results.summary.layout import sets, wrapped
from dualdask.words import counted

if TYPE_CHECKING:
    from dualdask.results.result import Result


def findings(result: "Result") -> Iterator[str]:
    combine, measure = result.parameters["objective"]
    layers = counted(sum(t["role"] == "conceptual" for t in result.input["tables"]), "layer")
    across = "lowest" if combine == "m" else "average"
    objective = f"{across} {'minimum degree' if measure == 'm' else 'density'} over {layers}"
    if not result.subgraphs:
        yield wrapped(
            f"Found no set whose {objective} is above 0. Try --objective aa, or fewer layers."
        )
        return
    yield f"Found a set whose {objective} is {result.summary['objective']:.6g}"
    yield from sets(result.subgraphs)
    exact = "This is exact: no set does better, and no larger set does as well."
    yield exact if result.optimal else "This is a heuristic: another set may do better."

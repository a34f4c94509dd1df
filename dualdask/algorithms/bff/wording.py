"""What `bff` found."""

from collections.abc import Iterator

from dualdask.algorithms.bff.fields import Parameters, Summary
from dualdask.results.answer import Answer
from dualdask.results.summary.layout import sets, wrapped
from dualdask.words import counted


def describe(answer: Answer[Parameters, Summary]) -> Iterator[str]:
    combine, measure = tuple(answer.parameters["objective"])
    layers = counted(sum(t["role"] == "conceptual" for t in answer.input["tables"]), "layer")
    across = "lowest" if combine == "m" else "average"
    objective = f"{across} {'minimum degree' if measure == 'm' else 'density'} over {layers}"
    if not answer.subgraphs:
        yield wrapped(
            f"Found no set whose {objective} is above 0. Try --objective aa, or fewer layers."
        )
        return
    yield f"Found a set whose {objective} is {answer.summary['objective']:.6g}"
    yield from sets(answer)
    exact = "This is exact: no set does better, and no larger set does as well."
    yield exact if answer.optimal else "This is a heuristic: another set may do better."

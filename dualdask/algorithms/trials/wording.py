"""What a summary says of the figures that trials give."""

from dualdask.results.answer import AnyAnswer
from dualdask.results.members import set_figures
from dualdask.results.subgraph import Subgraph

STABLE = 0.75
"""The summary counts the sets with this stability: about one member in seven is exchanged."""


def with_trial_figures(figures: str, found: Subgraph) -> str:
    if found.q is not None:
        figures += f", q = {found.q:.2g}"
    if found.stability is not None:
        figures += f", stability {found.stability:.2f}"
    return figures


def how_many_stable(answer: AnyAnswer) -> str:
    stable = int((set_figures(answer)["stability"] >= STABLE).sum())
    return (
        f"{stable:,} of {len(answer.subgraphs):,} are found again without a tenth of the edges "
        f"(stability {STABLE} or more)."
    )

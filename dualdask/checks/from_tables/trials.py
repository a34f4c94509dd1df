"""What can be said of the figures of trials without running those again."""

from collections.abc import Iterator

import numpy as np

from dualdask.checks.from_tables.findings import Finding, Unchecked
from dualdask.checks.from_tables.member_graphs import Fault
from dualdask.results.answer import AnyAnswer
from dualdask.results.members import set_figures
from dualdask.results.registry import algorithm_named


def findings_of_trials(answer: AnyAnswer) -> Iterator[Finding]:
    names = algorithm_named(answer.algorithm).figures_of_trials(answer.parameters)
    if not names:
        return
    figures = set_figures(answer)
    for name in names:
        for at in np.flatnonzero(~((figures[name] >= 0) & (figures[name] <= 1))).tolist():
            yield Fault(f"its {name} is not between 0 and 1", at)
    if "q" in names:
        for at in np.flatnonzero(np.diff(figures["q"]) < 0).tolist():
            yield Fault("it has a lower q than the one before it", at + 1)
    yield Unchecked(
        f"each set's {' and '.join(names)}. Running the command again repeats the trials",
        ("parameters.trials", "summary.rewired_modules", *(f"subgraphs.{name}" for name in names)),
    )

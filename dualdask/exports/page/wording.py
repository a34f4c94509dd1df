"""What a page says about trials."""

from dualdask.results.answer import AnyAnswer
from dualdask.results.registry import algorithm_named
from dualdask.words import plural

_TRIAL_MEANINGS = {
    "q": "q is the share of chance findings among the sets that score as high, so lower is better.",
    "stability": "Stability is how well a set is found again without a tenth of the edges, "
    "from 0 (never) to 1 (always whole).",
}


def about_trials(answer: AnyAnswer) -> str:
    algorithm = algorithm_named(answer.algorithm)
    if not algorithm.trial_figures or not answer.subgraphs:
        return ""
    if figures := algorithm.figures_of_trials(answer.parameters):
        return " ".join(_TRIAL_MEANINGS[name] for name in figures)
    return f"These {plural(algorithm.set_noun)} are untested. --trials 100 tests them."

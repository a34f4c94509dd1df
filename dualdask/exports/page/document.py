"""Put a page together."""

import json
from collections.abc import Iterator
from html import escape
from importlib.resources import files
from string import Template

from dualdask.exports.page.content import content_of
from dualdask.exports.page.division import division_content
from dualdask.results.answer import AnyAnswer
from dualdask.results.commands import command_of
from dualdask.results.registry import algorithm_named
from dualdask.results.summary.describe import annotation_lines
from dualdask.results.summary.layout import wrapped
from dualdask.results.summary.reading import what_was_read
from dualdask.words import plural

_SCRIPTS = ("elements.js", "layout.js", "overview.js", "drawing.js")
_DIVISION_SCRIPTS = ("division.js", "between.js")
_TRIAL_MEANINGS = {
    "q": "q is the share of chance findings among the sets that score as high, so lower is better.",
    "stability": "Stability is how well a set is found again without a tenth of the edges, "
    "from 0 (never) to 1 (always whole).",
}


def _about_trials(answer: AnyAnswer) -> str:
    algorithm = algorithm_named(answer.algorithm)
    if not algorithm.trial_figures or not answer.subgraphs:
        return ""
    if figures := algorithm.figures_of_trials(answer.parameters):
        return " ".join(_TRIAL_MEANINGS[name] for name in figures)
    return f"These {plural(algorithm.set_noun)} are untested. --trials 100 tests them."


def page_parts(answer: AnyAnswer) -> Iterator[str]:
    def text(name: str) -> str:
        return files(__package__).joinpath(name).read_text("utf-8")

    algorithm = algorithm_named(answer.algorithm)
    doubts = (wrapped(f"Warning: {text}") for text in answer.input.get("warnings", ()))
    content = division_content(answer) if algorithm.divides else content_of(answer)
    scripts = [*_SCRIPTS, *(_DIVISION_SCRIPTS if algorithm.divides else ()), "page.js"]
    yield Template(text("page.html")).substitute(
        title=escape(algorithm.title),
        style=text("page.css"),
        trials=escape(_about_trials(answer)),
        findings=escape("\n".join(algorithm.describe(answer))),
        read=escape("\n".join([*what_was_read(answer.input), *annotation_lines(answer), *doubts])),
        command=escape(command_of(answer)),
        data=json.dumps(content, separators=(",", ":")).replace("<", "\\u003c"),
        script="\n".join(map(text, scripts)),
    )

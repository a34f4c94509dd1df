"""Put a page together."""

import json
from collections.abc import Iterator
from html import escape
from importlib.resources import files
from string import Template

from dualdask.exports.page.content import content_of
from dualdask.exports.page.division import division_content
from dualdask.exports.page.wording import about_trials
from dualdask.results.answer import AnyAnswer
from dualdask.results.commands import command_of
from dualdask.results.registry import algorithm_named
from dualdask.results.summary.describe import annotation_lines
from dualdask.results.summary.layout import wrapped
from dualdask.results.summary.reading import what_was_read

_SCRIPTS = ("elements.js", "layout.js", "overview.js", "drawing.js")
_DIVISION_SCRIPTS = ("division.js", "between.js")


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
        trials=escape(about_trials(answer)),
        findings=escape("\n".join(algorithm.describe(answer))),
        read=escape("\n".join([*what_was_read(answer.input), *annotation_lines(answer), *doubts])),
        command=escape(command_of(answer)),
        data=json.dumps(content, separators=(",", ":")).replace("<", "\\u003c"),
        script="\n".join(map(text, scripts)),
    )

"""Put a page together."""

import json
from html import escape
from importlib.resources import files
from importlib.util import find_spec
from string import Template

from dualdask.answers.commands import command_of
from dualdask.answers.page.drawings import drawings
from dualdask.errors import InputError
from dualdask.results.answer import layer_names
from dualdask.results.registry import algorithm_named
from dualdask.results.result import Result
from dualdask.results.subgraph import Subgraph
from dualdask.results.summary.reading import what_was_read
from dualdask.words import counted


def page_of(result: Result) -> str:
    if find_spec("bokeh") is None:
        raise InputError(
            'A page needs Bokeh. In your clone of dualdask, run: pip install ".[report]"'
        )
    from bokeh.embed import json_item
    from bokeh.resources import Resources

    from dualdask.answers.page import figures

    drawn, layers = drawings(result), layer_names(result.input)
    for at, (drawing, found) in enumerate(zip(drawn, result.subgraphs, strict=False)):
        drawing |= {"title": _label(at, found), "density": found.density}
    plots = {
        "networks": figures.networks("physical" in layers),
        "overview": figures.overview(result, drawn),
    }
    items = [json_item(plot, name) for name, plot in plots.items() if plot and drawn]
    data = {"sets": drawn, "bound": result.upper_bound, "items": items}
    notes = []
    if len(drawn) < len(result.subgraphs):
        total = counted(len(result.subgraphs), "set")
        notes.append(f"This page draws the first {len(drawn):,} of {total}; export .csv for all.")
    if len(layers) - ("physical" in layers) > 1:
        notes.append("The conceptual layers are drawn, and counted in the table, together.")
    folder = files(__package__)
    return Template(folder.joinpath("page.html").read_text("utf-8")).substitute(
        title=escape(algorithm_named(result.algorithm).title),
        findings=escape(str(result).split("\n\n")[1]),
        read=escape("\n".join(what_was_read(result.input))),
        command=escape(command_of(result)),
        notes=escape(" ".join(notes)),
        data=json.dumps(data).replace("<", "\\u003c"),
        bokeh=Resources("inline", components=["bokeh"]).render_js(),
        script=folder.joinpath("page.js").read_text("utf-8"),
    )


def _label(at: int, found: Subgraph) -> str:
    k = f"k = {found.k}, " if found.k else ""
    figure = (
        f"edge density {found.edge_density:.3g}"
        if found.edge_density
        else f"density {found.density:.4g}"
    )
    size = counted(found.size, "node")
    return f"Set {at + 1}: {k}{size}, {figure}, minimum degree {found.min_degree}"

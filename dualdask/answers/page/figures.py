"""The Bokeh figures of a page. `page.js` fills the two networks with the chosen set."""

from collections.abc import Sequence
from itertools import groupby
from typing import Any

from bokeh.layouts import row
from bokeh.models import ColumnDataSource, CustomJS, HoverTool, Range1d, TapTool
from bokeh.palettes import Blues256
from bokeh.plotting import figure
from bokeh.transform import factor_cmap, factor_mark, linear_cmap

from dualdask.results.registry import algorithm_named
from dualdask.results.result import Result

_ROLES = ["member", "connector", "included"]
_BLUE, _ORANGE, _RED = "#1f6fb2", "#e08a00", "#c2255c"
_MOST_COMPARED = 40
_NODE_COLUMNS = ("name", "role", "x", "y", "links", "alike", "weight", "size", "label")


def networks(with_physical: bool) -> Any:
    """The plots share their nodes and ranges, so they select, pan and zoom together."""
    nodes = ColumnDataSource({column: [] for column in _NODE_COLUMNS}, name="nodes")
    nodes.selected.js_on_change("indices", CustomJS(code="page.markRows(cb_obj.indices)"))
    shared = {"x_range": Range1d(-1.2, 1.2, name="x"), "y_range": Range1d(-1.2, 1.2, name="y")}
    plots = []
    for layer, colour in [("physical", "#333333"), ("conceptual", "#2b8a6e")][not with_physical :]:
        tools = "pan,wheel_zoom,box_select,tap,save,reset"
        plot = _figure(f"{layer.capitalize()} network", tools=tools, height=520, **shared)
        plot.axis.visible = plot.grid.visible = False
        ends = ColumnDataSource({end: [] for end in ("x0", "y0", "x1", "y1", "alpha")}, name=layer)
        plot.segment("x0", "y0", "x1", "y1", source=ends, line_color=colour, line_alpha="alpha")
        dots = plot.scatter(
            source=nodes,
            x="x",
            y="y",
            size="size",
            marker=factor_mark("role", ["circle", "square", "diamond"], _ROLES),
            fill_color=factor_cmap("role", [_BLUE, _ORANGE, _RED], _ROLES),
            line_color="white",
            line_width=0.5,
        )
        plot.text("x", "y", "label", source=nodes, text_font_size="11px", x_offset=7, y_offset=-4)
        tips = [("node", "@name"), ("role", "@role"), ("conceptual neighbours", "@alike")]
        tips += [
            ("conceptual weight", "@weight"),
            *[("physical neighbours", "@links")] * with_physical,
        ]
        plot.add_tools(HoverTool(renderers=[dots], tooltips=tips))
        plot.select_one(TapTool).renderers = [dots]
        plots.append(plot)
    return row(plots, sizing_mode="stretch_width")


def overview(result: Result, drawn: Sequence[dict[str, Any]]) -> Any:
    """Return the figure that compares the sets, if there is one."""
    if len({found.k for found in result.subgraphs[:1] + result.subgraphs[-1:]}) > 1:  # type: ignore[operator]
        return _trade_off(result)
    if algorithm_named(result.algorithm).overlapping and len(drawn) > 1:
        return _overlaps(
            [set(found.nodes) for found in result.subgraphs[: min(len(drawn), _MOST_COMPARED)]]
        )
    return None


def _trade_off(result: Result) -> Any:
    firsts = [
        next(same) for _, same in groupby(enumerate(result.subgraphs), lambda pair: pair[1].k)
    ]
    columns = {
        name: [getattr(found, name) for _, found in firsts] for name in ("k", "min_degree", "size")
    }
    source = _choosing({**columns, "set": [at for at, _ in firsts]})
    plots = []
    for column, title in (("min_degree", "Minimum conceptual degree"), ("size", "Nodes")):
        tips = [("k", "@k"), ("minimum degree", "@min_degree"), ("nodes", "@size")]
        plot = _figure(
            f"{title} by k", tools="tap,save", height=250, x_axis_label="edge connectivity k"
        )
        plot.line(columns["k"], columns[column], color=_BLUE)
        dots = plot.scatter("k", column, source=source, size=9, color=_BLUE)
        plot.add_tools(HoverTool(renderers=[dots], tooltips=tips))
        plot.y_range.start, plot.xaxis.ticker.min_interval, plot.xaxis.minor_tick_line_color = (
            0,
            1,
            None,
        )
        plots.append(plot)
    return row(plots, sizing_mode="stretch_width")


def _overlaps(sets: Sequence[set[Any]]) -> Any:
    cells = [
        (at, at + 1, other + 1, len(one & two), len(one & two) / len(one | two))
        for at, one in enumerate(sets)
        for other, two in enumerate(sets)
    ]
    columns = zip(
        ("set", "row", "column", "shared", "share"), zip(*cells, strict=True), strict=True
    )
    source = _choosing({name: list(values) for name, values in columns})
    tips = [
        ("sets", "@row and @column"),
        ("shared nodes", "@shared"),
        ("Jaccard index", "@share{0.00}"),
    ]
    span = (0.5, len(sets) + 0.5)
    title = f"Overlap of the first {len(sets)} sets: darker is more. Click a row to draw its set"
    plot = _figure(
        title, tools="tap,save", tooltips=tips, height=360, x_range=span, y_range=span[::-1]
    )
    colour = linear_cmap("share", Blues256[::-1], 0, 1)
    plot.rect(
        "column",
        "row",
        1,
        1,
        source=source,
        fill_color=colour,
        line_color="white",
        nonselection_alpha=1,
    )
    plot.axis.minor_tick_line_color, plot.grid.visible = None, False
    plot.xaxis.ticker.min_interval = plot.yaxis.ticker.min_interval = 1
    return plot


def _choosing(columns: dict[str, list[Any]]) -> Any:
    source = ColumnDataSource(columns, name="overview")
    code = "if (cb_obj.indices.length) page.choose(source.data.set[cb_obj.indices[0]])"
    source.selected.js_on_change("indices", CustomJS(args={"source": source}, code=code))
    return source


def _figure(title: str, **options: Any) -> Any:
    plot: Any = figure(title=title, sizing_mode="stretch_width", **options)
    plot.toolbar.logo = None
    return plot

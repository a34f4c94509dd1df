"""GML and GEXF, which NetworkX parses. It is never asked to evaluate a value."""

import io
import re
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

from dualdask.errors import InputError
from dualdask.io.formats.graphs.attributed import AttributedGraph, plan_graph, whole_text
from dualdask.io.reader import Plan
from dualdask.io.table import EdgeTable, as_label
from dualdask.io.text.stream import Sample
from dualdask.io.text.xml_events import events
from dualdask.words import printable


def plan_gml(sample: Sample, table: EdgeTable, weighted: bool) -> Plan:
    import networkx as nx

    text = whole_text(sample.stream).encode("ascii", "xmlcharrefreplace").decode()
    # NetworkX would take 1e-07 for a 1 and a key.
    text = re.sub(r"(?m)^(\s*\w+ +[-+]?\d+)([eE][-+]?\d+\s*)$", r"\1.0\2", text)
    # NetworkX refuses a repeated edge unless the file allows them.
    text = re.sub(r"(?m)^\s*multigraph\s+\d\s*$", "", text)
    text = re.sub(r"(?m)^\s*graph\s*\[", r"\g<0> multigraph 1 ", text, count=1)
    with _as_damage(sample.name, "GML"):
        graph = _attributed(nx.parse_gml(text.splitlines(), label=None), ids_are_positions=True)
    for edge in graph.edges:
        if "value" in edge:  # the weight, in Newman's collection and for Gephi
            edge.setdefault("weight", edge["value"])  # type: ignore[attr-defined]
    return plan_graph(sample.name, "gml", graph, table, weighted)


def plan_gexf(sample: Sample, table: EdgeTable, weighted: bool) -> Plan:
    import networkx as nx

    content = re.sub(r"\A\s*<\?xml[^>]*>", "", whole_text(sample.stream)).encode()
    with _as_damage(sample.name, "GEXF"):
        next(events(sample.name, iter(io.BytesIO(content).readline, b"")))  # refuses entities
        graph = nx.read_gexf(io.BytesIO(content))
    made_up = all(re.fullmatch(r"n?\d+(\.0)?", node) for node in graph)
    return plan_graph(sample.name, "gexf", _attributed(graph, made_up), table, weighted)


def _attributed(graph: Any, ids_are_positions: bool) -> AttributedGraph:
    def texts(values: dict[str, Any]) -> dict[str, str]:
        return {
            k: as_label(v) for k, v in values.items() if isinstance(v, str | int | float | list)
        }

    nodes = {as_label(node): texts(values) for node, values in graph.nodes(data=True)}
    edges = [texts({**values, "source": u, "target": v}) for u, v, values in graph.edges(data=True)]
    return AttributedGraph(nodes, edges, ids_are_positions)


@contextmanager
def _as_damage(name: str, kind: str) -> Iterator[None]:
    try:
        yield
    except (InputError, MemoryError):
        raise
    except Exception as error:  # its parsers raise many kinds
        cause = "it is nested too deeply" if isinstance(error, RecursionError) else error
        raise InputError(
            f"{name}: cannot be read as {kind} ({printable(cause, 200)}). "
            "Save it again, or as GraphML."
        ) from None
